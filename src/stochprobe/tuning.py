"""The numbers that trade effort for quality in planning, each with what it trades.

Seconds and nanoseconds are of counted work, not of a clock, so results repeat. None can make a bound false.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

EFFORTS = {"quick": 0.04, "thorough": 1.0}
"""The share of each step's work that an effort gets, unless the step is tuned `ByEffort`."""


class ByEffort(NamedTuple):
    """A number that does not just fall in proportion to the work."""

    quick: float
    thorough: float

    def at(self, work: float) -> float:
        """For any share of the thorough work, by the power law through the two."""
        return float(self.thorough * work ** math.log(self.quick / self.thorough, EFFORTS["quick"]))


@dataclass(frozen=True)
class SimulationTuning:
    fewest_runs: int = 8
    """Even if they take longer than allowed: on fewer, Student's t more than doubles the error."""
    fewest_long_runs: int = 4
    long_nanoseconds: float = 5e7
    """So long a run is of so many probes that it varies by a tenth of a percent, and a wide factor costs little."""
    most_runs: int = 40_000
    """By then the error is far below the gap to any bound."""
    batch_nanoseconds: float = 1e8
    """A longer batch wastes less on threads, and answers a time limit later."""
    most_uncertain: int = 16
    most_leaves: int = 4096
    most_cells: int = 20_000_000
    """These three give the largest decision tree that is walked for an exact value. Cells are leaves times elements."""
    round_nanoseconds: float = 3e4
    """What Python takes for one round of such a walk."""
    walking_seconds: float = 1.5
    """For one tree. Above `always_walked` uncertain elements, less effort allows less of it."""
    always_walked: int = 10
    racing_walks: ByEffort = ByEffort(0.15, 15.0)
    """Seconds for the walks of all races together. Past that they simulate, and may pick the second best."""


@dataclass(frozen=True)
class AdaptiveTuning:
    fewest_sweeps: int = 2
    most_sweeps: int = 60
    sweeping_seconds: ByEffort = ByEffort(0.02, 0.1)
    """Before the first probe. The rows agree little better after the most."""
    run_nanoseconds: ByEffort = ByEffort(1.6e6, 8e7)
    tabled_run_nanoseconds: ByEffort = ByEffort(1.2e7, 8e7)
    allowances: tuple[float, float] = (3e3, 5e4)
    """What a run may spend on rebalancing, with multipliers alone and with tables; and the least and the most for one
    probe. More earns up to 1% more, and leaves fewer runs to tune and measure with."""
    tables_need: float = 2e4
    """On a smaller allowance, multipliers alone do better."""
    tuning_seconds: ByEffort = ByEffort(0.12, 8.0)
    choosing_nanoseconds: ByEffort = ByEffort(5e7, 5e8)
    fewest_races: int = 40
    """For the races between settings, and the last one between policies. On fewer runs a race only picks noise."""
    small: int = 200
    """Up to so many elements no rule tells whether tables pay, and runs are quick, so that is always raced."""
    near_enough: ByEffort = ByEffort(1e-3, 1e-5)
    """A list within this share of the bound is not worth trying to beat."""
    rivals_to_menus: ByEffort = ByEffort(300, 20_000)
    """Above so many elements, a policy for menus is not raced against the general ones, which are slow there,
    and seldom win."""


@dataclass(frozen=True)
class ScheduleTuning:
    periods: int = 12
    horizon: float = 1.5
    """They cover so many times the LP's probes. More periods leave the bound less freedom of order, and cost more."""
    seconds: ByEffort = ByEffort(0.4, 2.0)
    """The schedule is worth several percent to both the bound and the policy, so even a quick plan has one."""
    fewest_steps: int = 25
    most_steps: int = 300
    first_step: float = 0.03
    last_step: float = 0.002
    """As shares of the gains. Longer steps get there sooner, and shorter ones nearer."""
    most_entries: int = 40_000
    """Above this no schedule is tried, since the work would allow too few steps."""
    rows: int = 8
    """That hold the policy to its schedule. More follow it more closely, and agree more slowly."""
    surely_from: int = 150
    """Up to so many elements, going by the deadlines themselves is sometimes better, so half the tuning tries that."""


@dataclass(frozen=True)
class ListTuning:
    racing_seconds: float = 1.0
    searching_seconds: ByEffort = ByEffort(0.03, 3.0)
    """For picking the list to start from, and for improving it. The search has mostly stalled by then."""
    first_runs: int = 64
    most_runs: int = 4096
    """A move is judged on the first, and on more while it looks good. More finds smaller gains, in fewer moves."""
    fewest_moves: int = 100
    """If the work allows fewer, the search is not worth starting."""
    starts_improved: int = 8
    climbing_subsets: float = 2.0**20
    """Of a small problem's lists, since its local optima differ; fewer, if their subsets in all would pass this."""


@dataclass(frozen=True)
class WaveTuning:
    most_rounds: int = 24
    """With more waves, one round of choosing fills several. More rounds adapt more, at a cost in proportion."""
    first_sweeps: int = 120
    first_searching: float = 4e5
    first_nanoseconds: ByEffort = ByEffort(3e7, 5e7)
    """The first wave is chosen once, so it gets more: these sweeps, and this search for each candidate and in all."""
    many_rows: int = 20
    """With fewer the search has less to find, and a quick plan gives it less."""
    heat_seconds: ByEffort = ByEffort(0.1, 2.0)
    """With many rows the temperature is worth 1%, so two are raced if the fewest runs of one take no longer."""
    redrawing_share: float = 0.25
    redraws: tuple[int, int] = (8, 1000)
    """Of a run's work, for drawing each wave's answers again; and the fewest and the most draws. More takes more noise
    out of the risks, and leaves fewer runs."""
    lp_columns: int = 4000
    lp_stages: tuple[int, int] = (6, 16)
    """The LP keeps waves apart while elements times waves is under `lp_columns`, within this range of stages."""
    first_order_from: int = 15_000
    first_order_gap: float = 0.001
    """From so many columns the first-order method is quicker than HiGHS, and its bound is this much looser."""
    auto_states: float = 6 * 4.0**10
    """The largest dynamic program that `auto` runs: about a second, and it runs several to measure gains."""
    coldest: float = 0.008
    usual: float = 0.03
    warm: float = 0.06
    hotter: tuple[float, ...] = (0.1, 0.25)
    discounts: tuple[float, ...] = (0.993, 0.9)
    fewest_races: int = 30
    """The settings of a `Rule` that are raced, unless the work allows fewer runs than this."""
    patient: float = 0.988
    level_searching: float = 100.0
    """With levels, the discount and the search for each candidate. One who waits can still have their level moved,
    which is worth about 0.5%; and the look-ahead has chosen the levels, so more search finds little."""
    few_people: int = 50
    hoarding: float = 1.02
    level_racing: ByEffort = ByEffort(0.4, 4.0)
    """So few people can run out, and then the settings are worth 10%. So they get longer races, and a discount that
    keeps people back."""
    most_work: float = 3.5
    """How many times the work for 1,000 elements a large season may take."""
    tuning_seconds: ByEffort = ByEffort(0.05, 4.0)
    """For the races between rules, whose results differ by about 1%."""
    risk_seconds: ByEffort = ByEffort(0.1, 1.6)
    risk_steps: int = 8
    """For each cost that is tried for a risk, and how many are. Less work leaves more of the risk unused."""
    trade_factors: tuple[float, ...] = (1 / 9, 1 / 3, 3.0, 9.0)
    trade_seconds: ByEffort = ByEffort(0.1, 0.8)
    """The report plans again at these multiples of the costs, and measures each plan for this long."""
    swing_entries: int = 150_000
    """Of the LP for one wave under swing, which has as many cells of `z` as this allows. Few cells loosen it."""
    cut_rounds: int = 25
    cut_entries: int = 30_000
    """A matroid's cuts tighten the bound and guide the look-ahead, and each of their entries slows every sweep."""


@dataclass(frozen=True)
class PlanningTuning:
    building_share: float = 0.7
    """Of a time limit. The rest proves the bound and measures the plan."""
    measuring_seconds: ByEffort = ByEffort(0.18, 4.0)
    """The error falls as the square root of this."""
    backtest_work: float = 0.3
    backtest_seconds: ByEffort = ByEffort(0.1, 1.5)
    """A backtest plans many times, each with this share of the work, and measures each promise for this long."""
    rival_seconds: float = 0.05
    """A plain sort's runs are so quick that this gives it about the error of the plan."""
    most_parts: int = 4
    """Independent parts are planned in so many bundles, as each has a fixed cost."""
    states_a_second: float = 1e7
    """Of an exact tree, which cannot be cut short. It decides how large a one a time limit allows."""
    mip_nodes: ByEffort = ByEffort(50, 300)
    largest_mip: int = 20_000
    """Where nothing is uncertain. More of either proves more sets optimal, and can take minutes."""
    compared_nodes: int = 20_000
    """Of branch and bound, for an `exact` that `compare` was not asked for: under a minute."""


@dataclass(frozen=True)
class CampaignTuning:
    tracing_nanoseconds: float = 3e8
    most_runs: int = 1000
    """For the runs behind a top-up or a forecast. More steady both, and each command waits for them."""
    most_counted_runs: int = 10_000
    """For the chances of an offer in waves, which are then within a point."""
    step_nanoseconds: float = 4e4
    """What one probe of such a run takes in Python."""
    discount: float = 0.97
    urgent_discount: float = 0.1
    """What a probe counts for, one turn later; and under deadlines. Higher favours sure probes over soon ones."""
    most_straying: float = 0.1
    """The share of runs that may miss a probe that was made early. Less plans again more often."""
    most_edited: float = 0.05
    """The share of elements that may be added or changed before a risk's cost is found again, which is slow."""
    most_exact_pending: int = 5
    rivals: int = 4
    """A small remainder is solved exactly, for each answer of so many pending probes, and so many next ones."""


@dataclass(frozen=True)
class WaveBoundTuning:
    seconds: ByEffort = ByEffort(0.14, 2.5)
    fewest_steps: int = 40
    most_steps: int = 250
    """Rows get solvers of their own while this work allows the fewest steps. The bound gains little after the most."""
    first_step: float = 0.08
    last_step: float = 0.004
    """As shares of the gains. Longer steps get there sooner, and shorter ones nearer."""
    most_actions: float = 3e4
    """Of one hard row's graph, which Python builds in a tenth of a second."""


@dataclass(frozen=True)
class WhatIfTuning:
    share_of_runs: float = 0.4
    fewest_runs: int = 30
    """Of the plan's own, to measure each setting. All of them would take a quarter longer, for a third less error."""


WHAT_IF = WhatIfTuning()


@dataclass(frozen=True)
class LineTuning:
    most_cells: int = 2500**2
    most_load: int = 2500
    """Of the program for one queue. Each of its tables takes 8 bytes a cell."""
    cell_nanoseconds: float = 0.6
    table_nanoseconds: float = 25.0
    """What a cell takes in one sweep, and in all else that one wave does with it."""
    nanoseconds: ByEffort = ByEffort(1.2e8, 3e9)
    """A plan solves it three times or more. Past this, `adaptive` comes within a few tenths of a percent, sooner."""


LINE = LineTuning()
WAVE_BOUND = WaveBoundTuning()
CAMPAIGN = CampaignTuning()


@dataclass(frozen=True)
class GainTuning:
    most_limits: int = 4
    seconds: ByEffort = ByEffort(0.11, 3.0)
    fewest_runs: int = 45
    """The limits that are measured share this work, about a quarter of a plan's. If that gives each fewer runs, a
    quicker policy stands in for the plan."""
    order_seconds: ByEffort = ByEffort(0.05, 2.0)
    """For measuring a plan that is free of the order."""
    least_step: float = 0.004
    """Of a limit. The gain from a smaller step is lost in the noise, and a larger one can pass a kink."""
    most_replanned: int = 100
    replanning_share: float = 0.25
    replanned_runs: int = 200
    """Up to so many elements each raised problem is planned afresh, with this share of the usual work, and a
    policy that is quick enough for so many runs."""
    replanning_luck: float = 0.004
    """Of the LP's bound: by about so much, two such plans differ by luck alone. It goes into the error, so more hides
    more small gains, and less leaves more gains over two errors from planning again."""
    most_members: int = 12
    most_states: float = 3e7
    """A part with so few elements is solved again exactly; for every limit, if that takes so few states in all."""
    stand_in_error: float = 0.1
    """Of the gain, where a lesser policy stands in for the plan. Planning again has differed by twice this."""
    largest_mip: int = 5000
    mip_nodes: int = 10
    """Where nothing is uncertain, the best set is sought again. Fewer nodes leave a wider error."""


DECOMPOSING_SECONDS = ByEffort(0.08, 1.0)
"""For the rows to agree on their shares. The bound is within 0.1% of its best by the first."""

ADAPTIVE = AdaptiveTuning()
LISTS = ListTuning()
GAINS = GainTuning()
PLANNING = PlanningTuning()
SCHEDULE = ScheduleTuning()
SIMULATION = SimulationTuning()
WAVES = WaveTuning()
