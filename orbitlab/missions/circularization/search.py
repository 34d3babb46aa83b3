"""Find the extremals with no guess, by two continuations.

A nearly circular orbit is nearly a linear problem, whose abnormal extremal is easy to find. Raising
the eccentricity carries it to our orbit, where it gives the least thrust. The normal extremals
branch off from it there, and raising the thrust carries them to our engine.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.circularization import model
from orbitlab.numerics.continuation import follow
from orbitlab.pontryagin.extremal import Extremal, solve_from
from orbitlab.pontryagin.problem import Problem

# Below this eccentricity the least thrust is proportional to it, to a part in a million, and the
# miss that Newton would have to remove is lost in rounding.
NEARLY_CIRCULAR = 1e-6
_MILD_E, _MILD_A = 0.01, 0.01  # up to these the problem is nearly linear
_DIRECTIONS = np.random.default_rng(0).normal(size=(30, 3)) / np.sqrt(3)


def edge(eccentricity: float, anomaly: float) -> Extremal:
    """The abnormal extremal at the least thrust, which is its last unknown."""

    def newton(e: float, guess: Array, max_iterations: int = 8) -> Extremal:
        problem = model.problem(eccentricity=e, start_true_anomaly_rad=anomaly, accel=0)
        found = _newton(problem.abnormal(adjusting=model.a), guess, e, max_iterations)
        if found.guess[-1] <= 0:
            raise NotConverged(f"The least thrust was not found for an eccentricity of {e:g}.")
        return found

    e = max(eccentricity, NEARLY_CIRCULAR)
    mild = min(e, _MILD_E)
    # The costate points roughly from the start towards the target.
    cos, sin = np.cos(anomaly), np.sin(anomaly)
    found = newton(mild, np.array([-0.95 * cos, -0.25 * cos, 0.5 * sin, 0.13 * mild]), 50)
    if e == mild:
        return found
    root = found.guess
    with suppress(NotConverged):  # past e = 0.9 the family may turn back: then jump from its end
        for _, root in follow(lambda e, guess: newton(e, guess).guess, found.guess, mild, e):  # noqa: B007
            pass
    others = np.column_stack([_DIRECTIONS, np.full(len(_DIRECTIONS), root[-1])])
    return _first_success(lambda guess: newton(e, guess, 30), [root, *others])


def fastest(problem: Problem, edge: Extremal, least: float) -> Extremal:
    """The normal extremal, for a thrust above the `least`."""

    def newton(spare: float, guess: Array, max_iterations: int = 8) -> Extremal:
        accel = least + spare
        return _newton(problem.with_parameters(a=accel), guess, min(accel, 1), max_iterations)

    spare = problem.parameters[model.a] - least
    mild = min(spare, max(_MILD_A - least, 1e-3 * least))
    # Towards the edge the costate grows without limit, along the abnormal one. Far from the edge
    # it is near (0, 0, 3), which dives from a circular orbit.
    along = edge.guess[:3] * least / np.sqrt(mild * (2 * least + mild))
    guesses = [k * along + [0, 0, 3] for k in (3, 10, 1, 30, 100, 0.3, 300, 0.1, 0.03, 1000)]
    found = _first_success(lambda guess: newton(mild, guess, 30), guesses)
    if spare == mild:
        return found
    try:
        ends = np.log([mild, spare])
        *_, (_, root) = follow(lambda x, guess: newton(np.exp(x), guess).guess, found.guess, *ends)
    except NotConverged as error:
        raise NotConverged(
            f"No extremal was found for a thrust of {least + spare:.3g} times the local gravity. "
            "With so much, the quickest way round passes ever closer to the centre of the body."
        ) from error
    return newton(spare, root)


def _first_success(newton: Callable[[Array], Extremal], guesses: Sequence[Array]) -> Extremal:
    for guess in guesses:
        with suppress(NotConverged):
            return newton(guess)
    raise NotConverged(
        f"No extremal was found from {len(guesses)} guesses. The search is reliable only up "
        "to an eccentricity of about 0.9."
    )


def _newton(problem: Problem, guess: Array, size: float, max_iterations: int) -> Extremal:
    """The whole manoeuvre changes the states by about `size`, so the miss is judged beside it."""
    return solve_from(
        problem.with_scales(dict.fromkeys([*problem.states, "cost"], size)),
        guess,
        tolerance=max(1e-10, 3e-14 / size),
        max_iterations=max_iterations,
        rtol=1e-12,
    )
