"""What each page saves, what the next run makes of it, and who is let in."""

import io
import shutil

import lxml.html
import numpy as np
import polars as pl
import pytest
from maintained_plants import ECONOMIC, Part, job_cards, plan_row, true_cost_rate, write_plant
from nights import publish_tables
from plants import build_tables, write
from scipy import optimize

from bathtub.warehouse.plant import Plant
from bathtub.workbench import server
from bathtub.workbench.runner import Runner

ORIGIN, TOKEN = "http://127.0.0.1:8765", "sesame"
PARTS = [Part("pump", assets=20), Part("fan")]
MARKUP = "<img src=x onerror=alert(1)>"
ODD_JOBS = f"""job_id,asset_id,equipment_class,job_type,occurred_at,description,cost
B1,,press,urgent_repair,2012-03-01,{MARKUP},10
B2,X-1,press,urgent_repair,soon,test order,10
G1,X-1,press,urgent_repair,2012-04-01,getriebe kaputt,500
"""


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    plan = [plan_row(PARTS[0], policy="run_to_failure", task_id="SEAL", **ECONOMIC)]
    plant = write_plant(tmp_path_factory.mktemp("plant"), PARTS, plan, jobs=job_cards(PARTS, 2000, seed=1))
    write(plant.inbox / "odd.csv", ODD_JOBS)
    write(plant.folder / "shutdowns.csv", "shutdown,starts_on\nSpring,in May\n")
    publish_tables(plant)
    return plant.folder


class User:
    def __init__(self, plant):
        self.plant, self.client = plant, server.create_app(plant, 8765, TOKEN).test_client()

    def get(self, path, **options):
        return self.client.get(f"/{TOKEN}/{path}", base_url=ORIGIN, **options)

    def post(self, path, data, **options):
        return self.client.post(f"/{TOKEN}/{path}", base_url=ORIGIN, data=data, **options)

    def page(self, path):
        reply = self.get(path)
        assert reply.status_code == 200, reply.text
        return lxml.html.fromstring(reply.text)

    def form(self, path):
        """What the page's last form would send."""
        return dict(self.page(path).forms[-1].form_values())

    def send(self, path, **typed):
        reply = self.post(path, self.form(path) | typed)
        assert reply.status_code == 200, reply.text

    def after_a_run(self, table):
        return build_tables(self.plant, table).read(table)


@pytest.fixture
def user(published, tmp_path, monkeypatch):
    monkeypatch.setattr(Runner, "start", lambda runner: None)
    return User(Plant(shutil.copytree(published, tmp_path / "plant")))


@pytest.mark.parametrize(
    ("path", "headers"),
    [
        ("/", {}),
        ("/wrong/", {}),
        ("/é/", {}),
        ("/static/workbench.js", {}),
        (f"/{TOKEN}/", {"Host": "plant.example:8765"}),
        (f"/{TOKEN}/run", {"Origin": "http://127.0.0.1:9999"}),
        (f"/{TOKEN}/run", {"Origin": "null"}),
        (f"/{TOKEN}/run", {"Sec-Fetch-Site": "cross-site"}),
    ],
)
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_it_needs_its_token_its_host_and_its_own_pages(published, method, path, headers):
    reply = User(Plant(published)).client.open(path, method=method, base_url=ORIGIN, headers=headers)
    assert reply.status_code == 403
    assert TOKEN not in reply.text


def test_every_page_opens_on_an_empty_plant_and_shows_text_as_text(user, tmp_path):
    (empty := Plant(tmp_path / "empty")).create()
    for path in ("", "wordings", "cards", "costs", "advice"):
        assert User(empty).page(path).xpath("//h1")
        assert user.page(path).xpath("//img | //*[@id='run']/*") == []
    assert "pump, any failure" not in user.page("costs").xpath("//td/a/text()")
    assert MARKUP in user.page("card?job=B1").text_content()
    assert user.get("report/../../plan.csv").status_code == 404


def test_an_upload_is_limited_stays_in_the_inbox_and_replaces_no_table(user, monkeypatch):
    def upload(name, content=b"a,b\n1,2\n"):
        return user.post("upload", {"file": (io.BytesIO(content), name)}).status_code

    plan = (user.plant.folder / "plan.csv").read_bytes()
    assert [upload("../../new.csv"), upload("Plan.csv"), upload("parts.csv"), upload("e.csv", b"")] == [
        200,
        409,
        200,
        400,
    ]
    assert (user.plant.inbox / "new.csv").exists()
    assert (user.plant.folder / "plan.csv").read_bytes() == plan
    assert "parts.csv, the exports" in user.page("").text_content()
    monkeypatch.setattr(server, "UPLOAD_BYTES", 10)
    user = User(user.plant)
    assert upload("large.csv", b"1" * 2**21) == 413


def test_values_are_picked_with_the_files_rows_in_view(user):
    rows = "".join(f"Q{n},Y-{n % 4},{'AB'[n % 2]}7,2012-05-{n + 1:02}\n" for n in range(24))
    user.post("upload", {"file": (io.BytesIO(f"Order,Equipment,Order type,Date\n{rows}".encode()), "q.csv")})
    (question,) = user.page("").find_class("question")
    assert "Y-0" in question.find_class("sample")[0].text_content()
    (box,) = question.xpath(".//label[contains(., 'B7')]/input/@value")
    answer = dict(question.form_values()) | {"value": box}
    assert [user.post("answer", answer).status_code for _ in range(2)] == [200, 409]
    failed = user.after_a_run("jobs").filter(pl.col("job_type").str.ends_with("repair"), source_file="q.csv")
    assert failed["source_job_type"].to_list() == ["B7"] * 12


def test_rows_are_mended_dismissed_corrected_and_coded(user):
    user.send("card?job=B1", asset_id="X-2")
    user.send("card?job=B2", exclude="yes")
    user.send("card?job=G1", cost="")
    user.send("card?job=G1", cost="650.25", occurred_at="2012-04-02 14:30")
    user.send("row?table=shutdowns&row=2", starts_on="2016-05-01")
    form = user.page("wordings").forms[-1]
    phrases = form.xpath(".//input[@name='phrase']/@value")
    user.post("wordings", {"phrase": phrases, f"{phrases.index('getriebe kaputt')}.component": "Getriebe"})
    assert "getriebe kaputt" not in user.page("wordings").text_content()

    jobs = user.after_a_run("jobs").filter(source_file="odd.csv").sort("job_id")
    assert jobs.select("job_id", "asset_id", "cost").rows() == [("B1", "X-2", 10), ("G1", "X-1", 650.25)]
    assert (jobs["component"][1].lower(), f"{jobs['occurred_at'][1]:%F %R}") == (
        "getriebe",
        "2012-04-02 14:30",
    )
    assert user.after_a_run("quarantine").is_empty()


@pytest.mark.parametrize(
    "typed",
    [
        {"occurred_at": "1/2/2012"},
        {"cost": "1,200"},
        {"cost": "12.500"},
        {"finished_at": "2012-03-01"},
        {"cost": "nan"},
        {},
    ],
)
def test_what_cannot_be_read_is_not_saved(user, typed):
    assert user.post("card?job=G1", user.form("card?job=G1") | typed).status_code == 400
    assert not (user.plant.folder / "corrections.csv").exists()


@pytest.mark.parametrize("cost", [3000, 20_000])
def test_the_curve_is_that_of_the_fitted_life_at_the_typed_prices(user, cost):
    assert user.get("curve?class=fan&mode=leak").json["curves"] == []
    reply = user.get(f"curve?class=fan&mode=leak&failure_cost={cost}&preventive_cost=1000").json
    fits = pl.read_parquet(user.plant.output / "parquet/life_fits.parquet")
    fit = fits.filter(equipment_class="fan", failure_mode="leak", family="weibull").row(0, named=True)

    def yearly(age):
        return 10 * 365.25 * true_cost_rate(fit["shape"], fit["scale"], np.asarray(age), cost, 1000)

    (curve,) = reply["curves"]
    np.testing.assert_allclose(curve["y"], yearly(curve["x"]), rtol=0.03)
    best = optimize.minimize_scalar(yearly, bounds=(10, 400))
    assert reply["best"] == pytest.approx([best.x, best.fun], rel=0.03)


def test_a_price_is_saved_but_not_over_an_edit_made_meanwhile(user):
    path, address = user.plant.folder / "plan.csv", "cost?class=pump&mode=leak"
    form = user.form(address) | {"failure_cost": "15000"}
    path.write_text(edited := path.read_text().replace("economic", "safety"))
    assert user.post(address, form).status_code == 409
    assert path.read_text() == edited
    user.send(address, failure_cost="15000")
    user.send("cost?class=fan&mode=leak", failure_cost="7000")
    plan = (
        user.after_a_run("plan").select("equipment_class", "failure_cost", "consequence").sort("failure_cost")
    )
    assert plan.rows() == [("fan", 7000, None), ("pump", 15_000, "safety")]


def test_a_deferred_change_stays_out_of_the_plan_for_ninety_days(user):
    assert user.post("advice", user.form("advice") | {"decision": "deferred"}).status_code == 400
    assert "SEAL" in user.get("download/maintenance_plan.csv").text
    user.send("advice", decision="deferred", note="no spares")
    assert user.form("advice")["note"] == "no spares"
    assert user.get("download/maintenance_plan.csv").status_code == 409
    assert "SEAL" not in user.after_a_run("maintenance_plan")["task_id"]

    path = user.plant.folder / "decisions.csv"
    decided = pl.read_csv(path, try_parse_dates=True)
    decided.with_columns(pl.col("decided_on") - pl.duration(days=90)).write_csv(path)
    assert user.after_a_run("schedule_changes")["task_id", "decision"].rows() == [("SEAL", None)]


def test_a_card_saves_only_what_was_typed_though_the_results_have_moved(user):
    form = user.form("card?job=G1") | {"was.failure_mode": "older", "failure_mode": "older", "cost": "9"}
    user.post("card?job=G1", form)
    assert pl.read_csv(user.plant.folder / "corrections.csv").to_dicts() == [{"job_id": "G1", "cost": 9}]


def test_a_dismissed_job_stays_so_until_it_is_taken_back(user):
    user.send("card?job=G1", exclude="yes")
    user.send("card?job=G1", note="a test order")
    assert user.page("cards").xpath("//*[@id='dismissed']//a/text()") == ["G1"]
    user.send("card?job=G1", exclude="no")
    assert "G1" in user.after_a_run("jobs")["job_id"]


def test_a_bad_row_of_a_side_table_can_be_removed(user):
    path = write(
        user.plant.folder / "shutdowns.csv", "shutdown,starts_on\nSpring,in May\nAutumn,2016-10-01\n"
    )
    user.send("row?table=shutdowns&row=2", remove="")
    assert pl.read_csv(path).rows() == [("Autumn", "2016-10-01")]


def test_a_file_that_is_gone_makes_the_plan_stale_and_a_broken_one_is_explained_on_a_page(user):
    (user.plant.folder / "plan.csv").unlink()
    assert user.get("download/maintenance_plan.csv").status_code == 409
    write(user.plant.settings_file, "[oops")
    assert "not valid TOML" in lxml.html.fromstring(user.get("").text).xpath("//main")[0].text_content()
