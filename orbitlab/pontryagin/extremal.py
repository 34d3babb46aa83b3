"""Newton shooting: from a guess to an extremal."""

from dataclasses import replace
from typing import Any

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.numerics.newton import History, Outcome, run_newton
from orbitlab.numerics.shooting import Flights
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import RTOL, Shooter, shooter_for
from orbitlab.pontryagin.shot import Shot
from orbitlab.tables import Table


class Extremal(Shot):
    """A shot whose residual is zero, with the `history` of the iteration that found it.

    If it was found with no guess, `search` says how, and `others` holds any costlier extremals.
    """

    search: Table | None = None
    others: tuple["Extremal", ...] = ()

    def __init__(
        self, shooter: Shooter, guess: Array, history: History, flights: Flights | None = None
    ) -> None:
        super().__init__(shooter, guess, flights)
        self.history = history


def solve_from(
    problem: Problem,
    guess: Any,
    *,
    jacobian: str = "exact",
    difference_step: float | None = None,
    halving: bool | int = True,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    rtol: float = RTOL,
) -> Extremal:
    """Run Newton's method from `guess`, and raise NotConverged if it finds no root."""
    shooter = shooter_for(problem, None, rtol)
    first = shooter.read(guess)
    latest: list[Flights] = []
    history = run_newton(
        shooter.evaluate(jacobian, difference_step, latest),
        first,
        tolerance=tolerance,
        max_iterations=max_iterations,
        halving=halving,
        names=shooter.names,
    )
    if history.converged:
        return Extremal(shooter, history.guesses[-1], history, *latest)
    shooter.require_steering(first)
    last = Shot(shooter, history.guesses[-1])
    if not _down_to_rounding(shooter, last, tolerance):
        raise NotConverged(_explain(history, last), history)
    return Extremal(shooter, last.guess, replace(history, outcome=Outcome.CONVERGED))


def _down_to_rounding(shooter: Shooter, shot: Shot, tolerance: float) -> bool:
    """Whether each residual is negligible beside the quantities that it is made of.

    In metres, a miss of 1e-10 at Mars cannot be computed, let alone reached.
    """
    if shot.failure:
        return False
    typical = np.median(np.abs(shot.at(np.linspace(0, shot.final_time, 9))._z), axis=1)
    slopes = shooter.sensitivity(shot.final_time, shot.end._z, shot.guess)
    sizes = slopes @ [shot.final_time, *typical, *np.abs(shot.guess)]
    return bool(np.all(np.abs(shot.residual) <= tolerance * sizes))


def _explain(history: History, last: Shot) -> str:
    if last.failure:
        return f"{history.summary} On that flight {last.failure}. Try another guess."
    return (
        f"{history.summary} The residual is still {history.norms[-1]:.2g}. "
        "Try another guess, or check that the end conditions can be met."
    )
