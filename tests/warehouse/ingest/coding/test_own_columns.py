from coding import code, miscoded


def test_the_extracts_columns_win_and_keep_their_wording():
    text = {"description": "LH hose leaking"}
    cases = [
        (text | {"failure_mode": " Ext. Leakage "}, "Ext. Leakage"),
        (text | {"component": "Pipework"}, "Pipework / leak"),
        (text | {"component": "Seal", "failure_mode": "WEAR"}, "Seal / WEAR"),
        (text | {"failure_mode": "N/A", "component": "-"}, "hose / leak"),
    ]
    assert miscoded(cases, "failure_mode") == []
    assert code(text | {"position": "Stbd"})["position"] == "Stbd"


def test_a_mode_of_the_extract_is_not_split_by_guesses():
    card = {"failure_mode": "leak", "description": "LH hose leaking"}
    assert [code(card)[field] for field in ("failure_mode", "component", "position")] == [
        "leak",
        "hose",
        None,
    ]
    assert code(card, coding={"positions_from_text": "always"})["position"] == "left"
    assert code(card | {"failure_mode": "Seal leak"})["component"] == "seal"


def test_no_mode_is_called_all():
    cases = [({"failure_mode": "all"}, "unknown"), ({"component": "All", "description": "cracked"}, "crack")]
    assert miscoded(cases, "failure_mode") == []


def test_modes_by():
    card = {"description": "hose leaking", "cause": "Abrasion"}
    for modes_by, mode in [
        (["failure_mode"], "leak"),
        (["component"], "hose"),
        (["cause", "component"], "Abrasion / hose"),
    ]:
        assert code(card, analysis={"modes_by": modes_by})["failure_mode"] == mode
    assert code(card | {"failure_mode": "F7"}, analysis={"modes_by": ["component"]})["failure_mode"] == "hose"
    assert code("hose leaking", analysis={"modes_by": ["cause"]})["failure_mode"] == "unknown"
