"""All that is needed to learn the same chances again, as plain data."""

from dataclasses import replace

import numpy as np

from stochprobe.chances.history import History
from stochprobe.chances.screening import Screening
from stochprobe.model.words import Lesson


def lesson_of(history: History, screening: Screening, hurried: bool, seed: int) -> Lesson:
    """It leaves out every column that played no part, such as the names."""
    needed = {*screening.used, *screening.allowed_for, history.cohort}
    columns = {header: cells for header, cells in history.table.columns.items() if header in needed}
    table = replace(history.table, columns=columns | {history.outcome: np.where(history.yes, "yes", "no")})
    same = {past: now for past, now in history.same_columns.items() if past in needed}
    reading = {"outcome": history.outcome, "cohort": history.cohort, "same_columns": same}
    learning = {
        "level": screening.level and screening.level.header,
        "use": [] if screening.allowed_for else list(screening.used),  # those must be found unfit for use again
        "seed": seed,
        "seconds": 0.0 if hurried else None,
    }
    return Lesson(table, reading, learning)
