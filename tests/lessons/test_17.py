"""Lesson 17: its numbers, its explorers' tasks, and its problems on paper."""

import re

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.missions.guidance import GRAVITY, Lander, plan
from orbitlab.views.explorers import feedback as explore
from tools.try_lesson import run

x, v, u = sp.symbols("x v u", real=True)
tau = sp.Symbol("tau", positive=True)


def test_with_no_errors_both_loops_fly_the_same_exact_landing():
    perfect = Lander(position_error_m=0, speed_error_m_s=0, engine_error=0)
    unguided, guided = perfect.fly(False, count=1), perfect.fly(True, count=1)
    assert np.allclose(unguided.position, guided.position, atol=1e-8)
    assert unguided.miss_m[0] < 1e-8 and unguided.speed_m_s[0] < 1e-8
    assert unguided.peak_m_s2[0] == pytest.approx(perfect.planned_peak_m_s2)


def test_the_open_loop_dispersion_is_that_of_the_closed_form():
    lander = Lander(3000, 2000, 70, 10, 0.5, 0.03)
    position, velocity = lander.start
    miss = position + 70 * velocity + GRAVITY * 70**2 / 2
    expected = np.sqrt(10**2 + 35**2 + (0.03 * miss) ** 2)
    assert lander.fly(False).position[-1].std(axis=0) == pytest.approx(expected, rel=0.06)


def test_guidance_leaves_the_sensors_error_and_a_freeze_spares_the_engine():
    lander = Lander()
    guided, frozen = lander.fly(True, 0.5), lander.fly(True, 0.5, freeze_s=3)
    assert guided.position[-1].std(axis=0) == pytest.approx([0.5, 0.5], rel=0.06)
    assert frozen.peak_m_s2.max() < 1.5 * lander.planned_peak_m_s2 < np.median(guided.peak_m_s2)


@pytest.mark.parametrize("name", ["height_m", "flight_time_s", "engine_error"])
def test_a_negative_number_is_refused_by_name(name):
    with pytest.raises(ol.InputError, match=name):
        Lander(**{name: -1})


def test_the_explorers_tasks_can_be_done():
    landings = explore.landings()

    def good(**values):
        landings.set(**values)
        return int(re.match(r"\d+", landings.message)[0])

    assert good(start=0, engine=0.2) < 500 < good(engine=0.1)
    landings.press("reset")
    assert good(loop="closed", freeze=2) < 990 <= good(freeze=3) and "goal" in landings.message
    assert good(freeze=7) < 990 and good(freeze=3, start=3) >= 990
    assert max(good(start=1, noise=2, freeze=each) for each in (2, 4, 6, 10)) < 700

    for weight in (0.25, 1, 4):
        regulator = explore.regulator(weight)
        assert "found" not in regulator.message
        k_v = np.sqrt((1 + 2 * weight**0.5) / weight)
        regulator.set(k_x=weight**-0.5, k_v=0.02 * round(k_v / 0.02))
        assert "found the best gains" in regulator.message


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("17", range_m=3500, height_m=2500, flight_time_s=80, noise_m=1, thrust_weight=3)
    guess = ol.solve(names["descent"], [0, 0, 0, 0]).guess
    assert guess == pytest.approx([*names["psi_r"], *names["psi_v"]])
    assert names["printed"].count("the two formulas agree") == 3
    assert names["gains"][-1] == pytest.approx(names["steady"], rel=1e-3)
    assert f"{3**-0.5:.3f}" in names["captions"][5]
    assert ol.solve(names["hover"], [0, 0]).guess == pytest.approx(-names["three_to_go"][0])
    resolved = (names["nominal"].guess - names["again"].guess) / 1e-6
    assert names["first_P"][0] == pytest.approx(resolved, abs=2e-3)
    small, large = (names["final_orbit"](each, True)[1] for each in (0.001, 0.01))
    assert 70 < large / small < 150 and small < names["final_orbit"](0.001, False)[1] / 100

    lesson, steered = names["final_orbit"].__globals__, names["steered"]

    def weak(t, state, delta_c):
        r, v_r, v_phi = state
        coasting = np.array([v_r, v_phi**2 / r - 1 / r**2, -v_r * v_phi / r])
        return 0.02 * coasting + 0.98 * np.array(steered(t, state, delta_c))

    lesson["steered"] = weak  # the closing warning about an engine that is too weak
    assert names["final_orbit"](0, True)[1] > names["final_orbit"](0, False)[1]


def test_problem_1():
    accel, rate = plan(np.array([0, 100]), np.array([0, -10]), 20)
    assert [*accel, *rate] == pytest.approx([0, 2.12, 0, 0])


def test_problem_2():
    P = sp.Symbol("P")
    bracket = (3 * x**2 + u**2) / 2 + P * x * (x + u)
    law = sp.solve(bracket.diff(u), u)[0]
    motions = {root: (x + law).subs(P, root) for root in sp.solve(bracket.subs(u, law), P)}
    assert motions == {3: -2 * x, -1: 2 * x}


def test_problem_3():
    d, w = 2.0, 3.0
    move = ol.Problem({x: v, v: u}, [ol.Free(u)], {x: -d, v: 0}, [x, v], running_cost=w + u**2 / 2)
    best = ol.solve(move, [2, 2, 2])
    assert [best.final_time, best.guess[1] ** 2 / 2] == pytest.approx([(18 * d**2 / w) ** 0.25, w])


def test_problem_4():
    V = v + 2 * sp.sqrt(x + v**2 / 2)
    bracket = 1 + V.diff(x) * v + V.diff(v) * u
    assert sp.simplify(bracket.subs(u, -1)) == 0
    assert all(V.diff(v).subs({x: 0.01 - s * abs(s) / 2, v: s}) > 0 for s in (-2, -0.1, 0, 3))
    assert sp.limit(V.diff(x).subs(v, 2), x, -2, "+") == sp.oo


def test_problem_5():
    b, T = sp.symbols("b T", positive=True)
    answer = b * tau**2 * (sp.log(T / tau) - 1 + tau / T)

    def leaking(t, z):
        return [z[1], plan(np.array([z[0], 0]), np.array([z[1], 0]), 10 - t)[0][0] + 0.3]

    flown = solve_ivp(leaking, (0, 8), [0, 0], rtol=1e-9, atol=1e-9).y[0, -1]
    assert flown == pytest.approx(float(answer.subs({b: 0.3, T: 10, tau: 2})))
    assert [sp.limit(each, tau, 0) for each in (answer, answer.diff(tau))] == [0, 0]
    assert sp.limit(answer.diff(tau, 2) / sp.log(T / tau), tau, 0) == 2 * b
