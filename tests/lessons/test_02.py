"""Lesson 02: its numbers, the tasks that it sets, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab.missions import max_radius
from orbitlab.missions.max_radius import beta, r, v_phi, v_r
from orbitlab.numerics.newton import newton
from orbitlab.views.explorers import transfer as explore
from tools.try_lesson import run

x, v, u = sp.symbols("x v u")


def check_the_lesson(names):
    best = names["best"]
    assert names["printed"].count("formulas agree") == 7
    assert names["newton"](names["rest_to_rest"], [0, 0], 1)[-1] == pytest.approx([12, 6])
    assert names["by_hand"][-1] == pytest.approx(best.guess, rel=1e-7) and best.verify().passed
    assert 1e-10 < names["steps"][np.argmin(names["errors"])] < 1e-5
    assert not names["plain"].converged and names["halved"].converged
    full, halving = (ends.converged.mean() for ends in names["maps"].values())
    assert 5 * full < halving < names["rivals"]["with the dogleg"].converged.mean()
    assert names["runs"]["dogleg"].guesses[-1] == pytest.approx(best.guess)


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("02")
    check_the_lesson(names)
    assert -names["best"].cost == pytest.approx(1.5252777006, rel=1e-9)
    assert 1e-7 < min(names["errors"]) < 1e-5
    assert names["maps"]["with halving"].converged.mean() < 0.5
    assert 0.85 < names["rivals"]["with the dogleg"].converged.mean() < 0.95
    assert "stalled" in names["runs"]["halving"].summary
    canonical, in_m_s = map(float, names["rows"][1][1:])
    assert canonical > 8 and in_m_s < 1


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("02", accel=0.11, mass_flow=0.03, final_time=2.9)
    check_the_lesson(names)
    radius = max_radius.solve(0.11, 0.03, 2.9).end[r]
    assert f"{radius:.6f} AU" in names["captions"][5]
    (explorer,) = names["explorers"]
    explorer.press("solve")
    assert f"{radius:.3f} to {radius:.3f} AU" in explorer.message


@pytest.mark.slow
def test_the_explorers_tasks():
    explorer = explore.costates()
    for _ in range(8):
        explorer.press("one Newton step")
    assert "this is an extremal" in explorer.message

    said = []
    for length in (2, 1):
        explorer.set(psi_r=length, psi_v_r=length / 2, psi_v_phi=length)
        said.append(explorer.message.split("|χ|"))
    assert said[0][0] == said[1][0] and said[0][1] != said[1][1]


def test_the_sliders_show_a_guess_that_newton_threw_far_away():
    explorer = explore.costates()
    explorer.set(psi_r=0, psi_v_r=3, psi_v_phi=2)
    explorer.press("one Newton step")
    shown = {name: each.value for name, each in explorer.controls.items()}
    assert shown == pytest.approx(explorer.values) and shown["psi_r"] < -30


def test_the_dogleg_of_the_sketch():
    a, chi = np.diag([0.2, 1]), np.array([-0.8, -1])
    full, d = np.linalg.solve(a, -chi), -a.T @ chi
    cauchy = d * (d @ d) / np.sum((a @ d) ** 2)
    assert [*full, *cauchy.round(2)] == pytest.approx([4, 1, 0.16, 1.02])
    start = np.array([15.0, 0])  # so that the first radius is 1.5
    history = newton(lambda alpha: chi + a @ (alpha - start), start, method="dogleg")
    assert list(history.norms[:2].round(2)) == [1.28, 0.58]
    assert round(np.linalg.norm(chi + a @ full * history.fractions[1]), 2) == 0.81


def test_problem_1():
    alpha = sp.Symbol("alpha")
    step = alpha - (alpha**2 - 2) / sp.diff(alpha**2 - 2)
    first = step.subs(alpha, 1)
    assert (first, step.subs(alpha, first)) == (sp.Rational(3, 2), sp.Rational(17, 12))
    assert sp.simplify(step - sp.sqrt(2) - (alpha - sp.sqrt(2)) ** 2 / (2 * alpha)) == 0


def test_problem_2():
    d, T, psi_x, psi_v = 5, 3, 0.4, -0.7
    ends = {x: 0, v: 0}, {x: d, v: 0}
    ferry = ol.Problem({x: v, v: u}, [ol.Free(u)], *ends, running_cost=u**2 / 2, final_time=T)
    shot = ol.shoot(ferry, [psi_x, psi_v])
    by_hand = [psi_v * T**2 / 2 - psi_x * T**3 / 6 - d, psi_v * T - psi_x * T**2 / 2]
    assert shot.residual == pytest.approx(by_hand)
    assert np.linalg.det(shot.jacobian) == pytest.approx(T**4 / 12)
    assert ol.solve(ferry, shot.guess).guess == pytest.approx([12 * d / T**3, 6 * d / T**2])


def test_problem_3():
    T = sp.Symbol("duration")
    problem = ol.Problem(
        {x: u},
        [ol.Free(u)],
        {x: 1},
        running_cost=(x**2 + u**2) / 2,
        final_time=T,
        parameters={T: 2},
    )
    assert ol.shoot(problem, [0.3]).residual == pytest.approx([np.sinh(2) + 0.3 * np.cosh(2)])
    assert ol.solve(problem, [0.3]).guess == pytest.approx([-np.tanh(2)])
    assert round(1e-16 * ol.shoot(problem.with_parameters(duration=40), [0]).jacobian.item()) == 12


def test_problem_4():
    phi, psi_phi = sp.symbols("phi psi_phi")
    dynamics = {
        r: v_r,
        v_r: v_phi**2 / r - 1 / r**2 + sp.sin(beta) / 7,
        v_phi: -v_r * v_phi / r + sp.cos(beta) / 7,
        phi: v_phi / r,
    }
    ends = {r: 1, v_r: 0, v_phi: 1, phi: 0}, [v_r, v_phi - 1 / sp.sqrt(r), phi - 2]
    aimed = ol.Problem(dynamics, [ol.Angle(beta)], *ends, terminal_cost=-r, final_time=3)
    before = [*max_radius.problem().costate_equations.values(), 0]
    gains = [
        sp.expand(a - b) for a, b in zip(aimed.costate_equations.values(), before, strict=True)
    ]
    assert gains == [psi_phi * v_phi / r**2, 0, -psi_phi / r, 0]
    assert len(aimed.unknowns) == len(aimed.residual) == 4


@pytest.mark.parametrize("c", [0.9, 1.1])
def test_problem_5(c):
    shot = ol.shoot(max_radius.adjustable(1e-9, 0, 3), [2, c, 2])
    path = shot.path
    assert path["psi_v_r"] == pytest.approx(c * np.cos(path.t), abs=1e-6)
    assert path["psi_v_phi"] == pytest.approx(2 - 2 * c * np.sin(path.t), abs=1e-6)
    assert np.cos(shot.at(np.pi / 2)[beta]) == pytest.approx(-1 if c > 1 else 1)
