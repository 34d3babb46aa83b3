"""`solve`: Newton shooting from a guess, or a search without one."""

from typing import Any

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.pontryagin.batch import solve_many
from orbitlab.pontryagin.extremal import Extremal, solve_from
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import RTOL, shooter_for


def solve(
    problem: Problem,
    guess: Any = None,
    *,
    jacobian: str = "exact",
    difference_step: float | None = None,
    halving: bool = True,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    rtol: float = RTOL,
) -> Extremal:
    """Find an extremal, or raise NotConverged.

    guess            values of `problem.unknowns`: a list, a dict, or an earlier shot or extremal
    jacobian         "exact", from the variational equations, or "differences"
    difference_step  the step of those differences, if you want to choose it
    halving          whether to halve a step that makes the residual larger
    tolerance        on the residual's length, relative to the problem's scales
    rtol             the integrator's tolerance; use 1e-12 for many revolutions
    """
    if guess is None:
        guess = _best_of_random_starts(problem)
    return solve_from(
        problem,
        guess,
        jacobian=jacobian,
        difference_step=difference_step,
        halving=halving,
        tolerance=tolerance,
        max_iterations=max_iterations,
        rtol=rtol,
    )


def _best_of_random_starts(problem: Problem) -> Extremal:
    shooter = shooter_for(problem)
    guesses = np.random.default_rng(0).normal(size=(500, len(problem.unknowns)))
    ends = solve_many(problem, guesses * shooter.unknown_scale)
    found = [solve_from(problem, guess) for guess in ends.guesses[ends.converged]]
    if not found:
        raise NotConverged("None of 500 random guesses converged. Give a guess.")
    return min(found, key=lambda extremal: extremal.cost)
