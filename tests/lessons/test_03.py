"""Lesson 3: its numbers, the tasks that it sets, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import linprog

import orbitlab as ol
from orbitlab.missions import circularization
from orbitlab.views.explorers import circularization as explore
from tools.try_lesson import run


def check_any_numbers(names):
    assert "DIFFER" not in names["printed"] and names["printed"].count("formulas agree") == 7
    best, least = names["best"], names["least_m_s2"]
    assert best.verify().passed and names["edge"].verify().passed
    assert 0 < names["direct"].cost / best.cost - 1 < 1e-4
    assert 0 < names["thrust"] / least - 1 < 2e-4
    assert circularization.min_accel_m_s2(**names["orbit"]) == pytest.approx(least)
    time_s = best.cost * names["units"].time_s
    assert list(names["flights"].values())[1].time_s == pytest.approx(time_s)
    assert f"{time_s:.2f} s" in names["captions"][4]
    assert f"T = {time_s:.0f} s" in names["explorers"][1].message
    assert names["strongest"].extremal.verify().passed and not names["strongest"].above_surface
    return time_s


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("03")
    assert check_any_numbers(names) == pytest.approx(5713.3694217, rel=1e-8)
    coasting = [rate.subs(names["a"], 0) for rate in names["dynamics"].values()]
    assert coasting == [0, names["s"], 1 / names["h"] ** 2 - names["w"]]
    assert -0.5 < names["best"].guess[0] < 0
    assert 1 < np.ptp(np.unwrap(names["best"].path["beta"])) / (2 * np.pi) < 1.3
    _, ours, double, _ = names["flights"].values()
    assert 0.97 < double.time_s / ours.time_s < 1


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("03", perigee_alt_km=400, apogee_alt_km=600, accel_m_s2=0.08)
    assert check_any_numbers(names) < 5700
    assert "400 km by 600 km" in names["captions"][0]
    explorer = names["explorers"][0]
    explorer.press("solve")
    assert list(explorer.values.values()) == pytest.approx(names["best"].guess)


def test_newton_from_a_corner_of_the_map_shows_the_guess_that_is_flown():
    explorer = explore.costates()
    (axes,) = explorer.clicks
    explorer.click(axes, 28, -28)
    for _ in range(2):
        explorer.press("one Newton step")
        shown = [control.value for control in explorer.controls.values()]
        assert shown == pytest.approx(list(explorer.values.values()))
    explorer.press("solve")
    assert list(explorer.values.values()) == pytest.approx([-0.27126, 2.43906, 3.01346], abs=1e-5)


def test_the_engine_can_be_played_and_driven_into_the_ground():
    explorer = explore.engine()
    first = bytes(explorer.image.value)
    explorer.player.frame.value = 100
    assert explorer.player.words.value == "minute 95" and bytes(explorer.image.value) != first
    for accel, underground in (0.124, False), (0.126, True):
        explorer.controls["accel_m_s2"].value = accel
        assert ("below the surface" in explorer.message) == underground
    explorer.set(start_true_anomaly_deg=90)
    least = circularization.min_accel_m_s2(
        perigee_alt_km=214, apogee_alt_km=679, start_true_anomaly_deg=90
    )
    assert least < 0.04 and f"at least {least:.5f}" in explorer.message


def test_an_impossible_thrust_shows_the_orbit_and_says_why():
    explorer = explore.engine()
    explorer.set(accel_m_s2=0.03)
    assert "too weak" in explorer.message and "0.04156 m/s²" in explorer.message
    assert "accel_m_s2" not in explorer.message
    assert bytes(explorer.image.value) != explorer.picture.png(bare=True)


def test_problems_1_and_2():
    phi, h = sp.symbols("phi h", positive=True)
    w = sp.Function("w")
    start = {w(0): 1, w(phi).diff(phi).subs(phi, 0): 0}
    coast = sp.dsolve(w(phi).diff(phi, 2) + w(phi) - 1 / h**2, ics=start).rhs
    assert sp.simplify(coast - 1 / h**2 - (1 - 1 / h**2) * sp.cos(phi)) == 0
    other = 1 / coast.subs(phi, sp.pi)
    assert sp.simplify(other - h**2 / (2 - h**2)) == 0
    assert sp.solve(1 / other, h) == [sp.sqrt(2)]
    (speed,) = sp.solve((1 - other) / (1 + other) - sp.Rational(19, 100), h)
    assert (speed, 1 - speed) == (sp.Rational(9, 10), sp.Rational(1, 10))
    assert other.subs(h, speed) == sp.Rational(81, 119)


def test_problem_3():
    x, v, u, a = sp.symbols("x v u a")
    d, T = 3, 5
    cart = ol.Problem(
        {x: v, v: a * u},
        controls=[ol.Bounded(u, -1, 1)],
        start={x: 0, v: 0},
        end={x: d, v: 0},
        running_cost=1,
        final_time=T,
        parameters={a: 1},
    )
    psi_x, psi_v, least = ol.solve(cart.abnormal(adjusting=a), [0.5, 0.9, 1]).guess
    assert [least, psi_v / psi_x] == pytest.approx([4 * d / T**2, T / 2])


def test_problem_4():
    a, d = sp.symbols("a d", positive=True)
    x, y = sp.symbols("x y")
    cost = -(y + a * sp.sin(sp.acos((d - x) / a)))
    psi_x, psi_y = (-cost.diff(each).subs(x, 0) for each in (x, y))
    assert psi_y == 1 and sp.simplify(psi_x**2 - d**2 / (a**2 - d**2)) == 0
    assert sp.limit(psi_y / psi_x, a, d, "+") == 0


def test_problem_5():
    """A linear programme finds the largest e that a unit radial thrust removes."""
    count = 360
    phi = (np.arange(count) + 0.5) * 2 * np.pi / count
    effects = -2 * np.pi / count * np.array([np.sin(2 * np.pi - phi), np.cos(2 * np.pi - phi)])
    *pushes, e = linprog(
        [0] * count + [-1],
        A_eq=np.column_stack([effects, [-1, 0]]),
        b_eq=[0, 0],
        bounds=[(-1, 1)] * count + [(0, None)],
    ).x
    assert e == pytest.approx(4, rel=1e-4)
    assert pushes == pytest.approx(np.where(phi < np.pi, 1, -1))
