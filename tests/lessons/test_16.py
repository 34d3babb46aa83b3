"""Lesson 16: its numbers, its explorers' tasks, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab.missions import staging
from orbitlab.missions.goddard import Rocket
from orbitlab.views.explorers import rockets as explore
from tools.try_lesson import run

x, v, u, r, m, k, g, W, epsilon, delta_v = sp.symbols("x v u r m k g W epsilon delta_v", real=True)
SHARE = (1 + epsilon) * sp.exp(-delta_v / W) - epsilon
OURS = {W: 3, epsilon: sp.Rational(1, 9)}


def test_the_three_arcs_reach_the_reference_height():
    best = Rocket().best()
    assert (best.r[-1], best.t[-1]) == pytest.approx((1.0128369183, 0.19885626), abs=2e-8)


@pytest.mark.parametrize("throttle", [(), (0.01, 1.5, 10), (0, 3, -10), (0.02, 0, 0)])
def test_the_losses_add_up_to_the_rocket_equation(throttle):
    climb = Rocket().fly(*throttle)
    assert climb.losses().sum() == pytest.approx(-0.5 * np.log(climb.m[-1]), rel=1e-4)
    assert climb.altitude < Rocket().best().altitude and climb.m[-1] > 0.6 - 1e-9


def test_a_singular_arc_beyond_the_engine_is_refused():
    with pytest.raises(ol.InputError, match="needs a thrust of 4.08"):
        Rocket(3.5, 250, 0.55).best()


def test_full_thrust_can_be_beaten_by_hand_and_the_singular_arc_cannot():
    explorer = explore.throttle()
    assert "not beaten" in explorer.message
    explorer.set(thrust=2.5)
    assert "You beat full thrust" in explorer.message and "close" not in explorer.message
    explorer.set(thrust=1)
    assert "not beaten" in explorer.message
    explorer.set(cut_at=0.0235, thrust=2.06, growth=17)
    assert "very close" in explorer.message and " -" not in explorer.message
    explorer.set(thrust=0, growth=0)
    assert "fuel left" in explorer.message


def test_the_best_staging_can_be_found_by_hand():
    explorer = explore.where_to_stage(1 / 6)
    assert "0.1922" in explorer.message and "ν = -" in explorer.message
    explorer.set(mass=0.505)
    assert "0.2075" in explorer.message and "best place" in explorer.message
    explorer.set(mass=0.7)
    assert "ν = +" in explorer.message


def test_the_launch_takes_the_reference_time():
    assert ol.solve(staging.problem(1 / 6, 0.4)).final_time == pytest.approx(1.21198158, abs=1e-8)


def agrees_with_itself(names):
    assert "DIFFER" not in names["printed"] and "False" not in names["printed"]
    best, middle, arc = names["best"], names["middle"], names["arc"]
    by_hand = [names["t_1"], names["t_2"], names["T"], names["summit"][0]]
    assert by_hand == pytest.approx([*(each.end for each in best.structure), -best.cost])
    assert middle[names["B"]] == pytest.approx(middle[arc.kelley], rel=1e-6)
    assert middle[names["B"]] > 0 and names["masses"][1] - names["masses"][0] > 0.05
    slope = (names["sooner"].cost - names["late"].cost) / 1e-5
    assert names["nu"] == pytest.approx(slope, rel=1e-3) and slope < 0
    assert 0.4 < names["staging_mass"] < np.exp(-names["split"] / 2.5) and names["s_1"] > 0.6
    assert names["chosen"].path["y"].min() >= 0
    assert names["late"].cost == pytest.approx(
        ol.solve(staging.problem(names["tank_share"], 0.4), names["late"]).cost
    )


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("16")
    agrees_with_itself(names)
    assert names["summit"][0] == pytest.approx(1.0128369183, abs=1e-9)


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("16", max_thrust=6, drag_factor=600, empty_mass=0.7, tank_share=0.2)
    agrees_with_itself(names)
    assert (
        f"reaches {6378.137 * Rocket(6, 600, 0.7).best().altitude:.1f} km" in names["captions"][1]
    )


def test_problem_1():
    share = SHARE.subs(OURS)
    assert float(*sp.solve(share, delta_v)) == pytest.approx(6.91, abs=0.005)
    payloads = [share.subs(delta_v, a) * share.subs(delta_v, 9 - a) for a in (4.4, 4.5, 4.6)]
    assert max(payloads) == payloads[1] and float(payloads[1]) == pytest.approx(0.0187, abs=5e-5)


def test_problem_2():
    x, v, u = sp.symbols("x v u")
    cost = (x**2 + v**2) / 2
    cart = ol.Problem({x: v, v: u}, [ol.Bounded(u, -1, 1)], {x: 1, v: 0}, [x, v], running_cost=cost)
    arc = cart.singular_arc(u)
    assert (arc.control_law[u], arc.kelley) == (x, 1)
    assert set(sp.solve(cart.hamiltonian.subs(sp.solve(arc.entry, cart.costates)), v)) == {x, -x}


def test_problem_3():
    v, m, g, k = sp.symbols("v m g k", positive=True)
    thrust = m * g + k * v**2
    (best,) = sp.solve((thrust / v).diff(v), v)
    assert (best, thrust.subs(v, best)) == (sp.sqrt(m * g / k), 2 * m * g)


def test_problem_4():
    psi_r, psi_v, psi_m = costates = sp.symbols("psi_r psi_v psi_m")
    H = psi_r * v + psi_v * (u / m - 1 / r**2) - psi_m * u / W
    sigma, pairs = H.diff(u), zip((r, v, m), costates, strict=True)
    rate = sum(sigma.diff(a) * H.diff(b) - sigma.diff(b) * H.diff(a) for a, b in pairs)
    assert sp.simplify(rate.subs(sp.solve([H, sigma], [psi_r, psi_m]))) == -psi_v / (m * v * r**2)


def test_problem_5():
    n, log = sp.Symbol("n", positive=True), sp.log(SHARE)
    assert sp.simplify(log.diff(delta_v, 2) + epsilon * (SHARE + epsilon) / (W * SHARE) ** 2) == 0
    limit = sp.limit(n * log.subs(OURS).subs(delta_v, 9 / n), n, sp.oo)
    assert limit == -(1 + OURS[epsilon]) * 9 / OURS[W]
    assert float(sp.exp(limit)) == pytest.approx(0.0357, abs=5e-5)
