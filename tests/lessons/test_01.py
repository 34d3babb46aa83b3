"""Lesson 01: its numbers, the tasks that it sets, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import brentq

import orbitlab as ol
from orbitlab.views.explorers import principle as explore
from tools.try_lesson import run

x, y, v, u, beta = sp.symbols("x y v u beta")


def quickest_climb(height, speed, accel):
    """The first tangent and the time, by quadrature of the linear tangent law."""

    def duration(b):
        return speed / (accel * quad(lambda s: 1 / np.hypot(1, b * (1 - 2 * s)), 0, 1)[0])

    def reached(b):
        lift = quad(lambda s: (1 - s) * np.sin(np.arctan(b * (1 - 2 * s))), 0, 1)[0]
        return accel * duration(b) ** 2 * lift

    b = brentq(lambda b: reached(b) - height, 0.01, 20)
    return b, duration(b)


def check_the_lesson(names):
    assert names["predicted"] == pytest.approx(names["after"].cost - names["before"].cost)
    docked = names["docked"]
    assert docked.residual == pytest.approx([0, 0, 0], abs=1e-8)
    assert [names["saved_by_x"], names["saved_by_v"]] == pytest.approx(docked.at(0).costate)
    assert (names["higher"] - names["lower"]) / 2 == pytest.approx(names["costate"][1])
    assert names["climbed"].verify().passed
    assert names["T"] < names["simple_time"](names["tilt"])
    assert names["printed"].count("formulas agree") == 8


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("01")
    check_the_lesson(names)
    assert names["T"] == pytest.approx(100 * 0.5545708783, rel=1e-9)  # COPS, whose unit is 100 s


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("01", height_m=7000, speed_m_s=350, accel_m_s2=6, distance=2.25)
    check_the_lesson(names)
    b, time = quickest_climb(7000, 350, 6)
    assert "7000 m" in names["captions"][0] and "t = 1.50" in names["captions"][4]
    assert f"{time:.2f} s" in names["captions"][5]
    explorer = names["explorers"][1]
    explorer.set(first=b, last=-b, duration=time)
    assert "arrived" in explorer.message


def test_only_braking_at_the_switch_leaves_no_needle_that_helps():
    explorer = explore.needle()
    for brake in (0.95, 1.05):
        explorer.set(brake=brake)
        assert "some other needle does help" in explorer.message
    explorer.set(tau=1)
    assert "not the best" in explorer.message
    explorer.set(brake=1)
    assert "No needle helps" in explorer.message


@pytest.mark.parametrize("numbers", [(5000, 450, 10), (2000, 600, 5), (8000, 300, 15)])
def test_the_climb_can_be_finished_on_the_sliders_notches(numbers):
    explorer = explore.climb(*numbers)
    assert "arrived" not in explorer.message and "level" not in explorer.message
    explorer.set(last=-explorer.values["first"])
    assert "ends level" in explorer.message
    b, time = quickest_climb(*numbers)
    explorer.press("reset")
    step = explorer.controls["first"].step
    b = step * round(b / step)
    notches = {"first": b, "last": -b, "duration": round(time, 1)}
    assert all(each.min < notches[name] < each.max for name, each in explorer.controls.items())
    explorer.set(**notches)
    assert "you have arrived" in explorer.message


def test_problem_1():
    nu, c = sp.symbols("nu c")
    cost, g = (x**2 + y**2) / 2, 3 * x + 4 * y - c
    best = sp.solve([(cost - nu * g).diff(each) for each in (x, y, nu)], [x, y, nu])
    assert best == {x: 3 * c / 25, y: 4 * c / 25, nu: c / 25} and cost.subs(best) == c**2 / 50


@pytest.mark.parametrize(("c", "switches"), [(0.7, [2.3]), (3.5, [])])
def test_problem_2(c, switches):
    price = sp.Symbol("c")
    ferry = ol.Problem(
        {x: v, v: u},
        [ol.Bounded(u, -1, 1)],
        {x: 0, v: 0},
        terminal_cost=price * v - x,
        final_time=3,
        parameters={price: c},
    )
    best = ol.solve(ferry, [2, 1])
    assert best.path["psi_v"] == pytest.approx(3 - c - best.path.t, abs=1e-8)
    assert list(best.switch_times) == pytest.approx(switches) and best.end[u] == -1


def test_problem_3():
    costs = {"terminal_cost": x**2 / 2, "running_cost": u**2 / 2}
    best = ol.solve(ol.Problem({x: u}, [ol.Free(u)], {x: 3}, final_time=4, **costs), [1])
    assert best.path[u] == pytest.approx(-3 / (1 + 4))
    assert best.cost == pytest.approx(3**2 / (2 + 2 * 4))


def test_problem_4():
    dynamics = {x: 0.6 + sp.cos(beta), y: sp.sin(beta)}
    boat = ol.Problem(dynamics, [ol.Angle(beta)], {x: 0, y: 0}, [x + y - 5], running_cost=1)
    best = ol.solve(boat, [1, 0.5, 2])
    assert best.guess == pytest.approx(np.array([1, 1, 5]) / (0.6 + np.sqrt(2)))
    assert best.path[beta] == pytest.approx(np.pi / 4)


def test_problem_5():
    T = sp.Symbol("duration")
    swing = ol.Problem(
        {x: v, v: u - x},
        [ol.Bounded(u, -1, 1)],
        {x: 0, v: 0},
        terminal_cost=-x,
        final_time=T,
        parameters={T: 1.5 * np.pi},
    )
    best = ol.solve(swing, [0.3, -0.5])
    assert best.path["psi_v"] == pytest.approx(np.sin(1.5 * np.pi - best.path.t), abs=1e-8)
    assert list(best.switch_times) == pytest.approx([np.pi / 2]) and best.at(0)[u] == -1
    assert best.end[x] == pytest.approx(3) and best.path.hamiltonian == pytest.approx(1)
    longer = ol.solve(swing.with_parameters(duration=1.5 * np.pi + 1e-3), best.guess)
    assert (longer.end[x] - 3) / 1e-3 == pytest.approx(1, rel=1e-4)
