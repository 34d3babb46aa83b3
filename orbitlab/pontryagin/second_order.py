"""The test for a minimum: is the second variation positive for all that the ends allow?

For a smooth control that is Jacobi's condition of no conjugate or focal point. For a bang-bang
one it is the Hessian of the cost in the switching times (Osmolovskii and Maurer, 2012).
`variation.py` writes both as one chain of links.
"""

from bisect import bisect_left
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from orbitlab.inputs import Array
from orbitlab.numerics.chains import Link, closed, independence, joined, stacked
from orbitlab.pontryagin import variation
from orbitlab.pontryagin.jacobi import NUDGE, Jacobi, phases_of
from orbitlab.pontryagin.verdict import MINIMUM, NOT_A_MINIMUM, UNDECIDED, SecondOrder, Undecided
from orbitlab.statement.expressions import partial

if TYPE_CHECKING:
    from orbitlab.pontryagin.shot import Shot

_INDEPENDENT = 1e-4  # the least singular value at which the end conditions count as independent
_SHARP = 1e-3  # the share of the margin that is kept while a conjugate point is located


def second_order(flight: "Shot") -> SecondOrder:
    try:
        _require_regular(flight)
        return _judge(flight)
    except Undecided as reason:
        return SecondOrder(UNDECIDED, str(reason))


def _require_regular(flight: "Shot") -> None:
    s = flight.problem.statement
    if s.given_control:
        raise Undecided("The control follows a law that was given, and need not maximise H.")
    if s.abnormal:
        raise Undecided("The extremal is abnormal: the cost plays no part in its conditions.")
    if any(e.regime != (e.regime.phase, (), ()) or e.touch for e in flight.segments):
        names = {"boundary": "a boundary arc", "touch": "a touch", "singular": "a singular arc"}
        for each in (each for each in flight.structure if each.kind in names):
            raise Undecided(
                f"The flight has {names[each.kind]} at {s.time} = {each.start:.4g}. The test "
                "covers smooth and bang-bang controls, clear of the path constraints."
            )


def _judge(flight: "Shot") -> SecondOrder:
    phases = phases_of(flight)
    times, links = zip(*map(_links, phases), strict=True)
    ends = [variation.junction(*pair) for pair in pairwise([None, *phases, None])]
    chain = [ends[0], *(each for pair in zip(links, ends[1:], strict=True) for each in pair)]
    if closed(chain, -1)[0]:
        return SecondOrder(
            MINIMUM,
            "The second variation is positive: every nearby flight that meets the conditions "
            "costs more. A distant one may still cost less.",
        )
    if closed(chain, 1)[0]:
        raise Undecided(
            "The second variation is zero for some change of the flight, so higher orders decide. "
            "A conjugate or focal point lies at the very end, or a family of flights costs alike."
        )
    if independence(chain) < _INDEPENDENT:
        raise Undecided(
            "The second variation can be negative, but the controls cannot move the end "
            "conditions independently, so no cheaper neighbour need exist. If one of the "
            "conditions follows from the others, leave it out."
        )
    cheaper = "so some nearby flight meets the conditions and costs less."
    if len(phases) == 1:
        for forward, name in [(True, "conjugate point of the start"), (False, "focal point")]:
            t = _first_failure(phases[0], times[0], links[0], ends[not forward], forward)
            if t is not None:
                where = f"{name}{' of the end' * (not forward)} at {phases[0].when(t)}"
                return SecondOrder(NOT_A_MINIMUM, f"The flight passes a {where}, {cheaper}", t)
    return SecondOrder(NOT_A_MINIMUM, f"The second variation can be negative, {cheaper}")


def _links(jacobi: Jacobi) -> tuple[Array, Link]:
    """The intervals and switches of a phase in order, with the first and last time of each."""
    near, cuts = 4 * NUDGE * jacobi.duration, [jacobi.start]
    if jacobi.end - jacobi.start < 4 * near:
        raise Undecided(f"Phase {jacobi.phase + 1} takes no time.")
    for t in jacobi.flight.switch_times:
        cuts += [t] * bool(cuts[-1] + near < t < jacobi.end - near)
    cuts.append(jacobi.end)
    spans, matrices, slivers = jacobi.resolved(np.array(cuts))
    _require_strict(jacobi)
    switches = {t: link for t in cuts if (link := _switch(jacobi, t))}
    # A switch at an end can move only inwards. For one such switch that is no loss, since a
    # variation and its opposite cost the same.
    phases, outer = jacobi.problem.statement.phases, switches.keys() & {cuts[0], cuts[-1]}
    if outer and (phases[1:] or len(outer) > 1 or cuts[-1] in outer and not phases[0].final_time):
        raise Undecided(f"The control is about to switch at the end, {jacobi.when(max(outer))}.")
    spans = np.vstack([spans, *([t, t] for t in switches)])
    order = np.lexsort(spans.T[::-1])
    links = stacked([variation.intervals(matrices, slivers), *switches.values()])
    return spans[order], links.part(order)


def _switch(jacobi: Jacobi, t: float) -> Link | None:
    """The link for a jump of the control at t, if there is one whose time can move."""
    first, last = t == jacobi.start, t == jacobi.end
    a, _, before = jacobi.beside(t, 1 if first else -1, first)
    b, _, after = jacobi.beside(t, -1 if last else 1, last)
    crossing = after[before[:, 0] * after[:, 0] < 0, 2:]
    jump = np.abs([b.f - a.f, b.psi_rate - a.psi_rate]).max() * jacobi.duration
    if jump < 1e-7 or not crossing.any() and (len(crossing) or first or last):
        return None
    lengths = np.linalg.norm(crossing, axis=1, keepdims=True) + 1e-300
    if len(crossing) > 1 and (np.linalg.matrix_rank(crossing / lengths, 1e-5) > 1):
        raise Undecided(f"Two switches fall together, at {jacobi.when(t)}.")
    link, rate = variation.switch(a, b)
    if rate * jacobi.duration**2 < 1e-7 * jump:
        raise Undecided(
            f"The jump at {jacobi.when(t)} is not a regular switch, in which one control "
            "overtakes another at a definite rate."
        )
    return link


@np.errstate(all="ignore")
def _require_strict(jacobi: Jacobi) -> None:
    """Refuse a switching function that reaches zero without crossing it."""
    times, rows = map(np.concatenate, zip(*jacobi.seen, strict=True))
    times, order = np.unique(times, return_index=True)
    rows = rows[order, : rows.shape[1] - bool(jacobi.function.implicit)]  # the last is a rival's
    rows = rows[:, rows[:, :, 2:].any(axis=(0, 2))]
    size = np.abs(rows[:, :, 2:]).sum(axis=2)
    s, rate = rows[:, :, 0] / size, rows[:, :, 1] / size
    flat = (np.abs(s) < 1e-9) & (np.abs(rate) * jacobi.duration < 1e-5)
    turning = s[:-1] + rate[:-1] ** 2 * np.diff(times)[:, None] / (rate[:-1] - rate[1:]) / 2
    flat[:-1] |= (rate[:-1] * rate[1:] < 0) & (np.abs(turning) < 1e-9)
    if flat.any():
        raise Undecided(
            f"A switching function is zero at {jacobi.when(times[flat.any(axis=1)][0])} without "
            "crossing, so H does not decide the control strictly there."
        )


def _first_failure(
    jacobi: Jacobi, spans: Array, links: Link, end: Link, forward: bool
) -> float | None:
    """How far from one end the flight stays a minimum, if it is held at the point reached."""
    s, count = jacobi.problem.statement, len(spans)
    phase, links, end = s.phases[0], links.shifted(_SHARP), end.shifted(_SHARP)
    timed = sp.Tuple(phase.dynamics, phase.running_cost, phase.end)
    any_time = forward and phase.final_time is None and not timed.has(s.time)
    any_time = any_time and not partial(phase.terminal_cost, s.time).has(s.time, *s.states)

    def fails(t: float, *middle: Link) -> bool:
        chain = [end, *middle, variation.held(jacobi, t, any_time)]
        return not closed(chain if forward else chain[::-1], _SHARP)[0]

    def first(k: int) -> Link:
        return links.part(np.s_[:k] if forward else np.s_[count - k :])

    order = spans if forward else spans[::-1, ::-1]
    k = bisect_left(range(count), True, key=lambda k: fails(order[k, 1], first(k + 1)))
    if k == count:
        return None
    (origin, bad), behind = order[k], joined(first(k))
    assert behind is not None
    good = origin
    while abs(bad - good) > 1e-9 * jacobi.duration:
        t = (good + bad) / 2
        matrix, _ = jacobi.transitions(*np.sort([[origin], [t]], axis=0))
        last = variation.intervals(matrix, np.array([False])).shifted(_SHARP)
        pair = [behind, last] if forward else [last, behind]
        good, bad = (good, t) if fails(t, stacked(pair)) else (t, bad)
    return float(bad)
