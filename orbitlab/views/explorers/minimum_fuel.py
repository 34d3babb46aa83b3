"""An explorer of the smoothed throttle, for lesson 11."""

from functools import cache

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import geostationary
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shot import shoot
from orbitlab.solver import solve
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.plots import minimum_fuel as plots
from orbitlab.views.style import COLOR

_NAMES = ["psi_x", "psi_y", "psi_v_x", "psi_v_y"]
_UNIT = 1e-3  # of the costates on the sliders


def smoothing(
    accel_km_h2: float = geostationary.ACCEL_KM_H2, allowed_h: float = geostationary.ALLOWED_H
) -> Explorer:
    """Choose the first costate and the smoothing. The buttons run Newton, and continuation."""
    with new_figure(8.4, 3.9) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.25])
        plots.earth_axes(left, 66)
        track = plots.Track(left)
        plots.throttle_axes(right, allowed_h)
        right.set(ylim=(-1.1, 4.6), ylabel="u and S")
        right.axhline(0, color=COLOR.start, lw=0.8)
        (throttle,) = right.plot([], [], color=COLOR.control, label="throttle u")
        (lean,) = right.plot([], [], color=COLOR.costate, label="switching function S")
        figure.legend(loc="outside lower center", ncols=6, columnspacing=1.2)

    @cache
    def problem(epsilon: float) -> Problem:
        return geostationary.least_fuel(
            smoothing=epsilon, final_time_h=allowed_h, accel_km_h2=accel_km_h2
        )

    def draw(epsilon: float, **costate: float) -> str:
        shot = shoot(problem(epsilon), [costate[name] * _UNIT for name in _NAMES])
        if shot.failure:
            raise NotConverged(f"This flight fails: {shot.failure}.")
        path = shot.at(np.union1d(shot.path.t, np.linspace(0, shot.final_time, 500)))
        track.follow(path)
        throttle.set_data(path.t, path["u"])
        lean.set_data(path.t, plots.switching(path, accel_km_h2))
        hours = shot.at((path.t[1:] + path.t[:-1]) / 2)["u"] @ np.diff(path.t)
        burnt = f"It uses {hours:.2f} hours' worth of fuel."
        height, speed = abs(shot.residual[0]), np.hypot(*shot.residual[1:3]) / 3.6
        if max(height, speed, abs(shot.residual[3])) < 1e-4:
            return f"This is an extremal. {burnt}"
        return f"It misses the orbit by {height:,.0f} km and {speed:,.0f} m/s. {burnt}"

    def solved(epsilon: float, **costate: float) -> dict[str, float]:
        guess = [costate[name] * _UNIT for name in _NAMES]
        try:
            best = solve(problem(epsilon), guess, max_iterations=20)
        except NotConverged:
            advice = "Try other costates" if epsilon == 1 else "Try a larger ε"
            raise NotConverged(
                f"Newton's method found no extremal from this costate with ε = {epsilon:g}, so "
                f"the sliders stay where they were. {advice}."
            ) from None
        return {"epsilon": epsilon, **dict(zip(_NAMES, best.guess / _UNIT, strict=True))}

    def sharpened(epsilon: float, **costate: float) -> dict[str, float]:
        if epsilon == 0:
            raise NotConverged("There is nothing to halve: ε is already 0.")
        return solved(epsilon / 2 if epsilon > 0.1 else 0.0, **costate)

    controls = {
        "psi_x": slider("1000 × costate of x", 0.05, -2, 2, 0.005, 3, stretch=True),
        "psi_y": slider("1000 × costate of y", 0.025, -2, 2, 0.005, 3, stretch=True),
        "psi_v_x": slider("1000 × costate of v_x", 0.18, -4, 4, 0.01, stretch=True),
        "psi_v_y": slider("1000 × costate of v_y", -0.08, -4, 4, 0.01, stretch=True),
        "epsilon": slider("smoothing ε", 0, 0, 1, 0.01),
    }
    buttons = {"solve": solved, "halve ε and solve": sharpened}
    moving = [*track.artists, throttle, lean]
    return Explorer("Explorer: smooth the throttle", figure, moving, draw, controls, buttons)
