"""The search for an extremal when there is no guess at the costates.

1. Solve the problem directly from several rough flights. The multipliers are costates, and the
   active bounds and constraints give the order of the arcs.
2. Turn each distinct direct solution into an extremal, by the first of these that works: shooting,
   multiple shooting, the same from a finer mesh, and continuation from a smoothed control.
3. If that leaves any doubt, shoot from random costates.
4. Return the cheapest extremal that passes `verify`.
"""

import warnings
from functools import cache
from typing import Any

from orbitlab import inputs
from orbitlab.direct.collocation import Collocation
from orbitlab.direct.optimiser import Optimiser
from orbitlab.errors import NotConverged
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.structure import Regime
from orbitlab.pontryagin.verdict import NOT_A_MINIMUM
from orbitlab.progress import working
from orbitlab.search import advice
from orbitlab.search.finishing import Finisher
from orbitlab.search.guesses import read_physical
from orbitlab.search.multistart import rounds, same, scatter
from orbitlab.search.smoothing import smoothed
from orbitlab.search.survey import Survey
from orbitlab.tables import Table

_MAX_EXTREMALS = 4  # verification is the slow part, so costlier ones go unlisted


@working("Searching")
def search(problem: Problem, time_limit_s: float, guess: Any = None) -> Extremal:
    """The cheapest verified extremal, from no guess or a physical one. Or raise NotConverged."""
    advice.require_cost(problem, "a search")
    optimiser = Optimiser(problem, inputs.positive("time_limit_s", time_limit_s))
    return Search(Survey(optimiser, None if guess is None else read_physical(problem, guess))).run()


class Search:
    """One search, and the record of what it did."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self.optimiser, model = survey, survey.optimiser, survey.model
        self.statement, self.finisher = model.statement, Finisher(survey.optimiser)
        sizes = zip([*model.symbols[:-1], "time"], model.scale, strict=True)
        self.log = [("sizes", ", ".join(f"{x} {float(f'{size:.1g}'):g}" for x, size in sizes))]
        self.found: list[Extremal] = []  # verified and distinct, the cheapest first
        self.flights: list[Collocation] = []  # direct solutions, each on its finest mesh so far
        self._verdict = cache(lambda extremal: extremal.second_order().verdict)

    def run(self) -> Extremal:
        try:
            if not self.statement.abnormal:  # which has no cost to minimise
                self._from_direct_solutions()
                if self.found and self._verdict(self.found[0]) == NOT_A_MINIMUM:
                    self._from_direct_solutions(least=self.survey.starts + 8)
            if self.statement.plain and not self._out_of_reach():
                self._from_random_costates()
        except TimeoutError:
            self.optimiser.timed_out = True
        if self.optimiser.timed_out:
            self.log.append(("time limit", "it cut the search short"))
        if not self.found or self._out_of_reach():
            raise self._failure()

        if doubt := self._doubt().strip():
            warnings.warn(doubt, RuntimeWarning, stacklevel=5)
        costs = ", ".join(f"{each.cost:.6g}" for each in self.found)
        self.log.append(("verified", f"extremals that cost {costs}"))
        note = doubt or "The cheapest is returned. No search can prove that there is no better one."
        best = self.found[0]
        best.search = Table(["stage", "outcome"], self.log, note)
        best.others = tuple(self.found[1:])
        return best

    def _from_direct_solutions(self, least: int = 0) -> None:
        survey, finished = self.survey, [each.flight for each in self.survey.minima]
        with self.finisher.preparing():
            survey.explore(0.6, least)
        counts = [each.starts for each in survey.minima]
        agreed = f", {counts[0]} of them to the cheapest" if counts else ""
        outcome = f"{sum(counts)} of {survey.starts} starts converged{agreed}"
        self.log.append(("collocation", outcome))
        for flight in (each.flight for each in survey.minima[:_MAX_EXTREMALS]):
            if flight not in finished:
                self.flights.append(flight)
                entry = self._finish(flight)
                self.log += [entry] * (entry not in self.log)
        self.flights.sort(key=lambda each: each.cost)

    def _finish(self, coarse: Collocation) -> tuple[str, str]:
        """Try one method after another, until an extremal is as cheap as this direct solution."""
        # One that is surely beaten already is not worth every method.
        beaten = any(each.cost < coarse.cost - coarse.cost_error for each in self.found)
        for flight in self.finisher.meshes(coarse, thorough=not beaten):
            self.flights[-1] = flight
            for method, extremal in self.finisher.extremals(flight, thorough=not beaten):
                if self._admit(extremal) and (beaten or self._matched(flight)):
                    return method, f"took a direct solution to the cost {extremal.cost:.6g}"
        for extremal in () if beaten else self.finisher.by_smoothing(self.flights[-1]):
            if self._admit(extremal):
                return "smoothing", f"took a direct solution to the cost {extremal.cost:.6g}"
        return "shooting", f"failed from a direct solution of cost {coarse.cost:.4g}"

    def _from_random_costates(self) -> None:
        survey, finisher = self.survey, self.finisher
        sure = bool(self.found) and not self._doubt()
        # A flight is a hundred times dearer if H is maximised numerically at every step.
        dear = bool(finisher.problem.system.field(Regime()).implicit.unknowns)
        if sure and (dear or survey.unanimous or survey.guess or survey.revolving):
            return
        sure = sure and any(each.starts >= 3 for each in survey.minima[:1])
        problems = rounds(finisher, [*self.found, *self.flights], 2 if sure or dear else 8)
        summary, roots = scatter(problems, finisher)
        self.log.append(("random costates", summary))
        for root in roots[: 2 * _MAX_EXTREMALS]:
            too_dear = any(each.cost < root.cost for each in self.found[_MAX_EXTREMALS - 1 :])
            if not too_dear and not any(same(root, each, 1e-4) for each in self.found):
                any(map(self._admit, finisher.shoot(finisher.scaled(root), root)))

        if not sure and (softs := [*filter(None, (smoothed(each, 1) for each in problems))]):
            summary, roots = scatter(softs, finisher)
            firsts = (finisher.shoot(root.problem, root) for root in roots[:_MAX_EXTREMALS])
            sharp = sum(any(map(self._admit, finisher.sharpen(each))) for each in firsts)
            self.log.append(("the same, smoothed", f"{summary}; continuation sharpened {sharp}"))

    def _admit(self, extremal: Extremal) -> bool:
        """Whether this passes verification. A new one that does is kept."""
        if any(same(extremal, each, 1e-7) for each in self.found):
            return True
        self.finisher.check_clock()
        with working("verifying"):
            if not extremal.verify().passed:
                return False
        self.found = sorted([*self.found, extremal], key=lambda each: each.cost)[:_MAX_EXTREMALS]
        return True

    def _matched(self, flight: Collocation) -> bool:
        """Whether an extremal in hand is as cheap as this direct solution, mesh errors allowed."""
        # Holding the controls still can only raise its cost, so most of its error is no excuse.
        slack = min(flight.cost_error, (1e-3 + flight.state_error) * flight.worth)
        slack += 1e-6 * flight.worth + 1e-9 * self.survey.model.sizes.cost
        return any(each.cost <= flight.cost + slack for each in self.found)

    def _out_of_reach(self) -> bool:
        """Whether the cheapest direct solution has a singular arc, and no extremal matches it."""
        return any(each.singular_arcs and not self._matched(each) for each in self.flights[:1])

    def _doubt(self) -> str:
        """Why the best extremal may well not be the minimum, if there is a reason."""
        if self.statement.abnormal:
            return ""
        doubt = advice.NO_MINIMUM * (self._verdict(self.found[0]) == NOT_A_MINIMUM)
        if cheaper := [each for each in self.flights if not self._matched(each)]:
            return doubt + advice.beaten_by(cheaper[0])
        return doubt if self.flights else doubt + advice.unconfirmed(self.optimiser)

    def _failure(self) -> NotConverged:
        if not self.flights:
            done = "; ".join(f"{stage}: {outcome}" for stage, outcome in self.log[1:])
            why = f"The search found no extremal ({done}). {advice.no_flight(self.survey)}"
            return NotConverged(why, Table(["stage", "outcome"], self.log))
        flight = self.optimiser.converge(self.flights[0], 1e-5)
        if arc := self.finisher.chattering(flight):
            return NotConverged(advice.chatters(flight, arc), flight)
        late = "A larger time_limit_s may help." * self.optimiser.timed_out
        return NotConverged(advice.unfinished(flight, late or self.finisher.refusal), flight)
