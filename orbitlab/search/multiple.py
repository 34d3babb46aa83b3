"""Multiple shooting: its guesses, and extremals that are held as a chain of arcs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.numerics.newton import History, run_newton
from orbitlab.numerics.shooting import Flights
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import Shooter
from orbitlab.pontryagin.shot import Path, Shot
from orbitlab.search.chain import Chain
from orbitlab.search.collocation import Collocation

MAX_ARCS = 200  # Newton's matrix is dense, so its cost grows as the cube


@dataclass(frozen=True, eq=False)
class Arc:
    """A guess at one piece of a flight: how long it lasts, and its first state and costate."""

    duration: float
    state: ArrayLike
    costate: ArrayLike

    def __post_init__(self) -> None:
        state = inputs.vector("state", self.state)
        object.__setattr__(self, "duration", inputs.positive("duration", self.duration))
        object.__setattr__(self, "state", state)
        object.__setattr__(self, "costate", inputs.vector("costate", self.costate, len(state)))


class Stitched(Extremal):
    """An extremal that is held as a chain of arcs. Its history shows the problem's own unknowns."""

    def __init__(self, chain: Chain, history: History) -> None:
        self._chain, self._vectors, size = chain, history.guesses, len(chain.shooter.names)
        self.history = replace(history, guesses=history.guesses[:, :size])
        self._rows = chain.rows(self._vectors[-1])
        last = chain.fly(self._rows[-1:])
        t, z = last.times[0], last.points[0]
        residual = chain.ends(t, z, self._vectors[-1])[:, 0]
        result = np.array([[last.status[0], t, *z, *residual]])
        whole = Flights(result, len(z), len(residual), last.samples, last.switch_times)
        Shot.__init__(self, chain.shooter, self.history.guesses[-1], whole)

    @property
    def arcs(self) -> list[Arc]:
        """The arcs, which can be the guess for another problem."""
        n = len(self.problem.states)
        return [Arc(row[-1] - row[-2], row[:n], row[n : 2 * n]) for row in self._rows]

    def pieces(self, iteration: int = -1) -> list[Path]:
        """The path of each arc at one iterate of the history, gaps and all."""
        if inputs.count("iteration", iteration, -len(self._vectors)) >= len(self._vectors):
            raise InputError(f"iteration must be {len(self._vectors) - 1} at most, not {iteration}")
        spans = [
            (row, np.linspace(row[-2], row[-1], 60))
            for row in self._chain.rows(self._vectors[iteration])
        ]
        return [
            Path(self.problem, t, self._chain.fly(row[None], times=t).samples.T) for row, t in spans
        ]

    @property
    def switch_times(self) -> Array:
        flights = [self._chain.fly(row[None], times=np.empty(0)) for row in self._rows]
        times = np.concatenate([each.switch_times for each in flights])
        # A switch that falls on a joint may be seen from both sides, or from neither.
        joints = self._rows[1:, -2]
        near = np.abs(times[:, None] - joints).min(axis=1, initial=np.inf) < 1e-8 * self.final_time
        sides = [self._modes(joints + side * 2e-8 * self.final_time) for side in (-1, 1)]
        return np.sort(np.append(times[~near], joints[(sides[0] != sides[1]).any(axis=1)]))

    def _modes(self, times: Array) -> Array:
        """The sign of each switching function, a row for each time."""
        function, n = self._shooter.function, len(self._chain.scale)
        out = np.empty((len(times), function.switches * (2 + n)))
        for t, z, row in zip(times, self._sample(times), out, strict=True):
            function.plain.switching(t, z, self._shooter.p, row)
        return np.sign(out[:, :: 2 + n])

    def _each_arc(self, times: Array, **options: Any) -> list[Flights]:
        parts = np.split(times, np.searchsorted(times, self._rows[1:, -2]))
        pairs = zip(self._rows, parts, strict=True)
        return [self._chain.fly(row[None], times=part, **options) for row, part in pairs]

    def _sample(self, times: Array) -> Array:
        return np.vstack([each.samples for each in self._each_arc(times)])

    def _fly_again(self, times: Array, scale: Array, **options: Any) -> list[tuple[Flights, Array]]:
        goals = [*self._rows[1:, :-2], self._flights.points[0]]
        return list(zip(self._each_arc(times, scale=scale, **options), goals, strict=True))


def solve_chain(chain: Chain, vector: Array, **newton: Any) -> Stitched:
    """Run Newton's method on all the arcs at once, and raise NotConverged if it finds no root."""
    names = chain.shooter.names
    history = run_newton(chain.evaluate, vector, names=names, **newton)
    if not history.converged:
        advice = "Try more arcs, or a guess nearer to an extremal, such as a direct solution."
        shown = replace(history, guesses=history.guesses[:, : len(names)])
        raise NotConverged(f"{history.summary} {advice}", shown)
    return Stitched(chain, history)


def read_nodes(shooter: Shooter, guess: Any, arcs: int | None) -> Path:
    """Where the arcs begin, and where the last one ends, according to a guess of any kind."""
    if arcs is not None and inputs.count("arcs", arcs) > MAX_ARCS:
        raise InputError(f"arcs must be {MAX_ARCS} or fewer, not {arcs}")
    if isinstance(guess, Stitched) and arcs is None:
        times = np.append(guess._rows[:, -2], guess.final_time)
    elif holds_arcs(guess):
        if arcs not in (None, len(guess)):
            raise InputError(f"arcs is {arcs}, but guess holds {len(guess)}")
        return _from_arcs(shooter, guess)
    else:
        if not isinstance(guess, Shot | Collocation):
            guess = Shot(shooter, shooter.read(guess))
        times = np.linspace(0, guess.final_time, (arcs or 1) + 1)
    require_flight(shooter.problem, guess)
    path = guess.at(times)
    return _nodes(shooter, times, np.vstack([path.state, path.costate]), path._z[-1])


def holds_arcs(guess: Any) -> bool:
    return isinstance(guess, list | tuple) and any(isinstance(each, Arc) for each in guess)


def require_flight(problem: Problem, guess: Any) -> None:
    """Refuse a guess that is not a whole flight in the problem's own states."""
    if not isinstance(guess, Shot | Collocation):
        raise InputError(f"guess must be a shot, an extremal or a collocation, not {guess!r}")
    if guess.problem.states != problem.states:
        raise InputError(f"guess must be a flight of {problem.states}, not {guess.problem.states}")
    if isinstance(guess, Shot) and guess.failure:
        raise InputError(f"guess must fly to the end, but {guess.failure}")


def _from_arcs(shooter: Shooter, arcs: Sequence[Any]) -> Path:
    """Under a fixed final time, the durations are stretched to fill it."""
    n = len(shooter.problem.states)
    if len(arcs) > MAX_ARCS or not all(isinstance(a, Arc) and np.size(a.state) == n for a in arcs):
        raise InputError(f"guess must hold only Arcs of {n} states, and {MAX_ARCS} at most")
    times = np.cumsum([0, *(each.duration for each in arcs)])
    points = np.array([np.append(each.state, each.costate) for each in [*arcs, arcs[-1]]])
    return _nodes(shooter, times, points.T, 0 * times)


def _nodes(shooter: Shooter, times: Array, points: Array, spent: Array) -> Path:
    problem = shooter.problem
    adjusted = [problem.parameters[each] + 0 * times for each in shooter.system.statement.adjusted]
    return Path(problem, times, np.vstack([points, *adjusted, spent]))
