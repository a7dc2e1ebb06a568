"""Somebody hears of every failure, and nobody learns the webhook's address."""

import json
import re

import dagster as dg
import pytest
import requests
from nights import deliver, extract, publish_tables, query, small_plant
from plants import copy_plant, write
from programs import bathtub_here

from bathtub.pipelines import webhook as sending
from bathtub.pipelines.definitions import plant_definitions
from bathtub.warehouse.plant import Plant

PICTURE = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"


def hooked(folder, address):
    return small_plant(folder, f'[operations]\nfailure_webhook = "{address}"\n')


@pytest.mark.parametrize("answers", [[], [301], [302], [307], [308], [503], [429, 301, 502]], ids=str)
def test_the_notice_arrives_through_redirects_and_passing_faults(tmp_path, webhook, answers):
    webhook.answers += answers
    assert sending.send_failure_notice(hooked(tmp_path, webhook.address), "r1", "why") is None
    text = f"bathtub failed on {tmp_path.name}: why"
    assert webhook.received == [{"text": text, "plant": tmp_path.name, "run_id": "r1", "message": "why"}]


@pytest.mark.parametrize("answer", [302, 404, 503])
def test_a_notice_that_never_arrives_does_not_count_as_delivered(tmp_path, webhook, monkeypatch, answer):
    monkeypatch.setattr(sending, "_BACKOFF_SECONDS", 0)
    webhook.answers += [answer] * 20
    assert "s3cret" not in sending.send_failure_notice(hooked(tmp_path, webhook.address), "r1", "why")


def test_teams_and_google_chat_get_their_own_forms(tmp_path, monkeypatch):
    """Nothing is sent: the transport is replaced."""
    sent = []

    def take(_, request, **__):
        sent.append(json.loads(request.body))
        answer = requests.Response()
        answer.status_code, answer._content = 200, b"{}"
        return answer

    monkeypatch.setattr(requests.Session, "send", take)
    for address in (
        "https://chat.googleapis.com/v1/spaces/AAA/messages?key=k&token=t",
        "https://prod-1.westus.logic.azure.com:443/workflows/a1/triggers/manual/paths/invoke?api-version=1&sig=s",
    ):
        assert sending.send_failure_notice(hooked(tmp_path, address), "r1", "the cause") is None
    google, teams = sent
    assert list(google) == ["text"]
    assert teams["attachments"][0]["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert all("the cause" in json.dumps(each) for each in sent)


@pytest.mark.parametrize(("before", "notices"), [("", 1), ("# ", 0)])
def test_broken_settings_reach_the_webhook_unless_it_is_commented_out(tmp_path, webhook, before, notices):
    write(
        tmp_path / "plant.toml", f'[analysis\n[operations]\n{before}failure_webhook = "{webhook.address}"\n'
    )
    bathtub_here("run", tmp_path, status=2)
    assert ["not valid TOML" in notice["message"] for notice in webhook.received] == [True] * notices


def test_the_sensor_gives_the_cause_of_a_failure_outside_any_step(tmp_path, webhook, monkeypatch):
    definitions = plant_definitions(hooked(tmp_path, webhook.address).folder)

    def fail(_):
        raise OSError("the share is not mounted")

    monkeypatch.setattr(Plant, "create", fail)
    with dg.DagsterInstance.ephemeral() as instance:
        job = definitions.resolve_job_def("nightly")
        result = job.execute_in_process(instance=instance, raise_on_error=False)
        context = dg.build_run_status_sensor_context(
            "failure_notice", result.get_run_failure_event(), instance, result.dagster_run
        )
        definitions.resolve_sensor_def("failure_notice")(context.for_run_failure())
    assert ["not mounted" in notice["message"] for notice in webhook.received] == [True]


def test_an_unreadable_export_fails_each_run_that_publishes_the_rest_until_it_is_mended(tmp_path, webhook):
    plant = hooked(tmp_path, webhook.address)
    write(plant.inbox / "orders.csv", PICTURE)
    for _ in range(2):
        assert "orders.csv" in bathtub_here("run", tmp_path, status=2)
        assert query(plant, "SELECT count(*) FROM jobs") == [(30,)]
    write(plant.inbox / "orders.csv", extract(1))
    assert publish_tables(plant).unread == []
    assert ["orders.csv" in notice["message"] for notice in webhook.received] == [True, True]
    for content in (b"", PICTURE, PICTURE + b"\0"):
        write(plant.inbox / "orders.csv", content)
        assert len(publish_tables(plant).unread) == 1


def test_so_does_one_of_which_no_row_is_usable(yesterday, tmp_path):
    plant = copy_plant(yesterday, tmp_path)
    write(plant.inbox / "night 1.csv", re.sub(r"\d{4}-[-: \d]+", "########", extract(1)))
    assert ["night 1.csv" in each for each in publish_tables(plant).unread] == [True]
    deliver(plant, 2)
    assert publish_tables(plant).unread == []


@pytest.mark.parametrize(
    "text",
    [
        '[operations]\n# was https://old.example/s3cret\nfailure_webhook = "{}" # ours\nui_port = 4000\n',
        "operations = {{ failure_webhook = '{}', ui_port = 4000 }}\n",
        'operations.failure_webhook = """\n{}"""\noperations.ui_port = 4000\n',
    ],
)
def test_the_store_keeps_the_settings_without_the_address(tmp_path, webhook, text):
    plant = small_plant(tmp_path, text.format(webhook.address))
    deliver(plant, 1)
    publish_tables(plant)
    holders = [path for path in tmp_path.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]
    assert holders == [plant.settings_file]
    plant.settings_file.write_bytes(
        plant.store.file(plant.store.runs()[-1]["files"]["plant.toml"]).read_bytes()
    )
    assert plant.settings().operations.ui_port == 4000
    assert "failure_webhook" in plant.settings_file.read_text().splitlines()[0]


@pytest.mark.parametrize("value", ['"hooks.example/s3cret"', '["https://hooks.example/s3cret"]'])
def test_a_malformed_address_is_not_printed(tmp_path, value):
    write(tmp_path / "plant.toml", f"[operations]\nfailure_webhook = {value}\n")
    said = bathtub_here("run", tmp_path, status=2)
    assert "failure_webhook" in said
    assert "s3cret" not in said
