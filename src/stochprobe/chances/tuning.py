"""The tuned numbers of learning, each with what it trades. Scales are standard deviations of log-odds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Columns
    most_columns: int = 300
    """To learn from. The regression's time grows with the cube of their number."""
    most_categories: int = 250
    """Rarer values of a column count as one. Scikit-learn's trees take at most 255."""
    stray_share: float = 0.1
    """Of a column of numbers or dates, this share of the cells may be something else, and counts as gaps."""
    leak_impurity: float = 0.15
    """A column gives the answer away if it leaves this share of the Gini impurity: about 4 errors in 100 rows."""
    leak_contrary: float = 15.0
    """So does a value whose rows all answered alike, where this many should not have. Less drops honest columns."""

    # Learners
    effect_scale: float = 0.35
    """The effect of a column before any data. More trusts a small history sooner."""
    bend_scale: float = 0.15
    """The same for a number's departure from a straight line."""
    bends: int = 5
    """Cosines for each number. Sharper turns are left to the trees."""
    widest_design: int = 600
    """Past this many terms, the regression gives up bends and rare values, as its time grows with their cube."""
    most_products: float = 2e9
    """The regression learns from a sample where rows times terms squared is more than this."""
    tree_seconds: float = 1.5
    tree_seconds_a_cell: float = 2e-5
    """About what all the fits of trees take. Under a shorter time limit they are left out."""
    least_for_trees: int = 75
    """Of the rarer answer. With fewer, trees earn no weight, and the evidence judges better than the folds do."""
    small_scales: tuple[tuple[float, float], ...] = (
        *((0.01, 0.01), (0.1, 0.03), (0.25, 0.05), (0.5, 0.05), (1.0, 0.05)),
        *((0.25, 0.3), (0.6, 0.5)),
    )
    """The models of a small history, equally likely before any data: the scale of their effects, and of their bends."""
    most_for_trees: int = 250_000
    """Rows for one fit of the trees; each fold draws its own sample."""
    leaves: int = 12
    """More find deeper interactions, but overfit small histories and take longer."""

    # The effect of a level. A dose is in its own standard deviations.
    dose_scale: float = 2.0
    """The mean effect of a dose, before any data. So wide, it matters only where the data say next to nothing."""
    response_scales: tuple[float, float] = (0.15, 0.08)
    """How much that effect bends, and differs by a column, before any data. More lets plans chase noise."""
    usual_bend_scale: float = 0.3
    """The same for how the score bends with the usual dose. Less lets that pass for a bend of the effect."""
    pieces: int = 5
    """Of the effect's broken line."""
    practice_scales: tuple[float, ...] = (0.3, 0.05, 0.3, 0.02)
    """How much the usual dose moves with a column, its bends, a product of two, and a surface, before any data."""
    practice_bends: int = 20
    """Cosines for each number. Rules for aid have thresholds, which few would blur."""
    surfaced: int = 5
    surface_terms: int = 4
    """So many columns get a surface with each other, from so many terms of each. More trade time for less bias."""
    product_rounds: int = 3
    products_a_round: int = 8
    """More find more tangled rules for the dose, and take longer."""
    least_for_dose_trees: int = 150
    """Rows. With fewer, too few can be set aside to stop the trees."""
    dose_leaves: int = 24
    dose_patience: int = 15
    """With fewer of either, the trees stop before they find what the regression left, which biases the effect."""
    doubted_gap: float = 0.5
    doubted_gap_of_trees: float = 1.0
    """This share of the correction for an imperfect usual dose counts as error. Less makes the error too narrow."""
    high_explained: float = 0.5
    """From this share of a level's variance, the warning that it was not given at random is loud."""
    all_explained: float = 0.95
    """From this share, what is left may be only what the regression missed of a fixed rule."""

    # Validation
    rows_for_three_folds: int = 12_000
    """Smaller histories get five folds, which waste fewer rows and take twice as long."""
    weight_scale: float = 0.35
    """How far from 1 the learners' weights may sum, before any data. More lets the folds' noise into the chances."""
    refits: int = 4
    """In forward validation. Between them only the level moves, so fewer make the check more pessimistic."""
    most_cohorts: int = 2_000

    # Drift
    level_step: float = 0.3
    """The median step of the level between cohorts, before any data: from 50% to 57%."""
    slope_step: float = 0.12
    """The same for the factor on the scores."""
    step_doubt: float = 1.0
    """Of the logarithm of those steps: one history in twenty moves five times as much, or more."""
    change: float = 0.05
    """The chance, at each cohort, that the way of moving is drawn afresh. More forgets both calm and storm sooner."""
    seasons: int = 12
    season_rows: int = 100
    """More cohorts than `seasons`, with fewer rows each than this, are likely days or weeks, and move less."""
    likeliest: float = 0.1
    """The swing is that of this share of the rows, those with the highest chances, since plans pick them."""


TUNING = Tuning()
