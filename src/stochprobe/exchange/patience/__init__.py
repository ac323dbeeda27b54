"""Bounds that know of patience. Hindsight lets a policy see every arc; these let it see only what its few tests show.

Both relax a weakly coupled dynamic program (Adelman and Mersereau, 2008) whose parts are the people: each keeps their
own limits in every outcome, but the members of a test need agree on it only on average.
"""

from stochprobe.effort import Effort
from stochprobe.exchange.patience.flows import by_flows
from stochprobe.exchange.patience.person import MOST_TESTS
from stochprobe.exchange.patience.possible import Tests
from stochprobe.exchange.patience.prices import by_prices, work
from stochprobe.exchange.rounds import Round
from stochprobe.exchange.tuning import BOUNDS


def can_bound(first: Round) -> bool:
    """Whether there are rounds to come, and their exchanges are all listed and few enough."""
    exchanges = first.exchanges
    listed = exchanges.complete and not exchanges.unlisted and len(exchanges) <= BOUNDS.most_tests
    return listed and not first.last and Tests.at_most(exchanges) <= BOUNDS.most_tests


def with_patience(first: Round, to_beat: float, runs: int | None, effort: Effort) -> float | None:
    """No policy can expect more transplants. None if the effort ran out. Few `runs` ask for a quick answer."""
    tests = Tests.of(first.exchanges, first.known)
    if tests.patience.max() <= MOST_TESTS and work(tests) <= BOUNDS.most_work:
        return by_prices(tests, to_beat, min(BOUNDS.sweeps, runs or BOUNDS.sweeps), effort)
    return by_flows(tests, effort)
