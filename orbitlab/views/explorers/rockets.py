"""Explorers for lesson 16."""

import numpy as np

from orbitlab.missions import staging
from orbitlab.missions.bodies import EARTH
from orbitlab.missions.goddard import Rocket
from orbitlab.pontryagin.solution import Solution
from orbitlab.search.continuation import continuation
from orbitlab.solver import solve
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.style import COLOR


def throttle(
    max_thrust: float = 3.5, drag_factor: float = 310, empty_mass: float = 0.6
) -> Explorer:
    """Throttle Goddard's rocket by hand, against full thrust or the singular arc."""
    rocket, km = Rocket(max_thrust, drag_factor, empty_mass), EARTH.radius_km
    full, best = rocket.fly(), rocket.best()
    rivals = {"full thrust": full, "the best flight": best}
    with new_figure(8.4, 3.3) as figure:
        left, right = figure.subplots(1, 2)
        left.set(xlim=(0, 1.1 * best.t[-1]), ylim=(-0.1, 1.1 * max_thrust))
        left.set(xlabel="time t", ylabel="thrust P")
        right.set(xlim=(0, 1.05 * km * best.altitude), ylim=(0, 1.1 * full.v.max()))
        right.set(xlabel="altitude, km", ylabel="speed v")
        theirs = [axes.plot([], [], color=COLOR.rival, label="rival")[0] for axes in (left, right)]
        mine = [left.plot([], [], color=COLOR.control)[0]]
        mine += right.plot([], [], color=COLOR.path, label="yours")
        right.legend(loc="upper right")

    def draw(cut_at: float, thrust: float, growth: float, rival: str) -> str:
        climb = rocket.fly(cut_at, thrust, growth)
        for lines, each in [(theirs, rivals[rival]), (mine, climb)]:
            lines[0].set_data(each.t, each.thrust)
            lines[1].set_data(km * (each.r - 1), each.v)
        gain = (climb.altitude - full.altitude) / (best.altitude - full.altitude)
        verdict = "You have not beaten full thrust."
        if climb.m[-1] > empty_mass + 1e-6:
            verdict = "The rocket stopped rising with fuel left."
        elif gain > 1e-3:
            short = 1000 * km * (best.altitude - climb.altitude)
            verdict = f"You beat full thrust, and are {short:z.0f} m below the best flight."
            verdict += " That is very close." * (gain > 0.98)
        drag, gravity = climb.losses()
        return (
            f"The summit is at {km * climb.altitude:z.2f} km. The drag loss is {drag:.4f}, "
            f"and the gravity loss is {gravity:.4f}. {verdict}"
        )

    controls = {
        "cut_at": slider("full thrust until", 0.02, 0, 0.04, 0.0005, 4),
        "thrust": slider("thrust after that", max_thrust, 0, max_thrust, 0.02),
        "growth": slider("its growth in unit time", 0, -10, 40, 0.5, 1),
        "rival": choice("rival", list(rivals)),
    }
    return Explorer("Explorer: throttling by hand", figure, [*theirs, *mine], draw, controls)


def where_to_stage(tank_share: float = 0.15) -> Explorer:
    """The best-steered launch for any staging mass, beside the payloads of some others."""
    solved = {0.4: solve(staging.problem(tank_share, 0.4))}

    def launch(mass: float) -> Solution:
        if mass not in solved:
            nearest = solved[min(solved, key=lambda other: abs(other - mass))]
            solved[mass] = continuation(nearest, "m_s", mass, first_step=1)[-1]
        return solved[mass]

    masses = np.linspace(0.3, 0.7, 9).round(2)
    payloads = [-launch(each).cost for each in masses]
    with new_figure(8.4, 3.3) as figure:
        left, right = figure.subplots(1, 2)
        left.set(xlim=(0, 2.9), ylim=(0, 8), xlabel="time t", ylabel="thrust over weight")
        left.axhline(1, ls="--", color=COLOR.reference, lw=1.1)
        right.set(xlim=(0.28, 0.72), ylim=(min(payloads) - 0.01, max(payloads) + 0.02))
        right.set(xlabel="staging mass $m_s$", ylabel="payload")
        (push,) = left.plot([], [], color=COLOR.control)
        right.plot(masses, payloads, ".", color=COLOR.rival, label="other launches")
        (tangent,) = right.plot([], [], color=COLOR.costate, label="slope −ν")
        (here,) = right.plot([], [], "o", color=COLOR.path)
        right.legend(loc="upper left", ncols=2)

    def draw(mass: float) -> str:
        flight, path = launch(mass), launch(mass).path
        time, payload = flight.structure[0].end, -flight.cost
        before, after = flight.at([time - 1e-9, time + 1e-9])["psi_m"]
        nu, near = before - (1 + tank_share) * (after - tank_share), np.array([-0.04, 0.04])
        thrust = np.take(staging.THRUSTS, path.phase)
        push.set_data(path.t, thrust / path["m"])
        tangent.set_data(mass + near, payload - nu * near)
        here.set_data([mass], [payload])
        verdict = " That is the best place to stage, very nearly." * bool(abs(nu) < 0.01)
        lift = staging.THRUSTS[1] / flight.at(time + 1e-9)["m"]
        return (
            f"The payload is {payload:.4f}, and ν = {nu:+z.3f}. The second stage lights with a "
            f"thrust of {lift:.2f} times its weight.{verdict}"
        )

    controls = {"mass": slider("staging mass", 0.4, 0.3, 0.7, 0.005, 3)}
    moving = [push, tangent, here]
    return Explorer("Explorer: where to stage", figure, moving, draw, controls)
