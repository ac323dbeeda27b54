"""The parts of a problem that share no limit."""

import numpy as np
from scipy import sparse

from stochprobe.arrays import Ints
from stochprobe.constraints import TOLERANCE
from stochprobe.model.problem import Problem


def components(problem: Problem) -> list[Ints]:
    """The useful elements in groups, the smallest first. What happens in one group does not matter to another."""
    from scipy.sparse.csgraph import connected_components

    useful = np.flatnonzero(problem.useful)
    if problem.has_deadlines or problem.oracles or not len(useful):
        return [useful]
    binding = np.flatnonzero(problem.sizes @ problem.useful > problem.limits.capacity + TOLERANCE)
    links = problem.sizes[:, useful][binding]
    # One node for each row, then one for each element, which points at its rows.
    nodes = sum(links.shape)
    starts = np.append(np.zeros(len(binding), links.indptr.dtype), links.indptr)
    graph = sparse.csr_array((links.data, links.indices, starts), shape=(nodes, nodes))
    label = connected_components(graph, directed=False)[1][len(binding) :]
    order = np.lexsort((label, np.bincount(label)[label]))
    return np.split(useful[order], np.flatnonzero(np.diff(label[order])) + 1)
