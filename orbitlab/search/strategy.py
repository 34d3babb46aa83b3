"""The search for an extremal when there is no guess.

1. Estimate the problem's sizes from its statement.
2. Solve it directly from several rough flights. The multipliers are costates.
3. Turn each distinct direct solution into an extremal, by the first of these that works: shooting,
   multiple shooting, the same from a finer mesh, and continuation from a smoothed control.
4. Shoot from random costates. If the direct starts did not agree, shoot more, and smoothed too.
5. Return the cheapest extremal that passes `verify`.
"""

import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

import sympy as sp

from orbitlab.errors import NotConverged
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shot import Shot
from orbitlab.search import advice
from orbitlab.search.collocation import Collocation
from orbitlab.search.continuation import continuation, smoothed
from orbitlab.search.direct import MESHES, Survey
from orbitlab.search.multistart import same, scatter
from orbitlab.search.polish import OutOfTime, Polisher
from orbitlab.search.sizes import rescaled
from orbitlab.search.transcription import Sketch
from orbitlab.tables import Table

_MAX_EXTREMALS = 4  # verification is the slow part, so costlier ones go unlisted


class Search:
    """One search, and the record of what it did."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self.problem, self.seconds = problem, seconds
        self.abnormal = problem._system.statement.abnormal  # then there is no cost to minimise
        self.survey = Survey(problem, seconds)
        self.sizes, self.polisher = self.survey.model.sizes, Polisher(self.survey.deadline)
        self.scales = dict(zip(problem.states, self.sizes.states, strict=True))
        self.scales["time"] = self.sizes.time
        rough = (f"{name} {float(f'{size:.1g}'):g}" for name, size in self.scales.items())
        self.log = [("sizes", ", ".join(rough))]
        self.found: list[Extremal] = []  # verified and distinct, the cheapest first
        self.flights: list[Collocation] = []  # direct solutions, each on its finest mesh so far

    def run(self) -> Extremal:
        survey = self.survey
        try:
            if not self.abnormal:
                self._from_direct_solutions()
            if not self._singular():
                self._from_random_costates()
        except OutOfTime:
            survey.timed_out = True
        if survey.timed_out:
            self.log.append(("time limit", f"{self.seconds:g} s cut the search short"))
        if flight := self._singular():
            raise NotConverged(advice.singular(flight), flight)
        if not self.found:
            done = "; ".join(f"{stage}: {outcome}" for stage, outcome in self.log[1:])
            why = advice.nothing_found(done, bool(self.flights), survey.hints(), survey.timed_out)
            raise NotConverged(why, Table(["stage", "outcome"], self.log))

        note = "The cheapest is returned. No search can prove that there is no better one."
        if doubt := self._doubt():
            warnings.warn(doubt, RuntimeWarning, stacklevel=3)
        costs = ", ".join(f"{each.cost:.6g}" for each in self.found)
        self.log.append(("verified", f"extremals that cost {costs}"))
        best = self.found[0]
        best.search = Table(["stage", "outcome"], self.log, doubt or note)
        best.others = tuple(self.found[1:])
        return best

    def _from_direct_solutions(self) -> None:
        survey = self.survey
        survey.explore(until=time.monotonic() + 0.6 * self.seconds)
        counts = [valley.starts for valley in survey.valleys]
        agreed = f", {counts[0]} of them to the cheapest" if counts else ""
        self.log.append(
            ("collocation", f"{sum(counts)} of {survey.starts} starts converged{agreed}")
        )
        for valley in survey.valleys[:_MAX_EXTREMALS]:
            self.flights.append(valley.flight)
            entry = self._polish(valley.flight)
            self.log += [entry] * (entry not in self.log)

    def _polish(self, flight: Collocation) -> tuple[str, str]:
        """Climb the ladder of methods until one gives an extremal as cheap as this flight."""
        beaten = self._matched(flight)  # already, so it is not worth the whole ladder
        for method, extremal in self._attempts(flight, thorough=not beaten):
            if self._admit(extremal) and (beaten or self._matched(self.flights[-1])):
                return method, f"took a direct solution to the cost {extremal.cost:.6g}"
        return "shooting", f"failed from a direct solution of cost {flight.cost:.4g}"

    def _attempts(self, coarse: Collocation, thorough: bool) -> Iterator[tuple[str, Extremal]]:
        flight: Collocation | None = coarse
        while flight:
            self.flights[-1], scaled = flight, self._scaled_like(flight)
            yield from (("shooting", each) for each in self.polisher.single(scaled, flight))
            if not thorough:
                return
            if not flight.singular_arcs:
                arcs = min(flight.intervals // 3, 45)
                for each in self.polisher.multiple(scaled, flight, arcs):
                    yield f"multiple shooting, {arcs} arcs", each
            flight = self.survey.refine(flight) if flight.intervals < MESHES[-1] else None

        # A smoothed control cannot lose a switch, so solve for that and then sharpen it.
        for share in (0.3, 0.01):
            if not self.flights[-1].singular_arcs and (smoothing := smoothed(scaled, share)):
                soft, parameter = smoothing
                survey = Survey(soft, self.survey.deadline - time.monotonic())
                if flight := survey.descend(Sketch.of(coarse, survey.model), MESHES[1], warm=True):
                    firsts = self.polisher.multiple(soft, flight, 15)
                    yield from (("smoothing", each) for each in self._sharpened(firsts, parameter))

    def _from_random_costates(self) -> None:
        sure = self.found and any(each.starts >= 3 for each in self.survey.valleys[:1])
        summary, roots = scatter(self._rounds(1 if sure else 4), self.polisher)
        self.log.append(("random costates", summary))
        for root in roots[: 2 * _MAX_EXTREMALS]:
            too_dear = any(each.cost < root.cost for each in self.found[_MAX_EXTREMALS - 1 :])
            if not too_dear and not any(same(root, each, 1e-4) for each in self.found):
                any(map(self._admit, self.polisher.single(self._scaled_like(root), root)))

        if sure or not (softs := [*filter(None, (smoothed(p, 1) for p in self._rounds(4)))]):
            return
        summary, roots = scatter([soft for soft, _ in softs], self.polisher)
        firsts = (self.polisher.single(root.problem, root) for root in roots[:_MAX_EXTREMALS])
        sharp = sum(any(map(self._admit, self._sharpened(each, softs[0][1]))) for each in firsts)
        self.log.append(("the same, smoothed", f"{summary}; continuation sharpened {sharp}"))

    def _rounds(self, count: int) -> list[Problem]:
        """The problem at the scales of the best flight so far, or else at a spread of scales."""
        guides: list[Shot | Collocation] = [*self.found, *self.flights]
        if guides:
            return [self._scaled_like(guides[0])] * count
        fixed, sizes = self.survey.model.fixed_time, self.sizes
        return [
            self.problem.with_scales(
                self.scales | {"time": fixed or sizes.time * k, "cost": sizes.cost * k}
            )
            for k in (1, 4, 0.25, 16) * 2
        ]

    def _sharpened(self, firsts: Iterable[Extremal], smoothing: sp.Symbol) -> Iterator[Extremal]:
        for first in islice(firsts, 1):
            self.polisher.check_clock()
            with suppress(NotConverged):
                yield continuation(first, smoothing, 0, max_steps=40)[-1]

    def _scaled_like(self, flight: Shot | Collocation) -> Problem:
        return rescaled(self.problem, flight.path, self.sizes)

    def _admit(self, extremal: Extremal) -> bool:
        """Whether this passes verification. A new one that does is kept."""
        if any(same(extremal, each, 1e-7) for each in self.found):
            return True
        self.polisher.check_clock()
        if not extremal.verify().passed:
            return False
        self.found = sorted([*self.found, extremal], key=lambda each: each.cost)[:_MAX_EXTREMALS]
        return True

    def _matched(self, flight: Collocation) -> bool:
        """Whether an extremal in hand is as cheap as this direct solution, mesh errors allowed."""
        slack = self.survey.margin(flight) * (MESHES[0] / flight.intervals) ** 2
        return any(each.cost <= flight.cost + slack for each in self.found)

    def _singular(self) -> Collocation | None:
        """The cheapest direct solution, if it has a singular arc and no extremal matches it."""
        for flight in self.flights[:1]:
            if flight.singular_arcs and flight.intervals > MESHES[0] and not self._matched(flight):
                return flight
        return None

    def _doubt(self) -> str:
        """Why the best extremal may well not be the minimum, if there is a reason."""
        if cheaper := [each for each in self.flights if not self._matched(each)]:
            return advice.beaten_by(cheaper[0])
        return "" if self.flights or self.abnormal else advice.unconfirmed(self.survey.hints())
