"""The equations of multiple shooting: cut the flight into arcs, and close the gaps between them.

The unknowns are the problem's own, then z at the start of every later arc. The residual is the
problem's own, then the gap between each arc's end and the next one's start. An error then grows
along one arc only, and a guess can say where the flight goes as well as how it begins.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from orbitlab.inputs import Array
from orbitlab.numerics.codegen import shooting_function
from orbitlab.numerics.shooting import Flights, ShootingFunction
from orbitlab.pontryagin.shooter import Shooter
from orbitlab.pontryagin.shot import Path
from orbitlab.pontryagin.system import System
from orbitlab.pontryagin.verify import sizes_along


@lru_cache(maxsize=64)
def _one_arc(system: System) -> ShootingFunction:
    """The flight from any z between any two times. Its "residual" is z at the second."""
    first, times = [sp.Dummy(f"{z.name}_0") for z in system.z], (sp.Dummy("a"), sp.Dummy("b"))
    return shooting_function(
        time=system.statement.time,
        rates=system.rates,
        unknowns=[*first, *times],
        parameters=system.constants,
        interval=times,
        start=first,
        residuals=system.z,
    )


@dataclass(frozen=True, eq=False)
class Chain:
    """The equations of multiple shooting, in the vector (unknowns, z_1, z_2, ...)."""

    shooter: Shooter
    shares: Array  # of the final time, at which the arcs begin and end
    scale: Array  # of z
    weights: Array  # of the problem's own residual

    @classmethod
    def through(cls, shooter: Shooter, nodes: Path) -> tuple["Chain", Array]:
        """The chain whose arcs begin at `nodes`, the last of which is the end, and its vector."""
        problem, system = shooter.problem, shooter.system
        first = dict(problem.parameters) | dict(zip(system.z, nodes._z[:, 0], strict=True))
        guess = np.array([first.get(each, nodes.t[-1]) for each in system.unknowns], dtype=float)
        scale = sizes_along(nodes)
        weights = weights_near(shooter, nodes, guess, scale)
        chain = cls(shooter, nodes.t / nodes.t[-1], scale, weights)
        return chain, np.append(guess, nodes._z[:, 1:-1].T)

    def fly(self, rows: Array, scale: Array | None = None, **options: Any) -> Flights:
        scale, shooter = self.scale if scale is None else scale, self.shooter
        options.setdefault("rtol", shooter.rtol)
        return _one_arc(shooter.system)(rows, shooter.p, scale, **options)

    def rows(self, vector: Array) -> Array:
        """For each arc, its first z and its two times."""
        start, times = self._start(vector)[:, 0], self.shares[:, None]
        firsts = np.vstack(
            [start[2:], vector[len(self.shooter.names) :].reshape(-1, len(start) - 2)]
        )
        return np.hstack([firsts, start[1] * times[:-1], start[1] * times[1:]])

    def evaluate(self, vectors: Array) -> tuple[Array, Array]:
        """The weighted residual and its Jacobian, for the one vector in `vectors`."""
        [vector], n, size = vectors, len(self.scale), len(self.shooter.names)
        rows, start = self.rows(vector), self._start(vector)[:, 1:]
        flights = self.fly(rows, jacobian=True)

        # moves[k] is the derivative of arc k's last z by the whole vector.
        moves = np.zeros((len(rows), n, len(vector)))
        for k, slopes in enumerate(flights.jacobians):
            moves[k, :, :size] = np.outer(slopes[:, n:] @ self.shares[k : k + 2], start[1])
            if k == 0:
                moves[k, :, :size] += slopes[:, :n] @ start[2:]
            else:
                moves[k, :, size + (k - 1) * n : size + k * n] = slopes[:, :n]

        ends = self.ends(rows[-1, -1], flights.residuals[-1], vector)
        by_vector = ends[:, 2 : 2 + n] @ moves[-1]
        by_vector[:, :size] += np.outer(ends[:, 1], start[1]) + ends[:, 2 + n :]
        gaps = (flights.residuals[:-1] - rows[1:, :n]).ravel()
        by_gap = moves[:-1].reshape(-1, len(vector)) - np.eye(len(gaps), len(vector), size)
        weights = np.concatenate([self.weights, np.tile(1 / self.scale, len(rows) - 1)])
        chi, jacobian = np.append(ends[:, 0], gaps), np.vstack([by_vector, by_gap])
        return (chi * weights)[None], (jacobian * weights[:, None])[None]

    def ends(self, t: float, z: Array, vector: Array) -> Array:
        """The problem's residual, then its derivatives by t, by z and by the unknowns."""
        function, last = self.shooter.function, np.append(z, vector[: len(self.shooter.names)])
        out = np.empty((function.residuals, 2 + len(last)))
        function.plain.ends(np.float64(t), last, self.shooter.p, out.reshape(-1))
        return out

    def _start(self, vector: Array) -> Array:
        """The two times and the first z, each followed by its derivatives by the unknowns."""
        out = np.empty((2 + len(self.scale), 1 + len(self.shooter.names)))
        self.shooter.function.plain.start(np.float64(0), vector, self.shooter.p, out.reshape(-1))
        return out


def weights_near(shooter: Shooter, path: Path, guess: Array, scale: Array) -> Array:
    """One over how much each residual changes, near the end of `path`, over the sizes `scale`."""
    sizes = dict(zip(shooter.system.z, scale, strict=True))
    unknowns = [sizes.get(each, path.t[-1]) for each in shooter.system.unknowns]
    slopes = shooter.sensitivity(path.t[-1], path._z[:, -1] + 1e-4 * scale, guess)
    largest = np.nan_to_num(slopes * [path.t[-1], *scale, *unknowns], posinf=0).max(axis=1)
    return 1 / np.where(largest > 0, largest, 1)
