import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings

import stochprobe as sp
from stochprobe.model.components import components
from tests.reference import cases

COLUMNS = {"id": ["007", "b", "c"], "p": [0.5, 0.2, 1.0], "deadline": [1, None, 2], "team": [12, 12, 3]}


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame, lambda data: pl.DataFrame(data).to_dicts()])
def test_every_form_of_table_gives_the_same_problem(form):
    problem = sp.Problem(form(COLUMNS), [sp.Partition("team", {12: 1})])
    assert list(problem.ids) == COLUMNS["id"]
    assert sp.solve(problem).value == pytest.approx(1 + 0.5 + 0.5 * 0.2)


def test_a_problem_keeps_its_own_copy():
    p = np.array([0.5, 0.5])
    problem = sp.Problem({"p": p})
    p[0] = 0
    assert problem.p[0] == 0.5
    with pytest.raises(ValueError, match="read-only"):
        problem.p[0] = 1


@settings(max_examples=60)
@given(cases())
def test_what_is_left_obeys_bellmans_equation(case):
    problem = case.problem
    options = [0.0]
    for element, row in case.rows.items():
        if case.can_probe(element, [], []):
            won, lost = (sp.solve(problem.after({element: active}), "exact").value for active in (True, False))
            options.append(row["p"] * (row["weight"] + won) + (1 - row["p"]) * lost)
    assert max(options) == pytest.approx(case.optimum())


def test_answers_that_break_a_limit_are_refused_with_its_name():
    problem = sp.Problem(COLUMNS, [sp.Partition("team")])
    with pytest.raises(sp.InputError, match=r"'b' cannot be probed.* 1 on team 12"):
        problem.after({"007": True, "b": False})
    assert problem.blockers("007", {"c": False}) == ["its deadline of 1"]
    assert list(problem.after({"007": False}, without=["c"]).ids) == ["b"]


def test_components_ignore_limits_that_cannot_bind():
    table = {"p": [0.5] * 5 + [0], "team": list("aabbba")}
    groups = components(sp.Problem(table, [sp.Partition("team"), sp.Cardinality(5)]))
    assert [group.tolist() for group in groups] == [[0, 1], [2, 3, 4]]
