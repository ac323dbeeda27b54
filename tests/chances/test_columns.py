import numpy as np
import pytest

import stochprobe as sp
from stochprobe.chances import read_history
from stochprobe.chances.screening import screen


@pytest.fixture
def history(drawn):
    return drawn(120)[0]


def screened(history, use=(), ignore=()):
    return screen(read_history(history, "came"), use, ignore, None)[0]


@pytest.mark.parametrize(
    ("header", "cell", "reason"),
    [
        ("SLNO", lambda row, yes: row, "an id"),
        ("contact", lambda row, yes: f"p{row}@example.org", "an id"),
        ("remarks", lambda row, yes: f"rang back on day {row}", "free text"),
        ("DateOfBirth", lambda row, yes: f"19{70 + row % 20}-03-04", "protected: age"),
        ("Q7", lambda row, yes: ["Male", "Female"][row % 2], "protected: sex"),
        ("marital_status", lambda row, yes: row % 3, "protected: marital"),
        ("deposit", lambda row, yes: 500 * yes, "gives the answer away"),
        ("start", lambda row, yes: "2024-09-01" if yes and row % 3 else "", "gives the answer away"),
        ("relocated", lambda row, yes: "Yes" if yes and row % 3 else "No", "gives the answer away"),
        ("wage", lambda row, yes: 50_000 + row * 731, None),
        ("stage", lambda row, yes: "SML"[row % 3], None),
        ("visited", lambda row, yes: bool(yes) != (row % 6 == 0), None),
    ],
)
def test_a_column_is_left_out_for_its_reason_unless_it_is_named(header, cell, reason, history):
    history[header] = [cell(row, yes) for row, yes in enumerate(history["came"].tolist())]
    found = screened(history).ignored.get(header)
    assert found.startswith(reason) if reason else found is None
    assert list(screened(history, use=[header]).used) == [header]


def test_only_columns_of_both_tables_are_used(history):
    chances = sp.fit_chances(history, "came", for_table={"X": [1.5], "noise": [None]})
    assert chances.used == ["x"]
    assert chances.ignored["team"] == "not in the table that gets the chances"
    with pytest.raises(sp.InputError, match=r"column 'x'.*lacks it"):
        chances.predict({"team": ["red"]})


def test_an_unseen_category_counts_as_a_gap(history):
    with pytest.warns(sp.InputWarning, match="row 1, column 'team': 'pink' is not in the history"):
        pink, gap, red, spelt = sp.fit_chances(history, "came", use="team").predict(
            {"team": ["pink", "", "red", " RED"]}
        )
    assert pink == gap < red == spelt


def test_numbers_are_read_as_people_write_them(history):
    written = history | {"x": [f"${1000 * x + 9000:,.0f}" for x in history["x"]]}
    plain, money = (sp.fit_chances(table, "came").predict(table) for table in (history, written))
    assert money == pytest.approx(plain, abs=1e-4)


def test_the_time_of_year_carries_over_to_the_next():
    days = np.datetime64("2024-01-10") + np.arange(140)
    chances = sp.fit_chances(
        {"sent": days.astype(str), "came": (np.arange(140) < 70) ^ (np.arange(140) % 5 == 0)}, "came"
    )
    early, late = chances.predict({"sent": ["2025-01-25", "2025-05-15"]})
    assert early > 0.65 > 0.35 > late


DAYS = np.datetime64("2024-01-10") + np.arange(140) % 70 * 2
FULL_WIDTH = str.maketrans({chr(code): chr(code + 0xFEE0) for code in range(0x21, 0x7F)})
SPELLINGS = {
    "plain": lambda row, day: str(day),
    "serial": lambda row, day: int((day - np.datetime64("1899-12-30")).astype(int)),
    "serial with a time": lambda row, day: f"{SPELLINGS['serial'](row, day)}.5625",
    "some serial": lambda row, day: SPELLINGS["serial" if row % 5 == 0 else "plain"](row, day),
    "compact": lambda row, day: str(day).replace("-", ""),
    "full width": lambda row, day: str(day).translate(FULL_WIDTH),
}


def dated(header, spelling):
    cells = [SPELLINGS[spelling](row, day) for row, day in enumerate(DAYS)]
    return {header: cells, "came": (np.arange(140) % 70 < 35) ^ (np.arange(140) % 5 == 0)}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "past", "now"),
    [
        *[("Offer date", spelling, spelling) for spelling in list(SPELLINGS)[1:]],
        ("x", "serial", "plain"),
        ("x", "plain", "serial"),
        ("x", "full width", "compact"),
    ],
)
def test_dates_give_the_same_chances_however_they_were_saved(header, past, now):
    def chances(past, now):
        return sp.fit_chances(dated(header, past), "came", for_table=dated(header, now)).predict(dated(header, now))

    assert chances(past, now).tolist() == chances("plain", "plain").tolist()


@pytest.mark.parametrize("spelling", ["serial", "compact"])
def test_numbers_that_may_be_dates_get_a_warning(spelling):
    with pytest.warns(sp.InputWarning, match="column 'x': .* if it is a date"):
        assert screened(dated("x", spelling)).reading.kinds == {"x": "numbers"}


@pytest.mark.filterwarnings("error")
def test_wages_and_full_width_numbers_are_numbers(history):
    wide = {"x": [str(x).translate(FULL_WIDTH) for x in history["x"]], "Pay offered": 41_000 + np.arange(120) % 9 * 250}
    screening, features = screen(read_history(history | wide, "came"), list(wide), (), None)
    assert screening.reading.kinds == {"x": "numbers", "Pay offered": "numbers"}
    assert features[:, 0].tolist() == history["x"].tolist()


def test_dates_that_do_not_show_which_is_the_day_get_a_warning(history):
    with pytest.warns(sp.InputWarning, match="'1/2/2024' is read with the day first"):
        screened(history | {"sent": [f"{1 + row % 7}/{2 + row % 3}/2024" for row in range(120)]})


def test_columns_under_other_headers_are_named_and_can_be_matched(history):
    now = {"x": [0.3, 0.3], "Squad": ["red", "blue"]}
    read = sp.fit_chances(history, "came", ignore="noise", for_table=now).reading
    assert (read.only_in_history, read.only_in_table) == (("team",), ("Squad",))
    matched = sp.fit_chances(history, "came", ignore="noise", for_table=now, same_columns={"TEAM": "squad"})
    assert (matched.reading.same_columns, matched.reading.only_in_table) == ({"team": "Squad"}, ())
    alike = sp.fit_chances(history, "came", ignore="noise").predict({"x": now["x"], "team": now["Squad"]})
    assert matched.predict(now).tolist() == alike.tolist()


def test_too_many_columns_are_refused_before_any_fit(history):
    wide = history | {f"q{number}": np.roll(history["noise"], number) for number in range(310)}
    steps = []
    with pytest.raises(sp.InputError, match="the limit is 300 columns"):
        sp.fit_chances(wide, "came", progress=lambda step, done: steps.append(step))
    assert steps == ["Reading the columns"]
    assert list(screened(wide, use=["q309"]).used) == ["q309"]


@pytest.mark.parametrize(
    ("change", "options", "message", "option"),
    [
        ({"came": ["Hired", "Lost"]}, {}, "came=VALUE", "outcome"),
        ({"came": ["yes", "yes"]}, {}, "every outcome is a yes", "outcome"),
        ({}, {"cohort": "came"}, "both the outcome and the cohort", "cohort"),
        ({"year": [1, None]}, {"cohort": "year"}, "row 2, column 'year'", "cohort"),
        ({"year": ["01/02/2024", "02/01/2024"]}, {"cohort": "year"}, "the day or the month", "cohort"),
        ({}, {"same_columns": {"year": "Yr"}, "for_table": {"Jahr": [3]}}, "unknown column 'Yr'", "same_columns"),
        ({}, {"same_columns": {"year": "Yr", "came": "Yr"}}, "two columns", "same_columns"),
        ({}, {"ignore": ["yaer"]}, "Did you mean 'year'", "ignore"),
        ({}, {"use": ["year"], "ignore": ["year"]}, "both to use and to ignore", "use"),
    ],
)
def test_bad_input_is_named(change, options, message, option):
    with pytest.raises(sp.InputError, match=message) as caught:
        sp.fit_chances({"came": [1, 0], "year": [1, 2]} | change, "came", **options)
    assert caught.value.option == option


@pytest.mark.parametrize(
    ("cells", "stray"), [(["12", "30.5", "7"], "about 12"), (["2024-03-01", "2024-04-19", "2024-05-22"], "2024-02-31")]
)
def test_a_value_that_is_lost_as_a_gap_gets_a_warning(cells, stray, history):
    with pytest.warns(sp.InputWarning, match=f"'{stray}' is not read as a .* gap \\(1 such"):
        screened(history | {"odd": [stray, "unknown", *(cells * 40)[2:]]})


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda n: f"{1001 + 23 * n:,}", "'1,001' is ambiguous"),
        (lambda n: f"{1001 + 501 * (n % 4):,}", "'1,001' is ambiguous"),
        (lambda n: f"{'$€'[n % 2]}{100 + n}", "another unit"),
        (lambda n: f"{n}{'.,'[n % 2]}5", "another decimal mark"),
    ],
)
def test_numbers_that_cannot_be_read_together_get_a_warning(write, cause, history):
    with pytest.warns(sp.InputWarning, match=f"column 'aid': it is not read as numbers, since .*{cause}"):
        screened(history | {"aid": list(map(write, range(120)))})


def test_a_category_is_one_however_it_was_typed(history):
    typed = ["C\u00f4te d'Or", "cote  d\u2019or", "Nord", "NORD "] * 30
    features = screen(read_history(history | {"team": typed}, "came"), ["team"], (), None)[1]
    assert features[:4, 0].tolist() == [0, 0, 1, 1]
