"""The search for an extremal when there is no guess.

1. Estimate the problem's sizes from its statement.
2. Solve it directly from several rough flights. The multipliers are costates.
3. Turn each distinct direct solution into an extremal, by the first of these that works: shooting,
   multiple shooting, the same from a finer mesh, and continuation from a smoothed control.
4. Shoot from random costates, for what the direct method missed.
5. Return the cheapest extremal that passes `verify`.
"""

import time
import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy as sp

from orbitlab.errors import NotConverged
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shooter import shooter_for
from orbitlab.pontryagin.shot import Shot
from orbitlab.search.chain import weights_near
from orbitlab.search.collocation import Collocation
from orbitlab.search.continuation import continuation, smoothed
from orbitlab.search.direct import MESHES, Survey
from orbitlab.search.polish import RTOL, OutOfTime, Polisher
from orbitlab.search.sizes import rescaled
from orbitlab.search.transcription import Sketch
from orbitlab.tables import Table

_MAX_EXTREMALS = 4  # verification is the slow part, so costlier ones go unlisted


class Search:
    """One search, and the record of what it did."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self.problem, self.seconds = problem, seconds
        self.survey = Survey(problem, seconds)
        self.sizes, self.polisher = self.survey.model.sizes, Polisher(self.survey.deadline)
        self.log: list[tuple[str, str]] = []
        self.found: list[Extremal] = []  # verified and distinct, the cheapest first
        self.unmatched: list[Collocation] = []  # direct solutions that no extremal is as cheap as
        self.refused = 0  # roots that failed verification

    def run(self) -> Extremal:
        try:
            self._from_direct_solutions()
            if not self._singular():
                self._from_random_costates()
        except OutOfTime:
            self.survey.timed_out = True
        if self.survey.timed_out:
            self.log.append(("time limit", f"cut the search short, at {self.seconds:g} s"))
        if flight := self._singular():
            raise NotConverged(_singular_message(flight), flight)
        if not self.found:
            raise NotConverged(self._failure(), self._report(""))

        best, *others = self.found
        note = "The cheapest is returned. No search can prove that there is no better one."
        if doubt := self._doubt():
            warnings.warn(doubt, RuntimeWarning, stacklevel=3)
        self.log.append(("verified", "extremals that cost " + _costs(self.found)))
        best.search, best.others = self._report(doubt or note), tuple(others)
        return best

    def _from_direct_solutions(self) -> None:
        sizes = dict(zip(self.problem.states, self.sizes.states, strict=True))
        sizes["time"] = self.sizes.time
        self.log.append(("sizes", ", ".join(f"{a} {b:.1g}" for a, b in sizes.items())))
        if self.problem._system.statement.abnormal:
            return
        survey = self.survey
        survey.explore(until=time.monotonic() + self.seconds / 3)
        counts = [valley.starts for valley in survey.valleys]
        agreed = f", {counts[0]} of them to the cheapest" if counts else ""
        self.log.append(
            ("collocation", f"{sum(counts)} of {survey.starts} starts converged{agreed}")
        )
        for valley in survey.valleys[:_MAX_EXTREMALS]:
            self.unmatched.append(valley.flight)
            self._polish(valley.flight)

    def _polish(self, flight: Collocation) -> None:
        """Climb the ladder of methods until one gives an extremal as cheap as this flight."""
        a_rival = self._matched(flight)  # which is not worth the whole ladder
        for method, extremal in self._attempts(flight, thorough=not a_rival):
            if self._admit(extremal) and (a_rival or self._matched(self.unmatched[-1])):
                self.log.append((method, f"took a direct solution to the cost {extremal.cost:.6g}"))
                return
        self.log.append(("shooting", f"failed from a direct solution of cost {flight.cost:.4g}"))

    def _attempts(self, flight: Collocation, thorough: bool) -> Iterator[tuple[str, Extremal]]:
        coarse = flight
        while True:
            scaled = rescaled(self.problem, flight.path, self.sizes)
            yield from (("shooting", each) for each in self.polisher.single(scaled, flight))
            arcs = min(flight.intervals // 3, 45)
            if thorough and not (flight.singular_arcs and flight is coarse):
                for each in self.polisher.multiple(scaled, flight, arcs):
                    yield f"multiple shooting, {arcs} arcs", each
            if not thorough or flight.intervals >= MESHES[-1]:
                break
            if not (finer := self.survey.refine(flight)):
                break
            self.unmatched[-1] = flight = finer
        law = self.problem._system.law
        plain = law.switching and not self.problem.hamiltonian.has(*map(sp.Abs, law.switching))
        if thorough and plain and not flight.singular_arcs:
            yield from (("smoothing", each) for each in self._by_smoothing(scaled, flight))

    def _by_smoothing(self, scaled: Problem, flight: Collocation) -> Iterator[Extremal]:
        """A smoothed control cannot lose a switch. Solve for that, then sharpen it."""
        for share in (0.3, 0.01):
            self.polisher.check_clock()
            soft, smoothing = smoothed(scaled, share * scaled._scales["cost"])
            survey = Survey(soft, self.survey.deadline - time.monotonic())
            start = survey.descend(Sketch.of(flight, survey.model), MESHES[1], warm=True)
            for first in self.polisher.multiple(soft, start, 15) if start else ():
                with suppress(NotConverged):
                    yield continuation(first, smoothing, 0, max_steps=40)[-1]
                break

    def _from_random_costates(self) -> None:
        guide: list[Shot | Collocation] = [*self.found, *self.unmatched]
        if guide:
            problems = [rescaled(self.problem, guide[0].path, self.sizes)]
            shooter = shooter_for(problems[0], None, RTOL)
            weights = weights_near(shooter, guide[0].path, guide[0].guess, shooter.scale)
        else:
            sizes = dict(zip(self.problem.states, self.sizes.states, strict=True))
            problems = [
                self.problem.with_scales(
                    sizes | {"time": self.sizes.time * k, "cost": self.sizes.cost * k}
                )
                for k in (1, 5, 0.2, 25)
            ]
            weights = np.asarray(shooter_for(problems[0], None, RTOL).weights)
        tried, shots = 0, []
        for seed, problem in enumerate(problems * (1 if self.found else 2)):
            count, roots = self.polisher.scatter(problem, weights, seed)
            tried += count
            shots += [Shot(shooter_for(problem, None, RTOL), root) for root in roots]
        self.log.append(("random costates", f"{len(shots)} of {tried} converged"))
        seen: list[Shot] = [*self.found]
        for shot in sorted((each for each in shots if not each.failure), key=lambda s: s.cost):
            listed = self.found[_MAX_EXTREMALS - 1 :]
            if any(each.cost < shot.cost for each in listed) or self.refused > 8:
                break
            if not any(_same(shot, each, 1e-4) for each in seen):
                seen.append(shot)
                scaled = rescaled(self.problem, shot.path, self.sizes)
                any(self._admit(each) for each in self.polisher.single(scaled, shot))

    def _admit(self, extremal: Extremal) -> bool:
        """Whether this is an extremal. A new one is kept."""
        if any(_same(extremal, each, 1e-7) for each in self.found):
            return True
        self.polisher.check_clock()
        if not extremal.verify().passed:
            self.refused += 1
            return False
        self.found = sorted([*self.found, extremal], key=lambda each: each.cost)[:_MAX_EXTREMALS]
        return True

    def _matched(self, flight: Collocation) -> bool:
        """Whether an extremal in hand is as cheap as this direct solution, mesh errors allowed."""
        slack = self.survey.margin(flight) * (MESHES[0] / flight.intervals) ** 2
        return any(each.cost <= flight.cost + slack for each in self.found)

    def _singular(self) -> Collocation | None:
        """The cheapest direct solution, if it has a singular arc and no extremal matches it."""
        for flight in self.unmatched[:1]:
            if flight.singular_arcs and flight.intervals > MESHES[0] and not self._matched(flight):
                return flight
        return None

    def _doubt(self) -> str:
        """Why the best extremal may well not be the minimum, if there is a reason."""
        if cheaper := [each for each in self.unmatched if not self._matched(each)]:
            return (
                f"The direct method found a flight that costs {cheaper[0].cost:.6g}, less than "
                "this extremal, but shooting could not confirm it. See ol.collocate(problem)."
            )
        if not self.unmatched and not self.problem._system.statement.abnormal:
            return (
                "The direct method found no minimum to compare this extremal with, so it may be "
                f"none. {self.survey.hints()}"
            ).strip()
        return ""

    def _failure(self) -> str:
        done = "; ".join(f"{stage}: {outcome}" for stage, outcome in self.log[1:])
        if self.unmatched:
            advice = (
                "The direct method does find a flight: see ol.collocate(problem). Give that as the "
                "guess, with arcs=50 or more. It may also have no normal extremal, if the end can "
                "only just be reached or the control has no effect on part of the way."
            )
        else:
            advice = (
                f"{self.survey.hints()}That does not prove that there is no solution. Check that "
                "the end can be reached. Then give a guess or scales, or solve an easier problem "
                "(more thrust, a nearer target) and follow it here with ol.continuation."
            )
        more = " A larger time_limit_s may help." * self.survey.timed_out
        return f"The search found no extremal ({done}). {advice}{more}"

    def _report(self, note: str) -> Table:
        return Table(["stage", "outcome"], self.log, note)


def _same(a: Shot, b: Shot, tolerance: float) -> bool:
    """Mirror images, and flights that differ by a whole turn of an angle, count as one."""
    worth = max(each.problem._scales["cost"] for each in (a, b))
    same_time = np.isclose(a.final_time, b.final_time, rtol=100 * tolerance, atol=0)
    return bool(same_time and abs(a.cost - b.cost) <= tolerance * worth)


def _costs(extremals: list[Extremal]) -> str:
    return ", ".join(f"{each.cost:.6g}" for each in extremals)


def _singular_message(flight: Collocation) -> str:
    u, since, until = max(flight.singular_arcs, key=lambda arc: arc[2] - arc[1])
    return (
        f"The best flight found has a singular arc: {u} stays between its bounds from about "
        f"t = {since:.2g} to {until:.2g}, where H does not depend on it. Shooting with a bang-bang "
        f"law cannot fly that. Use ol.collocate(problem), which gives a cost of {flight.cost:.6g}, "
        f"or add a small multiple of {u}**2 to running_cost."
    )
