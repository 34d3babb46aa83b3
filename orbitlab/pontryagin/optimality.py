"""The conditions of the maximum principle, each measured on a path as a relative error.

None uses the solver's derivation, but for the values of the controls and of their multipliers.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp

from orbitlab.inputs import Array
from orbitlab.numerics import features
from orbitlab.pontryagin.path import Path
from orbitlab.statement.controls import Control
from orbitlab.statement.expressions import partial, rounded
from orbitlab.statement.model import Inequality, Phase

_OFFSETS = np.outer([*np.geomspace(1e-3, 3, 24), *np.linspace(0.07, 1, 12)], [1, -1]).ravel()
Changes = dict[sp.Symbol, Array]


def phases_of(path: Path) -> Iterator[tuple[Phase, sp.Expr, Path]]:
    """Each phase, its H, and its part of the path."""
    problem = path.problem
    for i, phase in enumerate(problem.statement.phases):
        part = path.part(path.phase == i) if len(problem.statement.phases) > 1 else path
        yield phase, problem.system.hamiltonians[i], part


def size_of_h(path: Path) -> float:
    """Its largest term."""
    terms = [part.evaluate(e) for _, h, part in phases_of(path) for e in sp.Add.make_args(h)]
    return float(np.abs(np.concatenate(terms)).max())


def size_of(c: Inequality, path: Path, scale: Array) -> float:
    """The most that a constraint changes when one of its variables changes by its own size."""
    s, e = path.problem.statement, rounded(c.expression)
    sizes = dict(zip(path.problem.system.z, scale, strict=True)) | {s.time: path.t[-1]}
    sizes |= {u: np.abs(path[u]).max() or 1 for u in s.control_symbols if e.has(u)}
    slopes = [np.abs(path.evaluate(partial(e, x))) * a for x, a in sizes.items() if e.has(x)]
    return float(np.nan_to_num(slopes, posinf=0).max()) or 1.0


def on_surface(
    point: Path,
    equalities: Sequence[sp.Expr],
    inequalities: Sequence[sp.Expr],
    sizes: dict[sp.Symbol, float],
    w: Array,
    tolerance: float,
) -> tuple[float, float]:
    """The distance from the surface, and the part of w that is not nu' grad g for any nu.

    An inequality counts only where it is active, and then only with nu <= 0.
    """

    def normal(g: sp.Expr) -> tuple[float, Array]:
        slopes = np.array([point.evaluate(partial(g, x)) * size for x, size in sizes.items()])
        return float(point.evaluate(g) / np.linalg.norm(slopes)), slopes / np.linalg.norm(slopes)

    surface = [normal(g) for g in equalities]
    normals = np.array([each for _, each in surface]).reshape(len(surface), len(sizes))
    if not np.isfinite(normals).all() or not np.isfinite(w).all():
        return np.inf, np.inf
    tangential = np.eye(len(sizes)) - np.linalg.pinv(normals) @ normals
    left = tangential @ (w * list(sizes.values()))
    active = [tangential @ n for g, n in map(normal, map(rounded, inequalities)) if g > -tolerance]
    if active := [each for each in active if np.linalg.norm(each) > 1e-9]:
        from scipy.optimize import nnls

        left = left + np.transpose(active) @ nnls(np.transpose(active), -left)[0]
    return np.abs([g for g, _ in surface]).max(initial=0), float(np.abs(left).max())


def allowed(phase: Phase, path: Path) -> bool:
    """Whether each control lies in its set."""
    return all(each.allows(*_used(each, path)) for each in phase.controls)


def best_gain(phase: Phase, h: sp.Expr, path: Path) -> float:
    """The most that H could be raised by other controls; infinite if ours are not allowed."""
    if not allowed(phase, path):
        return np.inf
    rivals = rivals_of(phase, path, _OFFSETS)
    trials = [change for changes in rivals for change in changes]
    trials += _at_landmarks(phase, h, path)
    # A throttle at zero hides a bad direction, so controls are also changed together.
    for picks in np.random.default_rng(0).integers(len(_OFFSETS), size=(300, len(rivals))):
        if len(rivals) > 1:
            trials.append(
                {u: v for a, i in zip(rivals, picks, strict=True) for u, v in a[i].items()}
            )
    mixed = [c.expression for c in phase.constraints if c not in phase.state_constraints]
    ours, room = path.evaluate(h), [np.maximum(path.evaluate(c), 0) for c in mixed]
    gain = 0 * ours
    for changes in trials:
        kept = [path.evaluate(c, changes) <= a for c, a in zip(mixed, room, strict=True)]
        gain = np.fmax(gain, (path.evaluate(h, changes) - ours) * np.all(kept, axis=0))
    return float((gain + 0 * ours).max())


def _at_landmarks(phase: Phase, h: sp.Expr, path: Path) -> list[Changes]:
    """Rivals at the centre of each narrow feature of H, which evenly spread ones would miss."""
    controls = [each for each in phase.controls if not each.unit_length]
    symbols = [each.symbols[0] for each in controls]
    trials = []
    for point in features.landmarks([h], symbols):
        changes = {}
        for control, centre in zip(controls, point, strict=True):
            _, low, high = _used(control, path)
            changes[control.symbols[0]] = np.clip(path.evaluate(centre), low, high)
        trials.append(changes)
    return trials


def multiplier_error(phase: Phase, h: sp.Expr, path: Path, scale: Array) -> float:
    """In the units of H: mu >= 0, mu c = 0, and no control can raise H - mu c at first order."""
    errors, multipliers = [0.0], path.problem.statement.multipliers
    for c in phase.constraints:
        mu = path[multipliers[c]]
        errors += [-mu.min() * size_of(c, path, scale), np.abs(mu * path[c.expression]).max()]
        h -= multipliers[c] * c.expression
    if phase.constraints != phase.state_constraints:
        ours, step = path.evaluate(h), 3e-8
        for changes in sum(rivals_of(phase, path, step * np.array([1, -1] * 3)), []):
            errors.append((path.evaluate(h, changes) - ours).max() / step / 10)
    return float(np.max(errors))


def _used(control: Control, path: Path) -> tuple[Array, Array, Array]:
    bounds = [control.low, control.high]
    low, high = (
        path.evaluate(each) if each.free_symbols else np.array(float(each)) for each in bounds
    )
    return np.array([path[u] for u in control.symbols]), low, high


def rivals_of(phase: Phase, path: Path, offsets: Array) -> list[list[Changes]]:
    """For each control, its allowed values at these distances from those of the path."""
    return [
        [dict(zip(a.symbols, v, strict=True)) for v in a.rivals(*_used(a, path), offsets)]
        for a in phase.controls
    ]
