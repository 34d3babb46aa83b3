"""Lesson 15: its numbers, its explorers' tasks, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

import orbitlab as ol
from orbitlab.missions.ceiling import Turn, best_turn
from orbitlab.views.explorers import constraints as explore
from tools.try_lesson import run

x, v, u, t, height = sp.symbols("x v u t l")


def cart(constraint, **rest):
    statement = {"running_cost": u**2 / 2, "final_time": 1, "constraints": [constraint], **rest}
    return ol.Problem({x: v, v: u}, [ol.Free(u)], {x: 0, v: 1}, {x: 0, v: -1}, **statement)


@pytest.mark.parametrize("ceiling", [0.3, 0.2, 1 / 9])
def test_the_closed_form_is_the_solvers_flight(ceiling):
    best, turn = ol.solve(cart(x <= height, parameters={height: ceiling})), best_turn(ceiling)
    path = best.at(np.linspace(0, 1, 12))
    assert turn.cost == pytest.approx(best.cost)
    assert np.allclose(turn.at(path.t), [path[x], path[u], path["psi_x"]], atol=1e-6)


@pytest.mark.parametrize("entry", [0.15, 0.4, 0.5])
def test_a_turn_that_is_not_optimal_still_flies(entry):
    turn = Turn(0.1, entry)

    def integral(f):
        return quad(lambda time: f(time, turn.at(time)[1]), 0, 1, points=[entry, 1 - entry])[0]

    assert integral(lambda time, push: push**2 / 2) == pytest.approx(turn.cost)
    assert integral(lambda time, push: push) == pytest.approx(-2)
    assert integral(lambda time, push: (1 - time) * push) == pytest.approx(-1)


@pytest.mark.parametrize("ceiling", [0.04, 0.1, 0.1234, 0.15])
def test_the_best_entry_can_be_found_by_hand(ceiling):
    explorer = explore.entry(ceiling)
    assert "later entry" in explorer.message
    explorer.set(entry=0.005 * round(3 * ceiling / 0.005))
    assert "best entry" in explorer.message
    explorer.set(entry=0.49)
    assert "overshoots" in explorer.message


def test_lowering_the_ceiling_passes_through_all_three_structures():
    explorer = explore.lowering()
    assert "does not jump" in explorer.message
    explorer.set(ceiling=0.2)
    assert "2.2400" in explorer.message and "touch" in explorer.message
    assert "η = 9.60" in explorer.message
    explorer.set(ceiling=0.166)
    assert "boundary arc from t = 0.498" in explorer.message


@pytest.mark.slow
def test_the_shipped_numbers():
    shipped = run("15")
    assert "DIFFER" not in shipped["printed"] and "False" not in shipped["printed"]
    assert shipped["heights"].max() > 0.1
    assert shipped["by_hand"][2:] == pytest.approx([0.3, 0.7, 200 / 9, 200 / 9])
    assert shipped["lifted"].cost * shipped["unit_s"] / 2124.6 == pytest.approx(2.3664, abs=1e-4)
    assert shipped["lifted"].structure.kinds == ["free", "touch"] * 3 + ["free"]
    assert shipped["foretold"] == pytest.approx(shipped["measured"], rel=1e-3)
    fuel = [shipped[name].cost for name in ("careless", "landing")]
    assert fuel == pytest.approx([387.88, 398.04], abs=0.005)
    assert shipped["landing"].guess[3] > shipped["careless"].guess[3]


@pytest.mark.slow
def test_the_glide_slope_can_be_moved_to_both_ends():
    explorer = explore.glide_slope()
    assert "burns 398.0 kg" in explorer.message
    for angle, fuel in [(9, "448.3"), (0, "390.4"), (8, "424.8")]:
        explorer.set(angle=angle)
        assert f"burns {fuel} kg" in explorer.message


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("15", ceiling=0.04, floor_alt_km=30, glide_slope_deg=1)
    assert names["by_hand"][2] == pytest.approx(0.12)
    lowest = names["start_km"] / names["lifted"].path["w"].max() - names["earth_km"]
    assert lowest == pytest.approx(30, abs=0.01)
    captions = " ".join(names["captions"])
    assert "floor at 30 km" in captions and "slope of 1° it burns 391.6 kg" in captions


def test_problem_1():
    def order_and_control(c):
        order = 0
        while not c.has(u):
            c, order = c.diff(t) + c.diff(x) * v + c.diff(v) * u, order + 1
        return order, *sp.solve(c, u)

    found = [order_and_control(c) for c in (u * v - 1, x + v - 1, x - t**2)]
    assert found == [(0, 1 / v), (1, -v), (2, 2)]


def test_problem_2():
    turn = best_turn(1 / 9)
    assert (turn.entry, turn.cost, -turn.psi_x) == pytest.approx((1 / 3, 4, 18))
    assert turn.cost - best_turn(1 / 9 + 1 / 900).cost == pytest.approx(4 / 101)


def test_problem_3():
    rest = {"running_cost": x + u**2 / 2, "final_time": 3, "constraints": [x >= 0]}
    best = ol.solve(ol.Problem({x: u}, [ol.Free(u)], {x: 0.5}, {x: 0.5}, **rest))
    arc = best.structure[1]
    assert (arc.start, arc.end, best.cost) == pytest.approx((1, 2, 2 / 3))
    assert best.at(1.5)["mu_1"] == pytest.approx(1)
    assert best.at([1 - 1e-8, 2 + 1e-8])["psi_x"] == pytest.approx([0, 0], abs=1e-6)


def test_problem_4():
    a, gamma = sp.Symbol("a"), np.radians(9)
    across = (1500 - 75 * t - 3.7114 * t**2 / 2) * np.cos(gamma) - (2000 + 100 * t) * np.sin(gamma)
    d = across + a * t**2 / 2
    (least,) = sp.solve(sp.discriminant(d, t), a)
    assert float(least) == pytest.approx(7.11, abs=0.005)


def test_problem_5():
    problem = cart(v <= 2)
    assert list(problem.boundary_arc(v <= 2).entry) == [v - 2, problem.costates[1]]  # so u = 0
    C = sp.Symbol("C", positive=True)
    terms = sp.symbols("c0:5")
    gap = sum(c * t**k for k, c in enumerate(terms)) + C * t**5  # the entry is at t = 0
    gap = gap.subs(sp.solve([gap.diff(t, k).subs(t, 0) for k in range(5)], terms))
    assert gap.subs(t, -1).is_negative and 0 - gap.diff(t, 5) == -120 * C
