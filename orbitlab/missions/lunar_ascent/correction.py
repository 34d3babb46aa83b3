"""Reach the orbit by the least change of all five numbers, with no choice of unknowns.

Three end conditions on five unknowns leave Newton's equations a plane of solutions. Each step
here is the shortest of them: a minimum-norm differential correction.
"""

from dataclasses import replace

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.lunar_ascent.flight import TOLERANCES, Ascent, fly
from orbitlab.missions.lunar_ascent.model import RISE_S, STEP_S, Case, Programme

# The change in each number that counts as one unit in the length of a step.
SIZES = {
    "pitch_rate_deg_s": 0.01,
    "cutoff_s": 10.0,
    "coast_s": 50.0,
    "second_pitch_deg": 10.0,
    "second_burn_s": 10.0,
}
_UNITS = np.array([1000, 10, 0.5])  # misses in m, m/s and degrees that count as equally bad
_DIFFERENCE = 1e-5


def correct(case: Case, guess: Programme, *, step_s: float = STEP_S) -> Ascent:
    """A flight near `guess` that meets the end conditions, by Newton's method with step halving.

    The path may pass underground: `in_orbit` tells.
    """
    sizes, plan = np.array(list(SIZES.values())), np.array(fly(case, guess, step_s=step_s).plan)

    def flown(numbers: Array) -> Ascent:
        return fly(case, replace(guess, **dict(zip(SIZES, numbers, strict=True))), step_s=step_s)

    def badness(numbers: Array) -> float:
        if min(numbers[1] - RISE_S, numbers[2], numbers[4]) < 0:
            return np.inf
        flight = flown(numbers)
        return np.inf if flight.fault else float(np.linalg.norm(flight.miss / _UNITS))

    for _ in range(30):
        flight = flown(plan)
        if flight.fault:
            break
        if (abs(flight.miss) < 0.01 * TOLERANCES).all():
            return flight
        changes = [flown(plan + each).miss - flight.miss for each in _DIFFERENCE * np.diag(sizes)]
        step = sizes * np.linalg.lstsq(np.transpose(changes) / _DIFFERENCE, -flight.miss)[0]
        step *= min(1, 10 / np.linalg.norm(step / sizes))  # no slope holds further than that
        before, trials = badness(plan), (plan + step / 2**k for k in range(12))
        if (better := next((each for each in trials if badness(each) < before), None)) is None:
            break
        plan = better
    raise NotConverged(f"Newton's method found no orbit near this programme. {flight.summary}")
