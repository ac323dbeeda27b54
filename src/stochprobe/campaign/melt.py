"""What a season's own back-outs say of its melt.

Of those who will fall through, some share has said so by now, and nothing is assumed of that share: its prior is
`1 / share`. For one melt for all, `b` back-outs then say just this: at least `b` of the yeses fall through in all. And
the season's melt may differ from the stated one, by one normal shift in all its log odds.
"""

import numpy as np
from scipy.special import logit, roots_legendre, softmax

from stochprobe.arrays import Floats, Ints
from stochprobe.model.swing import shifted

DOUBT = 0.3
"""The standard deviation of that shift: a stated 8% is 5% to 12% in nine seasons of ten. More follows noise sooner."""
_SHIFTS = np.linspace(-6 * DOUBT, 24 * DOUBT, 451)
"""Back-outs can only raise the melt, and many can raise it far."""
_SHARES = 128  # nodes of the integral over the share
_BINS = 200  # melts that are this near count as one, which bounds the work


def corrected(melt: Floats, holding: Ints, backed_out: Ints) -> Floats:
    """For each position `holding` a yes, the chance of falling through still; for the others, that of a yes to come."""
    backed_out = backed_out[melt[backed_out] > 0]  # where none was allowed for, there is none to correct
    if not len(backed_out):
        return melt
    kind = np.unique(np.ceil(melt * _BINS) + (melt == 1), return_inverse=True)[1]
    stated = np.bincount(kind, melt) / np.bincount(kind)
    gone, held = (np.bincount(kind[some], minlength=len(stated)) for some in (backed_out, holding))
    nodes, weights = roots_legendre(_SHARES)
    share, prior = (nodes + 1) / 2, -((_SHIFTS / DOUBT) ** 2) / 2
    rates = _rates(stated, softmax(prior))

    fit = prior[:, None] + np.log(weights) + (len(backed_out) - 1) * np.log(share)  # shifts by shares
    fit += (gone[gone > 0] @ np.log(rates[gone > 0]))[:, None]
    for each in np.flatnonzero(held):
        fit += held[each] * np.log1p(-rates[each, :, None] * share)
    posterior = softmax(fit)

    later, still = rates @ posterior.sum(axis=1), np.zeros(len(stated))
    for each in np.flatnonzero(held):
        rate = rates[each, :, None]
        still[each] = (posterior * rate * (1 - share) / (1 - rate * share)).sum()
    now = later[kind]
    now[holding] = still[kind[holding]]
    return np.asarray(now * melt / np.where(melt > 0, stated[kind], 1)).clip(0, 1)


def _rates(stated: Floats, prior: Floats) -> Floats:
    """Each melt at each shift, centred so that its mean is as stated."""
    uncertain, rates = (stated > 0) & (stated < 1), np.repeat(stated[:, None], len(_SHIFTS), axis=1)
    wanted, centre = stated[uncertain, None], np.zeros((np.count_nonzero(uncertain), 1))
    for _ in range(6):  # each step takes the error to about a fiftieth
        rates[uncertain] = shifted(wanted, centre + _SHIFTS)
        centre += logit(wanted) - logit(rates[uncertain] @ prior)[:, None]
    return rates
