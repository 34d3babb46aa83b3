"""Newton's method with step halving, for one guess or for thousands side by side.

To solve chi(alpha) = 0, each iteration solves A delta = -chi, where A is the Jacobian, and tries
alpha + delta. With halving, a trial that does not shrink |chi| is replaced by alpha + delta/2,
then alpha + delta/4, and so on.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitlab import inputs
from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.tables import ShownAsTable, Table, fixed, small

# Guesses, one a row -> their residuals and Jacobians. NaN marks a guess that cannot be evaluated.
Evaluate = Callable[[Array], tuple[Array, Array]]

MAX_HALVINGS = 20


class Outcome(IntEnum):
    """Why the iteration stopped."""

    CONVERGED = 0
    UNDEFINED = 1
    STALLED = 2
    OUT_OF_ITERATIONS = 3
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
    fractions: Array  # the share of Newton's step that led to each iterate; NaN for the first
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
        taken = ["", *("full" if f == 1 else f"1/{1 / f:.0f}" for f in self.fractions[1:])]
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


@np.errstate(all="ignore")
def newton_many(
    evaluate: Evaluate,
    guesses: Array,
    *,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    max_halvings: int = MAX_HALVINGS,
    record: list[tuple[Array, Array, float]] | None = None,
) -> Ends:
    """Iterate from each row of `guesses` until |chi| <= tolerance. No halvings is plain Newton.

    `record`, if given, collects the iterates of a single guess.
    """
    n = len(guesses)
    ends = Ends(np.empty_like(guesses), np.empty(n), np.empty(n, int), np.empty(n, int))
    running, iterations = np.arange(n), np.full(n, -1)
    # The first trial is the guess itself: a step of zero, which anything finite improves on.
    alpha, delta = guesses.copy(), np.zeros_like(guesses)
    norm, fraction = np.full(n, np.inf), np.ones(n)
    while len(running):
        trial = alpha + fraction[:, None] * delta
        chi, jacobian = evaluate(trial)
        trial_norm = np.sqrt(np.vecdot(chi, chi))
        accept = trial_norm < (norm if max_halvings else np.inf)
        if record is not None and (accept[0] or not record or not max_halvings):
            record.append((trial[0], chi[0], fraction[0] if record else np.nan))

        np.copyto(alpha, trial, where=accept[:, None])
        np.copyto(delta, newton_steps(jacobian, chi), where=accept[:, None])
        np.copyto(norm, trial_norm, where=accept)
        fraction = np.where(accept, 1.0, fraction / 2)
        iterations += accept

        converged, stalled = norm <= tolerance, fraction < 0.5**max_halvings
        undefined = ~np.isfinite(norm + delta.sum(axis=1))
        done = converged | undefined | stalled | (iterations >= max_iterations)
        if np.count_nonzero(done):
            outcome = np.full(len(running), Outcome.OUT_OF_ITERATIONS.value)
            outcome[stalled] = Outcome.STALLED if max_halvings else Outcome.UNDEFINED
            outcome[undefined] = Outcome.UNDEFINED
            outcome[converged] = Outcome.CONVERGED
            rows = running[done]
            ends.guesses[rows], ends.norms[rows] = alpha[done], norm[done]
            ends.iterations[rows], ends.outcomes[rows] = (
                np.maximum(iterations[done], 0),
                outcome[done],
            )
            if len(rows) == len(running):
                break
            running, iterations, alpha, delta, norm, fraction = (
                each[~done] for each in (running, iterations, alpha, delta, norm, fraction)
            )
    return ends


def newton_steps(jacobians: Array, residuals: Array) -> Array:
    """Solve A delta = -chi for each row; by least squares where A is singular or not square."""
    try:
        return np.negative(np.linalg.solve(jacobians, residuals[..., None])[..., 0])
    except np.linalg.LinAlgError:
        steps = np.full(jacobians.shape[::2], np.nan)
        usable = np.isfinite(jacobians).all(axis=(1, 2))
        # Columns are scaled first, so that an unknown in small units is not taken for noise.
        sizes = np.abs(jacobians[usable]).max(axis=1, keepdims=True)
        sizes[sizes == 0] = 1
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


def halvings(halving: bool | int) -> int:
    """How often one step may be halved: True is the usual limit, and False is never."""
    if isinstance(halving, bool | np.bool_):
        return MAX_HALVINGS if halving else 0
    return inputs.count("halving", halving, least=0)


def run_newton(
    evaluate: Evaluate,
    guess: Array,
    *,
    tolerance: float,
    max_iterations: int,
    halving: bool | int,
    names: Sequence[str] = (),
) -> History:
    """Iterate from one guess and return the history, converged or not."""
    record: list[tuple[Array, Array, float]] = []
    ends = newton_many(
        evaluate,
        guess[None],
        tolerance=inputs.positive("tolerance", tolerance),
        max_iterations=inputs.count("max_iterations", max_iterations),
        max_halvings=halvings(halving),
        record=record,
    )
    guesses, residuals, fractions = map(np.array, zip(*record, strict=True))
    return History(guesses, residuals, fractions, Outcome(ends.outcomes[0]), names)


def newton(
    residual: Callable[[Array], ArrayLike],
    guess: ArrayLike,
    *,
    jacobian: Callable[[Array], ArrayLike] | None = None,
    difference_step: ArrayLike | None = None,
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
        names=names,
    )
    if not history.converged:
        raise NotConverged(history.summary, history)
    return history


def _short(value: float) -> str:
    return fixed(value, 5) if 1e-2 < abs(value) < 1e5 or abs(value) < 1e-12 else f"{value:.3e}"
