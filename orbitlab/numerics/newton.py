"""Newton's method with step halving or a trust region, for one guess or for thousands side by side.

To solve chi(alpha) = 0, each iteration solves A delta = -chi, where A is the Jacobian, and tries
alpha + delta. With halving, a trial that does not shrink |chi| is replaced by alpha + delta/2,
then alpha + delta/4, and so on. Powell's dogleg keeps the step within a radius instead, and bends
a shortened step towards steepest descent. `stepping.py` holds both rules.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.numerics import compiler, stepping
from orbitlab.numerics.stepping import ITERATIONS, NORM, OUTCOME, POINT, SHARE
from orbitlab.tables import ShownAsTable, Table, fixed, small

# Guesses, one a row -> their residuals and Jacobians. NaN marks a guess that cannot be evaluated.
Evaluate = Callable[[Array], tuple[Array, Array]]

MAX_HALVINGS = 20
METHODS = ("halving", "dogleg")
_FEW = 20  # with no more unknowns than this, calling LAPACK takes longer than eliminating
_NO_SCALE = np.empty(0)


class Outcome(IntEnum):
    """Why the iteration stopped."""

    CONVERGED = stepping.CONVERGED
    UNDEFINED = stepping.UNDEFINED
    STALLED = stepping.STALLED
    OUT_OF_ITERATIONS = stepping.OUT_OF_ITERATIONS
    REJECTED = 4


REASONS = {
    Outcome.CONVERGED: "converged",
    Outcome.UNDEFINED: "reached a guess where the residual or its Jacobian cannot be computed",
    Outcome.STALLED: "stalled: no fraction of its step made the residual smaller",
    Outcome.OUT_OF_ITERATIONS: "ran out of iterations",
    Outcome.REJECTED: "found a root that is no extremal",
}


@dataclass(frozen=True, repr=False, eq=False)
class History(ShownAsTable):
    """Every iterate of one run, the first guess included. It prints as a table."""

    guesses: Array
    residuals: Array
    fractions: Array  # the length of the step to each iterate, over Newton's; NaN for the first
    outcome: Outcome
    names: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.guesses)

    @property
    def iterations(self) -> int:
        return len(self) - 1

    @property
    def norms(self) -> Array:
        """|chi| at each iterate."""
        return np.linalg.norm(self.residuals, axis=1)

    @property
    def converged(self) -> bool:
        return self.outcome == Outcome.CONVERGED

    @property
    def summary(self) -> str:
        steps = f"{self.iterations} step{'s' * (self.iterations != 1)}"
        return f"After {steps}, Newton's method {REASONS[self.outcome]}."

    def table(self) -> Table:
        names = self.names or [f"α{j + 1}" for j in range(self.guesses.shape[1])]
        taken = ["", *map(_share, self.fractions[1:])]
        rows = [
            [k, taken[k], *map(_short, guess), small(norm)]
            for k, (guess, norm) in enumerate(zip(self.guesses, self.norms, strict=True))
        ]
        return Table(["iteration", "step", *names, "|χ|"], rows, self.summary)


@dataclass(frozen=True, eq=False)
class Ends:
    """Where each of many runs stopped, and why."""

    guesses: Array
    norms: Array
    iterations: NDArray[np.int64]
    outcomes: NDArray[np.int64]

    @property
    def converged(self) -> NDArray[np.bool_]:
        return self.outcomes == Outcome.CONVERGED


def newton_many(
    evaluate: Evaluate,
    guesses: Array,
    *,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    max_halvings: int = MAX_HALVINGS,
    method: str = "halving",
    scale: ArrayLike = 1.0,
) -> Ends:
    """Iterate from each row of `guesses` until |chi| <= tolerance. No halvings is plain Newton.

    The dogleg's trust region is a ball when each unknown is divided by its `scale`.
    """
    runs, vectors = _iterate(
        evaluate, guesses, tolerance, max_iterations, max_halvings, method, scale, None
    )
    counts = runs[:, [ITERATIONS, OUTCOME]].astype(np.int64)
    return Ends(vectors[:, POINT].copy(), runs[:, NORM], *counts.T)


@np.errstate(all="ignore")
def _iterate(
    evaluate: Evaluate,
    guesses: Array,
    tolerance: float,
    max_iterations: int,
    max_halvings: int,
    method: str,
    scale: ArrayLike,
    record: list[tuple[Array, Array, float]] | None,
) -> tuple[Array, Array]:
    """The runs and vectors of `stepping.py`, at the end. `record` gets the first run's iterates."""
    rules, trials = compiler.compiled(stepping), np.array(guesses, float, order="C")
    going, size = trials.shape
    runs, vectors = stepping.NEW_RUN.repeat(going, 0), np.zeros((going, 3, size))
    sizes = np.full(size, scale, float) if method == "dogleg" else _NO_SCALE
    limits = sizes, tolerance, min(max_iterations, 2**62), min(max_halvings, 2**62)
    while going:
        chi, jacobian = evaluate(trials)
        if jacobian.shape != (shape := (going, chi.shape[1], size)) or len(chi) != going:
            raise InputError(f"jacobian must have the shape {shape[1:]}, not {jacobian.shape[1:]}")
        steps, share = np.empty((going, size)), runs[0, SHARE]
        if not (shape[1] == size <= _FEW and rules.eliminate(jacobian, chi, steps)):
            steps[:] = newton_steps(jacobian, chi, sizes)
        going = rules.advance(runs, vectors, trials, chi, jacobian, steps, *limits)
        if record is not None and (runs[0, ITERATIONS] == len(record) or not max_halvings):
            record.append((trials[0], chi[0], share))
        trials = steps[:going]
    return runs, vectors


def newton_steps(jacobians: Array, residuals: Array, scale: Array = _NO_SCALE) -> Array:
    """Solve A delta = -chi for each row; by least squares where A is singular or not square.

    Where many steps do equally well, it takes the shortest, measured in `scale` if that is given.
    """
    try:
        return np.negative(np.linalg.solve(jacobians, residuals[..., None])[..., 0])
    except np.linalg.LinAlgError:
        steps = np.full(jacobians.shape[::2], np.nan)
        usable = np.isfinite(jacobians).all(axis=(1, 2))
        # Columns are scaled first, so that an unknown in small units is not taken for noise.
        sizes = np.abs(jacobians[usable]).max(axis=1, keepdims=True)
        sizes[sizes == 0] = 1
        if len(scale):
            sizes[:] = 1 / scale
        inverses = np.linalg.pinv(jacobians[usable] / sizes)
        steps[usable] = -(inverses @ residuals[usable, :, None])[..., 0] / sizes[:, 0]
        return steps


def with_differences(
    residuals: Callable[[Array], Array], step: ArrayLike | None, scale: Array | float = 1.0
) -> Evaluate:
    """Add forward-difference Jacobians to a function of many guesses.

    `step` is one number, or one for each unknown. None takes 1e-7 (scale_j + |alpha_j|).
    """

    def evaluate(guesses: Array) -> tuple[Array, Array]:
        n, size = guesses.shape
        h = (
            1e-7 * (scale + np.abs(guesses))
            if step is None
            else np.ones((n, size)) * np.asarray(step)
        )
        chi = residuals(guesses)
        probes = guesses[:, None, :] + h[:, None, :] * np.eye(size)
        moved = residuals(probes.reshape(-1, size)).reshape(n, size, -1)
        return chi, (moved - chi[:, None, :]).transpose(0, 2, 1) / h[:, None, :]

    return evaluate


def halvings(halving: bool | int, method: str = "halving") -> int:
    """How often in a row a step may be halved: True is the usual limit, and False is never."""
    if isinstance(halving, bool | np.bool_):
        halving = MAX_HALVINGS if halving else 0
    else:
        halving = inputs.count("halving", halving, least=0)
    if inputs.one_of("method", method, METHODS) == "dogleg" and not halving:
        raise InputError('method="dogleg" must halve its trust region at times: leave halving on')
    return halving


def run_newton(
    evaluate: Evaluate,
    guess: Array,
    *,
    tolerance: float,
    max_iterations: int,
    halving: bool | int,
    method: str = "halving",
    scale: ArrayLike = 1.0,
    names: Sequence[str] = (),
) -> History:
    """Iterate from one guess and return the history, converged or not."""
    record: list[tuple[Array, Array, float]] = []
    tolerance = inputs.positive("tolerance", tolerance)
    limits = inputs.count("max_iterations", max_iterations), halvings(halving, method)
    runs, _ = _iterate(evaluate, guess[None], tolerance, *limits, method, scale, record)
    guesses, residuals, fractions = map(np.array, zip(*record, strict=True))
    return History(guesses, residuals, fractions, Outcome(int(runs[0, OUTCOME])), names)


def newton(
    residual: Callable[[Array], ArrayLike],
    guess: ArrayLike,
    *,
    jacobian: Callable[[Array], ArrayLike] | None = None,
    difference_step: ArrayLike | None = None,
    method: str = "halving",
    halving: bool | int = True,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    names: Sequence[str] = (),
) -> History:
    """Find a root of any function of a vector; it is `history.guesses[-1]`.

    Without `jacobian`, forward differences stand in. `residual` may return NaN to reject a trial.
    Raises NotConverged, with the history, if no root is found.
    """

    def residuals(guesses: Array) -> Array:
        return np.array([np.atleast_1d(residual(each)) for each in guesses], dtype=float)

    def exact(guesses: Array) -> tuple[Array, Array]:
        assert jacobian is not None
        return residuals(guesses), np.array([np.atleast_2d(jacobian(guesses[0]))], dtype=float)

    history = run_newton(
        exact if jacobian else with_differences(residuals, difference_step),
        inputs.vector("guess", guess),
        tolerance=tolerance,
        max_iterations=max_iterations,
        halving=halving,
        method=method,
        names=names,
    )
    if not history.converged:
        raise NotConverged(history.summary, history)
    return history


def _share(fraction: float) -> str:
    if fraction == 1:
        return "full"
    return f"1/{1 / fraction:.0f}" if np.log2(fraction) % 1 == 0 else f"{fraction:.2g}"


def _short(value: float) -> str:
    return fixed(value, 5) if 1e-2 < abs(value) < 1e5 or abs(value) < 1e-12 else f"{value:.3e}"
