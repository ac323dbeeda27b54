"""The tuned numbers of the policies for alternatives. Nanoseconds are of counted work, not of a clock."""

from stochprobe.tuning import ByEffort

# Which problems are solved exactly, in a second or two
MOST_MENUS = 13  # each one more triples the time
MOST_STATES = 4e6  # 16 bytes each
MOST_STEPS = 6e7  # states times kinds

# The tables
MOST_PAIRS = 2e7  # of menus in one group, which take time each; past it the general policies plan
MOST_CELLS = 2e7  # memory against interpolation
SMOOTH_CELLS = 128  # for a row whose sizes have no common step: time against interpolation
FEWEST_CELLS = 4  # fewer could not show that room grows dearer as it runs out

# The search, where more work earns more, ever more slowly
ROUNDS = 5  # of fitting the tables to runs
FIT_NANOSECONDS = ByEffort(3e7, 4e8)  # for those rounds, in one order
WATCH_NANOSECONDS = ByEffort(3e6, 1.5e7)  # for the runs of one round; fewer make noisier tables
MOVES_NANOSECONDS = ByEffort(6e7, 5e8)  # for moving one group at a time, which gains up to 1.5% at 50 groups
RUNS_A_MOVE = 500  # fewer allow more moves, and keep more that were only lucky

# The prophet's bound
PROPHET_ROWS = 2000  # looked at in Python, the dearest first

# The queues' bound: time against tightness
QUEUE_NANOSECONDS = ByEffort(2.5e8, 1.5e9)
FEWEST_QUEUE_ROUNDS, QUEUE_ROUNDS = 30, 500  # fewer seldom beat the prophet, and more gain under 0.2%
FEWEST_QUEUE_CELLS, MOST_QUEUE_CELLS = 24, 256  # of the grid, which gets two more for each menu in its row
QUEUE_SPACING = 1.8  # the search sees one choice to each such factor in `p`; all of them gain under 0.1%
QUEUE_STEP, LAST_QUEUE_STEP = (
    0.05,
    0.05,
)  # longer steps arrive sooner and settle worse; the last is a share of the first
