"""From a history of answers to each row's chance of a yes. It knows nothing of planning.

`history` reads the `outcomes` and the `cohorts`. `screening` picks the `columns`. `learners` score rows, `stacking`
weighs them by cross-validation, and `outlook` checks the result on later cohorts and forecasts the next with `drift`.
With a `level`, `doses` puts a `response` on top of the learners, which allows for the `practice` of who was given what.
"""

from stochprobe.chances.cells import distinct as distinct
from stochprobe.chances.cells import words as words
from stochprobe.chances.fit import Chances, fit_chances, learn
from stochprobe.chances.history import History, read_history
from stochprobe.chances.level import read_level as read_level
from stochprobe.chances.screening import same_column as same_column
from stochprobe.chances.summary import forecast as forecast
from stochprobe.reading import HistoryReading

__all__ = ["Chances", "History", "HistoryReading", "fit_chances", "learn", "read_history"]
