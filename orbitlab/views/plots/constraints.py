"""Figures for lesson 15."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from orbitlab.missions.ceiling import Turn
from orbitlab.pontryagin.solution import Solution
from orbitlab.views import drawing
from orbitlab.views.plots.circularization import ANGLE, altitude_axes
from orbitlab.views.style import COLOR


class TurnPanels:
    """The position, the control and psi_x of a cart under a ceiling."""

    def __init__(self, figure: Figure) -> None:
        left, middle, right = figure.subplots(1, 3, width_ratios=[1.5, 1, 1], sharex=True)
        left.set(xlim=(0, 1), ylim=(0, 0.32), title="Position x", xlabel="time t")
        middle.set(ylim=(-18, 6), title=r"Control $u = \psi_v$", xlabel="time t")
        right.set(ylim=(-400, 400), title=r"Costate $\psi_x$", xlabel="time t")
        right.set_yscale("symlog", linthresh=10)
        right.set_yticks([-100, -10, 0, 10, 100], ["−100", "−10", "0", "10", "100"])
        (self._ceiling,) = left.plot([], [], "--", color=COLOR.reference, lw=1.1)
        colors = {left: COLOR.path, middle: COLOR.control, right: COLOR.costate}
        self._curves = [axes.plot([], [], color=color)[0] for axes, color in colors.items()]
        (self._through,) = left.plot([], [], color=COLOR.miss, lw=3)
        (self._junctions,) = left.plot([], [], "o", color=COLOR.reference, ms=4)
        self.artists = [self._ceiling, *self._curves, self._through, self._junctions]

    def show(self, turn: Turn, ceiling: float) -> None:
        junctions = np.array([turn.entry, 1 - turn.entry])
        t = np.sort([*np.linspace(0, 1, 200), *(junctions - 1e-9), *(junctions + 1e-9)])
        rows = turn.at(t)
        for curve, values in zip(self._curves, rows, strict=True):
            curve.set_data(t, values)
        self._ceiling.set_data([0, 1], [ceiling, ceiling])
        self._through.set_data(t, np.where(rows[0] > ceiling + 1e-12, rows[0], np.nan))
        self._junctions.set_data(junctions, [ceiling if ceiling == turn.height else np.nan] * 2)


def wrong_touch(ceiling: float) -> None:
    """The flight that has one touch, whatever the ceiling."""
    TurnPanels(plt.figure(figsize=(8.4, 2.9))).show(Turn(ceiling, 0.5), ceiling)


def lifted(
    free: Solution, held: Solution, start_radius_km: float, body_radius_km: float, floor_km: float
) -> None:
    """A circularization with and without a floor, the floor enlarged, and the costate of w."""
    panels = plt.subplot_mosaic("ab;ac", figsize=(8.4, 4.2))[1]
    whole, near, costate = (panels[name] for name in "abc")
    flights = {"no floor": (free, COLOR.miss), "with the floor": (held, COLOR.path)}
    altitude_axes(whole, start_radius_km - body_radius_km)
    for label, (flight, color) in flights.items():
        altitude = start_radius_km / flight.path["w"] - body_radius_km
        whole.plot(np.degrees(flight.path.t), altitude, color=color, label=label)
    whole.set_ylim(start_radius_km / free.path["w"].max() - body_radius_km - 80, 300)
    whole.legend(loc="lower left", fontsize=8, handlelength=1)
    angle = np.degrees(held.path.t)
    touches = np.degrees([each.start for each in held.structure if each.boundary])
    between = (angle >= touches[0]) & (angle <= touches[-1])
    hop = max(float(np.max(altitude[between], initial=floor_km)) - floor_km, 0.1)
    near.plot(angle, altitude - floor_km, color=COLOR.path)
    near.plot(touches, 0 * touches, "o", color=COLOR.reference, ms=4)
    near.axhline(0, ls="--", color=COLOR.reference, lw=1.1)
    near.set(ylim=(-0.5 * hop, 3 * hop), ylabel="above the floor, km")
    costate.plot(angle, held.path["psi_w"], color=COLOR.costate)
    costate.set(xlabel=ANGLE, ylabel=r"costate $\psi_w$")
    for axes in (near, costate):
        axes.set(xlim=(0, 360), xticks=range(0, 361, 90))


class DescentPanels:
    """A landing on Mars beside its thrust. `artists` are those that `show` moves."""

    def __init__(self, figure: Figure) -> None:
        self.left, self.right = figure.subplots(1, 2, width_ratios=[1.9, 1])
        self.left.fill_between([-200, 4500], -400, 0, color=COLOR.body, lw=0)
        self.left.set(xlim=(-200, 4500), ylim=(-400, 1900), aspect="equal")
        self.left.set(xlabel="range x, m", ylabel="height y, m")
        self.left.plot(0, 0, "o", color=COLOR.target, zorder=4)
        self.right.set(xlim=(0, 95), ylim=(0, 15), xlabel="time t, s", ylabel="thrust P, kN")
        (self._slope,) = self.left.plot([], [], "--", color=COLOR.reference, lw=1.1)
        (self._path,) = self.left.plot([], [], color=COLOR.path)
        (self._thrust,) = self.right.plot([], [], color=COLOR.control)
        (self._touch,) = self.left.plot([], [], "o", color=COLOR.reference, ms=4, zorder=4)
        self._arrows = drawing.Thrust(self.left)
        self.artists = [self._slope, self._path, self._thrust, self._touch, self._arrows.artist]

    def show(self, landing: Solution, slope: float) -> None:
        """`slope` is the tangent of the glide slope's angle."""
        path, even = landing.path, landing.at(np.linspace(0, landing.final_time, 14))
        touch = landing.at([each.start for each in landing.structure if each.boundary])
        self._slope.set_data([0, 4500], [0, 4500 * slope])
        self._path.set_data(path["x"], path["y"])
        self._thrust.set_data(path.t, path["P"] / 1000)
        self._touch.set_data(touch["x"], touch["y"])
        self._arrows.place(even["x"], even["y"], even["beta"])


def descents(landing: Solution, slope: float, others: Mapping[str, Solution]) -> None:
    """A landing inside a glide slope, and flights that break it."""
    panels = DescentPanels(plt.figure(figsize=(8.4, 3.2)))
    panels.show(landing, slope)
    for label, flight in others.items():
        path = flight.path
        panels.left.plot(path["x"], path["y"], color=COLOR.miss, lw=1.1, label=label)
        panels.right.plot(path.t, path["P"] / 1000, color=COLOR.miss, lw=1.1)
    panels.left.legend(loc="upper left")
