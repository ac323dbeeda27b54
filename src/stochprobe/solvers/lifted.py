"""The LP over graphic and transversal matroids, in an extended form that grows only where it is needed.

Cuts alone converge slowly here, since a large overloaded set has countless near copies. A block of new variables that
spreads each element's `x` over its nodes rules them all out at once:

    sum_v s(e, v) >= x_e  for each element e,        sum_e s(e, v) <= 1  for each node v

For a transversal matroid one block is exact (Hall's theorem). For a graphic one, a block whose root takes nothing
covers every set that holds the root (Martin 1991). Twins, such as the prices of one buyer, share one `x`.
"""

import numpy as np
from scipy import sparse

from stochprobe.arrays import Floats, Sparse, falling
from stochprobe.bounds.cuts import late_cuts, rank_chain
from stochprobe.bounds.program import INNER, OUTER, Cut, Program, Relaxation
from stochprobe.constraints import Oracle
from stochprobe.constraints.rows import listed_matrix, matrix
from stochprobe.effort import Effort
from stochprobe.model import Problem
from stochprobe.solvers import tuning
from stochprobe.solvers.highs import Solver


def solve_lifted(problem: Problem, program: Program, effort: Effort) -> Relaxation:
    solver = Solver(program, effort)
    lifts = [_Lift(solver, problem, oracle, OUTER) for oracle in problem.outer_oracles]
    lifts += [_Lift(solver, problem, oracle, INNER) for oracle in problem.inner_oracles]
    clock: list[tuple[int, Cut]] = []
    highs, most_entries = solver.highs, solver.highs.getNumNz() + tuning.MOST_CUT_ENTRIES
    for number in range(tuning.MOST_ROUNDS):
        optimal, y, rows = solver.run(), solver.y().clip(0, 1), highs.getNumRow()
        if optimal or not number:
            duals, solution = np.zeros(rows), highs.getSolution()
            if solution.dual_valid:
                duals = np.nan_to_num(solution.row_dual).clip(0) * solver.gain_unit
        complete = False
        if not optimal or effort.spent:
            break
        fitting = np.min([y, *(lift.tighten(y) for lift in lifts)], axis=0)
        late = late_cuts(problem, y)
        over_elements = listed_matrix([cut.members for cut in late], len(y))[:, solver.columns]
        clock += enumerate(late, solver.add_rows(over_elements, np.array([cut.limit for cut in late])))
        if complete := highs.getNumRow() == rows:
            break
        near = not late and program.gain @ y <= (1 + tuning.LP_GAP.at(effort.work)) * (program.gain @ fitting)
        y = fitting
        if highs.getNumNz() > most_entries or (near and len(solver.columns) >= tuning.APPROXIMATE_FROM):
            complete = near
            break
    priced = [(cut, duals[row]) for row, cut in clock if row < len(duals) and duals[row] > 0]
    priced += [level for lift in lifts for level in lift.chain(duals)]
    multipliers = np.append(duals[: len(program.capacity)] / solver.row_unit, [multiplier for _, multiplier in priced])
    program = program.with_cuts([cut for cut, _ in priced])
    return Relaxation(program, program.feasible(y), multipliers, complete)


class _Lift:
    """One matroid's rows in the solver. They bind a variable for each set of twins, which is at least its `x`."""

    def __init__(self, solver: Solver, problem: Problem, oracle: Oracle, side: int) -> None:
        assert oracle.test.hypergraph
        self.solver, self.oracle, self.side, own = solver, oracle, side, solver.columns
        self.chance = (problem.p if side == INNER else np.ones(len(problem)))[own]
        self.graph, twin = oracle.test.hypergraph.merged(np.append(oracle.index[own], oracle.taken))
        self.twin, self.count = twin[: len(own)], len(self.graph.start) - 1
        self.taken = np.bincount(twin[len(own) :], minlength=self.count).astype(np.float64)
        self.first_column = solver.highs.getNumCol()
        sums = matrix(self.twin, np.arange(len(own)), self.chance, (self.count, len(own)))
        self.first_row = self._add(sums, 0, -sparse.eye_array(self.count), -self.taken)

    def tighten(self, y: Floats) -> Floats:
        """Add rows that `y` breaks, and return the greedy part of `y` that the matroid allows."""
        graph, columns = self.graph, self.solver.columns
        x, held = np.bincount(self.twin, self.chance * y[columns], self.count), np.flatnonzero(self.taken)
        worth = np.bincount(self.twin, (self.solver.program.gain * y)[columns], self.count) / x.clip(1e-300)
        used = falling(worth)[: np.count_nonzero(worth)]
        order, loads = np.append(held, used), np.append(self.taken[held], x[used]).astype(np.float64)
        sets, placed = graph.overloaded(order, loads)
        sets.sort(key=np.count_nonzero)
        small = [
            nodes
            for nodes in sets
            if nodes.sum() < min(tuning.BLOCK_NODES, tuning.BLOCK_SHARE * graph.nodes) and graph.spare
        ]
        rows = listed_matrix([np.flatnonzero(graph.inside(nodes)) for nodes in small], self.count)
        limits = np.array([nodes.sum() - 1.0 for nodes in small])
        self._add(rows, self.first_column, sparse.csr_array((len(small), 0)), limits)
        if large := sets[len(small) :]:
            degree = np.bincount(graph.node, np.bincount(order, loads, self.count)[graph.owner], graph.nodes)
            self._add_block(int(np.argmax(np.sum(large, axis=0) * (1 + degree))) if graph.spare else -1)
        fitting, kept = y.copy(), np.zeros(self.count)
        kept[used] = (placed / loads)[len(held) :]
        fitting[columns] *= kept[self.twin]
        return fitting

    def chain(self, duals: Floats) -> list[tuple[Cut, float]]:
        charge = np.zeros(len(self.oracle.index))
        charge[self.solver.columns] = duals[self.first_row + self.twin]
        return rank_chain(self.oracle, self.side, charge)

    def _add_block(self, root: int) -> None:
        graph, count = self.graph, self.count
        spread = np.flatnonzero(graph.node != root)
        rows, new = count + graph.nodes, np.arange(len(spread))
        covers = matrix(graph.owner[spread], new, 1.0, (rows, len(new)))
        fills = matrix(count + graph.node[spread], new, 1.0, (rows, len(new)))
        capacity = np.repeat([0.0, 1.0], [count, graph.nodes])
        self._add(sparse.eye_array(rows, count), self.first_column, fills - covers, capacity)

    def _add(self, over_old: Sparse, first: int, over_new: Sparse, capacity: Floats) -> int:
        """Add rows over the variables from `first` on, and over some new ones. Returns the first row's number."""
        highs, new = self.solver.highs, over_new.shape[1]
        gaps = (first, highs.getNumCol() - first - over_old.shape[1])
        before, between = (sparse.csr_array((len(capacity), width)) for width in gaps)
        highs.addVars(new, np.zeros(new), np.full(new, np.inf))
        return self.solver.add_rows(sparse.hstack([before, over_old, between, over_new], format="csr"), capacity)
