"""Job types from values, from text and from the settings."""

from exports import as_text, asked, read


def typed(folder, jobs, settings="", name="orders.csv"):
    rows = [
        ["asset", "date", "job type", "description"],
        *([f"P{n}", "2024-01-13", *job] for n, job in enumerate(jobs)),
    ]
    return read(folder, as_text(rows), settings, name)


def test_values_that_name_their_type(tmp_path):
    expected = {
        "EM": "urgent_repair",
        "Corrective": "urgent_repair",
        "Unplanned maintenance": "urgent_repair",
        "Planned corrective": "planned_repair",
        "PM": "preventive",
        "Preventative Maintenance": "preventive",
        "Cleaning": "preventive",
        "PdM": "inspection",
        "Urgent upgrade": "modification",
        "Repair after inspection": "defect_repair",
        "Failure finding": "inspection",
        "ungeplante Wartung": "urgent_repair",
        "geplante Instandsetzung": "planned_repair",
        "Correttiva": "urgent_repair",
        "PM01": "other",
        "PM-02": "other",
    }
    extract = typed(tmp_path, [(value, "") for value in expected])
    assert dict(extract.cards.select("source_job_type", "job_type").rows()) == expected
    assert 'job_types.other = ["PM-02", "PM01"' in asked(extract)


def test_a_name_that_denies_a_type_is_left_to_its_text(tmp_path):
    jobs = [("Non-routine", "seal leaking"), ("Not a breakdown", "monthly service")]
    assert typed(tmp_path, jobs).cards["job_type"].to_list() == ["urgent_repair", "preventive"]


def test_our_own_names_need_no_confirming(tmp_path):
    extract = typed(tmp_path, [("Urgent repair", ""), ("ON_CONDITION", "")])
    assert extract.cards["job_type"].to_list() == ["urgent_repair", "on_condition"]
    assert (asked(extract), extract.source.notices) == ("", [])


def test_a_code_takes_its_meaning_from_its_jobs_text_not_from_its_number(tmp_path):
    jobs = [("PM02", "seal leaking"), ("PM02", "pump"), ("PM01", "monthly service"), ("PM01", "fan")]
    assert typed(tmp_path, jobs).cards["job_type"].to_list() == ["urgent_repair"] * 2 + ["preventive"] * 2


def test_the_settings_decide_and_what_they_omit_is_other(tmp_path):
    extract = typed(
        tmp_path,
        [("10", "monthly service"), ("z1", ""), ("Breakdown", "leak")],
        '[job_types]\nurgent_repair = [10, "Z1"]',
    )
    assert extract.cards["job_type"].to_list() == ["urgent_repair", "urgent_repair", "other"]
    assert asked(extract) == ""
    assert "Breakdown (1 row)" in extract.source.notices[0]


def test_with_no_type_a_job_is_a_repair_unless_its_text_shows_routine_work(tmp_path):
    expected = {
        "bearing": "urgent_repair",
        "clean up oil leak": "urgent_repair",
        "lubrication pump failed": "urgent_repair",
        "clean strainer": "other",
        "leak test": "inspection",
        "check for leaks": "inspection",
        "inspect belts for wear and damage, repair if needed": "inspection",
        "test circuit breaker": "inspection",
        "no leak found": "inspection",
        "shaft snapped, no leaks found": "urgent_repair",
        "check valve replaced": "urgent_repair",
        "service water pump, replace seal": "urgent_repair",
        "replace bearing on wash pump": "urgent_repair",
        "motor hot after overhaul": "urgent_repair",
        "500 hr service": "preventive",
        "upgrade guards": "modification",
    }
    extract = typed(tmp_path, [("", text) for text in expected])
    assert dict(extract.cards.select("description", "job_type").rows()) == expected
    assert asked(extract) == ""
