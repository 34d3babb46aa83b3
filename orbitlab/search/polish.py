"""From a rough flight to an extremal, by whichever form of Newton's method gets there."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from orbitlab.inputs import Array
from orbitlab.numerics.newton import Evaluate, History, Outcome, run_newton
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import Shooter, shooter_for
from orbitlab.pontryagin.shot import Shot
from orbitlab.search.chain import Chain, weights_near
from orbitlab.search.collocation import Collocation
from orbitlab.search.damping import damped
from orbitlab.search.multiple import Stitched, read_nodes

RTOL = 1e-12  # a search cannot know that the flight is short
_ENOUGH = 1e-8  # a residual that stalls below this has met rounding; verification decides
_MAX_STEPS = 4000


class OutOfTime(Exception):
    """The search's clock has run out."""


class Polisher:
    """Newton's method in its several forms, none of which runs past the deadline."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline

    def single(self, problem: Problem, flight: Collocation | Shot) -> Iterator[Extremal]:
        """Shooting from the flight's first costate."""
        shooter = shooter_for(problem, None, RTOL)
        weights = weights_near(shooter, flight.path, flight.guess, shooter.scale)
        evaluate = weighted(shooter, weights, RTOL, _MAX_STEPS)
        for history in self._roots(evaluate, flight.guess, shooter.unknown_scale, shooter):
            yield Extremal(shooter, history.guesses[-1], history)

    def multiple(self, problem: Problem, flight: Collocation, arcs: int) -> Iterator[Extremal]:
        """Multiple shooting from the flight's states and costates."""
        shooter = shooter_for(problem, None, RTOL)
        chain, vector = Chain.through(shooter, read_nodes(shooter, flight, arcs))
        scale = np.append(shooter.unknown_scale, np.tile(chain.scale, arcs - 1))
        for history in self._roots(chain.evaluate, vector, scale, shooter):
            yield Stitched(chain, history)

    def timed(self, evaluate: Evaluate) -> Evaluate:
        def checked(guesses: Array) -> tuple[Array, Array]:
            self.check_clock()
            return evaluate(guesses)

        return checked

    def check_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def _roots(
        self, evaluate: Evaluate, guess: Array, scale: Array, shooter: Shooter
    ) -> Iterator[History]:
        """Plain Newton, then damped: a symmetry or a lost switch makes the Jacobian singular."""
        for each in (evaluate, damped(evaluate, scale)):
            history = run_newton(
                self.timed(each),
                guess,
                tolerance=1e-11,
                max_iterations=25,
                halving=8,
                names=shooter.names,
            )
            if history.norms[-1] < _ENOUGH:
                yield replace(history, outcome=Outcome.CONVERGED)


def weighted(shooter: Shooter, weights: Array, rtol: float, max_steps: int) -> Evaluate:
    """The weighted residual, from flights that are given up after `max_steps`."""

    def evaluate(guesses: Array) -> tuple[Array, Array]:
        flights = shooter.function(
            guesses, shooter.p, shooter.scale, rtol, jacobian=True, max_steps=max_steps
        )
        return flights.residuals * weights, flights.jacobians * weights[:, None]

    return evaluate
