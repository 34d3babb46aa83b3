"""Lesson 4: its numbers, the tasks that it sets, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab.missions import circularization
from orbitlab.missions.circularization import thesis
from orbitlab.views.explorers import circularization as explore
from tools.try_lesson import run


def check_any_numbers(names):
    assert "DIFFER" not in names["printed"] and names["matches"].sum() == 163
    assert names["alpha"] == pytest.approx(names["fitted"], rel=1e-3)
    assert np.linalg.norm(names["wrong"].residual) < 1e-10 and not names["wrong"].verify().passed
    assert names["wrong"].cost > 1.1 * names["exact"].cost
    length = thesis.LENGTH_KM
    answer = circularization.solve(
        perigee_alt_km=0.101 * length,
        apogee_alt_km=names["apogee_alt_km"],
        start_true_anomaly_deg=0,
        accel_m_s2=1000 / length,
        body=ol.Body(ol.EARTH.mu_km3_s2, 3 * length),
    )
    assert answer.time_s == pytest.approx(names["exact_time"] * length)
    assert f"{answer.min_alt_km:.0f} km" in names["captions"][4] and not answer.above_surface


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("04")
    check_any_numbers(names)
    assert names["exact_alpha"] == pytest.approx([-0.11007184, 0.11638672, 3.75482299])
    assert names["verdicts"] == ["passes", "passes"]
    for name, error in names["errors"].items():
        assert error[:-1] / error[1:] == pytest.approx(3.7 if name == "T" else 2, abs=0.35)
    psi_w = names["exact"].path["psi_w"]
    assert np.abs(psi_w).max() > 10 * abs(psi_w[0])


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("04", start_speed=7.91, tolerance=0.01, euler_steps=24)
    check_any_numbers(names)
    assert names["apogee_alt_km"] == pytest.approx(679, abs=3)
    assert names["verdicts"] == ["fails", "fails"] and "With 24 steps" in names["captions"][3]


def test_the_difference_step_can_be_recovered():
    explorer = explore.replay()
    assert "reproduced" not in explorer.message
    explorer.controls["increment"].value = 0.4
    assert "1.811), and 163 of the 163" in explorer.message and "reproduced" in explorer.message
    explorer.set(residual="the guess's own")
    assert "(-3.440, -34.954, 2.211)" in explorer.message
    explorer.set(residual="the last probe's")
    explorer.controls["increment"].box.value = 0.401
    assert "163 of" not in explorer.message


def test_a_step_that_was_not_taken_is_not_reported():
    explorer = explore.replay()
    for increment in (0.3, 0.05 + 25 * 0.01):
        explorer.controls["increment"].value = increment
        assert "takes no step" in explorer.message and "primer vector is zero" in explorer.message


def test_problem_1():
    beta = sp.Symbol("beta")
    H, best = 3 * sp.sin(beta) + 4 * sp.cos(beta), sp.atan2(3, 4)
    found = [[f.subs(beta, b) for b in (best, best + sp.pi, sp.pi - best)] for f in (H, H.diff())]
    assert np.array(found, float) == pytest.approx(np.array([[5, -5, -7 / 5], [0, 0, -24 / 5]]))


def test_problem_2():
    radii = 1 / (thesis.FIRST.target[1] + np.array([0.2, -0.2]))
    assert (radii - 3) * thesis.LENGTH_KM == pytest.approx([-2300, 11000], rel=0.005)


def test_problem_3():
    c, N = sp.symbols("c N", positive=True)
    assert sp.limit((1 / sp.cos(c / N) - 1) * N**2, N, sp.oo) == c**2 / 2


@pytest.mark.parametrize(("steps", "growth"), [(32, 1.83), (2000, 1.01)])
def test_problem_4(steps, growth):
    step = np.eye(2) + 2 * np.pi / steps * np.array([[0, 1], [-1, 0]])
    flown = np.linalg.norm(np.linalg.matrix_power(step, steps) @ [0.6, 0.8])
    assert flown == pytest.approx((1 + 4 * np.pi**2 / steps**2) ** (steps / 2))
    assert flown - 1 == pytest.approx(growth - 1, rel=0.01)


def test_problem_5():
    r, v_r, v_phi, h, w, s, psi_h, psi_w, psi_s = sp.symbols("r v_r v_phi h w s psi_h psi_w psi_s")
    slopes = sp.Matrix([r * v_phi, 1 / r, -v_r / (r * v_phi)]).jacobian([v_r, v_phi])
    primer = (slopes.T * sp.Matrix([psi_h, psi_w, psi_s])).subs(
        {r: 1 / w, v_phi: h * w, v_r: -h * s}
    )
    assert sp.expand(h * w * primer - sp.Matrix([-w * psi_s, h * psi_h - s * psi_s])).is_zero_matrix
