"""What a user should know before trusting learnt chances."""

from typing import TYPE_CHECKING

import numpy as np

from stochprobe.wording import counted

if TYPE_CHECKING:
    from stochprobe.chances.result import Chances

_FEW_COHORTS = 4
_DOUBT = 0.2
"""From this probability that the base rate is the best model, the user is told."""
_DOMINANT = 0.7, 0.8
"""A column with this share of all importance, at this AUC, is worth a second look."""


def notes(chances: "Chances") -> list[str]:
    history, found = chances._history, []
    if not chances.used:
        found.append("No column is left to learn from, so every row gets the base rate.")
    elif chances._stack.weights.doubt >= _DOUBT:
        found.append("There is too little to learn from, so the chances fall back toward the base rate.")
    found += chances._screening.doubts
    rises = np.maximum(0, list(chances.importance.values()))
    if len(rises) > 1 and rises[0] > _DOMINANT[0] * rises.sum() and chances.auc > _DOMINANT[1]:
        check = f"Check that {next(iter(chances.importance))!r} is known before the answer"
        if not any(note.startswith(check) for note in found):
            found.append(f"{check}: the chances rest mostly on it.")
    if not history.cohort:
        found.append("Without cohorts, the swing leaves out how one season differs from the next.")
    elif len(history.cohorts) <= _FEW_COHORTS:
        found.append(f"With {counted(len(history.cohorts), 'cohort')}, the swing rests largely on an assumption.")
    return found
