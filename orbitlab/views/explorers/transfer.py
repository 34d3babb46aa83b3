"""Explorers of the flight from Earth to Mars, for lessons 00 and 02."""

import numpy as np
import sympy as sp

from orbitlab.missions import max_radius
from orbitlab.missions.bodies import AU_KM, SUN
from orbitlab.pontryagin.shot import Shot, shoot
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.guessing import guess_explorer
from orbitlab.views.plots.transfer import MARS_AU, Flight, orbit_through, sun_axes
from orbitlab.views.style import COLOR

_UNITS = SUN.units(AU_KM)


def impulse() -> Explorer:
    """One impulse from Earth's orbit, of any size and direction."""
    with new_figure(6.4, 3.9) as figure:
        axes = figure.subplots()
        sun_axes(axes, 2.4)
        (orbit,) = axes.plot([], [], color=COLOR.path, label="after the impulse")
        arrow = drawing.Thrust(axes, 1)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def draw(size_km_s: float, beta_deg: float) -> str:
        size, beta = size_km_s / _UNITS.speed_km_s, np.radians(beta_deg)
        v_r, v_phi = size * np.sin(beta), 1 + size * np.cos(beta)
        orbit.set_data(*orbit_through(1, 0, v_r, v_phi))
        arrow.place_on_orbit(np.ones(1), np.zeros(1), np.array([beta]))
        return f"The new orbit {_apsides(1, v_r, v_phi)}. Mars is at {MARS_AU} AU."

    controls = {
        "size_km_s": slider("impulse, km/s", 2, 0, 14, 0.05),
        "beta_deg": slider("direction β, degrees", 60, -180, 180, 5, 0),
    }
    return Explorer("Explorer: one impulse", figure, [orbit, arrow.artist], draw, controls)


def steering() -> Explorer:
    """Steer by hand: beta runs in straight lines through four values."""
    knots, t = sp.symbols("beta_:4"), max_radius.t
    times = np.linspace(0, max_radius.FINAL_TIME, 4)
    hats = [sp.Max(0, 1 - abs(t - time) / times[1]) for time in times]
    law = sum(knot * hat for knot, hat in zip(knots, hats, strict=True))
    problem = max_radius.problem().with_control({max_radius.beta: law}, dict.fromkeys(knots, 0))
    days = times * _UNITS.time_s / 86400

    with new_figure() as figure:
        left, right = figure.subplots(1, 2)
        sun_axes(left, 2.6)
        flight = Flight(left)
        (line,) = right.plot([], [], "o-", color=COLOR.control)
        right.set(xlim=(-5, days[-1] + 5), ylim=(-100, 370), yticks=range(-90, 361, 90))
        right.set(xlabel="time, days", ylabel="steering angle β, degrees")
        figure.legend(loc="outside lower center", ncols=4)

    def draw(**degrees: float) -> str:
        shot = shoot(problem.with_parameters({a: np.radians(b) for a, b in degrees.items()}))
        flight.follow(shot.path)
        line.set_data(days, list(degrees.values()))
        return f"{_arrival(shot)} Mars keeps to {MARS_AU} AU."

    controls = {
        knot.name: slider(f"β on day {day:.0f}, degrees", 0, -90, 360, 1, 0)
        for knot, day in zip(knots, days, strict=True)
    }
    return Explorer("Explorer: steer to Mars", figure, [*flight.artists, line], draw, controls)


def costates() -> Explorer:
    """Choose the first costate, and the maximum principle steers."""
    with new_figure(8.4, 4) as figure:
        left, right = figure.subplots(1, 2)
        sun_axes(left, 2.6, mars=False)
        flight = Flight(left)
        circular = drawing.circle(left, 1, COLOR.target, "the circle through the end point")
        figure.legend(loc="outside lower center", ncols=4)

        def show(shot: Shot) -> str:
            flight.follow(shot.path)
            circular.set_data(*drawing.cartesian(shot.end["r"], drawing.TURN))
            return _arrival(shot)

        sliders = {
            "psi_r": slider("costate of r", 2, -1, 5, 0.01),
            "psi_v_r": slider("costate of v_r", 0.5, -2, 4, 0.01),
            "psi_v_phi": slider("costate of v_φ", 2, -1, 5, 0.01),
        }
        return guess_explorer(
            "Explorer: guess the costate",
            max_radius.problem(),
            sliders,
            [circular, *flight.artists],
            show,
            right,
            [r"$\psi_r$", r"$\psi_{v_r}$", r"$\psi_{v_\phi}$"],
            halving=8,
        )


def _arrival(shot: Shot) -> str:
    r, v_r, v_phi = shot.end.state
    return f"The engine stops at {r:.3f} AU, in an orbit that {_apsides(r, v_r, v_phi)}."


def _apsides(r: float, v_r: float, v_phi: float) -> str:
    p = (r * v_phi) ** 2
    e = np.hypot(p / r - 1, v_r * r * v_phi)
    return (
        "leaves the Sun for good"
        if e >= 1
        else f"runs from {p / (1 + e):.3f} to {p / (1 - e):.3f} AU"
    )
