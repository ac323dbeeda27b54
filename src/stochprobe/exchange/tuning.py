"""The numbers that trade effort for quality, each with what it trades. None can make a bound false."""

from dataclasses import dataclass

from stochprobe.tuning import ByEffort


@dataclass(frozen=True)
class SearchTuning:
    gap: float = 0.02
    """A round that is not the last stops within this share of its bound. Proving the rest costs many times more."""
    nodes: int = 50
    nodes_to_prove: int = 20_000
    """With `nodes`: how far branching goes in a round that is not the last, and in one that is."""
    most_short_chains: int = 2_000_000
    """Chains of two, and those of a last round, are listed up to this many, since a list proves more."""
    most_chains: int = 20_000
    """Other chains are listed up to this many. Past it, generating them is quicker."""
    dives: int = 8
    """Tries at rounding the LP of long chains, before the far slower MIP has to."""
    fractions_per_step: int = 30
    """A dive takes one chain at a time, and one more for each so many fractions. Large steps are quick but lose."""
    barren_positions: tuple[int, int] = 8, 3
    """The search for a chain stops after so many places in a row that add nothing: where all is sure, and elsewhere."""
    sampled_from: int = 300_000
    sampled_each: int = 60
    """With `sampled_from`: a round of more exchanges than that, unless it is the last, is chosen from all those of two
    members and about so many others for each person."""
    most_assigned: int = 2500
    """The largest pool that is bounded by an assignment, which cannot be interrupted."""
    most_positions: int = 1_000_000
    """The most links times positions for which chains are indexed by position."""


@dataclass(frozen=True)
class BoundTuning:
    most_tests: int = 100_000
    """The most tests, with their known arcs, for a bound that knows of patience. Their LP takes about ten seconds."""
    most_work: float = 1.2e6
    """The most pairs of ways for the bound by prices, which is up to a sixth lower than the LP's and slower."""
    threads_from: float = 5e4
    """With less work than this, a sweep is quicker on one thread."""
    sweeps: int = 48
    """Nearly four times as many lower the bound by about 0.5% more."""
    temperatures: tuple[float, float] = 0.3, 0.02
    """The first and the last, as shares of a typical price. A colder start is slower to settle, and ends higher."""
    step: float = 0.7
    momentum: float = 0.7
    """With `step`: how far the prices move in a sweep. With a step of 1 they swing."""
    most_stages: int = 4
    """How many of a person's tests that LP tells apart. Each adds as many columns as the first three have."""


@dataclass(frozen=True)
class LookAheadTuning:
    scarcity: float = 0.7
    """How far those with few exchanges go first. From 0.2 to 1.5, the transplants of made-up pools move by about 1%."""
    learning: float = 1.5
    """The credit for an arc that may pass in an exchange that fails. Twice as much loses up to 4%."""
    reuse: float = 2.0
    """How quickly other exchanges on that arc make it likely to be used again."""
    most_retries: int = 4
    """With more tests than this in view, every chance would look like a certainty."""
    most_priced: int = 20_000
    """The most exchanges for which the round before the last solves an LP. It gains under 1%, and doubles the time."""
    late_scarcity: float = 0.3
    given_up: float = 0.7
    """With `late_scarcity`, for that round: the share of a person's multiplier that the last round would realise."""


@dataclass(frozen=True)
class MeasuringTuning:
    nanoseconds: ByEffort = ByEffort(3e9, 8e9)
    """The counted work of all simulated runs. Four times as much halves the errors. Each run solves integer
    programs, so even a quick plan needs a good part of it."""
    runs: tuple[int, int] = 16, 1000
    """The fewest and the most by default."""
    later_loss: float = 0.4
    """About the share of a success's transplants that later rounds would have made anyway."""
    rounds_costed: int = 5
    """Few pairs are left after so many rounds."""
    rounds_remembered: int = 4096
    """A small pool meets the same few states again and again, and a policy chooses once for each."""


@dataclass(frozen=True)
class OverTimeTuning:
    potential: float = 0.5
    """The transplants that later runs owe to someone with the usual number of arcs. On made-up programmes it doubles
    the lead over today's practice when most crossmatches pass; 0.8 gives a quarter of that back."""
    staying: float = 0.3
    """What is added for being known to stay, so that those about to leave go first."""
    least_share: float = 0.05
    """The least of its worth that an exchange keeps. Being above 0, it lets nobody wait who could be tested."""


SEARCH, BOUNDS, LOOK_AHEAD, MEASURING = SearchTuning(), BoundTuning(), LookAheadTuning(), MeasuringTuning()
OVER_TIME = OverTimeTuning()
