"""What every kind of plan can say of itself."""

from stochprobe.presentation.report import Summarised
from stochprobe.presentation.summary import Figure
from stochprobe.simulation.estimate import Estimate, Z
from stochprobe.wording import percent


class Result(Summarised):
    """A measured value, and a proved bound on the value of any plan."""

    value: float
    stderr: float
    upper_bound: float

    @property
    def gap(self) -> float:
        """With 99% confidence, the best possible plan earns at most this much more."""
        return self.upper_bound - (self.value - Z * self.stderr)

    @property
    def certified_ratio(self) -> float:
        """With 99% confidence, the plan earns at least this share of the best possible.

        It is above 1 only if the value contradicts the bound, as when a `Matroid`'s function is no matroid.
        """
        if self.upper_bound <= 0:  # a share of a loss means nothing, short of the best
            return float(self.value >= self.upper_bound * (1 + 1e-9))
        ratio = max(0.0, (self.value - Z * self.stderr) / self.upper_bound)
        return ratio if Estimate(self.value, self.stderr).contradicts(self.upper_bound) else min(1.0, ratio)


def share(ratio: float, proved: bool) -> Figure:
    if ratio > 1:
        return Figure("So this plan earns", f"{ratio:.1%}", "of its bound", "a contradiction")
    label = "So this plan earns" + " at least" * (percent(ratio) != "100%")
    means = "The plan's expected total as a share of that ceiling. It is a floor: the plan may well be nearer the best."
    return Figure(label, percent(ratio), "of the best possible", "with 99% confidence" * (not proved), means)


def cautions(ratio: float, cut_short: bool) -> list[str]:
    contradiction = (
        "The value is above the bound, so do not rely on either. "
        "A function given as a Matroid or KSystem may not be one; otherwise this is a fault in stochprobe."
    )
    return [contradiction] * (ratio > 1) + ["Cut short: this is the best plan found in the time given."] * cut_short
