"""From a rough flight, or from nothing, to an extremal: the indirect half of a search."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from orbitlab.inputs import Array
from orbitlab.numerics.compiler import have_numba
from orbitlab.numerics.newton import Evaluate, History, Outcome, newton_many, run_newton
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
        evaluate = _weighted(shooter, weights, RTOL, _MAX_STEPS)
        for history in self._roots(evaluate, flight.guess, shooter.unknown_scale, shooter):
            yield Extremal(shooter, history.guesses[-1], history)

    def multiple(self, problem: Problem, flight: Collocation, arcs: int) -> Iterator[Extremal]:
        """Multiple shooting from the flight's states and costates."""
        shooter = shooter_for(problem, None, RTOL)
        chain, vector = Chain.through(shooter, read_nodes(shooter, flight, arcs))
        scale = np.append(shooter.unknown_scale, np.tile(chain.scale, arcs - 1))
        for history in self._roots(chain.evaluate, vector, scale, shooter):
            yield Stitched(chain, history)

    def scatter(self, problem: Problem, weights: Array, seed: int) -> tuple[int, list[Array]]:
        """Coarse Newton from random guesses of the problem's scales: how many, and their roots."""
        shooter, random = shooter_for(problem, None, RTOL), np.random.default_rng(seed)
        count, n = 64 if have_numba() else 4, len(problem.states)
        guesses = random.normal(size=(count, len(shooter.names)))
        guesses[:, :n] *= 10 ** random.uniform(-1, 0.5, (count, 1))
        if shooter.free_time:
            guesses[:, n] = np.exp(0.6 * guesses[:, n])
        adjusted = [problem.parameters[each] for each in shooter.system.statement.adjusted]
        guesses *= shooter.unknown_scale
        guesses[:, len(shooter.names) - len(adjusted) :] = adjusted
        evaluate = _weighted(shooter, weights, 1e-8, 200)
        ends = newton_many(
            self.timed(evaluate), guesses, tolerance=1e-6, max_iterations=25, max_halvings=6
        )
        return count, list(ends.guesses[ends.converged])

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
                halving=True,
                names=shooter.names,
            )
            if history.norms[-1] < _ENOUGH:
                yield replace(history, outcome=Outcome.CONVERGED)


def _weighted(shooter: Shooter, weights: Array, rtol: float, max_steps: int) -> Evaluate:
    def evaluate(guesses: Array) -> tuple[Array, Array]:
        flights = shooter.function(
            guesses, shooter.p, shooter.scale, rtol, jacobian=True, max_steps=max_steps
        )
        return flights.residuals * weights, flights.jacobians * weights[:, None]

    return evaluate
