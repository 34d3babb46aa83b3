"""Plots of a turn: the orbit in space, the path of its normal, and the switching function."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from orbitlab.inputs import Array
from orbitlab.missions.reorientation import Manoeuvre, Turn
from orbitlab.missions.reorientation import quaternions as qt
from orbitlab.views.drawing import Craft
from orbitlab.views.style import COLOR

_RADIAL = np.array([1.0, 0.0, 0.0])
_ARROWS = 14
_ARROW_GAP = 0.18  # rad; on a short flight, closer arrows would overlap


class OrbitView:
    """The orbits in three dimensions, from a little above their planes, with the body to scale."""

    def __init__(self, ax: Axes, turn: Turn) -> None:
        self._body = turn.body.radius_km / turn.radius_km
        old, new = (qt.rotate(each, qt.NORMAL) for each in (turn.start, turn.target))
        # Seen from near the line in which they cross, two planes are easiest to tell apart.
        up = _unit(old + new, old)
        hinge = _unit(np.cross(old, new), qt.rotate(turn.start, _RADIAL))
        halfway = qt.rotate(qt.multiply(turn.start, qt.arc(0, 2)), _RADIAL)
        eye = math.cos(0.4) * math.copysign(1, hinge @ halfway) * hinge + math.sin(0.4) * up
        right = _unit(np.cross(up, eye), up)
        self._camera = np.array([right, np.cross(eye, right), eye])

        ax.add_patch(Circle((0, 0), self._body, color=COLOR.body))
        ax.plot(*self._ring(turn.start), color=COLOR.start, linewidth=1, label="start")
        ax.plot(
            *self._ring(turn.target), color=COLOR.target, linewidth=2.6, alpha=0.6, label="target"
        )
        ax.plot(*self._seen(qt.rotate(turn.start, _RADIAL)[None]), "o", color=COLOR.start)
        (self._last,) = ax.plot([], [], ":", color=COLOR.path, linewidth=1.3, label="final orbit")
        (self._track,) = ax.plot([], [], "o-", color=COLOR.path, markevery=[-1], label="flown")
        self._thrust = ax.quiver(
            *np.zeros((4, _ARROWS)), color=COLOR.control, scale=12, width=0.008, minlength=0
        )
        self.craft = Craft(ax)
        self.moving: list[Artist] = [self._last, self._thrust, self._track, *self.craft.artists]
        ax.set(xlim=(-1.08, 1.08), ylim=(-1.0, 0.85), aspect="equal", title="the orbit turning")
        ax.legend(loc="lower center", ncols=2, frameon=False, borderaxespad=-1.5)
        ax.set_axis_off()

    def show(self, manoeuvre: Manoeuvre) -> None:
        q = manoeuvre.attitude(phi := _angles(manoeuvre))
        x, y = self._camera[:2] @ qt.rotate(q, _RADIAL).T
        right, up = self._camera[:2] @ qt.rotate(q, qt.NORMAL).T
        self.craft.follow(phi, x, y, np.arctan2(up, right), manoeuvre.control(phi))
        self._track.set_data(*self._seen(qt.rotate(q, _RADIAL)))
        self._last.set_data(*self._ring(q[-1]))
        phi = (np.arange(_ARROWS) + 0.5) / _ARROWS * manoeuvre.angle_rad
        q = manoeuvre.attitude(phi)
        self._thrust.set_offsets(self._seen(qt.rotate(q, _RADIAL)).T)
        thrust = self._camera[:2] @ qt.rotate(q, qt.NORMAL).T * manoeuvre.control(phi)
        stride = math.ceil(_ARROWS * _ARROW_GAP / max(manoeuvre.angle_rad, _ARROW_GAP))
        self._thrust.set_UVC(*thrust * (np.arange(_ARROWS) % stride == 0))

    def _ring(self, q: Array) -> Array:
        around = qt.multiply(q, qt.arc(0, np.linspace(0, math.tau, 240)))
        return self._seen(qt.rotate(around, _RADIAL))

    def _seen(self, points: Array) -> Array:
        """Rows x and y on the page, with NaN for what the body hides."""
        x, y, depth = self._camera @ points.T
        return np.where((depth < 0) & (np.hypot(x, y) < self._body), np.nan, [x, y])


class NormalView:
    """The tip of the orbit's normal on the sky, at its true angle from where it started."""

    def __init__(self, ax: Axes, turn: Turn, reach_deg: float) -> None:
        target = _on_sky(turn.goal_normal[None])
        ax.plot(0, 0, "o", color=COLOR.start)
        ax.plot(*target, "X", color=COLOR.target, markersize=12)
        (self._line,) = ax.plot([], [], "o-", color=COLOR.path, markevery=[-1], markersize=5)
        self.craft = Craft(ax)
        self.moving: list[Artist] = [self._line, *self.craft.artists]
        xlim, ylim = target / 2 + [-reach_deg, reach_deg]
        ax.set(xlim=xlim, ylim=ylim, aspect="equal", title="the normal's path on the sky")
        ax.set(xlabel="lean towards the start, °", ylabel="lean sideways, °")

    def show(self, manoeuvre: Manoeuvre) -> None:
        x, y = normal_on_sky(manoeuvre)
        self._line.set_data(x, y)
        self.craft.follow(_angles(manoeuvre), x, y, 0, throttle=0)


class SwitchingView:
    """The switching function a nu1 and the control, against the angle flown."""

    def __init__(self, ax: Axes, longest_rad: float, height: float) -> None:
        ax.axhline(0, color=COLOR.start, linewidth=0.8)
        (self._control,) = ax.plot([], [], color=COLOR.control, label="control $u$")
        (self._switching,) = ax.plot([], [], color=COLOR.costate, label=r"$a\,\nu_1$")
        self.craft = Craft(ax)
        self.moving: list[Artist] = [self._control, self._switching, *self.craft.artists]
        ax.set(xlim=(0, longest_rad), ylim=(-1.35 * height, height), xlabel="angle flown φ, rad")
        ax.set(ylabel="canonical units", title="the switching function")
        ax.legend(loc="lower center", ncols=2, columnspacing=1, handlelength=1.2)

    def show(self, manoeuvre: Manoeuvre) -> None:
        phi = _angles(manoeuvre)
        self._control.set_data(phi, manoeuvre.control(phi))
        switching = manoeuvre.turn.accel * manoeuvre.costate(phi)[:, 0]
        self._switching.set_data(phi, switching)
        self.craft.follow(phi, phi, switching, 0, throttle=0)


def three_views(
    figure: Figure, turn: Turn, reach_deg: float, longest_rad: float, height: float
) -> tuple[OrbitView, NormalView, SwitchingView]:
    """The three views side by side, still empty."""
    a, b, c = figure.subplots(1, 3, width_ratios=[1.2, 1, 1])
    return OrbitView(a, turn), NormalView(b, turn, reach_deg), SwitchingView(c, longest_rad, height)


def turn(manoeuvre: Manoeuvre) -> Figure:
    """A new figure with all three views of one manoeuvre."""
    import matplotlib.pyplot as plt

    turn, figure = manoeuvre.turn, plt.figure(figsize=(9.0, 3.1))
    target = _on_sky(turn.goal_normal[None])
    reach = 1.2 * np.abs(normal_on_sky(manoeuvre) - target / 2).max() or 1.0
    height = 1.15 * max(1, turn.accel * np.abs(manoeuvre.costate(_angles(manoeuvre))[:, 0]).max())
    for view in three_views(figure, turn, reach, manoeuvre.angle_rad or 1.0, height):
        view.show(manoeuvre)
    return figure


def descents(
    ax: Axes,
    residual: Callable[[Array], Array],
    stages: Sequence[Array],
    by_newton: Array,
    second_stage_alone: Array | None = None,
) -> None:
    """The residual at each iterate of the descent's stages, and of Newton's method."""

    def norms(points: Array) -> Array:
        return np.linalg.norm([residual(each) for each in points], axis=1).clip(1e-12)

    first = 1
    labels, colors = ("descent on Σχ²", "then on Σ|χ|"), (COLOR.rival, COLOR.miss)
    for stage, label, color in zip(stages, labels, colors, strict=False):
        ax.loglog(first + np.arange(len(stage)), norms(stage), ".-", color=color, label=label)
        first += len(stage) - 1
    ax.loglog(
        1 + np.arange(len(by_newton)), norms(by_newton), "o-", color=COLOR.path, label="Newton"
    )
    if second_stage_alone is not None:
        alone = norms(second_stage_alone)
        ax.loglog(
            1 + np.arange(len(alone)), alone, "x--", color=COLOR.reference, label="Σ|χ| alone"
        )
    ax.set_xlabel("iterate")


def normal_on_sky(manoeuvre: Manoeuvre) -> Array:
    """Two rows (degrees): the normal's tilt towards the starting point, and at right angles."""
    q = qt.multiply(qt.conjugate(manoeuvre.turn.start), manoeuvre.attitude(_angles(manoeuvre)))
    return _on_sky(qt.rotate(q, qt.NORMAL))


def _on_sky(normals: Array) -> Array:
    tilt, bearing = qt.angle_between(normals, qt.NORMAL), np.arctan2(normals[:, 1], normals[:, 0])
    return np.degrees(tilt) * np.array([np.cos(bearing), np.sin(bearing)])


def _angles(manoeuvre: Manoeuvre) -> Array:
    """Even angles, and both sides of each switch, so that the control's jumps are upright."""
    end, switches = manoeuvre.angle_rad, np.cumsum(manoeuvre.arcs_rad[:-1][:500])
    even = np.linspace(0, end, int(np.clip(20 * end, 200, 20_000)))
    return np.sort(np.concatenate([even, switches * (1 - 1e-9), switches]).clip(0, end))


def _unit(vector: np.ndarray, otherwise: Array) -> Array:
    length = np.linalg.norm(vector)
    return vector / length if length > 1e-9 else otherwise
