"""Explorers for lessons 03 and 04."""

from functools import lru_cache
from typing import Any

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.missions import circularization
from orbitlab.missions.bodies import EARTH, Units
from orbitlab.missions.circularization import thesis
from orbitlab.pontryagin.shot import Shot, shoot
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.guessing import guess_explorer
from orbitlab.views.plots import circularization as plot
from orbitlab.views.style import COLOR


def costates(
    perigee_alt_km: float = 214, apogee_alt_km: float = 679, accel_m_s2: float = 0.05
) -> Explorer:
    """Guess the initial costate of a flight from apogee."""
    low, high = EARTH.radius_km + perigee_alt_km, EARTH.radius_km + apogee_alt_km
    units = EARTH.units(high)
    problem = circularization.problem(
        eccentricity=(high - low) / (high + low),
        start_true_anomaly_rad=np.pi,
        accel=accel_m_s2 / units.accel_m_s2,
    )
    with new_figure(8.4, 3.7) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1.35, 1])
        plot.altitude_axes(left, apogee_alt_km)
        left.set_ylim(-4000 * accel_m_s2 - 100, apogee_alt_km + 16000 * accel_m_s2)
        left.legend(loc="upper left")
        (line,) = left.plot([], [], color=COLOR.path)
        thrust = drawing.Thrust(left, 17)

        def show(shot: Shot) -> str:
            phi, altitude = plot.altitudes_km(shot, high)
            line.set_data(phi, altitude)
            thrust.place(phi, altitude, shot.path["beta"])
            return _miss(shot, units)

        sliders = {
            "psi_h": slider("costate of h", 10, -30, 30, 0.1, 1),
            "psi_w": slider("costate of w", 0, -30, 30, 0.1, 1),
            "psi_s": slider("costate of s", 3, -30, 30, 0.1, 1),
        }
        labels = [r"$\psi_h$", r"$\psi_w$", r"$\psi_s$"]
        title, moving = "Explorer: circularize", [line, thrust.artist]
        return guess_explorer(
            title, problem, sliders, moving, show, right, labels, halving=20, cells=40
        )


def engine(
    perigee_alt_km: float = 214, apogee_alt_km: float = 679, accel_m_s2: float = 0.05
) -> Explorer:
    """The quickest flight, solved afresh for any thrust and starting point, and played in time."""
    orbit: dict[str, Any] = {"perigee_alt_km": perigee_alt_km, "apogee_alt_km": apogee_alt_km}
    with new_figure(8.4, 3.6) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.5])
        view = plot.FlightView(left, right, apogee_alt_km)

    @lru_cache(100)
    def least_m_s2(anomaly_deg: float) -> float:
        return circularization.min_accel_m_s2(**orbit, start_true_anomaly_deg=anomaly_deg)

    def draw(accel_m_s2: float, start_true_anomaly_deg: float) -> str:
        least = least_m_s2(start_true_anomaly_deg)
        flight = circularization.solve(
            **orbit,
            start_true_anomaly_deg=start_true_anomaly_deg,
            accel_m_s2=max(accel_m_s2, least),
        )
        need = f"From this start the mission needs at least {least:.5f} m/s²."
        if accel_m_s2 < least:
            edge = flight.extremal
            shot = shoot(edge.problem, [*edge.guess[:3], accel_m_s2 / flight.units.accel_m_s2])
            view.show(shot, flight.units, COLOR.miss)
            return (
                f"This engine is too weak, however it steers. {need} Here it steers as that "
                f"weakest sufficient engine would, and falls short. {_miss(shot, flight.units)}"
            )
        view.show(flight.extremal, flight.units, COLOR.path if flight.above_surface else COLOR.miss)
        crash = "" if flight.above_surface else " This path passes below the surface."
        return (
            f"T = {flight.time_s:.0f} s and Δv = {flight.delta_v_m_s:.0f} m/s. "
            f"The lowest altitude is {flight.min_alt_km:.0f} km.{crash} {need}"
        )

    controls = {
        "accel_m_s2": slider("thrust, m/s²", accel_m_s2, 0.001, 0.25, 0.001, 3),
        "start_true_anomaly_deg": slider("first true anomaly, °", 180, 0, 360, 5, 0),
    }
    title = "Explorer: choose the engine"
    return Explorer(title, figure, view.moving, draw, controls, animate=view.play)


def replay() -> Explorer:
    """The first step of the 1973 program, for any difference step, against the printout."""
    printed = thesis.printout()
    with new_figure(8.4, 3.4) as figure:
        left, right = figure.subplots(1, 2)
        plot.printout_axes(left, right)
        lines = [
            axes.plot([], [], color=COLOR.path, label="our replay")[0] for axes in (left, right)
        ]
        figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=2)

    def draw(increment: float, residual: str) -> str:
        try:
            history = thesis.run(
                increment=increment, right_residual=residual != "the last probe's", max_iterations=1
            )
        except NotConverged as failure:
            history = failure.history
        flight = thesis.fly(history.guesses[-1])
        lines[0].set_data(np.degrees(flight.phi), flight.state[:, 1])
        lines[1].set_data(np.degrees(flight.phi), flight.control[:, 1])
        agree = (np.abs(np.hstack([flight.state, flight.control]) - printed) <= 5e-5).sum()
        alpha = _numbers(history.guesses[-1])
        for line in lines:
            line.set_color(COLOR.path if history.iterations else COLOR.miss)
        if not history.iterations:
            return (
                f"The program takes no step. {_why_no_step(increment)} The orange line is the "
                f"flight of the first guess, α = ({alpha})."
            )
        share = history.fractions[-1]
        step = "One step" if share == 1 else f"One step, halved to 1/{1 / share:.0f} of its length,"
        found = " You have reproduced the printout." if agree == 163 else ""
        return f"{step} gives α = ({alpha}), and {agree} of the 163 printed numbers agree.{found}"

    controls = {
        "increment": slider("difference step Δ", 0.36, 0.05, 0.8, 0.01),
        "residual": choice("Newton's residual", ["the last probe's", "the guess's own"]),
    }
    return Explorer("Explorer: replay 1973", figure, lines, draw, controls)


def _miss(shot: Shot, units: Units) -> str:
    h, w, s = shot.end.state
    speed = 1000 * units.speed_km_s
    return (
        f"The miss is {units.length_km * (1 / w - 1):+z.0f} km in altitude, "
        f"{-h * s * speed:+z.0f} m/s in outward speed and "
        f"{(h * w - 1) * speed:+z.0f} m/s in forward speed."
    )


def _why_no_step(increment: float) -> str:
    """Why the program of 1973 stays at its first guess."""
    probes = thesis.FIRST.guess + increment * np.eye(3)
    for probe in probes:
        if not np.isfinite(thesis.fly(probe).residual).all():
            return (
                f"The probe ({_numbers(probe)}) cannot be flown: its primer vector is zero, so "
                "the thrust has no direction. Without it there is no Jacobian."
            )
    return "No fraction of Newton's step makes the residual smaller."


def _numbers(alpha: Array) -> str:
    return ", ".join(f"{each:z.3f}" for each in alpha)
