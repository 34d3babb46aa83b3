"""Explorers for lessons 03 and 04."""

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import circularization
from orbitlab.missions.bodies import EARTH
from orbitlab.missions.circularization import thesis
from orbitlab.pontryagin.shot import Shot
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.guessing import guess_explorer
from orbitlab.views.plots import circularization as plot
from orbitlab.views.style import COLOR

_PERIGEE_KM, _APOGEE_KM = 214, 679


def costates() -> Explorer:
    """Guess the costate for the 214 by 679 km orbit, at 0.05 m/s^2 from apogee."""
    low, high = EARTH.radius_km + _PERIGEE_KM, EARTH.radius_km + _APOGEE_KM
    units = EARTH.units(high)
    problem = circularization.problem(
        eccentricity=(high - low) / (high + low),
        start_true_anomaly_rad=np.pi,
        accel=0.05 / units.accel_m_s2,
    )
    with new_figure(8.4, 3.7) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1.35, 1])
        plot.altitude_axes(left, _APOGEE_KM)
        left.set_ylim(-300, 1500)
        left.legend(loc="upper left")
        (line,) = left.plot([], [], color=COLOR.path)
        thrust = drawing.Thrust(left, 17)

        def show(shot: Shot) -> str:
            phi, altitude = plot.altitudes_km(shot, high)
            line.set_data(phi, altitude)
            thrust.place(phi, altitude, shot.path["beta"])
            h, w, s = shot.end.state
            speed = 1000 * units.speed_km_s
            return (
                f"The miss is {altitude[-1] - _APOGEE_KM:+z.0f} km in altitude, "
                f"{-h * s * speed:+z.0f} m/s in v_r and {(h * w - 1) * speed:+z.0f} m/s in v_φ."
            )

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


def engine() -> Explorer:
    """The quickest flight, solved afresh for any thrust and starting point."""
    with new_figure(7.2, 3.5) as figure:
        axes = figure.subplots()
        plot.altitude_axes(axes, 0)
        target = axes.lines[0]
        axes.set_ylim(-500, 1000)
        axes.legend(loc="upper left")
        (line,) = axes.plot([], [])
        thrust = drawing.Thrust(axes, 19)

    def draw(accel_m_s2: float, start_true_anomaly_deg: float) -> str:
        flight = circularization.solve(
            perigee_alt_km=_PERIGEE_KM,
            apogee_alt_km=_APOGEE_KM,
            start_true_anomaly_deg=start_true_anomaly_deg,
            accel_m_s2=accel_m_s2,
        )
        phi, altitude = plot.altitudes_km(flight.extremal, flight.units.length_km)
        target.set_ydata([altitude[0]] * 2)
        line.set(data=(phi, altitude), color=COLOR.path if flight.above_surface else COLOR.miss)
        thrust.place(phi, altitude, flight.extremal.path["beta"])
        crash = "" if flight.above_surface else " This path passes below the surface."
        return (
            f"T = {flight.time_s:.0f} s and Δv = {flight.delta_v_m_s:.0f} m/s. "
            f"The lowest altitude is {flight.min_alt_km:.0f} km.{crash}"
        )

    controls = {
        "accel_m_s2": slider("thrust, m/s²", 0.07, 0.02, 0.2, 0.001, 3),
        "start_true_anomaly_deg": slider("true anomaly, degrees", 180, 0, 360, 5, 0),
    }
    return Explorer(
        "Explorer: choose the engine", figure, [target, line, thrust.artist], draw, controls
    )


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
        alpha = ", ".join(f"{each:.3f}" for each in history.guesses[-1])
        return f"One step gives α = ({alpha}), and {agree} of the 163 printed numbers agree."

    controls = {
        "increment": slider("difference step Δ", 0.36, 0.05, 0.8, 0.01),
        "residual": choice("Newton's residual", ["the last probe's", "the guess's own"]),
    }
    return Explorer("Explorer: replay 1973", figure, lines, draw, controls)
