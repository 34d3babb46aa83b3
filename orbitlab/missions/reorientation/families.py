"""The shapes that an extremal can have, and every root of the end conditions within one shape.

An extremal is a first arc (the head), a middle, and a last arc (the tail). The middle is a run of
alternating arcs of one length, or a coast, so it has one unknown. Head and tail are rotations about
known axes, which keep the angle to those axes. That leaves an equation without the head, which can
be scanned for all its roots; the other lengths then follow in closed form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orbitlab.inputs import Array
from orbitlab.missions.reorientation import quaternions as qt
from orbitlab.missions.reorientation.turn import Turn
from orbitlab.numerics.newton import newton_many, with_differences

SLACK = 1e-9  # an arc that turns the craft by less than this (rad) is no arc


@dataclass(frozen=True)
class Family:
    """The signs of the first and last arcs, and the number of arcs between; None for a coast."""

    turn: Turn
    first: int
    last: int
    interior: int | None

    @property
    def rate(self) -> float:
        """k: under thrust, the local axes turn at this rate."""
        return math.hypot(1, self.turn.accel)

    @property
    def repeats(self) -> int:
        return 1 if self.interior is None else self.interior

    def axis(self, sign: int) -> Array:
        return np.array([sign * self.turn.accel, 0, 1]) / self.rate

    def burn(self, sign: int, length: Array) -> Array:
        return qt.arc(sign * self.turn.accel, length)

    def middle(self, length: Array) -> Array:
        """The rotation made between the first arc and the last."""
        if self.interior is None:
            return qt.arc(0, length)
        against = self.burn(-self.first, length)
        pairs = qt.power(qt.multiply(against, self.burn(self.first, length)), self.interior // 2)
        return qt.multiply(pairs, against) if self.interior % 2 else pairs

    def length_to_carry(self, sign: int, source: Array, goal: Array, slack: float) -> Array:
        """The burn that turns `source` towards `goal`: from -slack to a whole turn less slack."""
        axis = self.axis(sign)
        a, b = np.cross(axis, source), np.cross(axis, goal)
        angle = np.arctan2(np.cross(a, b) @ axis, (a * b).sum(axis=-1))
        return (angle / self.rate + slack) % (math.tau / self.rate) - slack


def plane_roots(family: Family) -> Array:
    """Rows of (head, middle length, tail) that reach the plane and end with nu3 = 0."""
    accel, rate = family.turn.accel, family.rate
    # After a coast nu3 reaches zero only if thrust is at least gravity, and then twice in a turn.
    falling = math.acos(max(-1, -1 / accel**2)) / rate
    rising = math.tau / rate - falling

    def by_tail(tail: Array) -> tuple[Array, Array]:
        # cos(k Delta / 2) + a^2 cos(k (tail - Delta / 2)) = 0, solved for Delta.
        cos, sin = accel**2 * np.cos(rate * tail), accel**2 * np.sin(rate * tail)
        return (math.pi + 2 * (np.arctan2(sin, 1 + cos) % math.pi)) / rate, tail

    def scan(lengths: Callable[[Array], tuple[Array, Array]], low: float, high: float) -> Array:
        def normal(x: Array) -> Array:
            """The last plane's normal, in the local axes at the first switch."""
            middle, tail = lengths(x)
            rest = qt.multiply(family.middle(middle), family.burn(family.last, tail))
            return qt.rotate(rest, qt.NORMAL)

        axis, goal = family.axis(family.first), family.turn.goal_normal
        grid, level = np.linspace(low, high, 400), np.array([qt.angle_between(axis, goal)])
        roots, _ = _crossings(lambda x: qt.angle_between(axis, normal(x)), grid, level, 52)
        head = family.length_to_carry(family.first, normal(roots), goal, SLACK / rate)
        return np.column_stack([head, *lengths(roots)])

    if family.interior is None:
        early = scan(lambda coast: (coast, np.full_like(coast, falling)), 0, math.tau)
        late = scan(lambda coast: (coast, np.full_like(coast, rising)), 0, math.tau)
        return np.concatenate([early, late])
    # The ends are drawn in by a hair, to keep the arctangent on its branch.
    ranges = [(0, falling), (math.pi / rate, rising)] if accel > 1 else [(0, falling)]
    return np.concatenate([scan(by_tail, a * (1 + 1e-15), b * (1 - 1e-15)) for a, b in ranges])


def frame_roots(family: Family, shortest: float, longest: float, loops: int = 0) -> Array:
    """Rows of (head, middle length, tail) that meet the companion, with the middle in that range.

    The last arc may include up to `loops` whole turns: they change no attitude, but take time.
    """
    first, last, goal = family.axis(family.first), family.axis(family.last), family.turn.goal

    def companion(angle: Array) -> Array:
        return qt.multiply(goal, qt.arc(0, angle))

    def made(middle: Array) -> Array:
        return qt.angle_between(first, qt.rotate(family.middle(middle), last))

    def needed(angle: Array) -> Array:
        return qt.angle_between(first, qt.rotate(companion(angle), last))

    # Where made(middle) = needed(angle), the arcs can reach the place where the companion is at
    # that angle. The curve is sampled along both variables, since it may be narrow in either,
    # and more finely near zero, for short manoeuvres.
    fine = np.geomspace(1e-3 / family.rate, 0.1, 12)
    angles = np.union1d(np.linspace(0, math.tau, 49), fine)
    middles = np.union1d(
        np.linspace(shortest, longest, 97), fine[(shortest == 0) & (fine < longest)]
    )
    found_middles, at_angles = _crossings(made, middles, needed(angles), 24)
    found_angles, at_middles = _crossings(needed, angles, made(middles), 16)
    middle = np.concatenate([found_middles, middles[at_middles]])
    there = companion(np.concatenate([angles[at_angles], found_angles]))
    between, slack = family.middle(middle), 0.3 / family.rate
    head = family.length_to_carry(
        family.first, qt.rotate(between, last), qt.rotate(there, last), slack
    )
    rest = qt.multiply(qt.conjugate(qt.multiply(family.burn(family.first, head), between)), there)
    sideways = np.array([0.0, 1.0, 0.0])
    tail = family.length_to_carry(family.last, sideways, qt.rotate(rest, sideways), slack)

    def miss(rows: Array) -> Array:
        head, middle, tail = rows.T
        flown = (
            family.burn(family.first, head),
            family.middle(middle),
            family.burn(family.last, tail),
        )
        # Two factors: added to a long middle, the end arcs would lose their last digits.
        back = qt.arc(0, -head - tail), qt.arc(0, -family.repeats * middle), qt.conjugate(goal)
        return qt.multiply(*back, *flown)[:, 1:]

    # Newton starts from those that also take about the right time to get there.
    starts = np.column_stack([head, middle, tail])
    if family.interior is not None:
        starts = starts[np.maximum(head, tail) < middle + slack]
    starts = np.concatenate([starts + [0, 0, j * math.tau / family.rate] for j in range(loops + 1)])
    starts = starts[np.linalg.norm(miss(starts), axis=1) < 0.25]
    if not len(starts):
        return starts
    tolerance = 1e-14 + 1e-15 * family.repeats
    evaluate = with_differences(miss, 1e-7)
    ends = newton_many(evaluate, starts, tolerance=tolerance, max_iterations=25, max_halvings=0)
    return ends.guesses[ends.converged]


def _crossings(
    function: Callable[[Array], Array], grid: Array, levels: Array, halvings: int
) -> tuple[Array, np.ndarray]:
    """Every x in the range of `grid` where `function` crosses a level, and which level."""
    # A peak between two grid points could hide a pair of crossings, so the peaks join the grid.
    rises = np.diff(function(grid))
    (peaks,) = np.nonzero(rises[:-1] * rises[1:] < 0)
    tips, sense = grid[peaks + 1], np.sign(rises[peaks])[:, None]
    widths = np.maximum(tips - grid[peaks], grid[peaks + 2] - tips)[:, None]
    for zoom in range(7 if len(peaks) else 0):
        trials = tips[:, None] + widths / 8**zoom * np.linspace(-1, 1, 17)
        tips = trials[np.arange(len(tips)), (sense * function(trials)).argmax(axis=1)]
    grid = np.union1d(grid, tips.clip(grid[0], grid[-1]))

    above = function(grid) > levels[:, None]
    which, cells = np.nonzero(above[:, 1:] != above[:, :-1])
    low, high = grid[cells], grid[cells + 1]
    for _ in range(halvings if len(cells) else 0):
        half = (low + high) / 2
        beyond = (function(half) > levels[which]) == above[which, cells]
        low, high = np.where(beyond, half, low), np.where(beyond, high, half)
    return (low + high) / 2, which
