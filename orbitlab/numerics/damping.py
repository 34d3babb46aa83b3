"""Newton's method for equations whose Jacobian is singular, or has too few rows."""

import numpy as np

from orbitlab.inputs import Array
from orbitlab.numerics.newton import Evaluate


def damped(evaluate: Evaluate, scale: Array) -> Evaluate:
    """Add the equations c delta_j / scale_j = 0, so that Newton takes Levenberg's short step.

    c shrinks with the residual, which keeps the last steps as fast as Newton's own.
    """

    def with_more_rows(guesses: Array) -> tuple[Array, Array]:
        chi, jacobian = evaluate(guesses)
        c = 0.1 * np.linalg.norm(chi, axis=1).clip(1e-7, 1)
        rows = c[:, None, None] * np.diag(1 / scale)
        return np.hstack([chi, 0 * guesses]), np.concatenate([jacobian, rows], axis=1)

    return with_more_rows
