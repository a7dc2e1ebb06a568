from coding import miscoded


def card(job_type, text=None, **fields):
    return {"job_type": job_type, "description": text, "equipment_class": "Centrifugal pumps"} | fields


def test_a_repair_renews_its_mode_unless_it_replaces_the_part():
    cases = [
        ("seal leaking", "mode"),
        ("weld cracked bracket", "mode"),
        ("replace leaking seal", "component"),
        ("seal leaking, replaced", "component"),
        ("bearing replaced", "component"),
        ("gearbox noisy, replaced oil", "mode"),
        ("gearbox noisy. Oil replaced", "mode"),
        ("replace turbo oil", "mode"),
        ("replace boom to bucket hose", "mode"),
        ("replace hydraulics", "mode"),
        ("seal leaking after seal replacement", "mode"),
        ("seal leaking, not replaced", "mode"),
    ]
    assert miscoded(cases, "renews") == []


def test_planned_work_renews_only_what_it_says_it_replaces():
    renewing = [
        "Changeout ~ left engine",
        "Replacement of belts",
        "C/O filter",
        "fit new seal",
        "Inspect and replace belt",
        "rewind motor",
    ]
    others = [
        "Grease bearings",
        "Clean strainer",
        "Oil analysis on gearbox",
        "Change gearbox oil",
        "500 hr service",
        "Service gearbox",
        "Inspect belt and replace if worn",
        "Belt replacement not required",
        "Order new seal",
        "Check/replace belt",
        "Clean or replace filter",
        "Check belt, replace when worn",
        "Assess pump for overhaul",
        "Overhaul inspection",
        "Unable to replace seal",
        "Seal to be replaced at next shutdown",
        "Change over to standby pump",
    ]
    cases = [(card("preventive", text), "component") for text in renewing]
    cases += [(card("preventive", text), None) for text in others]
    cases += [(card("inspection", "replace seal", failure_mode="leak"), None)]
    cases += [(card("other", "replace seal"), "component"), (card("other", "seal leaking"), None)]
    cases += [(card("defect_repair", "seal weeping"), "mode"), (card("on_condition", "grease bearing"), None)]
    assert miscoded(cases, "renews") == []


def test_planned_work_renews_the_mode_or_part_in_its_own_columns():
    planned = ("preventive", "on_condition", "opportunity", "brought_forward", "defect_repair")
    cases = [(card(job_type, failure_mode="wear"), "mode") for job_type in planned]
    cases += [
        (card("preventive", "Clean tubes", failure_mode="fouling"), "mode"),
        (card("preventive", "Annual service", failure_mode="wear"), "mode"),
        (card("preventive", "Grease bearings", failure_mode="bearing wear"), None),
        (card("preventive", failure_mode="Oil Analysis", component="compressor"), None),
        (card("preventive", failure_mode="Filter Replacement"), "component"),
        (card("preventive", failure_mode="Filter Replacement", component="compressor"), None),
        (card("preventive", component="seal"), "component"),
        (card("preventive", "Replace", component="Dichtung"), "component"),
        (card("preventive", "Replace lantern rings", component="Lantern ring"), "component"),
        (card("preventive", "Routine maintenance", component="seal"), None),
        (card("preventive", "Walk round", component="seal"), None),
        (card("preventive", "Replace filter", component="compressor"), None),
        (card("modification", failure_mode="wear"), None),
    ]
    assert miscoded(cases, "renews") == []


def test_only_work_on_the_whole_asset_renews_the_asset():
    whole = [
        "Overhaul",
        "Major overhaul of P-101",
        "Replace pump",
        "Pump overhaul, new seals",
        "Replace machine",
    ]
    parts = [
        "Engine overhaul",
        "Change out machine's gearbox",
        "Replace oil pump",
        "Replace LH pump",
        "Overhaul widget",
    ]
    nothing = [
        "Replace",
        "Prepare for overhaul",
        "Checks after pump overhaul",
        "Fit pump guard lock out",
    ]
    cases = [(card("preventive", text), "asset") for text in whole]
    cases += [(card("preventive", text), "component") for text in parts]
    cases += [(card("preventive", text), None) for text in nothing]
    cases += [
        (card("urgent_repair", "pump seized, replaced"), "asset"),
        (card("preventive", "Replace belt", equipment_class="belt conveyor"), "component"),
        (card("preventive", "Overhaul palletiser", equipment_class="Palletiser, robotic"), "asset"),
        (card("preventive", "Replace pump", equipment_class=None), "component"),
        (card("preventive", "Overhaul", component="gearbox"), "component"),
        (card("preventive", "Chiller overhaul", component="entire chiller system"), "asset"),
        (card("preventive", "Motor overhaul", component="entire chiller system"), None),
    ]
    assert miscoded(cases, "renews") == []
