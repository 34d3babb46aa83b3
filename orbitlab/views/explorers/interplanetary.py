"""An explorer of the flight from Earth to Mars, for lesson 12."""

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import interplanetary
from orbitlab.missions.bodies import AU_KM, SUN
from orbitlab.numerics.compiler import have_numba
from orbitlab.pontryagin.batch import solve_many
from orbitlab.pontryagin.extremal import Extremal
from orbitlab.search.solve import solve
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.plots import interplanetary as plots
from orbitlab.views.style import COLOR

_UNITS, _MASS_KG, _G0_KM_S2 = SUN.units(AU_KM), 1000, 9.80665e-3


def departure() -> Explorer:
    """The quickest flight for an engine and a departure point of your choosing."""
    with new_figure(8.4, 3.9) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.15])
        plots.planet_axes(left)
        voyage = plots.Voyage(left)
        (steering,) = right.plot([], [], color=COLOR.control)
        right.set(xlim=(0, 700), ylim=(-185, 185), yticks=range(-180, 181, 90))
        right.set(xlabel="time, days", ylabel="steering angle β, degrees")
        figure.legend(loc="outside lower center", ncols=2)

    def draw(**values: float) -> str:
        best = _quickest(**values)
        path = best.path
        voyage.follow(path)
        steering.set_data(path.t * plots.DAYS, drawing.broken_at_wraps(path["beta"]))
        propellant = _MASS_KG * (1 - best.end["m"])
        return f"{best.final_time * plots.DAYS:.1f} days and {propellant:.1f} kg of propellant."

    controls = {
        "departure_deg": slider("departure φ(0), °", 0, 0, 355, 5, 0),
        "thrust_n": slider("thrust at 1 AU, N", 0.25, 0.2, 0.6, 0.01),
        "impulse_s": slider("specific impulse, s", 3000, 1500, 5000, 100, 0),
    }
    return Explorer("Explorer: when to leave", figure, [*voyage.artists, steering], draw, controls)


def _quickest(departure_deg: float, thrust_n: float, impulse_s: float) -> Extremal:
    """The best of a few guesses that all thrust roughly forwards: quick enough for a slider."""
    accel = thrust_n / _MASS_KG / _UNITS.accel_m_s2
    problem = interplanetary.transfer(
        accel=accel,
        exhaust_speed=impulse_s * _G0_KM_S2 / _UNITS.speed_km_s,
        departure_rad=np.radians(departure_deg),
    )
    times = np.linspace(3.5, 10, 8 if have_numba() else 3) * (0.04 / accel) ** 0.5
    tilts = [-0.4, 0.1, 0.6] if have_numba() else [0.1]
    guesses = [[*np.array([1, 0, tilt, 1.2, -0.25]) / accel, t] for tilt in tilts for t in times]
    ends = solve_many(problem, guesses, halving=5, max_iterations=20)
    if not ends.converged.any():
        raise NotConverged("None of this explorer's few guesses converged. Move a slider a little.")
    return solve(problem, min(ends.guesses[ends.converged], key=lambda guess: guess[-1]))
