"""Lesson 14: its numbers, its explorers' tasks, and its problems on paper."""

import re

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import orbitlab as ol
from orbitlab.missions import impulsive
from orbitlab.views.explorers import primer as explore
from tools.try_lesson import run


def half_period(r_f):
    return np.pi * ((1 + r_f) / 2) ** 1.5


def hohmann_impulses(r_f):
    h = np.sqrt(2 * r_f / (1 + r_f))
    return np.array([h - 1, r_f**-0.5 - h / r_f])


def polar_parts(primer):
    z, p = (each @ [1, 1j] for each in (primer.position, primer.vector))
    return np.unwrap(np.angle(z)), (p * abs(z) / z).real, (p * abs(z) / z).imag


@pytest.mark.parametrize("r_f", [1.1, 1.524, 6, 20])
def test_the_closed_form_is_the_integrated_primer(r_f):
    transfer = impulsive.rendezvous(r_f, np.pi, half_period(r_f))
    angle, *parts = polar_parts(transfer.primer())
    assert transfer.cost == pytest.approx(hohmann_impulses(r_f).sum())
    assert np.allclose(impulsive.hohmann_primer(r_f, angle), parts, atol=1e-6)


def test_the_primer_passes_one_at_the_published_ratio():
    limit = brentq(lambda r_f: impulsive.hohmann_primer(r_f, 2 * np.pi)[1] + 1, 2, 30)
    assert limit == pytest.approx(15.5817, abs=5e-5)
    lengths = np.hypot(*impulsive.hohmann_primer(limit - 1e-3, np.linspace(-7, 10, 5000)))
    assert lengths.max() <= 1 + 1e-12


def test_the_primer_is_the_gradient_of_the_cost():
    two = impulsive.rendezvous(1.524, 4.7, 5)
    primer, impulse, step = two.primer(), np.array([3e-6, -4e-6]), 1e-6
    change = two.with_impulse(primer.t[80], impulse).cost - two.cost
    assert change == pytest.approx(5e-6 - primer.vector[80] @ impulse, rel=1e-3)
    moved = [impulsive.rendezvous(1.524, 4.7, 5, *each).cost for each in step * np.eye(2)]
    slopes = np.hypot(*two.impulses.T) * primer.slope[[0, -1]] * [-1, 1]
    assert (np.array(moved) - two.cost) / step == pytest.approx(slopes, rel=1e-4)


def test_the_optimised_flight_meets_the_conditions_that_were_not_imposed():
    two = impulsive.rendezvous(1.524, np.radians(270), 5)
    primer = two.with_impulse(1.7, 0.003 * two.primer().vector[68]).optimised().primer()
    assert primer.length.max() < 1 + 1e-6
    assert primer.rate[200] == pytest.approx(primer.rate[201], abs=1e-4)
    assert primer.slope[200] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("r_f", "accel"), [(1.2, 0.3), (2, 0.3)])
def test_finite_burns_lose_what_the_primer_foretells(r_f, accel):
    sizes, radii = hohmann_impulses(r_f), np.array([1, r_f])
    k = impulsive.hohmann_primer(r_f, [-1.5 * np.pi, 1.5 * np.pi])[0]
    loss = np.sum(k * (2 - k) * (sizes / accel) ** 2 / radii**3 * sizes / 24)
    assert impulsive.finite_burns(r_f, accel).cost - sizes.sum() == pytest.approx(loss, rel=0.03)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: impulsive.finite_burns(2, 0.01), ol.NotConverged, "too weak"),
        (lambda: impulsive.finite_burns(0.7, 0.1), ol.InputError, "above 1"),
        (lambda: impulsive.rendezvous(2, 270, 5), ol.InputError, "radians"),
        (lambda: impulsive.rendezvous(2, 4, 5, wait=3, early=3), ol.InputError, "some time"),
        (lambda: impulsive.rendezvous(2, 4, 5).optimised(), ol.InputError, "three impulses"),
        (lambda: impulsive.rendezvous(2, 4, 5).with_impulse(6, [0, 1]), ol.InputError, "between"),
    ],
)
def test_what_cannot_be_flown_is_refused(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_the_explorers_tasks_can_be_done():
    hohmann = explore.hohmann()
    hohmann.set(radius=15.5)
    assert "meets Lawden's" in hohmann.message
    hohmann.set(radius=15.6)
    assert "third impulse" in hohmann.message

    midcourse = explore.midcourse()
    midcourse.set(share=0.35, size=0.01)
    assert "a saving of" in midcourse.message and "foretold -0.0222" in midcourse.message
    midcourse.set(turn=90)
    assert "no saving" in midcourse.message and "foretold +0.0100" in midcourse.message
    midcourse.press("optimise")
    assert "cost 0.3430" in midcourse.message and "nowhere passes 1" in midcourse.message
    midcourse.set(sweep=150, duration=3, size=0)
    assert "nowhere passes 1" in midcourse.message

    coasts = explore.coasts()
    assert "Hohmann" not in coasts.message
    coasts.set(wait=0.6, early=0.4)
    assert f"{hohmann_impulses(1.524).sum():.5f}" in coasts.message and "Hohmann" in coasts.message


@pytest.mark.parametrize(("r_f", "enough"), [(1.2, 0.1), (2, 0.8)])
def test_the_burns_shrink_as_the_engine_grows(r_f, enough):
    burns = explore.burns(r_f)
    burns.set(engine=burns.controls["engine"].min)
    assert "The burns last" in burns.message
    assert "less than" not in burns.message
    burns.set(engine=enough)
    first, last, loss = map(float, re.findall(r"\d\.\d+", burns.message)[:3])
    assert [first, last] == pytest.approx(hohmann_impulses(r_f) / enough, rel=0.01)
    assert 0 < loss < 0.01 and "less than 0.01%" in burns.message
    still = bytes(burns.image.value)
    burns.player.frame.value = 50
    assert bytes(burns.image.value) != still


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("14", final_radius=1.9, sweep_deg=290, flight_time=4.5, accel=0.1)
    assert names["first_rate"] == pytest.approx(names["primer"].rate[0], abs=1e-6)
    assert names["true_limit"] == pytest.approx(11.9388, abs=5e-5)
    assert names["hohmann_cost"] == pytest.approx(hohmann_impulses(1.9).sum())
    assert names["hohmann_cost"] < names["three"].cost < names["two"].cost
    assert "290°" in names["captions"][0] and f"{names['two'].cost:.4f}" in names["captions"][3]


def test_problem_1():
    angle = sp.Symbol("angle", positive=True)
    p = sp.Matrix([sp.Rational(6, 5), sp.Rational(-8, 5)])
    assert [10 * (p.dot(n) - 1) for n in (p / p.norm(), sp.Matrix([1, 0]))] == [10, 2]
    assert min(sp.solve(p.norm() * sp.cos(angle) - 1)) == sp.pi / 3


def test_problem_2():
    angle, *parts = polar_parts(impulsive.rendezvous(3, np.pi, half_period(3)).primer(2001))
    found = [np.interp(np.pi / 2, angle, each) for each in parts]
    assert [*found, np.hypot(*found)] == pytest.approx([1 / 4, 7 / 8, 53**0.5 / 8], abs=1e-5)


def test_problem_3():
    t, T, d, s, angle = sp.symbols("t T d s angle", positive=True)
    chord = (1 - s) * sp.Matrix([1, 0]) + s * sp.Matrix([sp.cos(angle), sp.sin(angle)])
    assert sp.simplify(1 - chord.dot(chord) - 2 * s * (1 - s) * (1 - sp.cos(angle))) == 0
    assert -d / T * sp.diff(-(1 - 2 * t / T), t) == sp.diff(2 * d / T, T) == -2 * d / T**2


def test_problem_4():
    t, *state = sp.symbols("t x y v_x v_y", real=True)
    r, v = sp.Matrix(state[:2]), sp.Matrix(state[2:])
    g = -r / r.dot(r) ** sp.Rational(3, 2)

    def rate(vector):
        return vector.diff(t) + vector.jacobian(r) * v + vector.jacobian(v) * g

    p = 2 * r - 3 * t * v
    assert sp.simplify(rate(rate(p)) - g.jacobian(r) * p) == sp.zeros(2, 1)


@pytest.mark.parametrize("v_far", [1.40, 1.43])
def test_problem_5(v_far):
    """Braking by a little, half a lap early, pays just when the primer says so, and by as much."""
    c_1, brake = 1 / np.sqrt(2 + v_far**2), 1e-7
    low = (1 - brake) ** 2 / (2 - (1 - brake) ** 2)
    change = brake + np.sqrt(2 / low + v_far**2) - (1 - brake) / low - (1 / c_1 - 1)
    assert change / brake == pytest.approx(1 - abs(1 - 4 * (1 - c_1)), rel=1e-3)
    assert (change < 0) == (v_far > np.sqrt(2))
