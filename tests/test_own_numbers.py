"""Decisions are taken at a problem's own numbers, and errors are measured against its ranges."""

import math

import numpy as np
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab import Angle, Bounded, Free, Problem

x, y, v, u, w, t, a, k, beta = sp.symbols("x y v u w t a k beta")
CART, EARTH = {x: v, v: u}, 6378137


def line(control, running_cost, terminal_cost=-x, **rest):
    costs = {"running_cost": running_cost, "terminal_cost": terminal_cost}
    return Problem({x: u}, [control], {x: 0}, **costs, final_time=1, **rest)


def solved(problem, guess=None):
    best = ol.solve(problem, guess)
    assert best.exact and best.verify().passed
    return best


@pytest.mark.parametrize("scales", [{}, {x: EARTH}])
def test_a_floor_at_the_earths_surface(scales):
    """Bryson and Denham: J = 4 v^3/(9 l)."""
    rest = {"running_cost": u**2 / 2, "constraints": [x >= EARTH], "final_time": 20}
    ends = {x: EARTH + 10, v: -3}, {x: EARTH + 10, v: 3}
    problem = Problem(CART, [Free(u)], *ends, **rest, scales=scales)
    assert solved(problem).cost == pytest.approx(1.2)
    direct = ol.collocate(problem)
    assert abs(direct.cost - 1.2) < direct.cost_error < 2e-5
    underground = ol.shoot(problem, [0, 0.3])
    assert underground.path[x].min() == pytest.approx(EARTH - 5, abs=1e-3)
    assert [c.name for c in underground.verify().checks if not c.passed] == [f"x >= {EARTH} holds"]
    with pytest.raises(ol.NotConverged, match=f"x >= {EARTH} holds"):
        ol.solve(problem, [0, 0])


@pytest.mark.parametrize(("first", "last"), [(EARTH - 3, EARTH), (0, 3e-12)])
def test_a_craft_that_never_moves_has_not_arrived(first, last):
    rest = {"running_cost": u**2 / (last - first) ** 2, "final_time": 1}
    problem = Problem(CART, [Free(u)], {x: first, v: 0}, {x: last, v: 0}, **rest)
    assert not ol.shoot(problem, [0, 0]).verify().passed
    assert solved(problem, [0, 0]).cost == pytest.approx(12)


@pytest.mark.parametrize("later", [{"jump": {x: x - EARTH}, "final_time": 21}, {"final_time": 3e6}])
def test_a_later_phase_does_not_loosen_a_floor(later):
    def problem(*constraints):
        rest = {"running_cost": u**2 / 2, "constraints": constraints, "final_time": 20}
        dip = Problem(CART, [Free(u)], {x: EARTH + 10, v: -3}, {x: EARTH + 10, v: 3}, **rest)
        return dip.then({x: v, v: 0}, running_cost=0, constraints=[], **later)

    with pytest.raises(ol.NotConverged, match=f"x >= {EARTH} holds"):
        ol.solve(problem(x >= EARTH), ol.solve(problem()))


def test_a_fractional_power_is_flown_through_its_corner():
    rates, rest = {x: v, v: u - v * abs(v) ** 1.5 / 10}, {"running_cost": u**2 / 2, "final_time": 2}
    problem = Problem(rates, [Free(u)], {x: 0, v: 1}, {x: 0, v: -1}, **rest)
    assert solved(problem, [0, -1]).cost == pytest.approx(ol.collocate(problem).cost, rel=1e-5)


def test_a_fractional_power_of_a_state_that_starts_at_zero():
    problem = Problem({x: v, v: u - v**1.5 / 5}, [Bounded(u, 0, 1)], [x, v], {x: 1}, running_cost=1)
    assert ol.collocate(problem).verify().passed


def test_a_parameter_may_switch_a_term_off():
    problem = line(Bounded(u, -2, 2), u**2 + sp.exp(a * u + 1), parameters={a: 0})
    assert solved(problem).cost == pytest.approx(math.e - 0.25)


def test_the_far_tail_of_a_step_keeps_its_value():
    problem = line(Free(u), u**2 / (1 + sp.exp(40 + t)) ** 0.1, time=t)
    assert solved(problem, [1]).cost == pytest.approx(-2.5 * (math.exp(4.1) - math.exp(4)))


@pytest.mark.parametrize(
    "penalty",
    [
        sp.Piecewise(((x**2 - 1) ** 2, x**2 > 1), (0, True)),
        sp.Piecewise((sp.sin(x - 1) ** 2, sp.sin(x - 1) > 0), (0, True)),
        sp.Piecewise(((x / 3.3 - 1) ** 4.256, x > 3.3), (0, True)),
        sp.Piecewise((0, abs(x) < 1), (abs(x) - 1, True)),
        sp.Piecewise((0, x < t), (x - t, x < t + 1), (1, True)),
        sp.Piecewise((1, sp.Xor(t > 2, t > 3)), (0, True)),
    ],
)
def test_pieces_that_meet_are_accepted(penalty):
    assert solved(line(Free(u), u**2 + penalty, penalty - x, time=t)).cost == pytest.approx(-0.25)


def test_a_start_just_above_a_far_floor_is_not_on_it():
    rest = {"running_cost": u**2, "constraints": [x >= EARTH], "final_time": 1}
    problem = Problem(CART, [Free(u)], {x: EARTH + 0.01, v: -0.001}, **rest)
    assert solved(problem, [0, 0]).cost == pytest.approx(0)


@pytest.mark.parametrize("bound", [1, 3, 9, 12])
def test_a_bound_that_is_a_parameter(bound):
    """H = u/2 - u^2 + u^3/10 is concave up to u = 10/3, and beats its peak from about 9.5."""
    problem = line(Bounded(u, 0, a), u**2 - u**3 / 10, -x / 2, parameters={a: 1})
    costs = [each**2 - each**3 / 10 - each / 2 for each in ((2 - 3.4**0.5) / 0.6, bound)]
    assert solved(problem.with_parameters(a=bound), [0.5]).cost == pytest.approx(min(costs))


def test_a_parameter_may_change_the_form_of_the_law():
    problem = line(Bounded(u, -1, 2), k * u**2, x, parameters={k: 1})
    costs = [solved(problem.with_parameters(k=each), [-1]).cost for each in (1, -1, 2, -3)]
    assert costs == pytest.approx([-0.25, -2, -0.125, -10])
    assert problem.with_parameters(k=2).system is problem.system

    rates = {x: k * sp.cos(beta), y: k * sp.sin(beta)}
    boat = Problem(rates, [Angle(beta)], [x, y], {x: 3, y: 4}, running_cost=1, parameters={k: 1})
    for speed in (1, -1):
        assert solved(boat.with_parameters(k=speed), [0.5, 0.7, 4]).cost == pytest.approx(5)


def test_a_state_may_make_h_convex():
    rest = {"running_cost": y * u**4, "terminal_cost": x, "final_time": 1}
    problem = Problem({x: u, y: 0}, [Bounded(u, -1, 2)], {x: 0, y: -1}, **rest)
    assert solved(problem, [-1, 0]).cost == pytest.approx(-14)


def test_a_saturating_cost():
    """The pole at u = -0.6 is outside the bounds."""
    cost = -(u - 0.15) / (u + 0.6)
    problem = Problem({x: -u - 0.4 * x}, [Bounded(u, 0, 1)], {x: 1}, {x: 0}, running_cost=cost)
    assert solved(problem).cost == pytest.approx(-0.483402, abs=1e-6)


@pytest.mark.parametrize(
    ("low", "high", "cost"),
    [
        (0, 4, 2 * u - sp.sqrt(u)),
        (0, 4, 2 * u - sp.log(u)),
        (0, 1, -sp.log(u * (1 - u))),
        (0, 3, 1 / u + 2 * u),
        (0, 3, u**1.37),
        (-1, 1, -sp.sqrt(1 - u**2)),
        (0, 5, u * sp.log(u)),
    ],
)
def test_costs_that_are_undefined_beyond_a_bound(low, high, cost):
    least = sp.lambdify(u, cost - u)(np.linspace(low, high, 200_001)[1:-1]).min()
    assert solved(line(Bounded(u, low, high), cost), [1]).cost == pytest.approx(least, abs=1e-8)


@pytest.mark.parametrize(
    ("weight", "cost"),
    [
        (sp.Piecewise((1, t < 2)), -1 / 4),
        (sp.Piecewise((sp.log(a), t > 2), (1, True)), -1 / 4),
        (sp.Piecewise((2, a >= 0), (1, True)) * (1 + sp.sign(a)), -1 / 8),
        (sp.Piecewise((2, sp.Eq(a, 0)), (1, True)), -1 / 8),
        (sp.Piecewise((1, sp.Piecewise((t, t < 0.5), (1 - t, True)) < 0.25), (2, True)), -3 / 16),
        (sp.tan(sp.pi / 2 - t - 0.2), math.log(math.cos(1.2) / math.cos(0.2)) / 4),
    ],
)
def test_branches_however_they_are_written(weight, cost):
    problem = line(Free(u), weight * u**2, time=t, parameters={a: 0})
    assert solved(problem, [1]).cost == pytest.approx(cost)
    assert ol.collocate(problem).cost == pytest.approx(cost, rel=1e-5)


def test_a_law_with_an_undefined_branch_compiles():
    """While the control costs nothing, its formula divides by zero in an unused branch."""
    cost = sp.Piecewise((u**2, t < 0.5), (0, True))
    assert solved(line(Bounded(u, 0, 1), cost, time=t), [1]).cost == pytest.approx(-0.625)


@pytest.mark.parametrize(
    "density", [sp.exp(-(x - 6378.0) / 7.2), sp.sqrt(sp.exp((6378.0 - x) / 3.6))]
)
def test_the_earths_atmosphere(density, tmp_path):
    """Sympy writes the first as 5e384 exp(-x/7.2)."""
    rest = {"running_cost": u**2, "final_time": 10, "constraints": [density * v**2 <= 9]}
    best = solved(Problem({x: v, v: u - density * v}, [Free(u)], [x - 6378, v], [x - 6388], **rest))
    assert best.cost == pytest.approx(4.71340404)
    ol.save(best, tmp_path / "best.json")
    assert ol.load(tmp_path / "best.json").cost == pytest.approx(best.cost)


def test_orbit_conditions_in_si():
    v_x, v_y = sp.symbols("v_x v_y")
    mu, r, h = 3.986e14, sp.sqrt(x**2 + y**2), x * v_y - y * v_x
    rates = {x: v_x, y: v_y, v_x: u - mu * x / r**3, v_y: w - mu * y / r**3}
    start, rest = (
        {x: 7e6, y: 0, v_x: 0, v_y: 7546},
        {"running_cost": u**2 + w**2, "final_time": 6000},
    )
    end = [h - 5.5e10, v_y * h / mu - x / r - 0.1, -v_x * h / mu - y / r]
    assert solved(Problem(rates, [Free(u), Free(w)], start, end, **rest)).end[h] == pytest.approx(
        5.5e10
    )
    energy = (v_x**2 + v_y**2) / 2 - mu / r + 2.6e7  # which the other three settle
    with pytest.raises(ol.InputError, match="repeat"):
        Problem(rates, [Free(u), Free(w)], start, [*end, energy], **rest)


def test_conditions_that_fall_together_at_the_problems_own_numbers():
    rest = {"running_cost": u**2 + w**2, "terminal_cost": y, "final_time": 1, "parameters": {k: 0}}
    problem = Problem({x: u, y: w}, [Free(u), Free(w)], [x, y], [x - 1, x - 1 + k * y], **rest)
    assert solved(problem).cost == pytest.approx(0.75)
    with pytest.raises(ol.NotConverged, match="transversality"):
        ol.solve(problem, [1, 1])


def test_pieces_must_meet_at_the_problems_own_numbers():
    problem = line(Free(u), u**2 + sp.Piecewise((k * x, x < 3), (0.3, True)), parameters={k: 0.1})
    assert solved(problem, [1]).cost == pytest.approx(-(1 - 0.9**3) / 1.2)
    with pytest.raises(ol.InputError, match="may jump at x < 3"):
        problem.with_parameters(k=0.2)
    in_a_window = sp.Piecewise((sp.sign(x), (t > 1001) & (t < 1002)), (0, True))
    with pytest.raises(ol.InputError, match="may jump at sign"):
        line(Free(u), u**2 + in_a_window, time=t)


@pytest.mark.parametrize("method", [ol.solve, ol.collocate])
def test_a_terminal_cost_that_jumps_is_refused(method):
    with pytest.raises(ol.InputError, match="terminal_cost may jump at x >= 1"):
        method(line(Free(u), u**2 / 2, sp.Piecewise((0, x >= 1), (5, True))))


def test_a_law_of_ones_own_heeds_the_inequalities():
    law = {u: sp.Symbol("psi_x")}
    assert solved(
        line(Free(u), u**2 / 2, 0, end=[x >= 1]).with_control(law), [1]
    ).cost == pytest.approx(0.5)
    with pytest.raises(ol.NotConverged, match="u <= 0.5 holds"):
        ol.solve(line(Free(u), u**2 / 2, constraints=[u <= 0.5]).with_control(law), [1])
