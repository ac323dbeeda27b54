"""From a history of answers to each row's chance of a yes. It knows nothing of planning.

`history` reads the `outcomes` and the `cohorts`. `screening` picks the `columns`. `learners` score rows, `stacking`
weighs them by cross-validation, and `outlook` checks the result on later cohorts and forecasts the next with `drift`.
"""

from stochprobe.chances.fit import fit_chances, learn
from stochprobe.chances.history import History, read_history
from stochprobe.chances.reading import HistoryReading
from stochprobe.chances.result import Chances

__all__ = ["Chances", "History", "HistoryReading", "fit_chances", "learn", "read_history"]
