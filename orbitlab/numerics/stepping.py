"""What Newton's method does between two evaluations: judge the trial, and choose the next.

Like the integrator, this file is written for numba, in plain loops, which also run as they stand.
Each guess has a `run`, which is a row of the numbers named below, and three `vectors`: its best
point so far, and Newton's and Cauchy's steps from there.
"""

import numpy as np

from orbitlab.inputs import Array

CONVERGED, UNDEFINED, STALLED, OUT_OF_ITERATIONS, RUNNING = 0, 1, 2, 3, -1
POINT, NEWTON, CAUCHY = range(3)
# SHARE is the trial step's length over Newton's, and HALVED counts setbacks in a row. The last
# five are the dogleg's. A gain is the fall in |chi|^2 that the tangent promises for a step.
OUTCOME, ITERATIONS, NORM, SHARE, HALVED, RADIUS, LENGTH, GAIN, CAUCHY_GAIN, NEWTON_GAIN = range(10)
NEW_RUN = np.array([[RUNNING, -1, np.inf, np.nan, 0, 0, 0, 0, 0, 0]])

FIRST_RADIUS = 0.1  # over the guess's length. From poor guesses, a timid start converges oftener.
PROGRESS = 1e-3  # a dogleg that takes less than this share off |chi| is creeping into a hollow

SIGNATURES = {
    "eliminate": "b1(f8[:, :, :], f8[:, :], f8[:, ::1])",
    "advance": "i8(f8[:, ::1], f8[:, :, ::1], f8[:, ::1], f8[:, :], f8[:, :, :], f8[:, ::1],"
    " f8[::1], f8, i8, i8)",
}


def eliminate(jacobians: Array, residuals: Array, steps: Array) -> bool:
    """Solve each square A delta = -chi by Gauss's elimination. False if one is singular."""
    n = steps.shape[1]
    a = np.empty((n, n + 1))
    for row in range(len(steps)):
        for i in range(n):
            a[i, n] = -residuals[row, i]
            for j in range(n):
                a[i, j] = jacobians[row, i, j]
        for k in range(n):
            pivot = k
            for i in range(k + 1, n):
                if abs(a[i, k]) > abs(a[pivot, k]):
                    pivot = i
            if a[pivot, k] == 0:
                return False
            for j in range(k, n + 1):
                a[k, j], a[pivot, j] = a[pivot, j], a[k, j]
            for i in range(k + 1, n):
                factor = a[i, k] / a[k, k]
                for j in range(k + 1, n + 1):
                    a[i, j] -= factor * a[k, j]
        for i in range(n - 1, -1, -1):
            for j in range(i + 1, n):
                a[i, n] -= a[i, j] * steps[row, j]
            steps[row, i] = a[i, n] / a[i, i]
    return True


def dot(a: Array, b: Array, scale: Array) -> float:
    """The dot product of two steps, with each unknown measured in its own scale."""
    total = 0.0
    for j in range(len(scale)):
        total += (a[j] / scale[j]) * (b[j] / scale[j])
    return total


def find_cauchy(run: Array, vectors: Array, chi: Array, jacobian: Array, scale: Array) -> None:
    """The step down the gradient of |chi|^2 that makes |chi + A step| least, and the two gains."""
    cauchy, slope, curvature = vectors[CAUCHY], 0.0, 0.0
    run[NEWTON_GAIN] = 0.0
    for j in range(len(scale)):
        downhill = 0.0
        for i in range(len(chi)):
            downhill -= jacobian[i, j] * chi[i]
        cauchy[j] = downhill * scale[j] * scale[j]
        slope += downhill * cauchy[j]
        run[NEWTON_GAIN] += downhill * vectors[NEWTON, j]
    for i in range(len(chi)):
        change = 0.0
        for j in range(len(scale)):
            change += jacobian[i, j] * cauchy[j]
        curvature += change * change
    reach = slope / curvature if curvature > 0 else 0.0
    for j in range(len(scale)):
        cauchy[j] *= reach
    run[CAUCHY_GAIN] = slope * reach


def resize(run: Array, norm: float) -> None:
    """Compare the trial's gain with the promised one, and shrink or widen the trust region."""
    kept = (run[NORM] - norm) * (run[NORM] + norm) / run[GAIN]
    if not run[GAIN] > 0:  # at the least |chi|, rounding may promise a loss, and then deliver it
        kept = 0.0
    if kept > 0.75 and run[RADIUS] < 2 * run[LENGTH]:
        run[RADIUS] = 2 * run[LENGTH]
    elif not kept > 0.25:  # NaN lands here too
        run[RADIUS] = run[LENGTH] / 2
    run[HALVED] = 0 if kept > 0.75 or norm < (1 - PROGRESS) * run[NORM] else run[HALVED] + 1


def dogleg(run: Array, vectors: Array, scale: Array) -> tuple[float, float]:
    """Go to Cauchy's point, and on to Newton's, but stop at the edge of the trust region.

    Returns how much of Cauchy's step and of Newton's that takes.
    """
    c, n, radius = vectors[CAUCHY], vectors[NEWTON], run[RADIUS]
    cc, cn, nn = dot(c, c, scale), dot(c, n, scale), dot(n, n, scale)
    if nn <= radius * radius:
        run[LENGTH], run[SHARE], run[GAIN] = np.sqrt(nn), 1.0, run[NEWTON_GAIN]
        return 0.0, 1.0
    run[LENGTH], run[SHARE] = radius, radius / np.sqrt(nn)
    if cc >= radius * radius:
        s = radius / np.sqrt(cc)
        run[GAIN] = s * (2 - s) * run[CAUCHY_GAIN]
        return s, 0.0
    room, along = radius * radius - cc, cn - cc  # |c + s (n - c)| = radius is a quadratic in s
    s = room / (along + np.sqrt(along * along + (nn - 2 * cn + cc) * room))
    run[GAIN] = run[CAUCHY_GAIN] + s * (2 - s) * (run[NEWTON_GAIN] - run[CAUCHY_GAIN])
    return 1 - s, s


def advance(
    runs: Array,
    all_vectors: Array,
    trials: Array,
    residuals: Array,
    jacobians: Array,
    steps: Array,
    scale: Array,
    tolerance: float,
    max_iterations: int,
    max_halvings: int,
) -> int:
    """Judge the trial of each run that is still going. Its residual and Newton step are given.

    The next trials are written over the first rows of `steps`, and their number is returned.
    Steps are halved if `scale` is empty, and are doglegs if it holds the unknowns' sizes.
    """
    row, going, size, trusting = -1, 0, trials.shape[1], len(scale) > 0
    for k in range(len(runs)):
        run, vectors = runs[k], all_vectors[k]
        if run[OUTCOME] != RUNNING:
            continue
        row, square, total = row + 1, 0.0, 0.0
        for i in range(residuals.shape[1]):
            square += residuals[row, i] * residuals[row, i]
        norm, first = np.sqrt(square), run[ITERATIONS] < 0
        better = norm < (run[NORM] if max_halvings else np.inf)

        if not trusting:
            run[HALVED] = 0 if better else run[HALVED] + 1
        elif first:
            length = np.sqrt(dot(trials[row], trials[row], scale))
            run[RADIUS] = FIRST_RADIUS * (length if length > 1 else 1.0)
        else:
            resize(run, norm)
        if better or first:
            run[ITERATIONS], run[NORM] = run[ITERATIONS] + 1, norm if better else np.inf
            for j in range(size):
                vectors[POINT, j], vectors[NEWTON, j] = trials[row, j], steps[row, j]
                total += steps[row, j]
            if trusting:
                find_cauchy(run, vectors, residuals[row], jacobians[row], scale)

        if run[NORM] <= tolerance:
            run[OUTCOME] = CONVERGED
        elif not abs(run[NORM] + total) < np.inf:
            run[OUTCOME] = UNDEFINED
        elif run[HALVED] > max_halvings:
            run[OUTCOME] = STALLED if max_halvings else UNDEFINED
        elif run[ITERATIONS] >= max_iterations:
            run[OUTCOME] = OUT_OF_ITERATIONS
        else:
            if trusting:
                a, b = dogleg(run, vectors, scale)
            else:
                a = 0.0
                b = run[SHARE] = run[SHARE] / 2 if run[HALVED] else 1.0
            for j in range(size):
                steps[going, j] = (
                    vectors[POINT, j] + a * vectors[CAUCHY, j] + b * vectors[NEWTON, j]
                )
            going += 1
    return going
