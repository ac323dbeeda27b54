"""The tuned numbers of posted prices. Nanoseconds are of counted work, not of a clock."""

from stochprobe.tuning import ByEffort

PLANNING_SHARE = 0.75  # of a time limit; the rest is for the two yardsticks
PLANNING_SHARE_IN_WAVES = 0.6  # where the single price takes plans of its own
FITTED_SHARE = 0.4  # of a time limit, for all three, if they must then be checked against a log
ALL_OFFERED = 200  # past so many prices, those that can never be best are left out of the problem
GRID_GAP = 3e-4  # the share of revenue that a continuous buyer's grid may lose; a quarter of it doubles the prices

# The optimal auction: time against its error
AUCTION_NANOSECONDS = ByEffort(1e8, 2e9)  # for all draws
FEWEST_DRAWS = 12  # on fewer, Student's t widens the error fast
MOST_DRAWS = 200_000  # by then the error is far below the gap to any plan
BATCHES = 8  # more answer a time limit sooner
NEAR_ENOUGH = 1e-3  # winners this near the LP spare a MIP, and the gap goes into the error
MIP_NODES = 100  # the same, for a MIP that stops short
LARGEST_MIP = 50_000  # and for one with more open buyers times fractional ones, which can take minutes a draw
LP_NANOSECONDS_AN_ENTRY = 700  # about what the first-order method takes, which sets the draws of the ceiling

# The single price: time against the chance of missing the best
NANOSECONDS_A_PRICE = ByEffort(4e5, 5e6)  # the price chosen is measured afresh, with 20 times as much
MOST_TRIED = 60  # prices, where they are simulated
MOST_TRIED_EXACTLY = 300  # and where their sales have a formula
TRIED_WHEN_LATE = 60_000  # prices times buyers, once the time is up

# In waves, where each single price takes a plan
MOST_TRIED_IN_WAVES = 30  # prices, by their LP
SHORTLIST, SHORTLIST_APART = 6, 0.04  # of those, so many are planned, each at least this share from the others
RACING_NANOSECONDS = ByEffort(3e8, 3e9)  # of simulated runs, to choose among them; with fewer, luck flatters the plan
RACING_SHARE = 0.3  # of the usual work, for each of their plans
MEASURING_NANOSECONDS = ByEffort(4e8, 3e9)  # to measure the best, and the plan's own revenue at a risk

# Prices on offer in waves, where there are too many for all
WORST_SEASON = 3.0  # in swings: no price is lower than the best for this season
LOGIT_STEP = 0.3  # between the chances at neighbouring prices; it loses about 0.2%, and half of it doubles the prices
FEW_PRICES = 20  # a buyer with no more listed values keeps them all
RAREST = 0.1  # sales to expect at the highest price, if it were offered to all; less adds prices that earn nothing

# A log's curves, as standard deviations of logits. Greater ones follow more shapes of demand, and more of the luck.
LEVEL, SLOPE = 3.0, 10.0  # of the line: its middle, and its fall from the lowest price to the highest
STIFF = 0.4, 0.07  # bends and kinks, of the curve to plan on
SUPPLE = 2.0, 2.0  # and of the curve to judge by
MOST_LOGGED_PRICES = 40  # on offer to one buyer; more make a larger problem, and earn next to nothing more

# Checking a plan against its logs: time against the error
FOLDS = 5  # each takes a plan; with fewer, those see less of the log, and the verdict is too low
DEALS = 2  # how often the answers are dealt into folds
MOST_DEALT_AGAIN = 10_000  # offers, past which once must do
REPLANNING_SHARE = 0.05  # of the usual work, for a fold's plan
VALIDATING_SECONDS = 2.0  # of simulated runs; their noise goes into the error
CURVES, FEWEST_CURVES = 200, 40  # drawn for the error; the second once the time is up
SEASON_NANOSECONDS = ByEffort(1e9, 8e9)  # in waves, for runs under those curves; the folds take half as long again
SEASON_RUNS = 80, 4_000  # the fewest and the most; 400 show a risk of 5% to about 1%
BAND_DRAWS = 2_000  # for the chances that the bounds take
