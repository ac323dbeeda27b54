"""Tries a few orders of the groups, fits each one's tables to simulated runs, and improves the best order."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stochprobe.arrays import Bools, Floats, Ints, falling
from stochprobe.engines.sequential.menus import tuning
from stochprobe.engines.sequential.menus.groups import Groups
from stochprobe.engines.sequential.menus.stages import Itinerary, Seen, Stages
from stochprobe.engines.sequential.menus.tables import MenuRows, menu_rows_of, tabulate
from stochprobe.policies.context import Context
from stochprobe.policies.scan import FixedOrder
from stochprobe.simulation import Stream, run_keys

_CELL_NANOSECONDS = 15


@dataclass(frozen=True, eq=False)
class Fit:
    policy: Stages
    value: float
    seen: Seen | None
    """What the runs behind `value` met; None if the value is exact."""
    cost: Floats
    chance: Floats
    """What the tables were built from, with `cost`."""

    @property
    def exact(self) -> bool:
        return self.seen is None

    @property
    def order(self) -> Ints:
        return self.policy.schedule.order[: self.policy.schedule.charged]


class Search:
    def __init__(self, context: Context, groups: Groups) -> None:
        self.context, self.groups, self.problem = context, groups, context.problem
        self.program, self.multipliers = context.relaxation.program, context.relaxation.multipliers
        self.keys = run_keys(context.seed, Stream.TUNE, 4000)

    def first_fits(self) -> Iterator[Fit]:
        weight, surplus, cost = self._at_lp_multipliers()
        groups, everyone = self.groups, np.ones(len(self.groups), np.bool_)
        best_menus = np.lexsort((-surplus, groups.of_menu))[groups.menus.first[:-1]]
        keys = [weight, weight / (cost + 1e-3 * weight.mean()), weight - cost]
        shortlist = self._shortlist(surplus)
        for listed in [everyone] if shortlist.all() else [shortlist, everyone]:
            menu_rows, menus = menu_rows_of(groups, listed, self.program, self.multipliers), best_menus[listed]
            orders = [menus[falling(key[menus])] for key in (keys if menu_rows.inner.all() else [*keys, surplus])]
            if self.problem.has_deadlines:
                orders.append(orders[0][np.argsort(self.problem.deadline[groups.leaders[orders[0]]], kind="stable")])
            for order in {order.tobytes(): groups.of_menu[order] for order in orders}.values():
                yield self._fit(menu_rows, order, menu_rows.multiplier, np.ones(len(menu_rows.row)))

    def improved(self, fit: Fit) -> Fit:
        if fit.exact:
            fit = self._exchanged(fit)
        menu_rows = fit.policy.schedule.menu_rows
        if (order := self._reordered(fit)) is not None:
            fit = max(fit, self._fit(menu_rows, order, fit.cost, fit.chance), key=lambda fit: fit.value)
        return fit

    def _at_lp_multipliers(self) -> tuple[Floats, Floats, Floats]:
        """For each menu: the weight and the surplus of its best choice at the LP's cost of a success, and that cost."""
        menus, cost = self.groups.menus, self.context.relaxation.success_cost[self.groups.leaders]
        paying = np.add.reduceat(menus.slope > np.repeat(cost, np.diff(menus.start)), menus.start[:-1])
        choice = menus.start[:-1] + (paying - 1).clip(0)
        return menus.gain[choice] / menus.p[choice], menus.gain[choice] - menus.p[choice] * cost, cost

    def _shortlist(self, surplus: Floats) -> Bools:
        """Groups that the outer limits allow all together, those that the LP uses most first."""
        problem, groups = self.problem, self.groups
        useful = groups.of_element >= 0
        share = np.bincount(groups.of_element[useful], self.context.relaxation.y[useful])[groups.of_menu]
        menus = np.lexsort((-surplus, -share.round(2)))
        outer_only = problem.minor(groups.leaders[menus]).sure(inner=False)
        tally = FixedOrder(outer_only, np.arange(len(menus))).simulate(self.keys[:1], np.zeros(len(menus)))
        return np.bincount(groups.of_menu[menus], tally.probed) > 0

    def _fit(self, menu_rows: MenuRows, order: Ints, cost: Floats, chance: Floats) -> Fit:
        best = fit = self._built(menu_rows, order, cost, chance)
        menu = np.repeat(np.arange(len(menu_rows.start) - 1), np.diff(menu_rows.start))
        for _ in range(
            1,
            int(
                np.clip(
                    tuning.FIT_NANOSECONDS.at(self.context.work) / (1 + _CELL_NANOSECONDS * menu_rows.cells),
                    2,
                    tuning.ROUNDS,
                )
            ),
        ):
            if fit.seen is None or self.context.effort.spent:
                break
            # Half a step, since the rows all answer each other at once.
            cost = (cost + (fit.seen.cost + cost) / (fit.seen.open[menu] + 1)) / 2
            chance = (chance + (fit.seen.open[menu] + chance) / (fit.seen.fitting + 1)) / 2
            fit = self._built(menu_rows, order, cost, chance)
            best = max(best, fit, key=lambda fit: fit.value)
        return best

    def _built(self, menu_rows: MenuRows, order: Ints, cost: Floats, chance: Floats, runs: int | None = None) -> Fit:
        problem, menus = self.problem, self.groups.menus
        tables, value = tabulate(menus, menu_rows, order, cost, chance)
        if menu_rows.separate and not problem.oracles and not problem.has_deadlines:
            return Fit(
                Stages(problem, Itinerary(menus, menu_rows, tables, order, len(order))), value, None, cost, chance
            )
        unlisted = np.delete(np.arange(len(self.groups)), order)
        stages = np.concatenate([order, order, unlisted])
        return self._watched(Itinerary(menus, menu_rows, tables, stages, len(order)), cost, chance, runs)

    def _watched(self, schedule: Itinerary, cost: Floats, chance: Floats, runs: int | None = None) -> Fit:
        policy = Stages(self.problem, schedule)
        tally, seen = policy.watch(
            self.keys[: runs or max(16, int(tuning.WATCH_NANOSECONDS.at(self.context.work) / policy.cost))]
        )
        self.problem.check_oracles()
        return Fit(policy, float((tally.gain + tally.control_variate).mean()), seen, cost, chance)

    def _exchanged(self, fit: Fit) -> Fit:
        """Put a group that is not on the shortlist in the place of one that is, where that helps."""
        count, unlisted = len(fit.order), len(self.groups) - len(fit.order)
        each = 2e6 + _CELL_NANOSECONDS * fit.policy.schedule.menu_rows.cells + 300 * len(self.groups.of_menu)
        moves = min(int(tuning.MOVES_NANOSECONDS.at(self.context.work) / each), 3 * count * unlisted)
        random = np.random.default_rng([self.context.seed, 7])
        for _ in range(moves if moves >= count else 0):
            if self.context.effort.spent:
                break
            newcomer = random.choice(np.delete(np.arange(len(self.groups)), fit.order))
            order = np.insert(np.delete(fit.order, random.integers(count)), random.integers(count), newcomer)
            menu_rows = menu_rows_of(
                self.groups, np.isin(np.arange(len(self.groups)), order), self.program, self.multipliers
            )
            if menu_rows.separate:
                other = self._built(menu_rows, order, menu_rows.multiplier, np.ones(len(menu_rows.row)))
                fit = max(fit, other, key=lambda fit: fit.value)
        return fit

    def _reordered(self, fit: Fit) -> Ints | None:
        """Move one group at a time, keeping what helps. None if the effort does not allow a move for each group."""
        menu_rows, count = fit.policy.schedule.menu_rows, len(fit.order)
        each = 1e5 + _CELL_NANOSECONDS * menu_rows.cells + (0 if fit.exact else tuning.RUNS_A_MOVE * fit.policy.cost)
        moves = min(int(tuning.MOVES_NANOSECONDS.at(self.context.work) / each), 2 * count * (count - 1))
        if moves < count:
            return None
        random = np.random.default_rng([self.context.seed, 6])
        best = self._built(menu_rows, fit.order, fit.cost, fit.chance, tuning.RUNS_A_MOVE)
        for source, target in random.integers(count, size=(moves, 2)):
            if self.context.effort.spent:
                break
            order = np.insert(np.delete(best.order, source), target, best.order[source])
            best = max(
                best, self._built(menu_rows, order, fit.cost, fit.chance, tuning.RUNS_A_MOVE), key=lambda fit: fit.value
            )
        return best.order
