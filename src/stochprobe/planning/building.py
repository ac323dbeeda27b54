"""From a policy's name, or a function, to that policy, with a cost found for each risk."""

from functools import partial
from typing import TypeAlias

from stochprobe.engines import POLICIES, Engine
from stochprobe.errors import unknown
from stochprobe.planning import risk
from stochprobe.policies.context import OPTIMISED, Candidate
from stochprobe.policies.own import Own, PolicyFunction

PolicyChoice: TypeAlias = str | PolicyFunction

_HEED_COSTS = ("auto", *OPTIMISED)


def prepared(engine: Engine, policy: PolicyChoice) -> tuple[Engine, Candidate]:
    """The engine for the problem with a cost for each risk, and its policy, which is not yet bounded or measured."""
    check_policy(policy)
    engine, built = with_costs(engine, policy if policy in _HEED_COSTS else "auto")
    return engine, built if built and policy in _HEED_COSTS else build(policy, engine)


def check_policy(policy: PolicyChoice) -> None:
    if not callable(policy) and policy not in POLICIES:
        raise unknown("policy", policy, POLICIES)


def build(policy: PolicyChoice, engine: Engine) -> Candidate:
    if isinstance(policy, str):
        return engine.build(policy)
    name = getattr(policy, "__name__", type(policy).__name__).replace("<lambda>", "own")
    name = f"own {name}" if name in POLICIES else name
    return Candidate(name, Own(engine.problem, policy, name))


def with_costs(engine: Engine, policy: PolicyChoice) -> tuple[Engine, Candidate | None]:
    return risk.priced(engine, partial(build, policy)) if risk.needs_costs(engine.problem) else (engine, None)
