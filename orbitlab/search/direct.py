"""The direct method from many starts: `collocate`, and the first stage of a search."""

import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.solution import require_flight
from orbitlab.search import TIME_LIMIT_S
from orbitlab.search.collocation import Collocation
from orbitlab.search.model import Model
from orbitlab.search.sketches import Sketcher
from orbitlab.search.transcription import Sketch, Transcription

MESHES = (30, 90, 270)
_STYLES = ("bent", "flown", "bent", "flown", "straight")
_HORIZONS = (3, 8, 25, 1, 8, 80, 3, 25, 0.3)  # in the estimated time, until a flight is found
_NEARBY = (1.6, 2.5, 1.2)  # in the best flight's time, from then on
_MAX_STARTS = 32
_MAX_WORK = 150_000  # IPOPT's iterations times intervals: unlike seconds, the same on every run
_RESOLVED = 3e-3  # a larger mesh error may be what the optimiser is exploiting
_HINTS = {
    "Diverging_Iterates": "The cost seemed to fall without limit.",
    "Final_Time_Grows": "The final time kept growing, so a best one may not exist: try fixing it.",
    "Final_Time_Vanishes": "The final time shrank to nothing.",
    "Unresolved": "The flight may be too long or too stiff for the mesh.",
}


@dataclass
class Valley:
    """A local minimum of the direct problem, and how many starts ended in it."""

    flight: Collocation
    starts: int = 1


class Survey:
    """Runs IPOPT from one sketch after another, until enough of them agree on the best."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self.model, self.deadline = Model(problem), time.monotonic() + seconds
        self.valleys: list[Valley] = []  # the cheapest first
        self.starts, self.work, self.failures = 0, 0, Counter[str]()
        self.timed_out = False
        self.patience = 200  # of IPOPT's iterations: a start that needs more is seldom worth them
        self._meshes: dict[tuple[int, bool], Transcription] = {}

    def explore(self, until: float) -> None:
        """Try starts, but no new one once the clock has passed `until`."""
        sketcher = Sketcher(self.model)
        while self.starts < _MAX_STARTS and self.work < _MAX_WORK and not self._agreed():
            if time.monotonic() > until:
                self.timed_out = True
                return
            sketch = sketcher.sketch(self._horizon(), _STYLES[self.starts % len(_STYLES)])
            self.starts += 1
            flight = sketch and self.descend(sketch, self._mesh_for(sketch), warm=False)
            while flight and flight.mesh_error > _RESOLVED and not self._known(flight):
                self.failures["Unresolved"] += flight.intervals == MESHES[-1]
                flight = self.refine(flight) if flight.intervals < MESHES[-1] else None
            if flight and (valley := self._known(flight)):
                valley.starts += 1
            elif flight:
                self.valleys = sorted([*self.valleys, Valley(flight)], key=lambda v: v.flight.cost)

    def descend(
        self, sketch: Sketch, intervals: int, warm: bool, exact: bool = False
    ) -> Collocation | None:
        """One run of IPOPT."""
        if (seconds := self.deadline - time.monotonic()) <= 0:
            self.timed_out = True
            return None
        mesh = self._meshes.get((intervals, warm))
        if mesh is None or mesh.seconds > seconds:  # IPOPT's own limit cannot be changed later
            mesh = Transcription(self.model, intervals, warm, self.patience, seconds / 2)
            self._meshes[intervals, warm] = mesh
        flight = mesh.solve(sketch, exact)
        self.work += mesh.iterations * intervals
        self.failures[mesh.status] += flight is None
        self.timed_out |= mesh.status == "Maximum_WallTime_Exceeded"
        if flight and not warm and flight._worth < 1e-4 * self.model.sizes.cost:
            # Beside the size that we expected, this cost is so flat that IPOPT may stop anywhere.
            again = self.descend(Sketch.of(flight, self.model), intervals, warm=True)
            runs_away = again is not None and again.final_time > 3 * flight.final_time
            self.failures["Final_Time_Grows"] += runs_away
            return None if runs_away else again
        return flight

    def settle(self, start: Any, intervals: int) -> Collocation | None:
        """Descend from a whole flight, and again for as long as that helps.

        A throttle at zero hides its direction, so IPOPT can stop with holes in a burn.
        """
        flight = self.descend(Sketch.of(start, self.model), intervals, warm=True)
        throttled = self.model.unit_vectors and len(self.model.statement.controls) > 1
        while flight and throttled:
            again = self.descend(Sketch.of(flight, self.model), intervals, warm=True)
            if not again or again.cost > flight.cost - 1e-5 * flight._worth:
                break
            flight = again
        return flight

    def refine(self, flight: Collocation) -> Collocation | None:
        """The same flight on a mesh three times as fine."""
        return self.descend(Sketch.of(flight, self.model), 3 * flight.intervals, warm=True)

    def margin(self, flight: Collocation) -> float:
        """By how much the mesh may have moved the cost: a little of what the states are worth."""
        return 3e-3 * flight._worth + 1e-9 * self.model.sizes.cost

    def hints(self) -> str:
        """What the failed runs suggest. IPOPT's "infeasible" is only local, and is left out."""
        return "".join(f"{text} " for status, text in _HINTS.items() if self.failures[status] > 1)

    def _known(self, flight: Collocation) -> Valley | None:
        for valley in self.valleys:
            same_time = abs(flight.final_time / valley.flight.final_time - 1) < 0.05
            if same_time and abs(flight.cost - valley.flight.cost) < self.margin(valley.flight):
                return valley
        return None

    def _agreed(self) -> bool:
        """Three starts must reach the best, and rivals or a free start call for a longer look."""
        rugged = len(self.valleys) > 1 or self.model.statement.free_states
        votes = self.valleys[0].starts if self.valleys else 0
        if self.work > _MAX_WORK / 2:  # where starts are dear, two will do
            return votes >= 2
        return votes >= 3 and self.starts >= (16 if rugged else 6)

    def _horizon(self) -> float:
        if self.model.fixed_time:
            return self.model.fixed_time
        if self.valleys and self.starts % 4:
            return self.valleys[0].flight.final_time * _NEARBY[self.starts % len(_NEARBY)]
        turn = self.starts // 4 % 2 if self.valleys else self.starts % len(_HORIZONS)
        return self.model.sizes.time * _HORIZONS[turn]

    def _mesh_for(self, sketch: Sketch) -> int:
        """The coarsest mesh with a point for every radian of the motion's own oscillation."""
        shares = np.linspace(0.05, 0.95, 9)
        x, w = sketch.at(shares)
        rows = zip(x.T, w.T, shares * sketch.final_time, strict=True)
        slopes = np.nan_to_num(
            [self.model.slopes(*each).full() for each in rows], posinf=0, neginf=0
        )
        radians = np.median(np.abs(np.linalg.eigvals(slopes)).max(axis=1)) * sketch.final_time
        return next((each for each in MESHES if each >= radians), MESHES[-1])


def collocate(
    problem: Problem, guess: Any = None, *, intervals: int = 100, time_limit_s: float = TIME_LIMIT_S
) -> Collocation:
    """Solve by direct collocation, which uses no costate equation and no control law.

    guess       a shot, an extremal or an earlier collocation, of a problem with the same states
                and controls. Without one, several starts are tried and the best is kept.
    intervals   the controls are constant on each, so the cost's error falls as 1/intervals^2
    """
    require_plain(problem, "collocate")
    if problem._system.statement.abnormal:
        raise InputError("problem is abnormal, so it has no cost for collocate to minimise")
    if inputs.count("intervals", intervals, 2) > 5000:
        raise InputError(f"intervals must be 5000 or fewer, not {intervals}")
    seconds = inputs.positive("time_limit_s", time_limit_s)
    if guess is not None:
        require_flight(problem, guess)
        if tuple(guess.problem.control_law) != tuple(problem.control_law):
            raise InputError("guess must be a flight with the same controls as problem")
    survey = Survey(problem, seconds)
    if guess is None:
        survey.explore(until=survey.deadline - seconds / 2)
    survey.patience = 1500  # now that there is no other start to turn to
    for start in [valley.flight for valley in survey.valleys] or [guess] * (guess is not None):
        flight = survey.settle(start, intervals)
        if flight and not flight._allowed:
            flight = survey.descend(Sketch.of(flight, survey.model), intervals, True, exact=True)
        if flight and flight.mesh_error > 0.1:
            raise NotConverged(
                f"{intervals} intervals are too few: flown accurately, the controls that were "
                "found do not give the states that were found. Use more intervals.",
                flight,
            )
        if flight:
            return flight
    tried = "this guess" if guess is not None else f"any of {survey.starts} starts"
    raise NotConverged(
        f"The direct method found no flight from {tried}"
        f"{' within time_limit_s' * survey.timed_out}. {survey.hints()}That does not prove that "
        "there is none. Check that the end can be reached, give a flight near it as the guess, "
        "or use more intervals."
    )


def require_plain(problem: Problem, caller: str) -> None:
    """Refuse what has nothing to optimise."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {problem!r}")
    s = problem._system.statement
    if not s.plain:
        raise InputError(f"{caller} cannot yet take constraints, phases or design")
    if s.given_control:
        raise InputError(f"problem is steered by a law of your own, which {caller} cannot vary")
    if s.running_cost == 0 and not s.terminal_cost.has(*s.states, s.time) and not s.abnormal:
        raise InputError("problem has nothing to minimise: give a running_cost or a terminal_cost")
