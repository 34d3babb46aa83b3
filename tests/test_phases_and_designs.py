"""The search covers a design's whole range, keeps limits across phases, and ends them in time."""

import math

import numpy as np
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab import Angle, Bounded, Free, Problem
from orbitlab.pontryagin.shot import Shot

x, y, v, u, w, t, k, beta = sp.symbols("x y v u w t k beta")
CART = {x: v, v: u}
BOTH = pytest.mark.parametrize("method", [ol.solve, ol.collocate])


@pytest.mark.parametrize("origin", [0, 1000])
def test_a_design_is_tried_on_both_sides(origin):
    """u = k, so J = k^2/2 - k^2, which is least at k = -3."""
    costs = {"running_cost": u**2 / 2, "terminal_cost": -((k - origin) ** 2), "final_time": 1}
    design = {k: (origin - 3, origin + 1)}
    problem = Problem({x: u}, [Free(u)], {x: 0}, {x: k - origin}, **costs, design=design)
    assert ol.solve(problem).cost == pytest.approx(-4.5)


@pytest.mark.parametrize("side", [1, -1])
def test_a_design_angle_and_its_mirror_image(side):
    """The nearest point of the ellipse to (0, 0.3) is (0, 1)."""
    start, end = {x: 2 * sp.cos(k), y: sp.sin(k)}, {x: 0, y: 0.3 * side}
    rest = {"running_cost": (u**2 + w**2) / 2, "design": {k: (-sp.pi, sp.pi)}, "final_time": 1}
    problem = Problem({x: u, y: w}, [Free(u), Free(w)], start, end, **rest)
    assert ol.solve(problem).cost == pytest.approx(0.7**2 / 2)


def test_a_design_with_ten_minima():
    best = -7 * math.pi / 3
    costs = {"running_cost": u**2, "terminal_cost": sp.cos(3 * k) + (k - best) ** 2 / 50}
    problem = Problem({x: u}, [Free(u)], [x], {x: 1}, **costs, design={k: (-10, 10)}, final_time=1)
    assert ol.solve(problem).design[k] == pytest.approx(best)


@pytest.mark.parametrize("shape", [sp.exp(-(w**2)), sp.Max(0, 1 - w**2)])
@BOTH
def test_a_design_in_a_narrow_well(shape, method):
    costs = {"running_cost": u**2, "terminal_cost": k**2 - 90 * shape.subs(w, (k + 8) / 0.01)}
    problem = Problem({x: u}, [Free(u)], [x], {x: 1}, **costs, design={k: (-10, 10)}, final_time=1)
    assert method(problem).design[k] == pytest.approx(-8, abs=1e-4)


def test_a_shallow_well_in_one_design_does_not_hide_a_deep_one_in_another():
    wells = 90 * sp.exp(-(((k + 8) / 0.01) ** 2)) + sp.exp(-(((w - 8) / 0.01) ** 2))
    costs = {"running_cost": u**2, "terminal_cost": k**2 + w**2 - wells}
    design = {k: (-10, 10), w: (-10, 10)}
    problem = Problem({x: u}, [Free(u)], [x], {x: 1}, **costs, design=design, final_time=1)
    assert ol.solve(problem).cost == pytest.approx(1 + 64 - 90, abs=1e-3)


def test_a_limit_stays_with_its_control_and_returns_with_it():
    """psi = 3 and |u| <= 1 give u = 1 wherever there is a u."""
    rest = {"running_cost": (u**2 + w**2) / 2, "constraints": [u**2 + w**2 <= 1], "final_time": 1}
    first = Problem({x: u, y: w}, [Free(u), Free(w)], {x: 0, y: 0}, **rest)
    last = {"running_cost": u**2 / 2, "terminal_cost": -3 * x}
    assert ol.solve(first.then({x: u, y: 0}, **last, final_time=2)).cost == pytest.approx(-5)
    coast = first.then({x: 0, y: 0}, running_cost=0, constraints=[x <= 50], final_time=2)
    again = coast.then({x: u, y: 0}, [Free(u)], **last, final_time=3)
    assert ol.collocate(again).cost == pytest.approx(-5)


def test_a_limit_is_whole_again_once_its_controls_are():
    both, rest = {x: u + w}, {"running_cost": u**2 + w**2, "constraints": [u <= w + 0.25]}
    first = Problem(both, [Free(u), Free(w)], [x], final_time=1, **rest)
    second = first.then({x: u}, running_cost=u**2, final_time=2)
    third = second.then(both, [Free(u), Free(w)], running_cost=u**2 + w**2, final_time=3)
    assert [str(each.constraints) for each in third.statement.phases[1:]] == [
        "(u <= 0.25,)",
        "(u <= w + 0.25,)",
    ]


@pytest.mark.parametrize(
    ("at_first", "meanwhile"), [([u <= w + 1, u <= 1], None), ([u <= w + 1], [u <= 1])]
)
def test_a_stated_limit_is_not_taken_for_what_is_left_of_another(at_first, meanwhile):
    first = Problem({x: u + w}, [Free(u), Free(w)], [x], final_time=1, constraints=at_first)
    second = first.then({x: u}, constraints=meanwhile, final_time=2)
    third = second.then({x: u + w}, [Free(u), Free(w)], final_time=3)
    assert set(map(str, third.statement.phases[-1].constraints)) == {"u <= 1", "u <= w + 1"}


def test_a_limit_is_whole_again_after_its_controls_were_dropped_one_by_one():
    every, limit = [Free(u), Free(v), Free(w)], u <= v + w + 1
    first = Problem({x: u + v + w}, every, [x], final_time=1, constraints=[limit])
    third = first.then({x: u + v}, final_time=2).then({x: u}, final_time=3)
    last = third.then({x: u + v + w}, every, final_time=4)
    assert last.statement.phases[-1].constraints == first.statement.phases[0].constraints


def test_what_is_left_of_a_limit_stays_until_its_own_control_returns():
    every, limits = [Free(u), Free(v), Free(w)], [u <= v + 1, u <= w + 1]
    first = Problem({x: u + v + w}, every, [x], final_time=1, constraints=limits)
    third = first.then({x: u + w}, final_time=2).then(final_time=3)
    assert set(map(str, third.statement.phases[-1].constraints)) == {"u <= 1", "u <= w + 1"}


def test_a_limit_that_was_replaced_does_not_return():
    first = Problem({x: u + w}, [Free(u), Free(w)], [x], final_time=1, constraints=[u <= 1])
    third = first.then(constraints=[u <= w + 1], final_time=2).then({x: u}, final_time=3)
    last = third.then({x: u + w}, [Free(u), Free(w)], final_time=4)
    assert str(last.statement.phases[-1].constraints) == "(u <= w + 1,)"


def test_a_limit_that_returned_with_one_control_does_not_pass_to_another():
    first = Problem({x: u + w}, [Free(u), Free(w)], [x], final_time=1, constraints=[u + w <= 1])
    second = first.then({x: u}, constraints=[u <= 5], final_time=2)
    last = second.then({x: w}, [Free(w)], final_time=3).then({x: u}, [Free(u)], final_time=4)
    assert [str(each.constraints) for each in last.statement.phases[2:]] == [
        "(w <= 1,)",
        "(u <= 5,)",
    ]


def test_a_limit_that_is_tied_to_a_dropped_angle_is_refused():
    rates, controls = {x: u * sp.cos(beta), y: u * sp.sin(beta)}, [Bounded(u, 0, 2), Angle(beta)]
    first = Problem(rates, controls, [x, y], {x: 1}, constraints=[u * sp.sin(beta) <= 1])
    with pytest.raises(ol.InputError, match="ties beta"):
        first.then({x: u, y: 0})


def swing(end, wait):
    """x = sin t until the `end`. The second phase would rather begin with v < 0."""
    first = Problem({x: v, v: -x, y: 0}, [], {x: 0, v: 1, y: 0}, end, running_cost=wait)
    rest = {"running_cost": u**2 / 2, "end": {y: -8}, "final_time": 10}
    return first.then({x: 0, v: 0, y: v + u}, [Free(u)], **rest)


@BOTH
@pytest.mark.parametrize(
    ("end", "wait", "sixths"),
    [([x - 0.5], 0.01, 1), ([x >= 0.5], 0.01, 1), ([x - 0.5, v <= 0], -9, 5)],
)
def test_a_phase_ends_the_first_time_that_its_end_holds(end, wait, sixths, method):
    best = method(swing(end, wait))
    assert best.structure[0].end == pytest.approx(sixths * math.pi / 6, rel=1e-5)
    assert best.verify().passed and best.exact == (method is ol.solve)


def test_a_phase_that_runs_past_its_end_is_rejected():
    late, problem = ol.solve(swing([x - 0.5, v <= 0], 0.01)), swing([x - 0.5], 0.01)
    with pytest.raises(ol.NotConverged, match="ends the first time"):
        ol.solve(problem, late)
    flight = Shot(late.equations.moved(problem), late.vector)
    assert [check.name for check in flight.verify().checks if not check.passed] == [
        "each phase ends the first time that its end holds"
    ]


def test_a_phase_does_not_fly_through_the_surface_that_ends_it():
    first = Problem(CART, [Free(u)], {x: 1, v: -1}, {x: 0}, running_cost=u**2 / 2)
    with pytest.warns(RuntimeWarning, match="direct solution"):
        best = ol.solve(first.then({x: v, v: u / 10}, end={x: 1}, final_time=6))
    path = best.at(np.linspace(0, 6, 6001))
    assert path[x][path.phase == 0].min() > -1e-9 and best.verify().passed


@BOTH
@pytest.mark.parametrize(
    ("start", "end"), [([x, v - 2], x**2 <= 0.25), ([x, v - 2], x), ([v - 2], x)]
)
def test_a_flight_that_is_best_at_no_length_is_named(start, end, method):
    with pytest.raises(ol.NotConverged, match="takes no time"):
        method(Problem(CART, [Bounded(u, -1, 1)], start, [end], running_cost=1))


def test_a_flight_that_gains_by_leaving_its_end_is_flown():
    rates = {x: v, v: u - 1, y: 1}
    hop = Problem(rates, [Bounded(u, 0, 0.5)], {x: 0, v: 1, y: 0}, {x: 0}, terminal_cost=-y)
    assert ol.solve(hop).cost == pytest.approx(-4)


def waiting(price):
    wait = Problem({x: 0}, [], {x: 0}, running_cost=price, time=t)
    return wait.then({x: u}, [Bounded(u, -1, 1)], end={x: 2}, running_cost=1 - sp.sin(t + 0.6) / 2)


@BOTH
def test_a_phase_that_is_best_left_out_is_named(method):
    with pytest.raises(ol.NotConverged, match="Phase 1 is best left out") as caught:
        method(waiting(0.1))
    assert caught.value.history.cost == pytest.approx(2 + (math.cos(2.6) - math.cos(0.6)) / 2, 1e-4)
    first = Problem({x: u}, [Free(u)], {x: 0}, running_cost=u**2)
    with pytest.raises(ol.NotConverged, match="Phase 2 is best left out"):
        method(first.then({x: u / 2}, end={x: 2}, final_time=1))


def test_a_free_start_may_be_best_at_no_length():
    costs = {"running_cost": 0.01, "terminal_cost": (y - 5) ** 2 - 1}
    with pytest.raises(ol.NotConverged, match="takes no time"):
        ol.solve(Problem(CART | {y: 0}, [Bounded(u, -1, 1)], {x: 0, v: 2}, {x: 0}, **costs))


@BOTH
def test_every_phase_may_be_best_at_no_length(method):
    first = Problem({x: u}, [Bounded(u, -1, 1)], {x: 0}, running_cost=1)
    with pytest.raises(ol.NotConverged, match="takes no time"):
        method(first.then(terminal_cost=x**2))


@BOTH
def test_a_bounce_leaves_its_end_and_comes_back(method):
    drop = Problem({x: v, v: -1}, [], {x: 1, v: 0}, {x: 0}, running_cost=1)
    assert method(drop.then(jump={v: -v / 2}, end={x: 0})).cost == pytest.approx(2 * math.sqrt(2))


@pytest.mark.parametrize("end", [[x - 1, v], [x - 1, v <= 0]])
def test_a_last_phase_that_shrinks_below_rounding_is_named(end):
    first = Problem(CART, [Bounded(u, -1, 1)], [x, v], {x: 1}, running_cost=1)
    with pytest.raises(ol.NotConverged, match="Phase 2 is best left out"):
        ol.solve(first.then(end=end))


def test_a_flight_of_no_length_must_keep_the_limits_on_its_controls():
    costs = {"running_cost": 0.1, "terminal_cost": (y - 5) ** 2 + (x - 1) ** 2}
    problem = Problem({x: u, y: 0}, [Bounded(u, -1, 1)], [x], **costs, constraints=[y + u**2 <= 2])
    assert ol.solve(problem).cost == pytest.approx(9.67381, abs=1e-5)


def test_a_least_duration_does_not_end_a_phase():
    wait = Problem({x: 0}, [], {x: 0}, [t >= 1], running_cost=t - 3, time=t)
    best = ol.solve(wait.then({x: u}, [Bounded(u, -1, 1)], end={x: 2}, running_cost=1))
    assert best.cost == pytest.approx(-2.5)


def test_a_phase_that_is_only_short_is_kept():
    wait = Problem({x: 0}, [], {x: 0}, running_cost=1000 * t - 1, time=t)
    best = ol.solve(wait.then({x: u}, [Bounded(u, -1, 1)], end={x: 2}, running_cost=1))
    assert (best.structure[0].end, best.cost) == pytest.approx((0.001, 1.9995))


def test_continuation_into_a_singular_arc_and_out_of_it():
    """Down to 0, rest, and up again: J = 2/3 for any T >= 2."""
    rest = {"running_cost": x**2, "final_time": k, "parameters": {k: 1}}
    first = ol.solve(Problem({x: u}, [Bounded(u, -1, 1)], {x: 1}, {x: 1}, **rest))
    last = ol.continuation(first, k, 3)[-1]
    assert last.cost == pytest.approx(2 / 3) and "singular" in last.structure.kinds
    assert ol.continuation(last, k, 1)[-1].cost == pytest.approx(first.cost)
