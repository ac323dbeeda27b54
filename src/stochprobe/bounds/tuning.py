"""The bounds' tuned numbers. Each trades time or memory for tightness, and none can make a bound false."""

CUTS_A_ROUND = 60  # more make fewer solves, and each slower
MOST_ENTRIES = 2_000_000  # in one chain or round of cuts, or in Wolfe's mixture: memory against tightness
DEADLINE_ROWS = 16  # of the chain, in a large LP: each lists up to every element
MOST_DECOMPOSED_CUTS = 24  # of a chain, in the decomposition, which visits every one for each probe
MOST_STEPS = 96  # of room in a row's table: a finer grid loses less by rounding sizes down
MOST_CORE = 13  # members of a row whose every decision tree is searched: each doubles the time
FEWEST_FEE_ROUNDS, MOST_FEE_ROUNDS = 100, 1500  # fewer seldom beat the other bounds, and more gain nothing
TIMED_STEPS = 16  # of room, and of probes, in a row whose shares change with the period
TIMED_WORK = 1200  # its members times its states: more allows a larger core, and fewer steps of the search
PROPHET_CELLS, PROPHET_STEPS = 2e7, 1e9  # memory, and about a second; past them the LP or simulation stands in
