"""Check a shot against the maximum principle, trusting as little of the solver as possible.

The flight is repeated by LSODA, a multistep method that shares no code with the compiled kernel.
The multipliers of the end conditions are found by least squares, not by elimination, and the
control is compared with rivals from all over its set, not with the derived law.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from orbitlab.inputs import Array
from orbitlab.numerics.shooting import FAILURES
from orbitlab.pontryagin.controls import Angle, Bounded, Control, Direction
from orbitlab.pontryagin.maximise import partial
from orbitlab.pontryagin.shot import Path, Shot
from orbitlab.tables import ShownAsTable, Table, small

_INTERVALS = 400


@dataclass(frozen=True)
class Check:
    """One condition, and its error relative to the size of the quantities in it."""

    name: str
    error: float
    passed: bool


@dataclass(frozen=True, repr=False)
class Report(ShownAsTable):
    """The checks of one shot. Passing them all shows an extremal, and proves no optimum."""

    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def table(self) -> Table:
        rows = [
            (check.name, small(check.error, 1e-7), "passed" if check.passed else "FAILED")
            for check in self.checks
        ]
        verdict = "This is an extremal. The conditions are necessary only: a better one may exist."
        note = verdict if self.passed else "This is not an extremal."
        return Table(["check", "relative error", "result"], rows, note)


@np.errstate(all="ignore")
def verify(shot: Shot, tolerance: float) -> Report:
    shooter, problem = shot._shooter, shot.problem
    s = shooter.system.statement
    if shot.failure:
        return Report((Check(f"the flight ends: {shot.failure}", np.inf, False),))
    times = np.linspace(0, shot.final_time, _INTERVALS + 1)
    scale = sizes_along(shot.at(times))
    arcs = shot._fly_again(times, scale, rtol=1e-13, method="LSODA")
    for again, _ in arcs:
        if reason := FAILURES.get(int(again.status[0])):
            return Report((Check(f"the second flight ends: {reason}", np.inf, False),))
    samples = np.vstack([again.samples for again, _ in arcs])
    samples[-1] = again.points[0]
    path = Path(problem, times, samples.T)
    first, last = (Path(problem, times[i], samples[i]) for i in (0, -1))

    ends, sizes = list(s.states), list(scale[: len(s.states)])
    surface = [*(x - value for x, value in s.start), *s.start_conditions]
    start_miss, start_tilt = _at_end(first, surface, ends, sizes, s.costates, _reach(path, scale))
    cost = 0 if s.abnormal else s.terminal_cost
    momenta = list(s.costates)
    if s.final_time is None:
        ends, sizes, momenta = (
            ends + [s.time],
            sizes + [times[-1]],
            momenta + [-problem.hamiltonian],
        )
    w = [each + partial(sp.S(cost), x) for each, x in zip(momenta, ends, strict=True)]
    miss, tilt = _at_end(last, s.end, ends, sizes, w, _reach(path, scale))

    same = "flies the same path" if len(arcs) == 1 else f"joins the {len(arcs)} arcs"
    errors = {
        f"another integrator {same}": np.max([np.abs(a.points[0] - b) / scale for a, b in arcs]),
        "the end conditions hold": np.maximum(miss, start_miss),
        "transversality holds": np.maximum(tilt, start_tilt),
    }
    explicit = problem.hamiltonian.has(s.time)
    name = "dH/dt equals ∂H/∂t" if explicit else "H is constant"
    errors[name] = _drift(shot, path) / _size_of_h(path)
    errors["the control maximises H"] = _best_gain(path) / _size_of_h(path)
    return Report(tuple(Check(a, float(b), bool(b <= tolerance)) for a, b in errors.items()))


def sizes_along(path: Path) -> Array:
    """How large each part of z gets. One that stays at zero is measured by the problem's scale."""
    largest, given = np.abs(path._z).max(axis=1), path.problem._z_scale
    n = len(path.problem.states)
    sizes = np.where(largest > 1e-7 * given, largest, given)
    # A costate matters as much as it changes the cost, across the range of its state.
    worth = (largest[n : 2 * n] * sizes[:n]).max()
    sizes[n : 2 * n] = worth / sizes[:n] if worth > 0 else given[n : 2 * n]
    return sizes


def _reach(path: Path, scale: Array) -> float:
    """The size of psi.x, which has the units of the cost."""
    return scale[0] * scale[len(path.problem.states)]


def _size_of_h(path: Path) -> float:
    return max(np.abs(path[term]).max() for term in sp.Add.make_args(path.problem.hamiltonian)) or 1


def _at_end(
    point: Path,
    conditions: Sequence[sp.Expr],
    variables: Sequence[sp.Symbol],
    sizes: Sequence[float],
    w: Sequence[sp.Expr],
    worth: float,
) -> tuple[float, float]:
    """The distance from the surface, and the part of w that is not normal to it."""
    normals = np.array([[point[partial(g, x)] for x in variables] for g in conditions])
    normals = normals.reshape(len(conditions), len(variables)) * sizes
    lengths = np.linalg.norm(normals, axis=1)
    miss = np.abs([point[g] for g in conditions]) / lengths
    normals, vector = normals / lengths[:, None], np.array([point[each] for each in w]) * sizes
    if not np.isfinite(normals).all():
        return np.inf, np.inf
    tangential = vector - np.linalg.pinv(normals) @ normals @ vector
    return miss.max(initial=0), float(np.abs(tangential).max() / worth)


def _drift(shot: Shot, path: Path) -> float:
    """How far H strays from its first value plus the integral of its partial derivative in t."""
    h, time = shot.problem.hamiltonian, shot._shooter.system.statement.time
    if not h.has(time):
        return np.ptp(path.hamiltonian)
    # Gauss's rule on short intervals that stop just shy of each switch, where H itself may jump.
    edges = np.union1d(path.t, shot.switch_times)
    middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2 - 1e-10 * edges[-1]
    middle, half = middle[half > 0], half[half > 0]
    nodes, weights = np.polynomial.legendre.leggauss(6)
    inside = shot.at(middle[:, None] + half[:, None] * [-1, *nodes, 1])
    slope = partial(h, time).replace(sp.DiracDelta, lambda *_: 0)
    slope = slope.replace(sp.Derivative, lambda *_: 0)  # how sympy leaves the slope of sign(t)
    change = inside.hamiltonian[:, -1] - inside.hamiltonian[:, 0]
    return np.abs(np.cumsum(change - half * (inside[slope][:, 1:-1] @ weights))).max()


def _best_gain(path: Path) -> float:
    """The most that H could be raised by other controls; infinite if ours are not allowed."""
    problem = path.problem
    system, used = problem._system, dict(zip(problem.control_law, path.control, strict=True))
    function = system.evaluator(problem.hamiltonian, False)

    def h(changes: dict[sp.Symbol, Array]) -> Array:
        return function(path.t, *path._z, *np.array(problem._constants), *(used | changes).values())

    controls = system.statement.controls
    if not all(_allowed(each, path) for each in controls):
        return np.inf
    rivals = [list(_rivals(each, path)) for each in controls]
    trials = [change for changes in rivals for change in changes]
    # A throttle at zero hides a bad direction, so controls are also changed together.
    pick = np.random.default_rng(0).integers
    for _ in range(500 if len(controls) > 1 else 0):
        trials.append({u: v for each in rivals for u, v in each[pick(len(each))].items()})
    return np.maximum(np.nanmax([h(changes) - h({}) for changes in trials]), 0)


def _allowed(control: Control, path: Path) -> bool:
    values = np.array([path[u] for u in control.symbols])
    if isinstance(control, Direction):
        return np.allclose(np.linalg.norm(values, axis=0), 1, rtol=1e-9)
    if isinstance(control, Bounded):
        low, high = path[control.low], path[control.high]
        return bool(np.all(np.abs(2 * values - low - high) <= (high - low) * (1 + 1e-9)))
    return bool(np.isfinite(values).all())


def _rivals(control: Control, path: Path) -> Iterator[dict[sp.Symbol, Array]]:
    """Allowed values near the one used, and far from it."""
    used = np.array([path[u] for u in control.symbols])
    random = np.random.default_rng(0)
    for k, offset in enumerate(np.outer(np.geomspace(1e-3, 3, 24), [1, -1]).ravel()):
        if isinstance(control, Direction):
            rival = used * np.cos(offset) + random.normal(size=(len(used), 1)) * np.sin(offset)
            rival /= np.linalg.norm(rival, axis=0)
        elif isinstance(control, Bounded):
            low, high = path[control.low], path[control.high]
            rival = np.clip(used + offset * (high - low), low, high)
        elif isinstance(control, Angle):
            rival = used + offset
        else:
            rival = used + offset * (np.abs(used).max() or 1) * (10 if k > 40 else 1)
        yield dict(zip(control.symbols, rival, strict=True))
