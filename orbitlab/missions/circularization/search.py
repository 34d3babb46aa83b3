"""Find the extremals with no guess, by two continuations.

A nearly circular orbit is nearly a linear problem, whose abnormal extremal is easy to find. Raising
the eccentricity carries it to our orbit, where it gives the least thrust. The normal extremals
branch off from it there, and raising the thrust carries them to our engine. On very eccentric
orbits the families fold back, so there a direct method supplies guesses too, and the best is kept.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.circularization import direct, model
from orbitlab.numerics.continuation import follow
from orbitlab.pontryagin.extremal import Extremal, solve_from
from orbitlab.pontryagin.problem import Problem

# Below this eccentricity the least thrust is proportional to it, to a part in a million, and the
# miss that Newton would have to remove is lost in rounding.
NEARLY_CIRCULAR = 1e-6
_MILD_E, _MILD_A = 0.01, 0.01  # up to these the problem is nearly linear
_VERY_ECCENTRIC = 0.8  # the first folds and rival families come a little below 0.9


def least_thrust(eccentricity: float, anomaly: float) -> tuple[Extremal | None, float]:
    """The abnormal extremal at the least thrust, and that thrust.

    If the flight that needs least thrust halts on its way round, it is no extremal in the polar
    angle. There is then none to return, and the thrust is the direct method's.
    """

    def newton(e: float, guess: Array, max_iterations: int = 8) -> Extremal:
        problem = model.problem(eccentricity=e, start_true_anomaly_rad=anomaly, accel=0)
        found = _newton(problem.abnormal(adjusting=model.a), guess, e, max_iterations)
        if found.guess[-1] <= 0:
            raise NotConverged(f"The least thrust was not found for an eccentricity of {e:g}.")
        return found

    def by_continuation() -> Extremal:
        mild = min(e, _MILD_E)
        # The costate points roughly from the start towards the target.
        cos, sin = np.cos(anomaly), np.sin(anomaly)
        found = newton(mild, np.array([-0.95 * cos, -0.25 * cos, 0.5 * sin, 0.13 * mild]), 50)
        if e == mild:
            return found
        *_, (_, root) = follow(lambda e, guess: newton(e, guess).guess, found.guess, mild, e)
        return newton(e, root)

    e = max(eccentricity, NEARLY_CIRCULAR)
    minima = direct.minima(e, anomaly) if e > _VERY_ECCENTRIC else []
    edge = _best(by_continuation, partial(newton, e), minima, lambda found: found.guess[-1])
    if edge is None:
        return None, minima[0].cost
    return edge, float(edge.guess[-1]) * min(1, eccentricity / NEARLY_CIRCULAR)


def fastest(problem: Problem, edge: Extremal | None, least: float) -> Extremal:
    """The normal extremal, for a thrust above the `least`."""
    e, anomaly, accel = (problem.parameters[each] for each in (model.e, model.nu, model.a))
    minima = direct.minima(e, anomaly, accel) if e > _VERY_ECCENTRIC else []
    found = _best(
        lambda: _from_the_edge(problem, edge, least),
        lambda guess, max_iterations: _newton(problem, guess, min(accel, 1), max_iterations),
        minima,
        lambda found: found.cost,
    )
    if found is None:
        raise NotConverged(
            f"This thrust is enough, at {accel / least:.3f} times the least. But the quickest "
            "flight with so little comes to a halt on its way round, far from the body, and "
            "equations in the polar angle cannot describe that. Try a stronger engine."
        )
    return found


def _best(
    by_continuation: Callable[[], Extremal],
    newton: Callable[[Array, int], Extremal],
    minima: Sequence[direct.Minimum],
    cost: Callable[[Extremal], float],
) -> Extremal | None:
    """The cheapest extremal from either source, or None if a flight that halts is cheaper."""
    found, failure = [], None
    attempts: list[Callable[[], Extremal]] = [by_continuation]
    attempts += [partial(newton, each.guess, 30) for each in minima if not each.halts]
    for attempt in attempts:
        try:
            found.append(attempt())
        except NotConverged as error:
            failure = error
    best = min(found, key=cost, default=None)
    if best is not None and (not minima or cost(best) < 1.002 * minima[0].cost):
        return best
    if minima and minima[0].halts:
        return None
    if minima or failure is None:
        raise NotConverged("Shooting did not converge on the best flight of the direct method.")
    raise failure


def _from_the_edge(problem: Problem, edge: Extremal | None, least: float) -> Extremal:
    """Branch off from the abnormal extremal, and continue in the thrust."""
    if edge is None:
        raise NotConverged("No extremal was found, and there is no abnormal one to start from.")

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
    raise NotConverged(f"No extremal was found from {len(guesses)} guesses.")


def _newton(problem: Problem, guess: Array, size: float, max_iterations: int) -> Extremal:
    """The whole manoeuvre changes the states by about `size`, so the miss is judged beside it."""
    return solve_from(
        problem.with_scales(dict.fromkeys([*problem.states, "cost"], size)),
        guess,
        tolerance=max(1e-10, 3e-14 / size),
        max_iterations=max_iterations,
        rtol=1e-12,
    )
