"""Bad input is refused at once, by name, and a failure is never returned as an answer."""

import math

import numpy as np
import pytest
import sympy as sp
from textbook import beta, double_integrator, max_radius, r, t, u, v, v_phi, v_r, x

import orbitlab as ol
from orbitlab.numerics.continuation import follow
from orbitlab.numerics.newton import Outcome, newton

k, other = sp.symbols("k other")
STEERED = {"dynamics": {x: v, v: k * sp.cos(beta)}, "controls": [ol.Angle(beta)]}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"dynamics": {x: v, v: k * u}}, r"dynamics\[v\] uses k"),
        ({"dynamics": {x: v, v: t * u}}, "uses t.*as time"),
        ({"dynamics": {x: sp.Symbol("v", real=True), v: u}}, "assumptions"),
        ({"dynamics": {x: v, v: math.nan * u}}, r"dynamics\[v\]"),
        ({"dynamics": {x: "v", v: u}}, r"dynamics\[x\]"),
        ({"dynamics": {x: v, v: u + sp.Function("drag")(v)}}, "drag"),
        ({"dynamics": {x: v, v: u - sp.sign(v)}}, "continuous"),
        ({"dynamics": [v, u]}, "dynamics"),
        ({"dynamics": {"x": v, v: u}}, "dynamics"),
        ({"controls": [u]}, "controls"),
        ({"controls": [ol.Bounded(u, -1, 1), ol.Free(other)]}, "controls: other"),
        ({"controls": [ol.Bounded(v, -1, 1)]}, "v is declared twice"),
        ({"controls": [ol.Bounded(u, -1, x)]}, "controls: the bound"),
        ({"controls": [ol.Bounded(u, 0, k)], "parameters": {k: -1}}, "k = -1"),
        ({"controls": [ol.Free(u)]}, "controls: H has no maximum"),
        ({"controls": [ol.Angle(u)]}, "controls: u appears outside sin and cos"),
        ({"controls": [ol.Free(u)], "running_cost": k * u**2, "parameters": {k: -1}}, "k = -1"),
        (STEERED | {"parameters": {k: math.nan}}, "parameter k"),
        ({"start": {x: math.inf, v: 0}}, r"start\[x\]"),
        ({"start": {x: 0, v: 0, other: 1}}, "start gives other"),
        ({"start": {x: sp.sqrt(k), v: 0}, "parameters": {k: -1}}, r"start\[x\]"),
        ({"end": [x, v, x + v]}, "end has 3 conditions"),
        ({"end": [x, 2 * x - 1]}, "end has conditions that repeat"),
        ({"end": [x**2 + v**2 - 1, (x**2 + v**2) ** 2 - 1]}, "end has conditions that repeat"),
        ({"end": [x == 0]}, "end holds True or False"),
        ({"start": [x > 0]}, "start takes equalities"),
        ({"end": [u]}, r"end\[0\] uses u"),
        ({"end": [1]}, "end"),
        ({"end": x}, "end must be a list"),
        ({"terminal_cost": other}, "terminal_cost uses other"),
        ({"final_time": -1}, "final_time"),
        ({"final_time": math.nan}, "final_time"),
        ({"time": "t"}, "time"),
        ({"scales": {x: 0}}, "scales"),
        ({"scales": {other: 1}}, "scales"),
    ],
)
def test_a_bad_statement(changes, named):
    with pytest.raises(ol.InputError, match=named):
        ol.shoot(double_integrator(**changes), [1, 1, 2])


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda p: ol.solve(p, [1, 2]), "guess.*psi_r, psi_v_r, psi_v_phi"),
        (lambda p: ol.solve(p, [1, math.nan, 1]), "guess"),
        (lambda p: ol.solve(p, [[1, 1, 1]]), "guess"),
        (lambda p: ol.solve(p, "1, 1, 1"), "guess"),
        (lambda p: ol.solve(p, [1j, 1, 1]), "guess"),
        (lambda p: ol.solve(p, {"psi_r": 1}), "guess must give"),
        (lambda p: ol.solve(p, [1, 0, 0]), "guess gives no steering direction"),
        (lambda p: ol.shoot(p, [0, 0, 0]), "guess gives no steering direction"),
        (lambda p: ol.shoot(p), "guess"),
        (lambda p: ol.solve(double_integrator(), [0, 0, 2]), "guess gives no steering direction"),
        (lambda p: ol.solve(double_integrator(), [1, 1, -2]), "guess.*final time"),
        (lambda p: ol.solve("transfer", [1, 1, 1]), "problem"),
        (lambda p: ol.solve(p, [1, 1, 1], jacobian="fast"), "jacobian"),
        (lambda p: ol.solve(p, [1, 1, 1], difference_step=1e-3), "difference_step"),
        (lambda p: ol.solve(p, [1, 1, 1], tolerance=math.nan), "tolerance"),
        (lambda p: ol.solve(p, [1, 1, 1], max_iterations=0), "max_iterations"),
        (lambda p: ol.solve(p, [1, 1, 1], halving="yes"), "halving"),
        (lambda p: ol.solve(p, [1, 1, 1], rtol=0), "rtol"),
        (lambda p: ol.solve_many(p, np.ones((4, 2))), "guesses"),
        (lambda p: ol.shoot(p, [1, 1, 1], until=other), "until uses other"),
        (lambda p: ol.shoot(p, [1, 1, 1]).at(4), "times"),
        (lambda p: ol.shoot(p, [1, 1, 1]).path["mass"], "mass"),
        (lambda p: p.with_parameters(k=1), "k is not among the parameters"),
        (lambda p: p.with_control({u: 1}), "control must give"),
        (lambda p: p.with_control({beta: k}), "uses k"),
        (lambda p: p.abnormal(adjusting=k), "adjusting"),
        (lambda p: ol.Bounded(u, 1, -1), "low must be below high"),
        (lambda p: ol.Direction(u), "Direction"),
        (lambda p: ol.Body(-1, 1), "mu_km3_s2"),
    ],
)
def test_a_bad_call(call, named):
    with pytest.raises(ol.InputError, match=named):
        call(max_radius())


@pytest.mark.parametrize("halving", [True, False])
def test_an_unreachable_end_is_a_failure_with_a_history(halving):
    too_far = max_radius(end=[v_r, v_phi - 1 / sp.sqrt(r), r - 3])
    with pytest.raises(ol.NotConverged, match="Newton's method") as failure:
        ol.solve(too_far, [1, 0.5, 1], halving=halving)
    assert not failure.value.history.converged
    assert failure.value.history.guesses[0] == pytest.approx([1, 0.5, 1])


@pytest.mark.parametrize("halving", [True, False])
def test_whatever_a_wild_guess_returns_is_an_extremal(halving):
    random, returned = np.random.default_rng(2), 0
    for guess in [2, 1, 2] + random.normal(size=(60, 3)) * 10 ** random.uniform(-2, 3, (60, 1)):
        try:
            best = ol.solve(max_radius(), guess, halving=halving)
        except ol.NotConverged:
            continue
        returned += 1
        assert np.abs(best.residual).max() < 1e-9
    assert 0 < returned < 60


def failed_checks(shot):
    return {check.name for check in shot.verify().checks if not check.passed}


def test_verify_fails_a_perturbed_answer():
    best = ol.solve(max_radius(), [1, 0.5, 1])
    assert "the end conditions hold" in failed_checks(
        ol.shoot(best.problem, best.guess + [0, 1e-4, 0])
    )
    # A longer costate flies the same path, and only transversality can tell.
    assert failed_checks(ol.shoot(best.problem, 1.001 * best.guess)) == {"transversality holds"}
    assert failed_checks(ol.shoot(double_integrator(), [2, 2, 2])) == {"transversality holds"}


def test_verify_fails_a_coarse_integration_and_a_forbidden_control():
    coarse = ol.solve(max_radius(), [1, 0.5, 1], rtol=1e-3, tolerance=1e-4)
    assert "another integrator flies the same path" in failed_checks(coarse)
    too_strong = double_integrator().with_control({u: 4 * sp.sign(sp.Symbol("psi_v"))})
    assert failed_checks(ol.shoot(too_strong, [0.5, 0.25, 1])) == {"the control maximises H"}


def test_newton_on_any_function():
    assert newton(lambda a: a**2 - 2, 1).guesses[-1] == pytest.approx(math.sqrt(2))
    assert newton(np.arctan, 3, jacobian=lambda a: 1 / (1 + a**2)).fractions[1] < 1
    for residual, options, outcome in [
        (np.arctan, {"halving": False, "max_iterations": 3}, Outcome.OUT_OF_ITERATIONS),
        (lambda a: a**2 + 1, {}, Outcome.STALLED),
        (lambda a: np.sqrt(-a), {}, Outcome.UNDEFINED),
    ]:
        with pytest.raises(ol.NotConverged) as failure:
            newton(residual, 3, **options)
        assert failure.value.history.outcome == outcome


def test_continuation_follows_a_family_and_reports_its_fold():
    def correct(value, guess):
        return newton(lambda a: a**2 - value, guess, max_iterations=8).guesses[-1]

    *_, (value, root) = follow(correct, np.array([-1.0]), 1, 400)
    assert (value, root[0]) == pytest.approx((400, -20))
    with pytest.raises(ol.NotConverged, match="no further than"):
        list(follow(correct, np.array([1.0]), 1, -1))
