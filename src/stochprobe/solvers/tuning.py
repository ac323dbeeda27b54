"""The solvers' tuned numbers, each with what it trades. None can make a bound false."""

from stochprobe.tuning import ByEffort

# The LP
LP_GAP = ByEffort(0.005, 0.003)  # where a large LP stops: more is sooner, and comes straight off the certified ratio
APPROXIMATE_FROM = 5000  # elements from which a matroid's LP stops at that gap: its last cuts gain little
INTERIOR_POINT_FROM = 3000  # new columns from which that method beats the simplex method, warm or not
WATCHED_FROM = 5000  # rows and columns from which HiGHS listens for Ctrl-C, at the cost of a call for each pivot
MOST_ROUNDS, MOST_CUT_ENTRIES = 2000, 1_000_000  # of cuts: time and memory against a bound above the LP's value
BLOCK_SHARE, BLOCK_NODES = 0.2, 50  # an overloaded set past either gets a block, which is dearer than a cut and surer
FIRST_ORDER_FROM = 20_000  # elements from which time in proportion to size is worth the gap
LIFTED_FROM = 60  # below so many elements, plain cuts are quicker than the extended form
MOST_KINDS = 20_000  # an LP of kinds is exact, but past this it is slower than the first-order method
LEAST_SHRINKING = 4  # the same, for the elements to a kind
MOST_REFINEMENTS = 6  # passes over the rows, which are wasted where there is no symmetry

# The first-order method
FIRST_EPOCH = 16  # iterations between restarts: few adapt the steps sooner, and check the gap more often
LONGEST_EPOCH = 200  # it also bounds the wait for a time limit
MOST_ITERATIONS = 3000  # time on a badly scaled LP against its gap
ELEMENTS_A_THREAD = 40_000  # on fewer, handing an iteration to a thread costs more than it saves
MOST_THREADS = 4  # each has its own copy of the loads, to be summed

# The best set
HOLD_ALL_BELOW = 600  # columns: fewer make each solve quicker, and need more solves
FRACTIONS_PER_STEP = 60  # a dive takes one fraction in so many between solves: speed against value
MOST_DIVES = 24  # each is a cheap chance to meet the bound, and spare the MIP
MOST_PARITY_ROWS = 5000  # elimination takes time in their cube
FEW, VERY_MANY = 60, 5000  # elements in doubt: a MIP is instant on the first, and can take hours on the second
NODES_AMONG_SEEN = 200  # a short search among the LP's columns, for a better start to the long one
ENTRIES_IN_PROCESS = 20_000  # a larger MIP gets its own process, which is slower to start and can be ended
SECONDS_IN_PROCESS = 1.0  # a longer one too; this much is then done twice
SECONDS_TO_STOP = 0.3  # the wait for its best set, on top of a time limit

# Ranked programs
COLUMNS_AT_ONCE = 4000  # an LP with more is sifted
MOST_MIP_COLUMNS = 200_000  # caps HiGHS's memory: a larger program is searched in part, and the LP's bound stands
