from datetime import UTC, datetime, timedelta, timezone

import pytest

from stochprobe import InputError
from stochprobe.table import as_table
from stochprobe.table.times import read_times

MOMENTS = [datetime(2026, *parts) for parts in ((2, 27, 0, 5), (2, 27, 9, 30), (2, 27, 12, 1), (3, 2, 13, 0))]


def read(*cells):
    return read_times(as_table({"when": list(cells)}), "when")


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y/%m/%d %I:%M:%S %p GMT+1",
        "%Y/%m/%d %I:%M:%S %p AEST",
        "%m/%d/%Y %H:%M:%S",
        "%m/%d/%y %I:%M\u202f%p",
        "%d/%m/%Y, %H:%M",
        "%d.%m.%Y %H:%M Uhr",
        "%d/%m/%Y %Hh%M",
        "%a, %d %b %Y %H:%M:%S +0100",
        "%A, %B %dth, %Y at %I:%M%p",
        "%d-%b-%y %H:%M",
    ],
)
def test_the_forms_of_real_sheets(form):
    times = read(*(moment.strftime(form) for moment in MOMENTS))
    assert (times.seconds - times.seconds[0]).tolist() == [(each - MOMENTS[0]).total_seconds() for each in MOMENTS]
    assert times.span == "27 February 2026 to 2 March 2026"


@pytest.mark.parametrize(
    ("earlier", "later", "seconds"),
    [
        ("2026/11/01 1:30:00 AM EDT", "2026/11/01 1:10:00 AM EST", 2400),
        (MOMENTS[1].replace(tzinfo=timezone(timedelta(hours=5.5))), MOMENTS[1].replace(tzinfo=UTC), 19_800),
        ("2026-03-04", "2026-03-04 00:00:00.25", 0.25),
        ("9:05", "10:00", 3300),
        ("11am", "1 p.m.", 7200),
    ],
)
def test_zones_and_times_alone(earlier, later, seconds):
    first, second = read(earlier, later).seconds
    assert second - first == seconds


def test_an_unclear_day_is_refused_only_where_the_order_rests_on_it():
    assert read("03/04/2026 9:00", "03/05/2026 8:00").span == ""
    with pytest.raises(InputError, match="'03/04/2026' may be on 3 April 2026 or 4 March 2026"):
        read("03/04/2026", "04/03/2026")


@pytest.mark.parametrize(
    "odd", ["2026-03-04 10:00", "14/03/2026 25:00", "14/03/2026 10:61", "soon", "10:00", "14/03/2026 10:00 CET"]
)
def test_a_cell_unlike_the_rest_is_refused(odd):
    with pytest.raises(InputError, match="column 'when': found"):
        read("13/03/2026 9:00", "15/03/2026 9:00", odd)


def test_words_and_days_without_a_year_are_no_dates():
    assert read("first", "second") is None
    assert read("Mar 04", "Apr 01") is None
