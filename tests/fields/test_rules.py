"""Signs and marks, patterns, check digits, amounts and dates."""

import datetime

import numpy as np
import pytest

from inkmoment import FieldReader
from inkmoment.errors import OptionError
from inkmoment.fields.options import FieldOptions
from inkmoment.fields.rules import Rules, violations
from inkmoment.fields.written import Written
from inkmoment.scripts import SCRIPTS
from tests.commands import inkmoment
from tests.samples import code, zipped
from tests.scans import save
from tests.servers import refusal

AN_ID = "0499370899"


@pytest.fixture(scope="module")
def latin():
    return FieldReader.load("latin-digits")


def broken(text, **options):
    return [cause.code for cause in violations(text, FieldOptions.parse(options))]


def value(text, script="latin", **options):
    return Rules.of(FieldOptions.parse(options)).value_of(Written.parse(text), SCRIPTS[script])


@pytest.mark.parametrize(
    ("check", "number"),
    [
        ("ir-id", AN_ID),
        ("ir-id", "0000000140"),
        ("luhn", "79927398713"),
        ("luhn", "4111111111111111"),
        ("verhoeff", "2363"),
        ("verhoeff", "1234567890120"),
    ],
)
def test_a_check_passes_a_right_number_and_no_other_last_digit(check, number):
    passing = [last for last in "0123456789" if not broken(number[:-1] + last, check=check)]
    assert passing == [number[-1]]


def test_verhoeff_catches_every_swap_of_neighbours():
    for start in np.random.default_rng(0).integers(10**10, 10**11, 30).astype(str):
        (number,) = (start + d for d in "0123456789" if not broken(start + d, check="verhoeff"))
        swaps = {number[:i] + number[i + 1] + number[i] + number[i + 2 :] for i in range(11)}
        assert all(broken(other, check="verhoeff") for other in swaps - {number})


def test_ten_equal_digits_are_no_id():
    assert all(broken(digit * 10, check="ir-id") == ["check_failed"] for digit in "0123456789")


@pytest.mark.parametrize(
    ("text", "decimals", "wanted"),
    [
        ("-4,070,000", 0, "-4070000"),
        ("۴۱۲٫۷۳۷۹", 4, "412.7379"),
        ("007", 0, "7"),
        ("000", 2, "0"),
        ("-0.00", 2, "0.00"),
        ("6,300", 0, "6300"),
        ("6,300", 2, "6300"),
        ("6,300", 3, "6.300"),
        ("1.234,50", 2, "1234.50"),
        (".75", 2, "0.75"),
        ("500/-", 0, "500"),
        ("12.50", 0, None),
        ("12.5000", 2, None),
        ("1,23.45", 2, None),
        (",500", 0, None),
    ],
)
def test_amounts(text, decimals, wanted):
    assert value(text, kind="amount", decimals=decimals) == wanted


@pytest.mark.parametrize(
    ("text", "script", "options", "wanted"),
    [
        ("1403/9/28", "persian", {}, "1403-09-28"),
        ("14030928", "persian", {}, "1403-09-28"),
        ("1403/0928", "persian", {}, "1403-09-28"),
        ("1403/12/30", "persian", {}, "1403-12-30"),
        ("1404/12/30", "persian", {}, None),
        ("1403/6/31", "persian", {}, "1403-06-31"),
        ("1403/7/31", "persian", {}, None),
        ("29.2.2024", "latin", {}, "2024-02-29"),
        ("29.2.1900", "latin", {}, None),
        ("2/29/2024", "latin", {}, None),
        ("2/29/2024", "latin", {"order": "mdy"}, "2024-02-29"),
        ("30-2-1446", "arabic", {"calendar": "hijri"}, "1446-02-30"),
        ("31-1-1446", "arabic", {"calendar": "hijri"}, None),
        ("0/1/2024", "latin", {}, None),
        ("1/1/202", "latin", {}, None),
        ("1403928", "persian", {}, None),
    ],
)
def test_dates(text, script, options, wanted):
    assert value(text, script, kind="date", **options) == wanted


@pytest.mark.parametrize("ahead", [-79, -1, 0, 20])
def test_a_year_of_two_digits_is_near_today(ahead):
    year = datetime.date.today().year + ahead
    assert value(f"5.3.{year % 100:02}", kind="date") == f"{year}-03-05"


@pytest.mark.parametrize("text", ["-6839", "-412/7379", "81647-50039", "0/75"])
def test_a_persian_number_is_given_as_written(fields, text):
    (result,) = fields.recognize(code(text))
    assert (result.written, result.ascii) == (text, "".join(filter(str.isdecimal, text)))


def test_an_amount_has_a_value_or_is_rejected(fields, latin):
    assert fields.recognize(code("-412/7379"), kind="amount", decimals=4)[0].value == "-412.7379"
    assert latin.recognize(code("4,070,000", latin=True), kind="amount")[0].value == "4070000"
    (result,) = fields.recognize(code("412/7379"), kind="amount")
    assert (result.reason.code, result.value, result.guess) == ("wrong_format", None, "412/7379")


def test_a_date_is_in_the_calendar_of_the_models_script(fields, latin):
    assert fields.recognize(code("1403/9/28"), kind="date")[0].value == "1403-09-28"
    assert latin.recognize(code("28/9/2024", latin=True), kind="date")[0].value == "2024-09-28"
    assert fields.recognize(code("1403/7/31"), kind="date")[0].reason.code == "wrong_format"


def test_a_pattern(fields):
    kept, other = fields.recognize(
        [code("09127485630"), code("07127485630")], pattern="09" + 9 * "#"
    )
    assert (kept.ascii, other.reason.code, other.guess) == (
        "09127485630",
        "wrong_format",
        "07127485630",
    )


def test_a_check_digit_never_overrules_a_clear_digit(fields):
    assert fields.recognize(code(AN_ID), check="ir-id", max_error=0.01)[0].ascii == AN_ID
    wrong = [AN_ID[:place] + digit + AN_ID[place + 1 :] for place, digit in enumerate("5166281766")]
    results = fields.recognize(map(code, wrong), check="ir-id")
    assert [(result.reason.code, result.guess) for result in results] == [
        ("check_failed", number) for number in wrong
    ]


def test_a_check_digit_settles_a_doubtful_one(fields):
    """The box holds a seven and an eight, the one over the other."""
    picture = np.minimum(code(AN_ID, boxes=True), code("0499380899", boxes=True))
    (alone,), (checked,) = (fields.recognize(picture, length=10, check=c) for c in (None, "ir-id"))
    chances = {one.text: one.confidence for one in alone.alternatives}
    assert checked.confidence > chances.get("۰۴۹۹۳۷۰۸۹۹", 0) or checked.status == "rejected"
    assert checked.ascii in (AN_ID, None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pattern": "09xx"}, "each a digit or #"),
        ({"pattern": ""}, "%23"),
        ({"pattern": "09##", "length": 5}, "disagree on the length"),
        ({"check": "ir-id", "format": "in"}, "disagree on the length"),
        ({"check": "crc"}, "check"),
        ({"decimals": 2}, "needs kind=amount"),
        ({"kind": "amount", "order": "dmy"}, "needs kind=date"),
    ],
)
def test_options_that_cannot_work_are_refused(fields, options, cause):
    with pytest.raises(OptionError, match=cause):
        fields.recognize(code("12"), **options)


def test_the_route(server):
    reply = server.read(save(code("-412/73")), "/recognize/field", kind="amount", decimals=2)
    (result,) = reply.json()["results"]
    assert (result["written"], result["value"]) == ("-412/73", "-412.73")
    refused = server.read(
        save(code("12")), "/recognize/field", model="persian-letters", kind="date"
    )
    refusal(refused, 422, "bad_option", "are of digits")


def test_the_commands(tmp_path):
    files = {f"{day}.png": save(code(f"1403/9/{day}", day)) for day in (7, 28)}
    labels = "file,label\n7.png,1403-09-07\n28.png,۱۴۰۳/۹/۲۸\n"
    (path := tmp_path / "dates.zip").write_bytes(zipped(files | {"labels.csv": labels}))
    table = inkmoment("recognize", "--field", "--kind=date", "--csv=-", path).stdout
    assert ",1403/9/28,1403-09-28" in table
    assert "Accuracy 100.00%" in inkmoment("evaluate", "--field", "--kind=date", path).stdout
