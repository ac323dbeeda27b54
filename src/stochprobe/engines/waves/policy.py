"""The compiled policy for waves."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, Keys
from stochprobe.engines.waves.choice import choose_wave, record, start_run
from stochprobe.engines.waves.course import Course
from stochprobe.engines.waves.runs import Redrawing, simulate_runs
from stochprobe.engines.waves.scripts import SAFE, Script
from stochprobe.model import Problem
from stochprobe.model.limits import State
from stochprobe.simulation import Known, Policy, Probing, Stream, Tally, run_keys
from stochprobe.simulation.streams import normal
from stochprobe.tuning import WAVES


class Waves(Policy):
    """It goes down its script's list, or chooses among those listed, as the script's rule says.

    The first wave is the same in every run, so it is chosen once, with far more work, unless it is given.
    """

    def __init__(self, problem: Problem, script: Script, first: Ints | None = None, work: float = 1.0) -> None:
        self.problem, self.script = problem, script
        if first is None:
            first = self._first_wave(work)
        self.first = first
        if script.rule.listing and problem.waves is None:
            self.order = script.listed
        # Work is counted, so a few trial runs tell the cost without a clock. Under swing they also tell how the worth
        # follows it, which takes most of that noise out of the estimate.
        self._slope, self._redrawing = 0.0, Redrawing(0.0, *WAVES.redraws)
        few = len(problem) < 10_000
        keys = run_keys(0, Stream.TUNE, 12 if problem.swing and few else 1 + (few or problem.swing > 0))
        tally, work = self._play(keys)
        missing_the_cache = 1 + 1.5 * math.log10(max(1, len(problem) / 1000))
        self.cost = work / len(keys) * missing_the_cache + 400 * len(script.short) + 60 * problem.people_rows
        if script.season.waves > 1 and len(script.short):  # a single wave's runs are themselves as quick as redraws
            rounds, probes = script.season.waves / script.stride, float(tally.tries.mean())
            self._redrawing = Redrawing(WAVES.redrawing_share * self.cost / rounds, *WAVES.redraws)
            self.cost += max(WAVES.redrawing_share * self.cost, 10 * probes * self._redrawing.fewest)
        if problem.swing:
            z = np.array([normal(key) for key in keys])
            self._slope = -float(np.polyfit(z, tally.gain + tally.control_variate, 1)[0])

    @property
    def process(self) -> Probing:
        safe = self.script.rule.margin == SAFE and not self.problem.pending.any() and not self.problem.office.must.any()
        return Probing(
            self.problem, safe, weighs=not self.script.rule.listing, averages=self._redrawing.nanoseconds > 0
        )

    def chooser(self, key: np.uint64) -> Callable[[Known], Ints]:
        known_so_far: list[Known] = []
        waves = self._waves(lambda: known_so_far[-1].chosen)

        def choose(known: Known) -> Ints:
            known_so_far[:] = [known]
            return next(waves, np.empty(0, np.int64))

        return choose

    def simulate(self, keys: Keys, success_cost: Floats) -> Tally:
        """Its own multipliers know better what a success costs."""
        return self._play(keys)[0]

    def _waves(self, chosen: Callable[[], Bools]) -> Iterator[Ints]:
        problem, round = self.problem, self.first
        course, state, trial = self._start()
        while len(round):
            pending = int(problem.pending[round].sum())
            yield from np.split(round, range(pending + problem.most_in_a_wave, len(round), problem.most_in_a_wave))
            record(self.script, course, state, round, chosen())
            round = course.wave[: choose_wave(self.script, course, state, trial)].copy()
            problem.check_oracles()

    def _start(self) -> tuple[Course, State, State]:
        script = self.script
        course, state = Course.of(script.season, script.melting, script.levels, script.queues), self.problem.state()
        start_run(script, course, state)
        return course, state, self.problem.state()

    def _first_wave(self, work: float) -> Ints:
        script, rule = self.script, self.script.rule
        opening = script.listed[: script.opening]
        if script.waits or (script.splits and not script.made[opening].all()):
            return opening
        course, state, trial = self._start()
        share = min(1.0, max(work, script.priced / WAVES.many_rows * min(1.0, len(script.listed) / 500)))
        searching = min(WAVES.first_searching, share * WAVES.first_nanoseconds.at(work) / max(1, len(script.listed)))
        thorough = rule._replace(sweeps=WAVES.first_sweeps, searching=searching, threshold=0.4 * (searching > 2e4))
        forced = np.isin(np.arange(len(self.problem)), opening)  # to the kernels, those who must go are pending
        season, ahead = (each._replace(pending=forced) for each in (script.season, script.ahead))
        count = choose_wave(script._replace(rule=thorough, season=season, ahead=ahead), course, state, trial)
        self.problem.check_oracles()
        self.script = script._replace(multipliers=course.stages["multiplier"].copy())
        return course.wave[:count].copy()

    def _play(self, keys: Keys) -> tuple[Tally, float]:
        n, soft = len(self.problem), len(self.script.short)
        tally, (course, state, trial) = Tally.empty(len(keys), n, 1 + 2 * soft + self.problem.melts), self._start()
        scratch = np.zeros(n, np.bool_), np.zeros((2, soft))
        simulate_runs(
            self.script, course, state, trial, self.first, self._slope, self._redrawing, *scratch, keys, tally
        )
        return tally, float(course.now["work"][0])
