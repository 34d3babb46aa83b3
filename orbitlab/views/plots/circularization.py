"""Figures for lessons 03 and 04."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from orbitlab.inputs import Array
from orbitlab.missions.bodies import EARTH, Units
from orbitlab.missions.circularization import Circularization, thesis
from orbitlab.pontryagin.shot import Shot
from orbitlab.pontryagin.solution import Solution
from orbitlab.views import drawing
from orbitlab.views.drawing import TURN, cartesian
from orbitlab.views.style import COLOR

ANGLE = "polar angle φ, degrees"


def altitude_axes(axes: Axes, target_km: float) -> None:
    """One revolution unrolled, with the target orbit and the ground."""
    axes.axhline(target_km, ls="--", color=COLOR.target, lw=1.1, label="target orbit")
    axes.fill_between([-20, 380], -1e5, 0, color=COLOR.body, lw=0, zorder=0)
    axes.set(xlim=(-12, 372), xticks=range(0, 361, 90), xlabel=ANGLE, ylabel="altitude, km")


def altitudes_km(shot: Solution, start_radius_km: float) -> tuple[Array, Array]:
    """The polar angle in degrees and the altitude above the Earth, along a canonical shot."""
    return np.degrees(shot.path.t), start_radius_km / shot.path["w"] - EARTH.radius_km


def coasting_km(shot: Solution, start_radius_km: float) -> tuple[Array, Array]:
    """The same with the engine off."""
    w = drawing.coasting_w(*shot.at(0).state)
    return np.degrees(TURN), start_radius_km / w - EARTH.radius_km


def approach_to_edge(accels_m_s2: ArrayLike, times_s: ArrayLike, lengths: ArrayLike) -> None:
    """The least time and the length of the initial costate, along a continuation in the thrust."""
    _, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.2), sharex=True)
    left.plot(accels_m_s2, times_s, "o-", ms=4)
    right.semilogy(accels_m_s2, lengths, "o-", ms=4, color=COLOR.costate)
    left.set(xlabel="thrust, m/s²", ylabel="least time T, s")
    right.set(xlabel="thrust, m/s²", ylabel="length of ψ(0)")


def mission(perigee_alt_km: float, apogee_alt_km: float) -> None:
    """The starting ellipse and the circle through its apogee, to scale and unrolled."""
    _, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.5), width_ratios=[1, 1.3])
    low, high = EARTH.radius_km + perigee_alt_km, EARTH.radius_km + apogee_alt_km
    r = 2 / (1 / low + 1 / high + (1 / high - 1 / low) * np.cos(TURN))
    drawing.orbit_axes(left, 1.1 * high, "km", EARTH.radius_km)
    left.plot(*cartesian(r, TURN), color=COLOR.start, lw=1.2)
    drawing.circle(left, high, COLOR.target)
    left.plot(high, 0, "o", color=COLOR.path)
    altitude_axes(right, apogee_alt_km)
    right.plot(np.degrees(TURN), r - EARTH.radius_km, color=COLOR.start, label="engine off")
    right.plot(0, apogee_alt_km, "o", color=COLOR.path, label="start")
    right.set_ylim(-80, 1.4 * apogee_alt_km)
    right.legend(ncols=3, loc="upper center")


def shot(flown: Shot, start_radius_km: float) -> None:
    """Altitude with thrust arrows (rightward is forward, upward is outward), and the angle."""
    _, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.4), width_ratios=[1.4, 1])
    hit, path = np.linalg.norm(flown.residual) < 1e-6, flown.path
    phi, altitude = altitudes_km(flown, start_radius_km)
    altitude_axes(left, start_radius_km - EARTH.radius_km)
    left.plot(*coasting_km(flown, start_radius_km), color=COLOR.start, lw=1, label="engine off")
    left.plot(phi, altitude, color=COLOR.path if hit else COLOR.miss, label="this flight")
    drawing.Thrust(left, 17).place(phi, altitude, path["beta"])
    left.set_ylim(min(altitude.min(), 0) - 80, 1.35 * altitude.max())
    left.legend(ncols=3, loc="upper center", columnspacing=1)
    right.plot(phi, drawing.broken_at_wraps(path["beta"]), color=COLOR.control)
    right.set(xticks=range(0, 361, 90), yticks=range(-180, 181, 90), xlabel=ANGLE)
    right.set_ylabel("steering angle β, degrees")


class FlightView:
    """A flight round the Earth to scale, and unrolled, with a craft that can be moved in time."""

    def __init__(self, left: Axes, right: Axes, highest_km: float) -> None:
        drawing.orbit_axes(left, 1.3 * (EARTH.radius_km + highest_km), "km", EARTH.radius_km)
        altitude_axes(right, 0)
        right.set_ylim(-700, highest_km + 600)
        self._level, self._circle = right.lines[0], drawing.circle(left, 0, COLOR.target)
        (self._coast,) = right.plot([], [], color=COLOR.start, lw=1, label="engine off")
        right.legend(loc="upper center", ncols=2)
        self._lines = [left.plot([], [], lw=1.2)[0], right.plot([], [])[0]]
        self._thrust, self._crafts = drawing.Thrust(right, 19), [*map(drawing.Craft, (left, right))]
        self.moving: list[Artist] = [self._level, self._circle, self._coast, *self._lines]
        self.moving += [self._thrust.artist, *self._crafts[0].artists, *self._crafts[1].artists]

    def show(self, flown: Solution, units: Units, color: str) -> None:
        path, radius = flown.path, units.length_km
        degrees, altitude = altitudes_km(flown, radius)
        x, y = cartesian(radius / path["w"], path.t)
        self._level.set_ydata([radius - EARTH.radius_km] * 2)
        self._circle.set_data(*cartesian(radius, TURN))
        self._coast.set_data(*coasting_km(flown, radius))
        self._lines[0].set(data=(x, y), color=color)
        self._lines[1].set(data=(degrees, altitude), color=color)
        beta = path["beta"]
        self._thrust.place(degrees, altitude, beta)
        t = cumulative_trapezoid(units.time_s / (path["h"] * path["w"] ** 2), path.t, initial=0)
        self._crafts[0].follow(t, x, y, path.t + np.pi / 2 - beta)
        self._crafts[1].follow(t, degrees, altitude, beta)

    def play(self, share: float) -> str:
        seconds, _ = (craft.move(share) for craft in self._crafts)
        return f"minute {seconds / 60:.0f}"


def family(flights: Mapping[str, Circularization]) -> None:
    """The altitudes of several answers for one orbit."""
    _, axes = plt.subplots(figsize=(7.2, 3.6))
    every = list(flights.values())
    altitude_axes(axes, float(every[0].alt_km(0)))
    for k, (label, flight) in enumerate(flights.items()):
        color = COLOR.path if flight.above_surface else COLOR.miss
        style = ["-", "--", "-.", ":"][k % 4]
        axes.plot(np.degrees(TURN), flight.alt_km(TURN), style, color=color, label=label)
    low, high = min(each.min_alt_km for each in every), max(each.max_alt_km for each in every)
    axes.set_ylim(min(low, 0) - 80, high + 80)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def printout_axes(left: Axes, right: Axes) -> None:
    """The printed x2 and u2 as dots, for a flight to be drawn over."""
    printed, phi = thesis.printout(), np.linspace(0, 360, 33)
    for axes, column, label in [
        (left, 1, "$x_2 = 1/r$, thesis units"),
        (right, 4, "forward thrust $u_2$"),
    ]:
        axes.plot(
            phi, printed[:, column], "o", color=COLOR.reference, ms=3.5, label="printed in 1973"
        )
        axes.set(xticks=range(0, 361, 90), xlabel=ANGLE, ylabel=label)
    left.set_ylim(0.17, 0.47)
    right.set_ylim(-1.15, 1.15)


def against_printout(flights: Mapping[str, thesis.Flight]) -> None:
    """Our flights as lines through the printed dots, or past them."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.4))
    printout_axes(left, right)
    for (label, flight), color in zip(flights.items(), [COLOR.path, COLOR.miss], strict=False):
        left.plot(np.degrees(flight.phi), flight.state[:, 1], color=color, label=label, zorder=1)
        right.plot(np.degrees(flight.phi), flight.control[:, 1], color=color, zorder=1)
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def euler_errors(counts: Sequence[int], errors: Mapping[str, ArrayLike]) -> None:
    """The relative errors of the time, which comes first, and of the three costates."""
    _, axes = plt.subplots(figsize=(6.4, 3.6))
    for (label, error), style in zip(errors.items(), ["o-", "s--", "^-", "v:"], strict=True):
        color = COLOR.path if style == "o-" else COLOR.costate
        axes.loglog(counts, np.abs(error), style, color=color, label=label)
    axes.set(xlabel="Euler steps", ylabel="relative error")
    axes.set_xticks(counts, map(str, counts))
    axes.minorticks_off()
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def thesis_orbit(flight: thesis.Flight, label: str, color: str = COLOR.miss) -> None:
    """A flight in the thesis's units, drawn round the Earth to scale."""
    _, axes = plt.subplots(figsize=(6.2, 4))
    r, u = thesis.LENGTH_KM / flight.state[:, 1], flight.control[:-1]
    drawing.orbit_axes(axes, 11500, "km", thesis.EARTH_RADIUS * thesis.LENGTH_KM)
    drawing.circle(axes, r[0], COLOR.target, "target orbit")
    axes.plot(*cartesian(r, flight.phi), color=color, label=label)
    axes.plot(*cartesian(r[-1], 0), "X", color=color, ms=8, label="where it ends")
    drawing.Thrust(axes, 16).place_on_orbit(r[:-1], flight.phi[:-1], np.arctan2(*u.T))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
