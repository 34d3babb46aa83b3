"""Lengthen a flight until the correcting operator stops contracting."""

import functools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from orbitlab.errors import InputError, NotConverged
from orbitlab.inputs import Array
from orbitlab.missions.targeting import EXAMPLES, Intercept, Oscillator
from orbitlab.numerics.correcting import accumulating_form, broyden_form
from orbitlab.numerics.corrections import damping_limit, error_ratio, gains
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.plots import targeting as plots
from orbitlab.views.style import COLOR

_SHOTS = 10
_REACH = 2.5  # of the panel of gains, from the centre of its disc
_LEAST_DAMPING = 0.02


def lengthen_the_flight(flight: Intercept | None = None) -> Explorer:
    """The first shots at a moving target, their misses, and the gains sigma.

    The start, the target's radius and the first flight time are those of `flight`, which must lie
    in the equator's plane.
    """
    given = EXAMPLES["printed"] if flight is None else flight
    if not isinstance(given, Intercept) or len(given.position_km) != 2:
        raise InputError("flight must be an Intercept whose vectors have two components")
    reach_km = 1.5 * max(math.hypot(*given.position_km), math.hypot(*given.target_km))
    with new_figure(9.0, 3.3) as figure:
        scene, progress, plane = figure.subplots(1, 3)
        plots.draw_scene(scene, given)
        scene.set(xlim=(-reach_km, reach_km), ylim=(-reach_km, reach_km), title="the shots")
        scene.locator_params(nbins=3)
        shots = [scene.plot([], [], color=COLOR.miss, linewidth=0.7)[0] for _ in range(_SHOTS)]
        (answer,) = scene.plot([], [], color=COLOR.path, linewidth=1.4)
        (target,) = scene.plot([], [], "X", color=COLOR.target, markersize=8)
        (misses,) = progress.semilogy([], [], "o-", markersize=4)
        progress.set(xlim=(-0.3, _SHOTS - 0.7), ylim=(1e-7, 1e6), xticks=range(0, _SHOTS, 2))
        progress.set(xlabel="shot k", ylabel="miss |χ|, km", title="the misses")
        # The gains are scaled and not the disc, which so stays whole and well inside the panel.
        plots.draw_disc(plane)
        (inside,) = plane.plot([], [], "o", color=COLOR.path, markersize=5)
        (outside,) = plane.plot([], [], "o", color=COLOR.miss, markersize=5)
        plane.set(xlim=(1 - _REACH, 1 + _REACH), ylim=(-_REACH, _REACH))
        plane.set(xlabel="Re γσ", ylabel="Im γσ", title="each γσ must lie in the disc")

    solved = functools.lru_cache(maxsize=64)(functools.partial(_solved, given))

    def draw(flight_time_s: float, damping: float, operator: str) -> str:
        flight, impulse = solved(flight_time_s)
        try:
            if operator == "Lambert":
                inverse, aim = flight.lambert, _without_j2(flight).arrival(impulse)
            else:
                cheap = Oscillator(flight)
                inverse, aim = cheap.impulse, cheap.arrival(impulse)
            sigma = gains(flight.arrival, inverse, aim, step=1e-3)
        except InputError as error:
            raise InputError("At this flight time the cheap model has no inverse.") from error
        try:
            run = accumulating_form(
                flight.arrival, inverse, flight.target_km, damping=damping, max_calls=_SHOTS
            )
        except NotConverged as error:
            run = error.history

        for k, line in enumerate(shots):
            flown = k < len(run) and np.isfinite(run.guesses[k]).all()
            line.set_data(*(flight.path(run.guesses[k], 80).T if flown else ([], [])))
        answer.set_data(*flight.path(impulse, 80).T)
        target.set_data(*flight.target_km[:, None])
        misses.set_data(range(len(run)), run.norms)
        misses.set_color(COLOR.path if error_ratio(sigma, damping) < 1 else COLOR.miss)
        scaled = damping * sigma
        for line, chosen in (inside, abs(1 - scaled) < 1), (outside, abs(1 - scaled) >= 1):
            line.set_data(scaled[chosen].real, scaled[chosen].imag)
        lost = "" if np.isfinite(run.norms[-1]) else f" Shot {len(run) - 1} is too wild to fly."
        turns = flight_time_s * math.sqrt(flight.body.mu_km3_s2) / math.tau
        turns /= math.hypot(*flight.position_km) ** 1.5
        return f"{turns:.2f} of a revolution. {_verdict(sigma, damping)}{lost}"

    first_s = given.flight_time_s
    controls = {
        "flight_time_s": slider(
            "flight time T, s", first_s, min(200, first_s), max(5000, first_s), 20, 0
        ),
        "damping": slider("damping γ", 1, _LEAST_DAMPING, 1.5, 0.02),
        "operator": choice("operator M", ["oscillator", "Lambert"]),
    }
    moving = [*shots, answer, target, misses, inside, outside]
    return Explorer("Explorer: lengthen the flight", figure, moving, draw, controls)


def _verdict(sigma: NDArray[np.complex128], damping: float) -> str:
    """The gains, what they do with this damping, and which damping would serve."""
    ratio, limit = error_ratio(sigma, damping), damping_limit(sigma)
    listed = " and ".join(f"{z if z.imag else z.real:.4g}".replace("j", "i") for z in sigma)
    fate = "errors shrink" if ratio < 1 else "a gain is outside the disc, and errors grow"
    if not limit:
        cure = "No damping contracts."
    elif limit <= _LEAST_DAMPING:
        cure = f"Only a damping below {limit:.2g} contracts, which is too little to be of use."
    else:
        cure = f"Any damping below {limit:.3g} contracts."
    return f"The gains are {listed}, so ρ = {ratio:.3f}: near the answer, {fate}. {cure}"


def _solved(given: Intercept, flight_time_s: float) -> tuple[Intercept, Array]:
    """A target at the given radius, above the place that a circular orbit reaches in this time."""
    radius = math.hypot(*given.position_km)
    angle = math.atan2(*given.position_km[::-1]) + flight_time_s / given.body.units(radius).time_s
    target = math.hypot(*given.target_km) * np.array([math.cos(angle), math.sin(angle)])
    flight = replace(given, target_km=target, flight_time_s=flight_time_s)
    return flight, broyden_form(flight.arrival, flight.lambert, target).guesses[-1]


def _without_j2(flight: Intercept) -> Intercept:
    return replace(flight, body=replace(flight.body, j2=0))
