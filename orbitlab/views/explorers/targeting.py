"""Lengthen a flight until the correcting operator stops contracting."""

import functools
import math
from dataclasses import replace

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.targeting import EXAMPLES, Intercept, Oscillator
from orbitlab.numerics.correcting import accumulating_form, broyden_form
from orbitlab.numerics.corrections import damping_limit, error_ratio, gains
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.plots import targeting as plots
from orbitlab.views.style import COLOR

_SHOTS = 10


def lengthen_the_flight() -> Explorer:
    """The first shots at a target on a higher orbit, their misses, and the gains sigma."""
    with new_figure(9.0, 3.3) as figure:
        scene, progress, plane = figure.subplots(1, 3)
        plots.draw_scene(scene, EXAMPLES["printed"])
        scene.set(xlim=(-11e3, 11e3), ylim=(-11e3, 11e3), title="the shots")
        scene.set(xticks=[-8000, 0, 8000], yticks=[-8000, 0, 8000])
        shots = [scene.plot([], [], color=COLOR.miss, linewidth=0.7)[0] for _ in range(_SHOTS)]
        (answer,) = scene.plot([], [], color=COLOR.path, linewidth=1.4)
        (target,) = scene.plot([], [], "X", color=COLOR.target, markersize=8)
        (misses,) = progress.semilogy([], [], "o-", markersize=4)
        progress.set(xlim=(-0.3, _SHOTS - 0.7), ylim=(1e-6, 1e6), xticks=range(0, _SHOTS, 2))
        progress.set(xlabel="shot k", ylabel="miss |χ|, km", title="the misses")
        disc = plots.draw_disc(plane)
        (points,) = plane.plot([], [], "o", color=COLOR.reference, markersize=5, clip_on=False)
        plane.set(xlim=(-4, 8), ylim=(-6, 6), title="gains: all must lie in the disc")

    def draw(flight_time_s: float, damping: float, operator: str) -> str:
        flight, impulse = _solved(flight_time_s)
        if operator == "Lambert":
            inverse, aim = flight.lambert, _without_j2(flight).arrival(impulse)
        else:
            cheap = Oscillator(flight)
            inverse, aim = cheap.impulse, cheap.arrival(impulse)
        sigma = gains(flight.arrival, inverse, aim, step=1e-3)
        try:
            run = accumulating_form(
                flight.arrival, inverse, flight.target_km, damping=damping, max_calls=_SHOTS
            )
        except NotConverged as error:
            run = error.history

        for k, line in enumerate(shots):
            line.set_data(*(flight.path(run.guesses[k], 80).T if k < len(run) else ([], [])))
        answer.set_data(*flight.path(impulse, 80).T)
        target.set_data(*flight.target_km[:, None])
        ratio, limit = error_ratio(sigma, damping), damping_limit(sigma)
        misses.set_data(range(len(run)), run.norms)
        misses.set_color(COLOR.path if ratio < 1 else COLOR.miss)
        disc.set(center=(1 / damping, 0), radius=1 / damping)
        points.set_data(sigma.real.clip(-4, 8), sigma.imag.clip(-6, 6))
        turn = flight_time_s * Oscillator(flight).omega_rad_s
        verdict = "shrink" if ratio < 1 else "grow"
        cure = f"Any damping below {limit:.2f} contracts." if limit else "No damping contracts."
        return f"ωT = {turn:.2f}, ρ = {ratio:.3f}: near the answer, errors {verdict}. {cure}"

    controls = {
        "flight_time_s": slider("flight time T, s", 500, 200, 5000, 20, 0),
        "damping": slider("damping γ", 1, 0.1, 1.5, 0.02),
        "operator": choice("operator M", ["oscillator", "Lambert"]),
    }
    moving = [*shots, answer, target, misses, disc, points]
    return Explorer("Explorer: lengthen the flight", figure, moving, draw, controls)


@functools.lru_cache(maxsize=64)
def _solved(flight_time_s: float) -> tuple[Intercept, Array]:
    """The paper's start, and a target 100 km above the place to which the craft would coast."""
    start = EXAMPLES["printed"]
    radius = math.hypot(*start.position_km)
    angle = math.atan2(*start.position_km[::-1]) + flight_time_s / start.body.units(radius).time_s
    target = (radius + 100) * np.array([math.cos(angle), math.sin(angle)])
    flight = replace(start, target_km=target, flight_time_s=flight_time_s)
    return flight, broyden_form(flight.arrival, flight.lambert, target).guesses[-1]


def _without_j2(flight: Intercept) -> Intercept:
    return replace(flight, body=replace(flight.body, j2=0))
