"""An explorer of the flight from the Earth to Mars or Venus, for lesson 12."""

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import interplanetary, low_thrust
from orbitlab.missions.bodies import AU_KM, SUN
from orbitlab.numerics.compiler import have_numba
from orbitlab.pontryagin.batch import solve_many
from orbitlab.pontryagin.solution import Solution
from orbitlab.solver import solve
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.plots import interplanetary as plots
from orbitlab.views.style import COLOR

_UNITS, _G0_KM_S2 = SUN.units(AU_KM), 9.80665e-3


def departure(
    planet: str = "Mars", mass_kg: float = 1000, thrust_n: float = 0.25, impulse_s: float = 3000
) -> Explorer:
    """The quickest flight for an engine and a departure point of your choosing."""
    weakest, strongest = min(0.2, thrust_n), max(0.6, 2 * thrust_n)
    with new_figure(8.4, 3.9) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.15])
        plots.planet_axes(left, planet=planet)
        target, per_newton = interplanetary.TARGETS[planet], 1 / mass_kg / _UNITS.accel_m_s2
        slow = low_thrust.estimate(final_radius=target.semi_major_axis, accel=weakest * per_newton)
        voyage = plots.Voyage(left)
        (steering,) = right.plot([], [], color=COLOR.control)
        lowest = -180 if target.semi_major_axis > 1 else 0  # so that the usual angle is central
        right.set(ylim=(lowest - 5, lowest + 365), yticks=range(lowest, lowest + 361, 90))
        right.set(xlim=(0, 1.25 * slow.time * plots.DAYS))
        right.set(xlabel="time, days", ylabel="steering angle β, degrees")
        figure.legend(loc="outside lower center", ncols=2)

    def draw(departure_deg: float, thrust_n: float, impulse_s: float) -> str:
        exhaust_speed = impulse_s * _G0_KM_S2 / _UNITS.speed_km_s
        best = _quickest(target, np.radians(departure_deg), thrust_n * per_newton, exhaust_speed)
        path = best.path
        voyage.follow(path)
        beta = (path["beta"] - np.radians(lowest)) % (2 * np.pi) + np.radians(lowest)
        steering.set_data(path.t * plots.DAYS, drawing.broken_at_wraps(beta))
        days, propellant = best.final_time * plots.DAYS, mass_kg * (1 - best.end["m"])
        return f"To the orbit of {planet}: {days:.1f} days and {propellant:.1f} kg of propellant."

    controls = {
        "departure_deg": slider("departure φ(0), °", 0, 0, 355, 5, 0, stretch=True),
        "thrust_n": slider("thrust at 1 AU, N", thrust_n, weakest, strongest, 0.01),
        "impulse_s": slider("specific impulse, s", impulse_s, 1500, 5000, 100, 0),
    }
    title = f"Explorer: when to leave for {planet}"
    return Explorer(title, figure, [*voyage.artists, steering], draw, controls)


def _quickest(
    target: interplanetary.Orbit, departure_rad: float, accel: float, exhaust_speed: float
) -> Solution:
    """The best from a few guesses around the fit for circles: quick enough for a slider."""
    problem = interplanetary.transfer(
        accel=accel, exhaust_speed=exhaust_speed, target=target, departure_rad=departure_rad
    )
    fit = low_thrust.estimate(final_radius=target.semi_major_axis, accel=accel)
    times = fit.time * np.linspace(0.65, 1.2, 6 if have_numba() else 3)
    angles = fit.beta0 + np.array([-0.4, 0, 0.4] if have_numba() else [0])
    costates = [np.array([fit.q, 0, np.sin(at), np.cos(at), -0.2]) / accel for at in angles]
    guesses = [[*costate, time] for costate in costates for time in times]
    ends = solve_many(problem, guesses, halving=5, max_iterations=20)
    if not ends.converged.any():
        raise NotConverged("None of this explorer's few guesses converged. Move a slider a little.")
    return solve(problem, min(ends.guesses[ends.converged], key=lambda guess: guess[-1]))
