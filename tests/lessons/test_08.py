"""Lesson 8: its numbers, its explorer's marks, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from orbitlab.missions import low_thrust
from orbitlab.views.explorers import low_thrust as explore
from tools.try_lesson import run

x, c = sp.symbols("x c", positive=True)


def check_what_holds_for_all_numbers(names):
    unseen, fits, wins = names["unseen"], names["fits"], names["wins"]
    plain = fits["plain polynomial"](final_radius=unseen.final_radius, accel=unseen.accel)
    assert names["by_hand"] == pytest.approx(plain.time, abs=1e-5)
    scaled = low_thrust.errors(fits["scaled polynomial"], unseen).time
    assert names["scaled_errors"] == pytest.approx(scaled, abs=1e-8)
    assert names["closed"].beta0 == pytest.approx(np.arctan(names["kappa"]))
    assert names["spline_errors"].mean() < 1e-4 and names["spline_errors"].max() < 1.5e-3
    assert wins["bicubic spline"].all() and wins["thin plate"].mean() > 0.95
    assert wins["plain polynomial"].mean() < 0.1 and wins["Lagrange"].mean() < 0.1


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("08")
    check_what_holds_for_all_numbers(names)
    assert names["spline_errors"].max() < 1e-3
    spiral, quartic = names["wins"]["spiral"], names["wins"]["scaled polynomial"]
    assert spiral[names["long"]].mean() > quartic[names["long"]].mean()
    assert spiral.mean() < quartic.mean()


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("08", final_radius=2.4, accel_mm_s2=0.4, degree=3, seed=5)
    check_what_holds_for_all_numbers(names)
    assert "r = 2.4 " in names["captions"][0] and "r = 2.5." in names["captions"][4]
    assert "10 coefficients" in names["printed"]
    cut = 10 ** names["explorers"][0].values["log_accel"]
    assert cut == pytest.approx(0.4 / 5.930084) and names["explorers"][0].values["degree"] == 3


def test_between_the_limits_the_shorter_time_can_be_the_better():
    case = {"final_radius": 2, "accel": 0.06}
    true, spiral = low_thrust.solve(**case).time, low_thrust.spiral(**case).time
    assert 0 < true - spiral < low_thrust.dash_time(**case) - true


def test_what_leaves_the_scale_is_marked_and_told():
    explorer = explore.fits_on_unseen_cases(cases=low_thrust.random_cases(20, progress=False))
    ticks = next(each for each in explorer.picture.moving if each.get_label() == "fit is negative")
    explorer.set(kind="lagrange", log_accel=0.55)
    assert "negative" in explorer.message and "above the top" in explorer.message
    assert np.isfinite(ticks.get_ydata()).any()
    explorer.set(kind="scaled thin plate")
    assert "of the cut" not in explorer.message and not np.isfinite(ticks.get_ydata()).any()


def test_problem_1():
    parabola = sp.interpolate([(node, sp.Rational(1, node)) for node in (1, 2, 4)], x)
    assert sp.expand(8 * parabola) == x**2 - 7 * x + 14
    assert [4 * parabola.subs(x, at) for at in (3, 8)] == [1, 11]


def test_problem_2():
    errors = [lambda time: c - time, lambda time: sp.log(c / time), lambda time: c / time - 1]
    best = [sp.solve((error(1) ** 2 + error(100) ** 2).diff(c), c) for error in errors]
    assert best == [[sp.Rational(101, 2)], [10], [sp.Rational(10100, 10001)]]


def test_problem_3():
    case = {"final_radius": np.exp(1e-6), "accel": 1e-6 / 16}
    spiral, dash = low_thrust.spiral(**case), low_thrust.dash_time(**case)
    assert (spiral.time, dash, spiral.revolutions) == pytest.approx((8, 8, 4 / np.pi), rel=1e-5)
    assert low_thrust.closed_form(**case).time / dash == pytest.approx(2**0.25, rel=1e-5)


def test_problem_4():
    def rates(_, state):
        r, v_r, h = state
        return [v_r, h**2 / r**3 - 1 / r**2, accel / r]

    accel, times = 1e-5, np.linspace(0, 13, 27)
    r, v_r, h = solve_ivp(rates, (0, 13), [1, 0, 1], t_eval=times, rtol=1e-11, atol=1e-13).y
    assert (r - 1) / accel == pytest.approx(2 * (times - np.sin(times)), abs=0.02)
    eccentricity = np.hypot(h**2 / r - 1, h * v_r)
    assert eccentricity / accel == pytest.approx(4 * np.abs(np.sin(times / 2)), abs=0.02)
