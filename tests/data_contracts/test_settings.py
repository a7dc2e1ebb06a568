import contextlib
import random

import pytest

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.parsing import parse_settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[analysis]\nobservaton = 'auto'",
            r"analysis\.observaton: no such setting\. Did you mean observation\?",
        ),
        ("[analysis]\nrenewal = 'part'", r"analysis\.renewal: .*'mode' or 'asset'.*'part'"),
        ("[analysis]\nas_of = 'soon'", r"^plant\.toml, analysis\.as_of: [^\n]*$"),
        ("[analysis]\nas_of = 20200101", r"as_of: write it like 2024-12-31"),
        ("[analysis]\nas_of = '2020'", r"as_of: write it like 2024-12-31"),
        ("[operations]\nnightly_at = 14.30", r"nightly_at: write it like 02:30:00"),
        ("as_of = 2020-01-01", r"as_of: .*Move it under \[analysis\]"),
        ("[operations]\ntime_zone = 'UTC'", r"time_zone: .*above the first \[section\]"),
        ("analysis = 3", r"this is a section\. Write \[analysis\]"),
        ("format = '2'", r"format 2.*Upgrade"),
        ("[analysis\n", r"not valid TOML.*line 1"),
        ("time_zone = 'Mars/Olympus'", r"time_zone"),
        ("format = 2\n[future]\nkey = 1", r"format 2.*Upgrade"),
    ],
)
def test_a_mistake_is_named_with_its_cure(text, message):
    with pytest.raises(InputError, match=message):
        parse_settings(text)


def test_any_value_for_any_key_gives_settings_or_a_clear_error():
    keys = [
        f"{name}.{key}" if key else name
        for name, field in Settings.model_fields.items()
        for key in ["", *getattr(field.annotation, "model_fields", ["x"])]
    ]
    values = [
        "0",
        "-1",
        "1e999",
        "nan",
        "''",
        "'x'",
        "'../é\"'",
        "true",
        "[]",
        "[[1]]",
        "['a', 1]",
        "{}",
        "{a = []}",
    ]
    values += ["[{}]", "0001-01-01", "23:59:59", "9999-12-31T23:59:59Z", "9" * 5000]
    accepted = 0
    for key in keys:
        for value in values:
            with contextlib.suppress(InputError):
                accepted += isinstance(parse_settings(f"{key} = {value}"), Settings)
    assert 0 < accepted < len(keys) * len(values) / 2


def test_mangled_text_gives_settings_or_a_clear_error():
    rng = random.Random(0)
    sound = (
        '[columns]\nasset_id = ["A", "B"]\n[job_types]\npreventive = ["PM"]\n[analysis]\nas_of = 2021-01-31\n'
    )
    refused = 0
    for _ in range(500):
        place = rng.randrange(len(sound))
        try:
            parse_settings(sound[:place] + rng.choice("[]=\"'\n.\0é{,") + sound[place + rng.randrange(3) :])
        except InputError as error:
            refused += "plant.toml" in str(error)
    assert refused > 300
