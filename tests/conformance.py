"""What every round policy must do, whatever its process: probes, waves, kidney rounds or a campaign's top-up."""

import pickle

import numpy as np
import pytest

from stochprobe.simulation import Stream, run_keys


def rounds(policy, key):
    """One run's rounds, each of which the process must allow."""
    process, choose, made = policy.process, policy.chooser(key), []
    outcomes, known = process.draw(key), process.start()
    while len(round := choose(known)):
        assert process.allows(known, round), f"round {len(made) + 1}, {round}, breaks a rule"
        made.append(round.tolist())
        known = process.after(known, round, outcomes)
    return made


def conforms(policy, runs=40, seed=0):
    """It keeps the rules, repeats itself in another process, and its simulation is of the policy that really runs."""
    keys, copy = run_keys(seed, Stream.MEASURE, runs), pickle.loads(pickle.dumps(policy))
    for key in keys[:8]:
        assert rounds(policy, key) == rounds(copy, key)

    success_cost = np.random.default_rng(seed).random(len(policy.process.p))
    simulated, played = policy.simulate(keys, success_cost), policy.play(keys, success_cost)
    assert simulated.worth == pytest.approx(played.worth, abs=1e-9)
    assert (simulated.tries == played.tries).all()
    assert (simulated.probed == played.probed).all()
    assert simulated.ends[:, :1] == pytest.approx(played.ends[:, :1])
    # How runs are shared among workers changes nothing.
    assert policy.simulate(keys[3:], success_cost).worth == pytest.approx(simulated.worth[3:], abs=1e-9)

    # The estimator takes noise out of the worth, and must leave its mean alone.
    estimate, removed = policy.process.estimate(simulated), simulated.worth - simulated.values()
    assert abs(removed.mean()) <= 6 * np.hypot(removed.std() / np.sqrt(runs), estimate.stderr) + 1e-9
    return estimate
