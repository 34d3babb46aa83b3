"""From a rough flight to an extremal, within a deadline."""

import time
from collections.abc import Iterator

from orbitlab.inputs import Array
from orbitlab.numerics.newton import Evaluate
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.refine import RTOL, refine  # noqa: F401
from orbitlab.pontryagin.solution import Solution


class OutOfTime(Exception):
    """The search's clock has run out."""


class Polisher:
    def __init__(self, deadline: float) -> None:
        self.deadline = deadline

    def single(self, problem: Problem, flight: Solution) -> Iterator[Extremal]:
        return refine(problem, flight, tick=self.check_clock)

    def multiple(self, problem: Problem, flight: Solution, arcs: int) -> Iterator[Extremal]:
        return refine(problem, flight, segments=arcs, tick=self.check_clock)

    def timed(self, evaluate: Evaluate) -> Evaluate:
        def checked(guesses: Array) -> tuple[Array, Array]:
            self.check_clock()
            return evaluate(guesses)

        return checked

    def check_clock(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTime
