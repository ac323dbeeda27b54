import pytest

import stochprobe as sp

PROBLEM = sp.Problem({"id": ["1", "2", "12"], "p": [0.5] * 3})


def test_one_id_is_not_read_as_its_characters():
    with pytest.raises(sp.InputError, match="without must be a list, not '12'"):
        PROBLEM.after({}, without="12")
    assert list(PROBLEM.after({}, without={"12"}).ids) == ["1", "2"]


def test_answers_are_a_mapping():
    with pytest.raises(sp.InputError, match="must map ids to True or False"):
        PROBLEM.after(["1"])
