"""Four ways to walk downhill on a cost J(x), each of which keeps its history.

A method only proposes the next point. `minimise` does the rest: it records each point, and stops
when the gradient is small. Derivatives are central differences, so J is all that is needed.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.tables import ShownAsTable, Table, fixed, small

_TRIALS = 200  # of a step's length or damping, before a method gives up


class Surface:
    """A cost and its derivatives. No point is evaluated twice, and a rejected one is infinite."""

    def __init__(self, cost: Callable[[Array], float], steps: Array) -> None:
        self._cost, self._steps, self._moves = cost, steps, np.diag(steps)
        self.known: dict[tuple[float, ...], float] = {}

    def __call__(self, x: Array) -> float:
        if (key := tuple(x)) not in self.known:
            value = float(self._cost(x.copy())) if np.isfinite(x).all() else math.inf
            self.known[key] = value if math.isfinite(value) else math.inf
        return self.known[key]

    def gradient(self, x: Array) -> Array:
        """dJ/dx_i = (J(x + h_i) - J(x - h_i)) / 2 h_i."""
        # Where x is so large that rounding swallows h, this is 0/0, and not a false zero.
        spans = (x + self._steps) - (x - self._steps)
        return np.array([self(x + h) - self(x - h) for h in self._moves]) / spans

    def hessian(self, x: Array) -> Array:
        """Second differences: three points along each axis, and four corners for each pair."""
        differences = np.diag([self(x + h) - 2 * self(x) + self(x - h) for h in self._moves])
        for (i, h), (j, k) in itertools.combinations(enumerate(self._moves), 2):
            corners = self(x + h + k) - self(x + h - k) - self(x - h + k) + self(x - h - k)
            differences[i, j] = differences[j, i] = corners / 4
        return differences / np.outer(self._steps, self._steps)


@dataclass(frozen=True)
class ConstantStep:
    """Gradient descent: x <- x - rate * gradient."""

    rate: float = 1.0

    def __post_init__(self) -> None:
        inputs.positive("rate", self.rate)

    def walk(self, cost: Surface, x: Array) -> Iterator[Array]:
        while True:
            x = x - self.rate * cost.gradient(x)
            yield x


@dataclass(frozen=True)
class SteepestDescent:
    """x <- x - a * gradient, where a minimises the cost along that line."""

    def walk(self, cost: Surface, x: Array) -> Iterator[Array]:
        a = 1.0
        while a := _line_minimum(cost, x, -cost.gradient(x), a):
            x = x - a * cost.gradient(x)
            yield x


@dataclass(frozen=True)
class Newton:
    """x <- x - fraction * G^-1 gradient, for the Hessian G. A saddle attracts it too."""

    fraction: float = 1.0

    def __post_init__(self) -> None:
        inputs.positive("fraction", self.fraction)

    def walk(self, cost: Surface, x: Array) -> Iterator[Array]:
        while True:
            x = x - self.fraction * _solve(cost.hessian(x), cost.gradient(x))
            yield x


@dataclass(frozen=True)
class DampedNewton:
    """x <- x - (G + damping * I)^-1 gradient, after Levenberg and Marquardt.

    A step that lowers the cost is taken, and multiplies the damping by `shrink`. Any other
    multiplies it by `grow` and is tried again, shorter and nearer to straight downhill.
    """

    damping: float = 100.0
    shrink: float = 0.1
    grow: float = 10.0

    def __post_init__(self) -> None:
        inputs.positive("damping", self.damping)
        if inputs.non_negative("shrink", self.shrink) > 1:
            raise InputError(f"shrink must be between 0 and 1, not {self.shrink:g}")
        if inputs.finite("grow", self.grow) <= 1:
            raise InputError(f"grow must be above 1, not {self.grow:g}")

    def walk(self, cost: Surface, x: Array) -> Iterator[Array]:
        damping = self.damping
        while True:
            gradient, hessian = cost.gradient(x), cost.hessian(x)
            for _ in range(_TRIALS):
                trial = x - _solve(hessian + damping * np.eye(len(x)), gradient)
                if cost(trial) < cost(x):
                    break
                # A damping that has shrunk to nothing could never grow back by multiplication.
                damping = max(damping * self.grow, 1e-9 * np.abs(hessian).max())
            else:
                return
            x, damping = trial, damping * self.shrink
            yield x


Method = ConstantStep | SteepestDescent | Newton | DampedNewton


@dataclass(frozen=True, repr=False, eq=False)
class Descent(ShownAsTable):
    """Every point of one run, the start included. It prints as a table."""

    points: Array
    costs: Array
    gradients: Array
    evaluations: Sequence[int]  # of the cost, up to and including each point's gradient
    failure: str  # why the run stopped short; empty if it converged
    names: Sequence[str] = ()

    @property
    def iterations(self) -> int:
        return len(self.points) - 1

    @property
    def norms(self) -> Array:
        """The length of the gradient at each point."""
        return np.hypot.reduce(np.abs(self.gradients), axis=1)

    @property
    def converged(self) -> bool:
        return not self.failure

    @property
    def summary(self) -> str:
        steps = f"{self.iterations} step{'s' * (self.iterations != 1)}"
        return f"After {steps}, the descent {self.failure or 'converged'}."

    def table(self) -> Table:
        names = self.names or [f"x{j + 1}" for j in range(self.points.shape[1])]
        rows: list[Sequence[object]] = [
            [k, *(fixed(each, 3) for each in x), fixed(cost, 4), small(norm, 1e-5)]
            for k, (x, cost, norm) in enumerate(
                zip(self.points, self.costs, self.norms, strict=True)
            )
        ]
        if len(rows) > 20:
            rows[10:-5] = [["…"] * len(rows[0])]
        return Table(["iteration", *names, "J", "|∇J|"], rows, self.summary)


@np.errstate(over="ignore", invalid="ignore")
def minimise(
    cost: Callable[[Array], float],
    start: ArrayLike,
    method: Method,
    *,
    difference_step: ArrayLike = 1e-4,
    tolerance: float = 1e-6,
    max_iterations: int = 100,
    names: Sequence[str] = (),
) -> Descent:
    """Walk from `start` until |gradient| < tolerance. The answer is `descent.points[-1]`.

    `cost` may return NaN or infinity to reject a point. `difference_step` is one number, or one
    for each unknown. Raises NotConverged, with the Descent as its history, if the walk fails.
    """
    x, steps = inputs.vector("start", start), inputs.vector("difference_step", difference_step)
    if len(steps) not in (1, len(x)) or steps.min() <= 0:
        raise InputError(f"difference_step must be one positive number, or {len(x)} of them")
    if not isinstance(method, Method):
        raise InputError(f"method must be one such as SteepestDescent(), not {method!r}")
    tolerance = inputs.positive("tolerance", tolerance)
    max_iterations = inputs.count("max_iterations", max_iterations)

    surface, record = Surface(cost, steps * np.ones_like(x)), []
    failure = "stalled: it found no step that lowers the cost"
    for point in itertools.chain([x], method.walk(surface, x)):
        value, gradient = surface(point), surface.gradient(point)
        record.append((point, value, gradient, len(surface.known)))
        if not np.isfinite([value, *gradient]).all():
            failure = "reached a point where the cost or its derivatives cannot be computed"
            break
        if (flat := math.hypot(*gradient) < tolerance) or len(record) > max_iterations:
            failure = "" if flat else "ran out of iterations"
            break
    points, costs, gradients, counts = zip(*record, strict=True)
    descent = Descent(
        np.array(points), np.array(costs), np.array(gradients), counts, failure, names
    )
    if failure:
        raise NotConverged(descent.summary, descent)
    return descent


def _line_minimum(cost: Surface, x: Array, direction: Array, a: float) -> float:
    """The a > 0 that minimises J(x + a * direction), sought near the given one; 0 if none does."""
    from scipy.optimize import minimize_scalar

    def along(a: float) -> float:
        return cost(x + a * direction)

    for _ in range(_TRIALS):
        if along(a) >= along(0):
            a /= 2
        elif along(2 * a) < along(a):
            a *= 2
        else:
            best = minimize_scalar(along, bounds=(0, 2 * a), options={"xatol": 1e-4 * a})
            return min(a, float(best.x), key=along)
    return 0.0


def _solve(matrix: Array, vector: Array) -> Array:
    """The solution of a linear system, or NaN if the matrix is singular or holds an infinity."""
    if not np.isfinite(matrix).all() or np.linalg.slogdet(matrix).sign == 0:
        return np.full_like(vector, np.nan)
    return np.linalg.solve(matrix, vector).astype(float)
