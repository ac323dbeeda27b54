"""Forecasts a quantity that moves from cohort to cohort, in a way and by amounts that are not known.

    observed[t] = state[t] + passing[t] + error[t]
    state[t] = state[t - 1] + trend[t - 1] + lasting[t]
    trend[t] = 0.9 * trend[t - 1] + turning[t]

The error's variance is given. The other three are normal, with variances that each model sets: a size on a wide
log-normal grid, split in one of a few ways. There is a Kalman filter for each model, and each cohort may change the
model: the interacting multiple model filter of Blom and Bar-Shalom (1988). A forecast is a mixture of normals. With few
cohorts it is the prior's, with heavy tails; it widens at once after a jump, and narrows slowly in a calm.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, softmax

from stochprobe.arrays import Floats
from stochprobe.chances.tuning import TUNING

_SPLITS = np.array([[0.5, 0.0, 0.0], [0.3, 0.4, 0.0], [0.0, 1.0, 0.0], [0.1, 0.1, 0.1]])
"""Of a step's variance: passing, lasting and turning. What passes counts in two steps."""
_DAMPING = 0.9
_GRID = np.linspace(-3, 3, 19)
_TAIL = 0.05


class Level(NamedTuple):
    """A mixture of normals."""

    shares: Floats
    means: Floats
    variances: Floats

    @property
    def mean(self) -> float:
        return float(self.shares @ self.means)

    @property
    def spread(self) -> float:
        """The deviation of the narrowest normal about the mean that reaches both the 5% and the 95% point."""
        offsets, scales = self.means - self.mean, np.sqrt(self.variances)

        def excess(reach: float) -> float:
            return float(max(self.shares @ ndtr((side * offsets - reach) / scales) for side in (-1, 1)) - _TAIL)

        return float(brentq(excess, 0, (np.abs(offsets) + 2 * scales).max()) / -ndtri(_TAIL))


def forecasts(
    observed: Floats, errors: Floats, step: float, start: float, start_error: float, pace: float = 1.0
) -> list[Level]:
    """For each cohort, and for the one after the last: the forecast from those before it.

    Args:
        observed: The quantity, as measured in each cohort.
        errors: The variance of each measurement.
        step: The prior's median for the standard deviation of a step.
        start: The first state, as guessed.
        start_error: The standard deviation of that guess.
        pace: The share of a step that one cohort stands for.
    """
    sizes = pace * (step * np.exp(TUNING.step_doubt * _GRID)) ** 2
    passing, lasting, turning = (sizes[:, None, None] * _SPLITS).reshape(-1, 3).T
    prior = softmax(np.repeat(-(_GRID**2) / 2, len(_SPLITS)))
    moves, noise = np.zeros((2, len(prior), 2, 2))
    moves[:, 0, 0], moves[:, 0, 1], moves[:, 1, 1] = 1, turning > 0, _DAMPING * (turning > 0)
    noise[:, 0, 0], noise[:, 1, 1] = lasting, turning
    shares, states, covariances = prior, np.tile([start, 0.0], (len(prior), 1)), np.zeros_like(noise)
    covariances[:, 0, 0], covariances[:, 1, 1] = start_error**2, turning / (1 - _DAMPING**2)
    result = [Level(shares, states[:, 0], covariances[:, 0, 0] + passing)]
    for value, error in zip(observed, errors, strict=True):
        surprise, variance = value - states[:, 0], result[-1].variances + error
        shares = softmax(np.log(shares) - (surprise**2 / variance + np.log(variance)) / 2)
        gain = covariances[:, :, 0] / variance[:, None]
        states = states + gain * surprise[:, None]
        covariances = covariances - variance[:, None, None] * _outer(gain)
        shares, states, covariances = _after_changes(shares, states, covariances, prior, pace * TUNING.change)
        states, covariances = (moves @ states[:, :, None])[:, :, 0], moves @ covariances @ moves.mT + noise
        result.append(Level(shares, states[:, 0], covariances[:, 0, 0] + passing))
    return result


def _after_changes(
    shares: Floats, states: Floats, covariances: Floats, prior: Floats, change: float
) -> tuple[Floats, Floats, Floats]:
    """A model holds because it held before, or because it was drawn afresh after any other. Match both moments."""
    overall = shares @ states
    spread = np.tensordot(shares, covariances + _outer(states - overall), 1)
    shares = (1 - change) * shares + change * prior
    fresh = (change * prior / shares)[:, None, None]
    covariances = (1 - fresh) * covariances + fresh * spread + fresh * (1 - fresh) * _outer(states - overall)
    return shares, states + fresh[:, 0] * (overall - states), covariances


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]
