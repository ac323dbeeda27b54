"""What can be asked of each application. The flags, the page's form, the schema and the reference derive from it.

It loads nothing slow, so that `--help` is quick.
"""

from stochprobe.spec.kidney import Kidney, KidneyOverTime
from stochprobe.spec.option import Kind, Option, Spec, taking
from stochprobe.spec.tables import Backtesting, Learning, Match, Offers, Seasonal, Solving

__all__ = [
    "Backtesting",
    "Kidney",
    "KidneyOverTime",
    "Kind",
    "Learning",
    "Match",
    "Offers",
    "Option",
    "Seasonal",
    "Solving",
    "Spec",
    "taking",
]
