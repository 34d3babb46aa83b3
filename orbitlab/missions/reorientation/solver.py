"""Search the families of extremals in order of their number of arcs, and keep the quickest."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.bodies import EARTH, Body
from orbitlab.missions.reorientation import quaternions as qt
from orbitlab.missions.reorientation.families import SLACK, Family, frame_roots, plane_roots
from orbitlab.missions.reorientation.manoeuvre import Manoeuvre
from orbitlab.missions.reorientation.turn import Turn, checked_turn

_MOST_COUNTS = 100  # of different numbers of arcs in one search
_MOST_LOOPS = 4  # whole turns in the arc after a coast; with more, some other family is quicker


def solve(
    *,
    radius_km: float,
    accel_m_s2: float,
    start_deg: ArrayLike,
    target_deg: ArrayLike,
    latitude_deg: float = 0.0,
    end: str = "plane",
    body: Body = EARTH,
) -> Manoeuvre:
    """The quickest turn of a circular orbit from one (node, inclination) to another.

    The craft starts at the argument of latitude `latitude_deg`. With `end="plane"` it may arrive
    anywhere on the target orbit. With `end="frame"` it must meet a companion that starts at the
    same argument of latitude on the target orbit, and coasts. If there is nothing to do, the
    answer has no arcs. That no quicker extremal exists rests on a search, not on a proof.

    The end conditions are met to rounding. For planes within about 0.001 degrees of each other,
    the lag behind the companion can itself be below rounding, and "frame" then ignores it.
    """
    turn = Turn(
        radius_km=radius_km,
        accel_m_s2=accel_m_s2,
        start_deg=start_deg,
        target_deg=target_deg,
        latitude_deg=latitude_deg,
        body=body,
    )
    if not (found := _search(turn, end, None)):
        raise NotConverged("No extremal was found among the families of arcs that were searched.")
    return found[0]


def extremals(turn: Turn, *, end: str = "plane", up_to_rad: float) -> list[Manoeuvre]:
    """The extremals that last at most `up_to_rad`, quickest first.

    There is no end to the ones that merely switch faster and faster, so beyond 12 arcs only those
    that switch about twice a revolution are listed. Nor are those that follow a coast with more
    than four whole turns of thrust.
    """
    return _search(checked_turn(turn), end, inputs.positive("up_to_rad", up_to_rad))


def _search(turn: Turn, end: str, up_to: float | None) -> list[Manoeuvre]:
    """With no `up_to`, the limit shrinks to the best duration so far."""
    frame = inputs.one_of("end", end, ("plane", "frame")) == "frame"
    if np.linalg.norm(turn.goal[1:] if frame else turn.goal[1:3]) < 1e-14:
        return [Manoeuvre(turn, (), (), np.zeros(3))]
    rate = math.hypot(1, turn.accel)
    limit, found = up_to or math.inf, []
    fewest = _fewest_interior_arcs(turn, frame)
    if up_to and up_to * rate / math.pi > fewest + _MOST_COUNTS - 12:
        reach = (fewest + _MOST_COUNTS - 12) * math.pi / rate
        raise InputError(f"up_to_rad can be at most {reach:.4g} for this turn, not {up_to:g}")

    def scan(family: Family, shortest: float, longest: float, loops: int = 0) -> None:
        nonlocal limit
        roots = frame_roots(family, shortest, longest, loops) if frame else plane_roots(family)
        for manoeuvre in _manoeuvres(family, roots, limit):
            found.append(manoeuvre)
            if not up_to:
                limit = min(limit, manoeuvre.angle_rad + SLACK)
                break

    for interior in range(fewest, fewest + _MOST_COUNTS):
        # Coasts come after the simplest families, whose best duration limits the loops to try.
        if interior == 3 and (frame or turn.accel >= 1):
            loops = int(min(limit * rate / math.tau, _MOST_LOOPS))
            for first, last in itertools.product((1, -1), repeat=2):
                scan(Family(turn, first, last, None), 0, math.tau, loops)
        # The switches of a quickest turn slip by no more than about a revolution against the
        # orbit; we allow two, or five for a list. To a plane,
        # interior arcs are never shorter than pi / k.
        slip = min(math.pi, (10 if up_to else 4) * math.pi / max(interior, 1))
        shortest, longest = (math.pi - slip * frame) / rate, (math.pi + slip) / rate
        if interior * shortest <= limit:
            for sign in (1, -1):
                last = sign if interior % 2 else -sign
                scan(Family(turn, sign, last, interior), shortest, longest)
        elif interior >= 3:
            break

    distinct: list[Manoeuvre] = []
    for each in sorted(found, key=lambda each: (round(each.angle_rad, 8), len(each.signs))):
        if not any(_same(each, other) for other in distinct):
            distinct.append(each)
    return distinct


def _fewest_interior_arcs(turn: Turn, frame: bool) -> int:
    """Where to begin. A weak engine needs thousands of arcs, and there is no use in trying few."""
    tilt = math.radians(turn.plane_angle_deg)
    if not frame:  # one arc tilts the plane by 2 arctan a at most
        return max(0, math.floor(tilt / (2 * math.atan(turn.accel))) - 2)
    return max(1, math.floor(_averaged_path(turn.goal) / (2 * turn.accel)) - 5)


def _averaged_path(goal: Array) -> float:
    """The least distance (rad) that the normal must travel for the craft to meet the companion.

    On average a weak engine moves the normal by 2a an arc, in any direction that we like. The
    craft gains on the companion by the area between the normal's path and a great circle, and the
    shortest path around a given area is an arc of a circle. Here that arc turns through 2w.
    """
    from scipy.optimize import brentq

    sine = min(max(math.hypot(goal[1], goal[2]), 1e-9), 1 - 1e-9)
    area, least = math.atan2(abs(goal[3]), abs(goal[0])), math.asin(sine)

    def excess(w: float) -> float:
        bend = math.sqrt(max(0.0, 1 - (sine / math.sin(w)) ** 2))
        return math.atan2(bend * math.sin(w), math.cos(w)) - bend * w - area

    most = math.pi - least
    w = brentq(excess, least, most, xtol=1e-15) if excess(least) < 0 < excess(most) else least
    return 2 * w * sine / math.sin(w)


def _manoeuvres(family: Family, roots: Array, limit: float) -> Iterator[Manoeuvre]:
    """The roots that obey the switching law and last at most `limit`, quickest first."""
    head, middle, tail = roots.T
    durations, slack = head + family.repeats * middle + tail, SLACK / family.rate
    valid = (roots > -slack).all(axis=1) & (durations <= limit)
    if family.interior is None:  # whole turns belong to the last arc, or else one root is many
        valid &= (head < math.tau / family.rate) & (middle < math.tau)
        inner = [0]
    else:
        valid &= (np.maximum(head, tail) < middle + slack) & (middle < math.tau / family.rate)
        inner = np.resize([-family.first, family.first], family.interior).tolist()
    roots = roots[valid][np.argsort(durations[valid])]
    repeated = np.abs(np.diff(roots, axis=0, prepend=np.inf)).max(axis=1) < 1e-6
    for head, middle, tail in roots[~repeated].tolist():
        signs = np.array([family.first, *inner, family.last])
        arcs = np.array([head, *[middle] * family.repeats, tail])
        flown, costate = arcs > slack, _costate(family, head, middle, tail)
        yield Manoeuvre(
            family.turn, tuple(signs[flown].tolist()), tuple(arcs[flown].tolist()), costate
        )


def _costate(family: Family, head: float, middle: float, tail: float) -> Array:
    """nu(0), from its direction at a switch, which the length of the interior arcs fixes."""
    accel, half = family.turn.accel, family.rate * middle / 2

    def entering(sign: int) -> Array:
        if family.interior is None:
            return qt.NORMAL
        return np.array([0, sign * accel / family.rate * math.sin(half), -math.cos(half)])

    start = qt.rotate(qt.arc(family.first * accel, head), entering(-family.first))
    final = qt.rotate(qt.arc(family.last * accel, -tail), entering(family.last))
    # If nu1 ends at zero the extremal is abnormal, and the costate has no natural scale.
    return start / (accel * abs(final[0]) or 1)


def _same(a: Manoeuvre, b: Manoeuvre) -> bool:
    return a.signs == b.signs and np.allclose(a.arcs_rad, b.arcs_rad, rtol=0, atol=1e-5)
