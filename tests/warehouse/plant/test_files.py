import time

import pytest

from bathtub.warehouse.plant import files


@pytest.mark.parametrize(("days", "is_noticed"), [(1, False), (31, True)])
def test_bytes_that_change_with_no_write_are_noticed_within_a_month(tmp_path, monkeypatch, days, is_noticed):
    path, cache = tmp_path / "stored", tmp_path / "cache.json"
    monkeypatch.setattr(files, "stamp", lambda _: [1, 2, 3])
    path.write_text("whole")
    before = files.Checksums(cache)
    whole = before.of(path)
    before.save()
    path.write_text("whale")
    later = time.time() + days * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    assert (files.Checksums(cache).of(path) != whole) == is_noticed
