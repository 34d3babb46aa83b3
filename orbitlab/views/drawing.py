"""Pieces that many figures share: orbits to scale, thrust arrows, angles and basin maps."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from numpy.typing import ArrayLike

from orbitlab.inputs import Array
from orbitlab.numerics.newton import Ends
from orbitlab.views.style import COLOR

TURN = np.linspace(0, 2 * np.pi, 361)
MOST_ITERATIONS = 15  # where the basin maps' colour scale ends


def cartesian(r: ArrayLike, phi: ArrayLike) -> tuple[Array, Array]:
    return np.multiply(r, np.cos(phi)), np.multiply(r, np.sin(phi))


def coasting_w(h: float, w: float, s: float) -> Array:
    """w = 1/r over one TURN with the engine off and mu = 1, given its first value and slope s."""
    return 1 / h**2 + (w - 1 / h**2) * np.cos(TURN) + s * np.sin(TURN)


def orbit_axes(axes: Axes, reach: float, unit: str, body_radius: float | None = None) -> None:
    """Equal scales out to `reach`, with the body to scale, or a mark if it is too small to see."""
    limits = (-reach, reach)
    axes.set(xlim=limits, ylim=limits, aspect="equal", xlabel=f"x, {unit}", ylabel=f"y, {unit}")
    axes.grid(False)
    axes.locator_params(nbins=5)
    if body_radius is None:
        axes.plot(0, 0, "+", color=COLOR.reference)
    else:
        axes.add_patch(Circle((0, 0), body_radius, color=COLOR.body, zorder=0))


def circle(axes: Axes, radius: float, color: str, label: str | None = None) -> Line2D:
    """A circular orbit, dashed."""
    return axes.plot(*cartesian(radius, TURN), "--", color=color, lw=1.1, label=label)[0]


class Thrust:
    """A fixed number of thrust arrows, spread along a path. `artist` is what gets drawn."""

    def __init__(self, axes: Axes, count: int = 14) -> None:
        nowhere = np.full(count, np.nan)
        style: dict[str, Any] = {"color": COLOR.control, "units": "inches", "width": 0.018}
        self.artist = axes.quiver(
            *np.zeros((2, count)),
            nowhere,
            nowhere,
            scale=4,
            scale_units="inches",
            zorder=3,
            **style,
        )

    def place(self, x: Array, y: Array, angle: Array) -> None:
        """Point the arrows at `angle`, anticlockwise from the page's rightward direction."""
        chosen = np.linspace(0, len(x) - 1, self.artist.N).round().astype(int)
        self.artist.set_offsets(np.column_stack([x[chosen], y[chosen]]))
        self.artist.set_UVC(np.cos(angle[chosen]), np.sin(angle[chosen]))

    def place_on_orbit(self, r: Array, phi: Array, beta: Array) -> None:
        """The same for a steering angle beta, from the local horizontal and positive outward."""
        self.place(*cartesian(r, phi), phi + np.pi / 2 - beta)


class Craft:
    """The craft at one moment of its flight, with its thrust arrow. `artists` are what is drawn."""

    def __init__(self, axes: Axes) -> None:
        style: dict[str, Any] = {"color": COLOR.control, "ec": COLOR.reference, "lw": 0.6}
        self._arrow = axes.quiver(
            0, 0, np.nan, np.nan, scale=2, scale_units="inches", units="inches", width=0.04, **style
        )
        (self._dot,) = axes.plot([], [], "o", color=COLOR.reference, mec="white", ms=8)
        self.artists = [self._arrow, self._dot]
        self.follow([0], [np.nan], [np.nan], [0])

    def follow(
        self, t: ArrayLike, x: ArrayLike, y: ArrayLike, angle: ArrayLike, throttle: ArrayLike = 1
    ) -> None:
        """Take a flight. The thrust's `angle` is anticlockwise from the page's right."""
        self._t, *self._track = np.broadcast_arrays(t, x, y, angle, throttle)

    def move(self, share: float) -> float:
        """Go to that share of the flight's duration, and return the time."""
        time = float(self._t[0] + share * (self._t[-1] - self._t[0]))
        x, y = (np.interp(time, self._t, each) for each in self._track[:2])
        nearest = np.abs(self._t - time).argmin()  # a control may jump, so it is not interpolated
        angle, throttle = (each[nearest] for each in self._track[2:])
        length = throttle if abs(throttle) > 1e-6 else np.nan
        self._dot.set_data([x], [y])
        self._arrow.set_offsets([[x, y]])
        self._arrow.set_UVC(length * np.cos(angle), length * np.sin(angle))
        return time


def broken_at_wraps(angle: Array) -> Array:
    """An angle in degrees, with gaps where it wraps round, so that no line is drawn across."""
    degrees = np.degrees(angle)
    return np.where(np.abs(np.diff(degrees, prepend=degrees[0])) > 270, np.nan, degrees)


def basin(axes: Axes, x: Array, y: Array, ends: Ends, label_x: str, label_y: str) -> QuadMesh:
    """Blue where Newton converged, darker for sooner, and pale orange where it failed."""
    blues = LinearSegmentedColormap.from_list("basin", [COLOR.path, "#CFE8F7"])
    axes.set(xlabel=label_x, ylabel=label_y)
    axes.grid(False)
    colors = blues.with_extremes(bad="#F9E3D2")
    return axes.pcolormesh(x, y, iteration_counts(ends), cmap=colors, vmin=2, vmax=MOST_ITERATIONS)


def iteration_counts(ends: Ends) -> np.ma.MaskedArray:
    """What a basin map shows: Newton's steps from each guess, masked where it failed."""
    return np.ma.masked_where(~ends.converged, ends.iterations)
