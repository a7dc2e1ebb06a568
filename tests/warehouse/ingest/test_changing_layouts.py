"""Extracts whose layout, spelling or dates change from one night to the next."""

from plants import build, notices


def test_edits_still_count_after_the_date_of_change_is_dropped(tmp_path):
    extracts = {
        "first.csv": "job_id,asset_id,occurred_at,cost\n1,P1,2024-01-05,1\n4,P1,2024-01-06,1\n",
        "with.csv": """
            job_id,asset_id,occurred_at,changed_at,cost
            1,P1,2024-01-05,2024-01-06,10
            2,P1,2024-01-15,2024-01-16,20
            3,P1,2024-01-25,2024-03-30,33
            4,P1,2024-01-06,2024-01-06,40
            """,
        "without.csv": """
            job_id,asset_id,occurred_at,status,cost
            1,P1,2024-01-05,closed,11
            2,P1,2024-01-15,cancelled,20
            3,P1,2024-01-25,closed,30
            5,P1,2024-02-25,closed,50
            """,
    }
    jobs = build(tmp_path, extracts, upto="current_cards").read("current_cards")
    assert dict(jobs.select("job_id", "cost").rows()) == {"1": 11, "3": 33, "4": 40, "5": 50}


def test_what_may_be_the_wrong_version_or_count_twice_is_named(tmp_path):
    extracts = {
        "monday.csv": "job_id,asset_id,occurred_at\n1,P1,2024-01-05\n2,P1,2024-02-08\n",
        "tuesday.csv": "job_id,asset_id,occurred_at\n1,P1,2024-01-05\n2,P1,2024-01-08\n3,P1,2024-01-09\n",
        "wednesday.csv": "asset_id,occurred_at\nP1,2024-01-09\nP1,2024-01-10\n",
    }
    said = notices(build(tmp_path, extracts, upto="current_cards"))
    assert "unsure which version is the later: 2." in said
    assert "1 job(s) with no id have the asset and time of a job in another extract" in said


def test_the_register_settles_how_an_asset_is_spelt(tmp_path):
    names = ["02iAb", "02iAB", "02iAB", "p1", "p1", "P1"]
    extract = "asset_id,occurred_at\n" + "".join(f"{name},2024-01-1{n}\n" for n, name in enumerate(names))
    work = build(tmp_path, extract, upto="current_cards", assets="asset_id\n02iAb\n02iAB\nP1\n")
    assert work.read("current_cards")["asset_id"].to_list() == ["02iAb", "02iAB", "02iAB", "P1", "P1", "P1"]
