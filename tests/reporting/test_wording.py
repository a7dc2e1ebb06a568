import pytest

from bathtub.reporting import wording
from bathtub.reporting.selection import file_name


@pytest.mark.parametrize(
    ("value", "text"),
    [(12_345, "12,300"), (0.045_64, "0.0456"), (999.6, "1,000"), (100, "100"), (2.5, "2.5"), (0, "0"),
     (-1234, "-1,230"), (None, "not known"), (float("inf"), "not known")],
)  # fmt: skip
def test_numbers_have_three_digits_and_no_exponent(value, text):
    assert wording.number(value) == text


@pytest.mark.parametrize(
    ("share", "text"), [(0.224, "22%"), (0.9996, "99.960%"), (0.988, "98.8%"), (1, "100%"), (0.001, "0.10%")]
)
def test_a_share_is_not_rounded_to_all_or_nothing(share, text):
    assert wording.percent(share) == text


def test_money_is_an_estimate():
    assert wording.money(-58_712, "€") == "−€59,000"
    assert wording.money(1234, "AUD") == "AUD\N{NO-BREAK SPACE}1,200"


def test_names_that_differ_in_any_way_have_different_safe_files():
    names = ["P-1", "p-1", "P 1", "../P/1", "泵", "阀", "x" * 300, "x" * 301]
    files = {file_name("asset", name) for name in names}
    assert len(files) == len(names)
    assert all(
        len(file) < 80 and set(file) <= set("abcdefghijklmnopqrstuvwxyz0123456789-.") for file in files
    )
