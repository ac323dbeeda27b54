import inspect
import pickle

import pytest

import stochprobe as sp

SPARED = {"InputError", "InputWarning", "Plan", "PolicyState", "Pool", "Run", "load", "load_auction", "render_report"}
"""Those that users do not call, or that take one argument."""


@pytest.mark.parametrize("name", sorted(set(sp.__all__) - SPARED))
def test_every_mistyped_argument_is_answered_with_the_right_one(name):
    function = getattr(sp, name)
    parameters = inspect.signature(function).parameters.values()
    required = {each.name: None for each in parameters if each.default is each.empty and each.kind != each.VAR_KEYWORD}
    for each in parameters:
        if each.kind != each.VAR_KEYWORD:
            with pytest.raises((TypeError, sp.InputError), match=f"Did you mean '{each.name}'"):
                function(**required, **{each.name + each.name[-1]: None})
    assert pickle.loads(pickle.dumps(function)) is function


def test_methods_suggest_too_and_the_kinds_of_error_are_the_usual_ones(tmp_path):
    problem = sp.Problem({"p": [0.5]})
    with pytest.raises(TypeError, match=r"Campaign.next\(\): unknown argument 'replyby'. Did you mean 'reply_by'"):
        sp.Campaign.start(problem, tmp_path / "c").next(replyby="2027-01-01")
    with pytest.raises(sp.InputError, match="Did you mean 'time_limit'") as caught:
        sp.Campaign.start(problem, tmp_path / "d", timelimit=1)
    assert caught.value.option == "timelimit"
