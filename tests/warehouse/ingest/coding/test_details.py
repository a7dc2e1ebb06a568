"""Finer names, parts that the vocabulary lacks, several parts and positions, and the modes of ISO 14224."""

from coding import code, miscoded


def test_a_part_is_known_by_its_place_in_the_sentence():
    cases = [
        ("replace crankshaft TBC", "crankshaft"),
        ("cracked trunnion on mill", "trunnion / crack"),
        ("crack in headboard", "headboard / crack"),
        ("chain tightener is broken", "chain tightener / broken"),
        ("repair rear junction box on tank", "junction box"),
        ("wiper motor u/s", "wiper motor / fault"),
        ("slew pump contamination switch faulty", "switch / fault"),
        ("hose leaking badly, see Smith", "hose / leak"),
        ("Acme to repair broken shaft", "shaft / broken"),
        ("Lager undicht", "unknown"),
    ]
    assert miscoded(cases, "failure_mode") == []


def test_more_ways_to_fail():
    cases = [
        ("roller not turning", "roller / seized"),
        ("hole in chute", "chute / damage"),
        ("pump bogged", "pump / blockage"),
        ("radio not communicating", "radio / fault"),
        ("valve reseated", "valve"),
        ("valve resealed", "valve / leak"),
    ]
    assert miscoded(cases, "failure_mode") == []


def test_several_positions():
    cases = [
        ("Changeout LH & RH tracks", "left & right"),
        ("replace cylinders RH&LH", "left & right"),
        ("LH front and rear tyres worn", "left front & left rear"),
        ("replace no 1 and no 6 rollers", "no. 1 & no. 6"),
        ("change out position 5 tyre", "no. 5"),
        ("LH hose on RH engine leaking", None),
    ]
    assert miscoded(cases, "position") == []
    assert code("Changeout LH & RH tracks")["renews"] == "component"


def test_the_other_parts_that_a_card_replaces():
    cases = [
        ("replace radiator & hub & belt", "belt & hub"),
        ("replace belt, pulley and bearing", "bearing & pulley"),
        ("bearing seized, replaced bearing and seal", "seal"),
        ("replace belt, LH engine", None),
        ("replace hose on engine and gearbox", None),
        ("replace belt and check bearing", None),
        ("replace boom and bucket hoses", None),
        ("replace filter and engine oil", None),
    ]
    assert miscoded(cases, "other_components") == []


def test_the_modes_of_iso_14224():
    """The codes are those of the standard's annex B."""
    cases = [
        ("pump vibrating", "VIB"),
        ("bearing noisy", "NOI"),
        ("motor overheating", "OHE"),
        ("strainer blocked", "PLU"),
        ("engine won't start", "FTS"),
        ("motor tripped", "UST"),
        ("valve not opening", "FTO"),
        ("valve passing", "INL"),
        ("oil leak on gearbox", "ELU"),
        ("slurry leaking from flange", "ELP"),
        ("flange leaking", "UNK"),
        ("frame cracked", "STD"),
        ({"failure_mode": "Abnormal instrument reading", "description": "sensor loose"}, "AIR"),
        ({"failure_mode": "ELP - seal"}, "ELP"),
        ({"failure_mode": "M17", "description": "fan vibrating"}, "VIB"),
        ({"job_type": "preventive", "description": "vibration"}, None),
    ]
    assert miscoded(cases, "iso_14224_mode") == []
