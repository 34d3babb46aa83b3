"""Lesson 11: its numbers, its explorer's notices, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab.missions import geostationary
from orbitlab.views.explorers import minimum_fuel as explore
from tools.try_lesson import run

x, v, u = sp.symbols("x v u")


def check_what_holds_for_all_numbers(names):
    best, two_turns = names["best"], names["two_turns"]
    assert names["printed"].count("formulas agree") == 4
    assert best.verify().passed and two_turns.verify().passed
    assert abs(two_turns.end[names["turning"]]) < 1e-6
    assert two_turns.cost == pytest.approx(ol.solve(names["fuel"], names["latest"]).cost, rel=1e-9)
    assert best.cost < names["direct"].cost < min(two_turns.cost, 1.002 * best.cost)
    assert names["again"].cost == pytest.approx(best.cost, rel=1e-8)
    assert 0.9 < names["impulse"] / (best.cost * names["accel"]) < 1
    assert names["cold"].cost == 0 and not names["cold"].jacobian[:3].any()
    assert names["masses"] == pytest.approx([0.3953543640] * 3, rel=1e-3)
    assert abs(names["lost"].residual[0]) > 1e4
    assert names["tamed"].cost == pytest.approx((1 + np.sqrt(2)) / 2, rel=1e-9)
    assert names["tamed"].verify().passed


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("11")
    check_what_holds_for_all_numbers(names)
    assert 1.5 * names["quickest"].final_time == pytest.approx(names["allowed_h"], rel=1e-9)
    published = [0.45567977, 3.62896927, 11.68360768, 12.5054655]
    assert names["two_turns"].switch_times == pytest.approx(published)
    assert names["best"].cost == pytest.approx(8.81340353)
    assert [sum(row[k] != "fails" for row in names["rows"]) for k in (1, 2)] == [1, 4]


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("11", thrust_n=120, allowed_h=22)
    check_what_holds_for_all_numbers(names)
    problem = geostationary.least_fuel(final_time_h=22, accel_km_h2=777.6)
    assert np.abs(ol.shoot(problem, names["best"].guess).residual).max() < 1e-3
    assert "120 N" in names["captions"][0] and f"{names['best'].cost:.4f}" in names["captions"][5]
    (explorer,) = names["explorers"]
    explorer.set(**dict(zip(explorer.values, 1000 * names["best"].guess, strict=False)))
    explorer.press("solve")
    assert f"an extremal. It uses {names['best'].cost:.2f} hours" in explorer.message


def test_buttons_that_cannot_help_say_why():
    explorer = explore.smoothing()
    first = dict(explorer.values)
    for button, words in [("solve", "Try a larger ε"), ("halve ε and solve", "already 0")]:
        explorer.press(button)
        assert words in explorer.message and explorer.values == first


def cart(cost, distance, time):
    ends = {x: 0, v: 0}, {x: distance, v: 0}
    controls = [ol.Bounded(u, -1, 1)]
    return ol.Problem({x: v, v: u}, controls, *ends, running_cost=cost, final_time=time)


def test_problem_1():
    throttles = np.linspace(0, 1, 4001)[:, None]
    worth = np.array([0.59, 0.61, 1.1, 1.39, 1.41])
    gain = throttles * (worth - 1) + 0.4 * throttles * (1 - throttles)
    best = throttles[gain.argmax(axis=0), 0]
    assert ((best > 0) & (best < 1)).tolist() == [False, True, True, True, False]
    assert best[2] == pytest.approx(5 / 8)


def test_problem_2():
    step, after = sp.symbols("step after")
    (factor,) = sp.solve(after - 1 - step * (1 + after) / 2, after)
    assert sp.simplify(factor - (2 + step) / (2 - step)) == 0
    assert sp.series(factor - sp.exp(step), step, n=4).removeO() == step**3 / 12


def test_problems_3_and_4():
    distance, time = 1.3, 3.1
    best = ol.solve(cart(abs(u), distance, time), [1, 1.5])
    coast = np.sqrt(time**2 - 4 * distance)
    assert best.cost == pytest.approx(time - coast)
    assert best.guess == pytest.approx([2 / coast, time / coast])


def test_problem_5():
    distance, time = 1.3, 30
    times = np.linspace(0, time, 101)
    thrust = ol.solve(cart(u**2, distance, time), [0.001, 0.01]).at(times)[u]
    assert thrust == pytest.approx(6 * distance / time**2 * (1 - 2 * times / time), abs=1e-9)
    fuel = np.trapezoid(np.abs(thrust), times)
    assert fuel == pytest.approx(3 * distance / time)
    assert fuel / (time - np.sqrt(time**2 - 4 * distance)) == pytest.approx(1.5, rel=2e-3)
