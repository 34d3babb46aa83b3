"""Shooting from random costates, for what the direct method misses."""

from collections.abc import Sequence

import numpy as np

from orbitlab.inputs import Array
from orbitlab.numerics.compiler import have_numba
from orbitlab.numerics.newton import newton_many
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import Shooter, shooter_for
from orbitlab.pontryagin.shot import Shot
from orbitlab.search.polish import RTOL, Polisher

_COARSE_RTOL, _MAX_STEPS = 1e-8, 400  # most of these flights are wasted, so they must be cheap


def scatter(problems: Sequence[Problem], polisher: Polisher) -> tuple[str, list[Shot]]:
    """A round of guesses at each problem's scales: a summary, and the distinct roots by cost."""
    count, roots = 64 if have_numba() else 4, []
    for seed, problem in enumerate(problems):
        shooter = shooter_for(problem, None, RTOL)
        evaluate = shooter_for(problem, None, _COARSE_RTOL).evaluate(max_steps=_MAX_STEPS)
        ends = newton_many(
            polisher.timed(evaluate),
            _guesses(shooter, count, seed),
            tolerance=1e-6,
            max_iterations=25,
            max_halvings=6,
        )
        roots += [Shot(shooter, g) for g in ends.guesses[ends.converged] if _sensible(shooter, g)]
    distinct: list[Shot] = []
    for root in sorted((each for each in roots if not each.failure), key=lambda each: each.cost):
        if not any(same(root, each, 1e-4) for each in distinct):
            distinct.append(root)
    return f"{len(roots)} of {count * len(problems)} converged", distinct


def same(a: Shot, b: Shot, tolerance: float) -> bool:
    """Mirror images, and flights that differ by a whole turn of an angle, count as one."""
    worth = min(each.problem._scales["cost"] for each in (a, b))
    same_time = np.isclose(a.final_time, b.final_time, rtol=100 * tolerance, atol=0)
    return bool(same_time and abs(a.cost - b.cost) <= tolerance * worth)


def _sensible(shooter: Shooter, root: Array) -> bool:
    """Not a flight so long that its residual has merely faded, nor a parameter turned round."""
    known, problem = dict(zip(shooter.system.unknowns, root, strict=True)), shooter.problem
    endless = known.get(shooter.system.final_time, 0) > 10 * problem._scales["time"]
    adjusted = shooter.system.statement.adjusted
    return not endless and all(known[each] * problem.parameters[each] >= 0 for each in adjusted)


def _guesses(shooter: Shooter, count: int, seed: int) -> Array:
    random, n = np.random.default_rng(seed), len(shooter.problem.states)
    guesses = random.normal(size=(count, len(shooter.names)))
    guesses[:, :n] *= 10 ** random.uniform(-1, 0.5, (count, 1))
    if shooter.free_time:
        guesses[:, n] = np.exp(0.6 * guesses[:, n])
    guesses *= shooter.unknown_scale
    for each in shooter.system.statement.adjusted:
        guesses[:, shooter.names.index(each.name)] = shooter.problem.parameters[each]
    return guesses
