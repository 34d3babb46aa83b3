"""Runs of the direct method on one problem: from a start, and on ever finer meshes."""

import time
from collections import Counter
from typing import Any

import numpy as np

from orbitlab.direct.collocation import Collocation
from orbitlab.direct.model import Model
from orbitlab.direct.sketch import Mesh, Sketch
from orbitlab.direct.transcription import Transcription
from orbitlab.pontryagin.problem import Problem

MAX_INTERVALS = 5000


class Optimiser:
    """It counts its work and its failures, and runs no longer than `seconds` in all."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self._deadline, self.timed_out = time.monotonic() + seconds, False
        self.model = Model(problem)
        self.work = 0  # IPOPT's iterations times intervals: unlike seconds, the same on every run
        self.failures, self.patience = Counter[str](), 200
        self._transcription = Transcription(self.model)

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def descend(
        self, sketch: Sketch, mesh: Mesh, warm: bool = True, patience: int = 0, **options: Any
    ) -> Collocation | None:
        """One run of IPOPT, with the options of `Transcription.solve`.

        It has `patience` iterations, or else the optimiser's own.
        """
        if (seconds := self.seconds_left) <= 0:
            self.timed_out = True
            return None
        if not all(np.isfinite(each).all() for each in (*sketch.z, *sketch.w)):
            return None
        flight, status, iterations = self._transcription.solve(
            sketch, mesh, warm=warm, patience=patience or self.patience, seconds=seconds, **options
        )
        self.work += iterations * sum(map(len, mesh))
        self.failures[status] += 1
        self.timed_out |= status == "Maximum_WallTime_Exceeded"
        if flight and not warm and flight.worth < 1e-4 * self.model.sizes.cost:
            # Beside the size that we expected, this cost is so flat that IPOPT may stop anywhere.
            again = self.descend(flight.sketch(), mesh, **options)
            runs_away = again is not None and again.final_time > 3 * flight.final_time
            self.failures["Final_Time_Grows"] += runs_away
            return None if runs_away else again
        return flight

    def settle(self, sketch: Sketch, mesh: Mesh) -> Collocation | None:
        """Descend from a whole flight, and again for as long as that helps.

        A throttle at zero hides its direction, so IPOPT can stop with holes in a burn.
        """
        flight = self.descend(sketch, mesh)
        throttled = any(p.controls.vectors and len(p.phase.controls) > 1 for p in self.model.phases)
        while flight and throttled:
            again = self.descend(flight.sketch(), mesh)
            if not again or again.cost > flight.cost - 1e-5 * flight.worth:
                break
            flight = again
        return flight

    def allowed(self, flight: Collocation, switches: int = 0) -> Collocation | None:
        """The flight, solved again if more than `switches` intervals use a relaxed set."""
        strays = np.concatenate([each.relaxed for each in flight.grids])
        if np.sort(strays)[: len(strays) - switches].sum() < 1e-4:
            return flight
        exact = self.descend(flight.sketch(), [each.shares for each in flight.grids], exact=True)
        if exact:  # a finer mesh could come as near as it liked to the relaxed flight
            exact.cost_error += abs(exact.cost - flight.cost)
        return exact

    def refine(self, flight: Collocation, tolerance: float = 0) -> Collocation | None:
        """The flight on a mesh that should leave a tenth of its error, or half of `tolerance`."""
        mesh = flight.finer_mesh(max(flight.mesh_error / 10, tolerance / 2, 1e-12))
        if not flight.intervals < sum(len(each) - 1 for each in mesh) <= MAX_INTERVALS:
            return None
        finer = self.descend(flight.sketch(), mesh)
        return finer and self.allowed(finer, switches=8)

    def divide(self, flight: Collocation, intervals: int) -> Collocation:
        """The flight with all intervals cut alike into about so many; itself, if that fails."""
        pieces = round(intervals / flight.intervals)
        mesh = [grid.split(np.full(len(grid.spent), max(pieces, 1))) for grid in flight.grids]
        return pieces > 1 and self.settle(flight.sketch(), mesh) or flight

    def converge(self, flight: Collocation, tolerance: float) -> Collocation:
        """Refine until `mesh_error` is within the tolerance, or a finer mesh does no better."""
        while flight.mesh_error > tolerance and (finer := self.refine(flight, tolerance)):
            if flight.mesh_error < min(0.01, finer.mesh_error):
                break
            flight = finer
        return flight
