"""Lesson 13: its numbers, its explorers' tasks, and its problems on paper."""

import re

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import brentq

from orbitlab.missions.brachistochrone import GRAVITY, cycloid, slide_times
from orbitlab.views.explorers import variations as explore
from tools.try_lesson import run

x, X, epsilon = sp.symbols("x X epsilon", positive=True)
y = sp.Function("y")(x)


def test_the_cycloid_takes_the_time_of_the_benchmark():
    best = cycloid(10, 5)
    assert best.time == pytest.approx(1.8016031225, abs=1e-9)  # the example of Dymos
    share = np.linspace(0, 1, 2001)
    assert slide_times(*best.points(share)) == pytest.approx(best.time * share, abs=1e-4)


@pytest.mark.parametrize(("run_m", "drop_m"), [(10, 5), (20, 2), (5, 10)])
def test_the_best_wire_comes_near_the_cycloid_and_loses(run_m, drop_m):
    bead = explore.bead(run_m, drop_m)
    assert f"takes {np.hypot(run_m, drop_m) * np.sqrt(2 / GRAVITY / drop_m):.4f} s," in bead.message
    bead.press("optimise")
    bead.set(**{name: 0.05 * round(value / 0.05) for name, value in bead.values.items()})
    assert "within 0.1%" in bead.message and float(re.search(r"by (\S+) ms", bead.message)[1]) > 0
    still = bytes(bead.image.value)
    bead.player.frame.value = 50
    assert bytes(bead.image.value) != still


@pytest.mark.parametrize("bulge", [-1, 1, 15])
def test_the_equator_is_beaten_just_past_its_conjugate_point(bulge):
    equator = explore.equator()
    equator.set(length=179, bulge=bulge)
    assert "beaten" not in equator.message
    equator.set(length=182)
    assert "beaten" in equator.message


def test_two_discs_beat_the_shallow_film_where_the_lesson_says():
    def area(b):
        c = brentq(lambda c: c * np.cosh(b / c) - 1, b / 1.2, 1)
        return quad(lambda x: c * np.cosh(x / c) ** 2, -b, b)[0]

    assert brentq(lambda b: area(b) - 1, 0.4, 0.65) == pytest.approx(0.528, abs=5e-4)


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("13", run_m=6, drop_m=8, half_gap=0.62)
    assert names["least_time"] == pytest.approx(cycloid(6, 8).time)
    assert names["least_time"] < names["best_of_pieces"](16) < 1.003 * names["least_time"]
    assert np.abs(names["shot"].residual).max() < 1e-7
    assert "falls all the way" in names["captions"][1]
    assert list(names["conjugate"]["shallow"]) == []
    assert names["conjugate"]["deep"] == pytest.approx([names["meeting"] * names["waists"]["deep"]])
    assert names["changes"]["deep"][[0, -1]].max() < 0 < names["changes"]["shallow"][[0, -1]].min()
    for name, extremal in names["extremals"].items():
        assert extremal.verify().passed
        assert extremal.jacobian[0, 0] == pytest.approx(names["gaps"][name][-1], rel=1e-5)
    shallow, deep = (each.second_order() for each in names["extremals"].values())
    assert (shallow.verdict, deep.verdict) == ("minimum", "not a minimum")
    assert deep.conjugate_time == pytest.approx(names["conjugate"]["deep"][0] + 0.62, abs=1e-6)


def extremal(lagrangian, conditions):
    return sp.dsolve(sp.euler_equations(lagrangian, y, x)[0], y, ics=conditions).rhs


def cost(lagrangian, curve, end=1):
    return sp.integrate(sp.expand(lagrangian.subs(y, curve).doit()), (x, 0, end))


def test_problem_1():
    lagrangian = (y.diff(x) ** 2 + y**2) / 2
    best = extremal(lagrangian, {y.subs(x, 0): 0, y.subs(x, 1): 1})
    assert float(best.subs(x, 0.3)) == pytest.approx(np.sinh(0.3) / np.sinh(1))
    assert float(cost(lagrangian, best)) == pytest.approx(0.5 / np.tanh(1))
    assert cost(lagrangian, x) == sp.Rational(2, 3)


def test_problem_2():
    lagrangian = y.diff(x) ** 2 / 2 + y
    family = extremal(lagrangian, {y.subs(x, 0): 0, y.subs(x, 1): X - 1})
    best = family.subs(X, sp.solve(cost(lagrangian, family).diff(X))[0])
    assert sp.expand(best) == x**2 / 2 - x and cost(lagrangian, best) == sp.Rational(-1, 6)


@pytest.mark.parametrize("first", [0.3, 1.5, 2.8])
def test_problem_3(first):
    phi = first + (np.pi - first) * np.linspace(0, 1, 2001) ** 2
    time = slide_times(2 * (phi - np.sin(phi)), 2 * (np.cos(first) - np.cos(phi)))[-1]
    assert time == pytest.approx(np.pi * np.sqrt(2 / GRAVITY), rel=1e-5)


def test_problem_4():
    lagrangian = (y.diff(x) ** 2 - 4 * y**2) / 2  # quadratic, so it is its own second variation
    gap = extremal(lagrangian, {y.subs(x, 0): 0, y.diff(x).subs(x, 0): 1})
    assert min(sp.solve(gap)) == sp.pi / 2
    assert sp.solve(cost(lagrangian, x * (X - x), X)) == [sp.sqrt(10) / 2]


def test_problem_5():
    u = sp.Symbol("u", real=True)
    excess = u**3 - 1 - (u - 1) * sp.diff(u**3, u).subs(u, 1)
    assert sp.solveset(excess < 0, u, sp.Reals) == sp.Interval.open(-sp.oo, -2)
    needled = epsilon * (-3) ** 3 + (1 - epsilon) * ((1 + 3 * epsilon) / (1 - epsilon)) ** 3
    assert needled.series(epsilon, 0, 2).removeO() == 1 - 16 * epsilon
