"""Pictures of a lunar ascent: the path, the time histories and the fuel's contours."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from matplotlib.quiver import Quiver

from orbitlab.inputs import Array
from orbitlab.missions.lunar_ascent.coursework import Landscape, Report
from orbitlab.missions.lunar_ascent.flight import Ascent
from orbitlab.missions.lunar_ascent.model import FUEL_CAP_KG
from orbitlab.missions.lunar_ascent.rk4 import RADIUS_M
from orbitlab.missions.lunar_ascent.track import Track
from orbitlab.tables import Table
from orbitlab.views.style import COLOR, SERIES

_RADIUS_KM = RADIUS_M / 1000
_LEVELS_KG = (0.3, 1, 2, 4, 8, 16, 32)
_HISTORIES = {
    "path_angle_deg": "path angle θ, °",
    "pad_path_angle_deg": "path angle to the\npad's horizon θc, °",
    "pitch_deg": "pitch ϑ, °",
    "attack_angle_deg": "angle of attack α, °",
    "speed_m_s": "speed V, m/s",
    "altitude_km": "altitude, km",
}


def draw_scene(ax: Axes, flight: Ascent) -> None:
    """The Moon and the target orbit to scale, in a frame that has room for `flight`."""
    centre = (0, -_RADIUS_KM)
    ax.add_artist(Circle(centre, _RADIUS_KM, color=COLOR.body, zorder=0.8))
    angle, r = np.linspace(0, 2 * np.pi, 720), flight.case.radius_m / 1000
    target = r * np.sin(angle), r * np.cos(angle) - _RADIUS_KM
    ax.plot(*target, "--", color=COLOR.target, linewidth=1.2, label="target orbit")
    x, y = flight.track.x_m / 1000, np.append(flight.track.y_m / 1000, flight.case.altitude_km)
    room = 0.09 * max(np.ptp(x), np.ptp(y))
    ax.set(xlim=(x.min() - room, x.max() + room), ylim=(y.min() - room, y.max() + room))
    ax.set(xlabel="x, km", ylabel="y, km", aspect="equal")


def burns_and_coast(track: Track) -> tuple[Array, Array]:
    """x and y in km with the engine on, and then with it off. NaN fills the gaps."""
    path, coasting = np.array([track.x_m, track.y_m]) / 1000, track.phase == 2
    return np.where(coasting, np.nan, path), np.where(coasting, path, np.nan)


def thrust_arrows(track: Track, count: int = 9) -> Array:
    """x and y in km, and the thrust's unit vector, at even intervals of the burning time."""
    burning = np.flatnonzero((track.phase != 2) & (np.diff(track.time_s, prepend=-1) > 1e-9))
    rows = burning[np.linspace(0, len(burning) - 1, count).astype(int)]
    pitch = np.radians(track.pitch_deg[rows])
    return np.array([track.x_m[rows] / 1000, track.y_m[rows] / 1000, np.cos(pitch), np.sin(pitch)])


def draw_arrows(ax: Axes, arrows: Array) -> Quiver:
    """Thrust arrows of one length, under the path so that they do not hide it."""
    return ax.quiver(*arrows, color=COLOR.control, units="inches", scale=3, width=0.016, zorder=1.5)


def trajectory(flight: Ascent, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """y against x, with thrust arrows. A flight that misses its orbit has the colour of a miss."""
    ax = ax or plt.subplots(figsize=(7.2, 3.4))[1]
    draw_scene(ax, flight)
    burns, coast = burns_and_coast(flight.track)
    color = COLOR.path if flight.in_orbit else COLOR.miss
    ax.plot(*burns, color=color, linewidth=2.4, label="engine on")
    ax.plot(*coast, color=COLOR.start, label="coast")
    ax.plot(flight.track.x_m[-1] / 1000, flight.track.y_m[-1] / 1000, "o", color=color, ms=5)
    draw_arrows(ax, thrust_arrows(flight.track))
    ax.plot([], [], color=COLOR.control, marker=">", markersize=4, linewidth=1, label="thrust")
    if legend:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
    return ax


def miss_plane(ax: Axes, near_km: float, near_deg: float) -> Line2D:
    """A cross at no miss, in a box of the given half-sizes. Returns the dot, to be placed."""
    corner, size = (-near_km, -near_deg), (2 * near_km, 2 * near_deg)
    ax.add_patch(Rectangle(corner, *size, color=COLOR.target, alpha=0.15, linewidth=0))
    ax.plot(0, 0, "+", color=COLOR.target, markersize=16, markeredgewidth=2)
    ax.set_xscale("symlog", linthresh=near_km, linscale=0.4)
    ax.set_yscale("symlog", linthresh=near_deg, linscale=0.4)
    ax.set(xlim=(-300, 300), ylim=(-40, 40), title="the miss at the end")
    ax.set(xlabel="altitude error, km", ylabel="path angle θ, °")
    ax.set_xticks([-100, -10, 0, 10, 100], ["−100", "−10", "0", "10", "100"])
    ax.set_yticks([-10, -1, 0, 1, 10], ["−10", "−1", "0", "1", "10"])
    return ax.plot([], [], "o")[0]


def speed_gauge(ax: Axes, near_m_s: float) -> Line2D:
    """An upright scale for the error in speed, with a band about zero. Returns its dot."""
    ax.axhspan(-near_m_s, near_m_s, color=COLOR.target, alpha=0.15, linewidth=0)
    ax.axhline(0, color=COLOR.target, linewidth=2)
    ax.set_yscale("symlog", linthresh=near_m_s, linscale=0.4)
    ax.set(xlim=(-1, 1), ylim=(-800, 800), xticks=[], ylabel="speed error, m/s")
    ax.set_yticks([-100, -10, 0, 10, 100], ["−100", "−10", "0", "10", "100"])
    return ax.plot([], [], "o")[0]


def histories(flight: Ascent) -> Figure:
    """The report's seven plots: four angles, the speed and the altitude against time, and y(x)."""
    names = list(_HISTORIES)
    layout: Any = [names[:3], names[3:], ["path"] * 3]
    figure = plt.figure(figsize=(8.4, 7.2))
    axes = figure.subplot_mosaic(layout, height_ratios=[1, 1, 1.6])
    track = flight.track
    for name, label in _HISTORIES.items():
        axes[name].plot(track.time_s, getattr(track, name), color=COLOR.path)
        coast = track.time_s[track.phase == 2][[0, -1]]
        axes[name].axvspan(*coast, color=COLOR.start, alpha=0.15, linewidth=0)
        axes[name].set(xlabel="time, s", ylabel=label)
    trajectory(flight, axes["path"])
    figure.suptitle(f"{_name(flight)}; the coast is shaded", fontsize=10)
    return figure


def fuel_contours(landscape: Landscape, ax: Axes | None = None) -> Axes:
    """Contours of the fuel above that of the best flight, over the two free parameters."""
    ax = ax or plt.subplots(figsize=(6.0, 4.0))[1]
    best = landscape.best
    grid = landscape.cutoffs_s, landscape.coasts_s, landscape.fuel_kg - best.fuel_kg
    lines = ax.contour(*grid, _LEVELS_KG, colors=COLOR.start, linewidths=0.8)
    ax.clabel(lines, fmt="+%g", fontsize=8)
    ax.plot(best.programme.cutoff_s, best.coast_s, "*", color=COLOR.reference, markersize=9)
    ax.set(xlabel="cut-off t₁, s", ylabel="coast Δt, s")
    ax.set_title(f"{_name(best)}: kg above {best.fuel_kg:.1f}")
    ax.grid(False)
    return ax


def miss_effects(effects: Mapping[str, Array]) -> Axes:
    """An arrow for each named change, from no miss to the miss (km, degrees) that it causes."""
    ax = plt.subplots(figsize=(6.0, 3.8))[1]
    for (name, miss), color in zip(effects.items(), SERIES, strict=False):
        arrow = {"arrowstyle": "-|>", "color": color, "linewidth": 2, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", tuple(miss), (0, 0), arrowprops=arrow)
        ax.plot(*np.transpose([(0, 0), miss]), color=color, linewidth=1, label=name)
    ax.plot(0, 0, "o", color=COLOR.reference, markersize=4, zorder=4)
    ax.margins(0.12)
    ax.set(xlabel="change in the final altitude, km", ylabel="change in the path angle θ, °")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def against_altitude(flights: Sequence[Ascent], limit_km: float) -> Figure:
    """The fuel and the coast of one engine's best flights, against the target's altitude."""
    figure, (fuel, coast) = plt.subplots(1, 2, figsize=(8.4, 3.2))
    altitudes = [flight.case.altitude_km for flight in flights]
    fuel.plot(altitudes, [flight.fuel_kg for flight in flights], label="least fuel")
    fuel.axhline(FUEL_CAP_KG, color=COLOR.miss, linestyle="--", linewidth=1.2, label="fuel cap")
    fuel.plot(limit_km, FUEL_CAP_KG, "o", color=COLOR.reference, label="limiting altitude")
    fuel.set(xlabel="target altitude, km", ylabel="fuel, kg")
    fuel.legend(loc="lower right")
    coast.plot(altitudes, [flight.coast_s for flight in flights])
    coast.set(xlabel="target altitude, km", ylabel="best coast Δt, s")
    return figure


def show_report(report: Report) -> None:
    """Display every table and figure of a variant's report in a notebook."""
    from IPython.display import display

    display(report)
    thrusts = [case.thrust_n for case in report.variant.cases[::2]]
    limits = zip(thrusts, report.limiting_altitudes_km, strict=True)
    display(Table(["P, N", "limiting altitude, km"], [[f"{p:g}", f"{h:.1f}"] for p, h in limits]))
    orbits = [flight.intermediate_orbit.table() for flight in report.flights]
    rows = [[_name(f), *orbit.rows[0]] for f, orbit in zip(report.flights, orbits, strict=True)]
    display(Table(["case", *orbits[0].header], rows, "Cut-off, and the intermediate orbit."))
    figure = plt.figure(figsize=(8.4, 6.4))
    for k, landscape in enumerate(report.landscapes, start=1):
        fuel_contours(landscape, figure.add_subplot(2, 2, k))
    plt.show()
    for flight in report.flights:
        table = flight.track.table()
        display(Table(table.header, table.rows, _name(flight)))
        histories(flight)
        plt.show()


def _name(flight: Ascent) -> str:
    return f"{flight.case.thrust_n:g} N to {flight.case.altitude_km:g} km"
