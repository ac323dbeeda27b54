from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import stochprobe as sp
from stochprobe.contention.shape import shape_of


@given(st.lists(st.lists(st.tuples(st.sets(st.integers(1, 7), min_size=1), st.integers(1, 3)), max_size=4), max_size=3))
def test_families_are_laminar_and_counted_truly(blocks):
    packings = [
        sp.Packing([{"sizes": dict.fromkeys(members, 0.3), "capacity": 0.3 * limit + 0.1} for members, limit in rows])
        for rows in blocks
    ]
    shape = shape_of(sp.Problem({"p": [1] * 7}, packings).inner_systems, np.ones(7, bool))
    rows = [frozenset(np.flatnonzero(row) + 1) for row in shape.counting.sizes.toarray()]
    binding = [(frozenset(members), limit) for rows in blocks for members, limit in rows if len(members) > limit]
    assert list(zip(rows, shape.counting.capacity, strict=True)) == binding
    for (a, first), (b, second) in combinations(zip(rows, shape.family, strict=True), 2):
        assert first != second or a <= b or b <= a or not a & b
    families = [{family for row, family in zip(rows, shape.family, strict=True) if e in row} for e in range(1, 8)]
    assert shape.k == max(map(len, families))
