"""Figures of transfers between orbits around the Sun, for lessons 00 and 02."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from scipy.integrate import cumulative_trapezoid

from orbitlab.inputs import Array
from orbitlab.pontryagin.shot import Path, Shot
from orbitlab.views import drawing
from orbitlab.views.drawing import TURN, cartesian
from orbitlab.views.style import COLOR

MARS_AU = 1.524


def sun_axes(axes: Axes, reach: float = 1.95, mars: bool = True) -> None:
    """The orbits of Earth and Mars. At this scale the Sun is smaller than its mark."""
    drawing.orbit_axes(axes, reach, "AU")
    drawing.circle(axes, 1, COLOR.start, "Earth's orbit")
    if mars:
        drawing.circle(axes, MARS_AU, COLOR.target, "Mars's orbit")


def polar_angle(path: Path) -> Array:
    """phi along a path that has only r, v_r and v_phi; good enough to draw with."""
    return cumulative_trapezoid(path["v_phi"] / path["r"], path.t, initial=0)


def orbit_through(r: float, phi: float, v_r: float, v_phi: float) -> tuple[Array, Array]:
    """x and y of the conic on which this state would coast, with mu = 1."""
    h = r * v_phi
    with np.errstate(all="ignore"):
        w = drawing.coasting_w(h, 1 / r, -v_r / h)
        still_near = np.minimum.accumulate(w) > 0.02  # an open orbit does not come round again
        return cartesian(np.where(still_near, 1 / w, np.nan), phi + TURN)


class Flight:
    """A powered arc with its thrust arrows, and the orbit in which it leaves the craft."""

    def __init__(self, axes: Axes, color: str = COLOR.path) -> None:
        (self.arc,) = axes.plot([], [], color=color, label="under thrust")
        (self.after,) = axes.plot([], [], ":", color=color, lw=1.3, label="coasting afterwards")
        self.thrust = drawing.Thrust(axes)
        self.artists = [self.arc, self.after, self.thrust.artist]

    def place(self, r: Array, phi: Array, v_r: Array, v_phi: Array, beta: Array) -> None:
        self.arc.set_data(*cartesian(r, phi))
        self.after.set_data(*orbit_through(r[-1], phi[-1], v_r[-1], v_phi[-1]))
        self.thrust.place_on_orbit(r, phi, beta)

    def follow(self, path: Path) -> None:
        self.place(path["r"], polar_angle(path), path["v_r"], path["v_phi"], path["beta"])


def coordinates() -> None:
    """A sketch of r, phi, the two speeds and the steering angle."""
    _, axes = plt.subplots(figsize=(5.2, 3.6))
    phi, beta = 0.6, 0.75
    craft = np.array(cartesian(1, phi))
    axes.plot(*cartesian(1, np.linspace(-0.05, 1.35, 50)), "--", color=COLOR.start, lw=1)
    axes.plot([1.25, 0, craft[0]], [0, 0, craft[1]], color=COLOR.start, lw=1)
    axes.plot(*cartesian(0.25, np.linspace(0, phi, 20)), color=COLOR.reference, lw=1)
    ahead = phi + np.pi / 2
    arc = craft[:, None] + cartesian(0.16, np.linspace(ahead - beta, ahead, 20))
    axes.plot(*arc, color=COLOR.reference, lw=1)
    labels: dict[str, Any] = {}
    for angle, label, color in [
        (phi, r"$v_r$", COLOR.path),
        (ahead, r"$v_\phi$", COLOR.path),
        (ahead - beta, "thrust, $a$", COLOR.control),
    ]:
        arrow = {"arrowstyle": "-|>", "color": color, "lw": 1.8, "shrinkA": 0}
        axes.annotate("", tuple(craft + cartesian(0.4, angle)), tuple(craft), arrowprops=arrow)
        labels[label] = craft + cartesian(0.47, angle)
    labels |= {
        r"$\phi$": cartesian(0.32, phi / 2),
        "$r$": cartesian(0.55, phi + 0.1),
        r"$\beta$": craft + cartesian(0.23, ahead - beta / 2),
        "Sun": (0, -0.08),
    }
    for label, (x, y) in labels.items():
        axes.text(float(x), float(y), label, ha="center", va="center", size=12)
    axes.plot([0, craft[0]], [0, craft[1]], "o", color=COLOR.reference)
    axes.set(xlim=(-0.15, 1.5), ylim=(-0.15, 1.15), aspect="equal")
    axes.axis("off")


def hohmann(final_radius: float = MARS_AU) -> None:
    """Half an ellipse between two circles, with its two impulses."""
    _, axes = plt.subplots(figsize=(5.8, 3.8))
    sun_axes(axes)
    x, y = orbit_through(1, 0, 0, np.sqrt(2 * final_radius / (1 + final_radius)))
    axes.plot(x[:181], y[:181], color=COLOR.path, label="the transfer")
    drawing.Thrust(axes, 2).place_on_orbit(np.array([1, final_radius]), TURN[[0, 180]], np.zeros(2))
    axes.plot([], [], color=COLOR.control, label="impulses")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def flight(r: Array, phi: Array, v_r: Array, v_phi: Array, beta: Array) -> None:
    """A powered flight from Earth's orbit, which misses."""
    _, axes = plt.subplots(figsize=(6.2, 3.8))
    sun_axes(axes, 3.2)
    Flight(axes, COLOR.miss).place(r, phi, v_r, v_phi, np.broadcast_to(beta, r.shape))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def shot(flown: Shot) -> None:
    """The path and the steering angle of one shot: blue if it hits, and orange if not."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.9), width_ratios=[1, 1.15])
    hit, path = np.linalg.norm(flown.residual) < 1e-6, flown.path
    sun_axes(left, 1.95 if hit else 2.6)
    Flight(left, COLOR.path if hit else COLOR.miss).follow(path)
    right.plot(path.t, np.degrees(np.unwrap(path["beta"])), color=COLOR.control)
    right.set(xlabel="time t, canonical units", ylabel="steering angle β, degrees")
    figure.legend(loc="outside lower center", ncols=4)


def iterates(shots: Mapping[str, Shot]) -> None:
    """The flights of successive Newton iterates, side by side."""
    _, row = plt.subplots(1, len(shots), figsize=(8.4, 2.6), sharey=True)
    for axes, (label, each) in zip(row, shots.items(), strict=True):
        size = np.linalg.norm(each.residual)
        sun_axes(axes, 2.6, mars=False)
        Flight(axes, COLOR.path if size < 1e-3 else COLOR.miss).follow(each.path)
        axes.collections[0].remove()  # at this size the arrows would hide the path
        axes.set_title(f"{label}: |χ| = {size:.0e}")
        axes.label_outer()
