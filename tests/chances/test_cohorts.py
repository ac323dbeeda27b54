import pytest

import stochprobe as sp
from stochprobe.chances import read_history

pytestmark = pytest.mark.filterwarnings("error")


def order(names):
    return list(
        read_history({"came": [1, 0] * len(names), "when": sorted(names * 2, key=names.index)}, "came", "when").cohorts
    )


@pytest.mark.parametrize(
    "names",
    [
        "9; 10",
        "Dec 2023; Jan 2024",
        "Nov 23; Dec 23; Jan 24; Feb 24",
        "31/01/2024; 01/02/2024",
        "a; B",
        "Round A; Round B",
        "Autumn 2019; Spring 2020; Summer 2020; Fall 2020",
        "Fall 23; Spring 24; Fall 24",
        "FA23; SP24; SU24",
        "2023 Fall; 2024 Spring",
        "Fall 2023-24; Winter 2023-24; Spring 2023-24; Fall 2024-25",
        "WS 2022/23; SS 2023; WS 2023/24",
        "Q3 2024; Q4 2024; Q1 2025",
        "2024Q4; 2025Q1",
        "Q4 FY24; Q1 FY25",
        "Q4 24; Q1 25",
        "4Q24; 1Q25",
        "H2 '23; H1 '24",
        "Week 52 2023; Week 1 2024; Week 10 2024",
        "Oct; Nov; Dec; Jan; Feb; Mar",
        "März; April; Mai",
        "Workshop 9; Workshop 10; Workshop 11",
        "1st call; 2nd call; 10th call",
        "2022-23; 2023-24",
        "\uff31\uff14 \uff12\uff10\uff12\uff14; Q1 2025",
    ],
)
def test_cohorts_sort_in_time_whatever_the_order_of_the_rows(names):
    names = names.split("; ")
    assert order(names[::-1]) == order(sorted(names)) == names


@pytest.mark.parametrize(
    "names",
    [
        "Winter 2024; Spring 2024; Fall 2024",
        "Spring 2024; Fall 2024; Winter 2024",
        "Sep; Dec; Mar; Jun",
        "Oct 28; Nov 14; Dec 12",
        "Week 9 of term 1; Week 2 of term 2; Week 3 of term 2",
    ],
)
def test_where_the_names_leave_a_choice_the_rows_settle_it_or_a_warning_says_so(names):
    names = names.split("; ")
    assert order(names) == names
    with pytest.warns(sp.InputWarning, match="may be in another order"):
        read_history({"came": [1, 0] * len(names), "when": names * 2}, "came", "when")


def test_names_that_say_nothing_of_time_sort_as_text_with_a_warning():
    with pytest.warns(sp.InputWarning, match="sort as text"):
        assert order(["Pilot", "Main 10", "Main 9"]) == ["Main 9", "Main 10", "Pilot"]
