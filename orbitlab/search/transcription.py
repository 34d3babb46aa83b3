"""Direct collocation: the problem as one large, sparse minimisation for IPOPT.

On each interval the control is constant and the state is a parabola, whose slope must equal the
dynamics at the two Gauss points. That is the implicit Runge-Kutta method of order four:

    stage_j = x_k + h sum_l A_jl f(stage_l),        x_k+1 = x_k + h (f(stage_1) + f(stage_2))/2

The Lagrange multiplier of the last equation is the costate at mesh point k + 1.
"""

from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from orbitlab.inputs import Array
from orbitlab.pontryagin.shot import Shot
from orbitlab.search.collocation import Collocation
from orbitlab.search.model import Model
from orbitlab.search.sizes import reached

_C = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
_A = np.array([[0.25, _C[0] - 0.25], [_C[1] - 0.25, 0.25]])
_SHORTEST, _LONGEST = 1e-3, 30.0  # a free final time stays within these multiples of its guess


@dataclass(frozen=True, eq=False)
class Sketch:
    """A rough flight for the optimiser to start from: states and w at evenly spaced times."""

    final_time: float
    states: Array
    w: Array
    worth: float = np.inf  # the cost at stake, if that is known

    @classmethod
    def of(cls, flight: Shot | Collocation, model: Model) -> "Sketch":
        path = flight.at(np.linspace(0, flight.final_time, 1001))
        worth = flight._worth if isinstance(flight, Collocation) else np.inf
        return cls(flight.final_time, path.state, model.encode(path.control), worth)

    def at(self, shares: Array) -> tuple[Array, Array]:
        grid = np.linspace(0, 1, self.states.shape[1])
        rows = np.array([np.interp(shares, grid, row) for row in [*self.states, *self.w]])
        return rows[: len(self.states)], rows[len(self.states) :]


class Transcription:
    """The minimisation on one mesh. All its variables are divided by their sizes."""

    def __init__(
        self, model: Model, intervals: int, warm: bool, patience: int, seconds: float
    ) -> None:
        self.model, self.intervals, self.iterations, self.status = model, intervals, 0, ""
        n, m, self.seconds = model.n, len(model.low), seconds
        x, stages = ca.MX.sym("x", n, intervals + 1), ca.MX.sym("stages", 2 * n, intervals)
        w, time = ca.MX.sym("w", m, intervals), ca.MX.sym("time")
        sizes, weights = (
            ca.MX.sym("sizes", n + m + 2),
            ca.MX.sym("weights", model.ends.size1_out(0)),
        )
        final_time, self._interval = time * sizes[-2], _interval(model).map(intervals)
        h, index = final_time / intervals, np.arange(intervals)[None]
        defects, lengths, spent = self._interval(x[:, :-1], stages, x[:, 1:], w, index, h, sizes)
        conditions, terminal, _ = model.ends(x[:, 0] * sizes[:n], x[:, -1] * sizes[:n], final_time)
        programme = {
            "x": ca.veccat(x, stages, w, time),
            "p": ca.vertcat(sizes, weights),
            "f": (terminal + ca.sum2(spent)) / sizes[-1],
            "g": ca.veccat(defects, lengths, conditions * weights),
        }
        ipopt: dict[str, Any] = {"print_level": 0, "sb": "yes", "max_iter": patience}
        ipopt |= {"max_wall_time": seconds, "tol": 1e-8, "honor_original_bounds": "yes"}
        if warm:  # a strong barrier would push a good start away from its bounds
            ipopt |= {"mu_init": 1e-3, "bound_push": 1e-3, "bound_frac": 1e-3}
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        self._solver = ca.nlpsol("collocation", "ipopt", programme, quiet | {"ipopt": ipopt})

    @np.errstate(all="ignore")
    def solve(self, sketch: Sketch, exact: bool = False) -> Collocation | None:
        """The local minimum that IPOPT reaches from `sketch`, or None.

        Unless `exact`, a unit vector may be shorter than 1. That set is convex, which is far
        easier to search, and H is linear in the vector, so the best one still has length 1.
        """
        model, count, n = self.model, self.intervals, self.model.n
        final_time = model.fixed_time or sketch.final_time
        x = sketch.at(np.linspace(0, 1, count + 1))[0]
        stages = np.vstack([sketch.at((np.arange(count) + c) / count)[0] for c in _C])
        w = sketch.at((np.arange(count) + 0.5) / count)[1]
        size = np.maximum(reached(x, model.sizes.states), 0.1 * model.sizes.states)
        w_size = model.control_sizes
        cost = np.clip(10 * sketch.worth, 1e-12 * model.sizes.cost, model.sizes.cost)
        # Each interval brings its own barrier terms, so the cost must grow to keep up with them.
        sizes = np.array([*size, *w_size, final_time, cost / count])
        slopes = model.ends(x[:, 0], x[:, -1], final_time)[2].full() * [*size, *size, final_time]
        steepest = np.nan_to_num(np.abs(slopes), posinf=0).max(axis=1)

        def packed(x: Array, stages: Array, w: Array, time: float) -> Array:
            blocks = [(x, size, count + 1), (stages, np.tile(size, 2), count), (w, w_size, count)]
            scaled = [np.broadcast_to(a.T / b, (c, len(b))).ravel() for a, b, c in blocks]
            return np.concatenate([*scaled, [1.0 if model.fixed_time else time]])

        low = np.where(model.keeps_sign & (x[:, 0] > 0), 0, -np.inf)
        high = np.where(model.keeps_sign & (x[:, 0] < 0), 0, np.inf)
        least = np.zeros(self._solver.size1_in("lbg"))
        least[3 * n * count :][: len(model.unit_vectors) * count] = 0 if exact else -np.inf
        found = self._solver(
            x0=packed(x, stages, w, 1.0),
            lbx=packed(low, np.tile(low, 2), model.low, _SHORTEST),
            ubx=packed(high, np.tile(high, 2), model.high, _LONGEST),
            lbg=least,
            ubg=0,
            p=[*sizes, *(1 / np.where(steepest > 0, steepest, 1))],
        )
        stats = self._solver.stats()
        self.iterations, self.status = stats["iter_count"], stats["return_status"]
        if self.status == "NonIpopt_Exception_Thrown":  # how CasADi reports an interrupt
            raise KeyboardInterrupt
        return self._read(found, sizes) if stats["success"] else None

    def _read(self, found: dict[str, Any], sizes: Array) -> Collocation | None:
        model, count, n = self.model, self.intervals, self.model.n
        *blocks, [time] = np.split(
            found["x"].full()[:, 0], [n * (count + 1), n * (3 * count + 1), -1]
        )
        if not 1.01 * _SHORTEST < time < 0.99 * _LONGEST:
            self.status = "Final_Time_Vanishes" if time < 1 else "Final_Time_Grows"
            return None
        x, stages, w = (
            a.reshape(b, -1).T for a, b in zip(blocks, [count + 1, count, count], strict=True)
        )
        h, index = time * sizes[-2] / count, np.arange(count)[None]
        spent = self._interval(x[:, :-1], stages, x[:, 1:], w, index, h, sizes)[2].full()
        x, w = x * sizes[:n, None], w * sizes[n:-2, None]

        multipliers = found["lam_g"].full()[: 3 * n * count].reshape(count, 3, n)
        psi = np.vstack([multipliers[0].sum(axis=0), multipliers[:, 2]]) * sizes[-1] / sizes[:n]

        whole = w.copy()
        for each in model.unit_vectors:
            whole[each] /= np.linalg.norm(w[each], axis=0)
        error = self._mesh_error(x, w, h)
        return Collocation(
            problem=model.problem,
            cost=float(found["f"] * sizes[-1]),
            final_time=model.fixed_time or float(h * count),
            mesh_error=error,
            _allowed=not model.unit_vectors or self._mesh_error(x, whole, h) < error + 1e-4,
            _z=np.vstack([x, psi.T, np.append(0, spent.cumsum())]),
            _controls=model.decode(whole),
        )

    def _mesh_error(self, x: Array, w: Array, h: float) -> float:
        """Fly every interval again in eight steps, and add up the misses."""
        flown, step = x[:, :-1], self.model.runge_kutta.map(self.intervals)
        for part in range(8):
            flown = step(flown, w, (np.arange(self.intervals)[None] + part / 8) * h, h / 8).full()
        misses = np.abs(flown - x[:, 1:]) / reached(x, self.model.sizes.states)[:, None]
        return float(np.nan_to_num(misses.sum(axis=1).max(), nan=np.inf))


def _interval(model: Model) -> Any:
    """One interval's collocation defects, |unit vector|^2 - 1, and share of the running cost."""
    n, m = model.n, len(model.low)
    x, stages, following = ca.SX.sym("x", n), ca.SX.sym("stages", 2 * n), ca.SX.sym("next", n)
    w, k, h, sizes = ca.SX.sym("w", m), ca.SX.sym("k"), ca.SX.sym("h"), ca.SX.sym("s", n + m + 2)
    points, size = ca.vertsplit(stages, n), sizes[:n]
    flows = [
        model.rates(point * size, w * sizes[n : n + m], (k + c) * h)
        for point, c in zip(points, _C, strict=True)
    ]
    first, second = (h * rates / size for rates, _ in flows)
    defects = [
        point - x - a * first - b * second
        for point, (a, b) in zip([*points, following], [*_A, (0.5, 0.5)], strict=True)
    ]
    lengths = ca.vertcat(ca.SX(0, 1), *(ca.sumsqr(w[each]) - 1 for each in model.unit_vectors))
    outputs = [ca.vertcat(*defects), lengths, h * (flows[0][1] + flows[1][1]) / 2]
    return ca.Function("interval", [x, stages, following, w, k, h, sizes], outputs)
