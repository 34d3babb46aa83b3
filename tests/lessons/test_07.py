"""Lesson 7: its numbers, its explorers' tasks, and its problems on paper."""

import numpy as np
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab.missions import low_thrust
from orbitlab.missions.low_thrust.model import full_guess
from orbitlab.views.explorers import low_thrust as explore
from tools.try_lesson import run

FREE_TIME = "fly for the time T"


@pytest.fixture(scope="module")
def maps():
    return explore.shooting_parameters()


@pytest.fixture
def explorer(maps):
    maps.press("reset")
    return maps


def check_what_holds_for_all_numbers(names):
    known, best = names["known"], names["best"]
    expected = names["guess"](known.accel, known.beta0, known.q, known.time)
    assert best.guess == pytest.approx(expected, abs=1e-7)
    assert names["climb_time"] == pytest.approx(best.final_time * names["top"] ** 1.5)
    assert 1 < names["steered"].final_time / names["spiral_time"] < 1.03
    assert names["dive"].verify().passed and names["dive"].cost > names["direct"].time
    assert names["direct"].q < 0 and "not a minimum" in names["printed"]
    assert names["printed"].count("formulas agree") == 4
    assert names["wins"][0] < names["wins"][1]


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("07")
    check_what_holds_for_all_numbers(names)
    assert names["best"].final_time == pytest.approx(1.25279498)
    assert "finds no root" in names["printed"]
    assert all(each.converged for each in names["free"])
    assert names["dips"].sum() > 1 and names["same"].all()
    too_small, too_large = names["misses"].T
    assert too_small[:-1] / too_small[1:] == pytest.approx([10, 10], rel=0.1)
    assert too_large.min() > 0.5


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("07", final_radius=0.7, accel=0.101, mass_kg=600, thrust_n=0.3, target_au=2.77)
    check_what_holds_for_all_numbers(names)
    assert names["best"].end["r"] == pytest.approx(0.7)
    assert "r = 0.7 " in names["captions"][2] and "600 kg" in names["captions"][5]
    assert names["trip"].transfer.final_radius == 2.77
    flight, maps = names["explorers"]
    assert f"T = {names['best'].final_time:.3f}" in flight.message
    maps.set(rule=FREE_TIME)
    maps.press("30 Newton steps")
    assert maps.values["time"] == pytest.approx(names["best"].final_time)


def test_the_flight_plays_and_follows_its_sliders():
    explorer = explore.flight()
    first = bytes(explorer.image.value)
    explorer.player.frame.value = 100
    assert explorer.player.words.value == "t = 1.25" and bytes(explorer.image.value) != first
    explorer.controls["accel"].box.value = 0.045
    assert "over 0.9" in explorer.message
    explorer.controls["accel"].box.value = 0.04
    assert "over 1.0" in explorer.message
    explorer.set(final_radius=1)
    assert "nowhere to go" in explorer.message


def test_a_failure_of_newton_is_told_and_leaves_the_guess(explorer):
    explorer.set(beta0_deg=248.5, size=0.3)
    explorer.press("30 Newton steps")
    assert explorer.message.startswith("It failed.")
    assert (explorer.values["beta0_deg"], explorer.values["size"]) == (248.5, 0.3)
    explorer.press("one Newton step")
    assert "fail" in explorer.message
    assert explorer.controls["size"].value == explorer.values["size"]


def test_a_click_in_the_grey_region_defeats_only_the_stopping_rule(explorer):
    for axes, (angle, size) in zip(explorer.clicks, [(220, 0.4), (236, 0.65)], strict=True):
        explorer.click(axes, angle, size)
        assert (explorer.values["beta0_deg"], explorer.values["size"]) == (angle, size)
    assert "No residual" in explorer.message
    explorer.press("30 Newton steps")
    assert explorer.message.startswith("It failed.")
    explorer.set(rule=FREE_TIME)
    explorer.press("30 Newton steps")
    assert "it arrives." in explorer.message
    explorer.press("one Newton step")
    assert "already a root" in explorer.message


def test_the_middle_map_follows_the_time(explorer):
    mesh = list(explorer.clicks)[1].collections[0]
    before = np.nanmin(mesh.get_array())
    explorer.set(time=1.2528)
    assert np.nanmin(mesh.get_array()) < before / 2


def test_the_stopping_rule_takes_the_first_of_three_close_crossings():
    case, beta0, size = {"final_radius": 0.6, "accel": 0.101}, 3.54135428, 1.031166
    shot = ol.shoot(low_thrust.problem(**case), full_guess(0.101, beta0, -1 / size, 3), rtol=1e-12)
    path = shot.at(np.linspace(2.7, 3, 3001))
    first, _, _ = np.flatnonzero(np.diff(path["r"] > 0.6))
    miss = low_thrust.crossing_residual(**case, beta0=beta0, size=size)
    assert miss == pytest.approx([path["v_r"][first], path["v_phi"][first] - 0.6**-0.5], abs=1e-4)


def test_with_a_weak_engine_the_stopping_rule_stalls_on_the_edge_of_the_cliff():
    with pytest.raises(ol.NotConverged) as caught:
        low_thrust.newton_crossing(final_radius=0.6, accel=0.101, guess=[3.568051, 0.98536])
    radial, sideways = np.abs(caught.value.history.residuals[-1])
    assert radial < 2e-5 and 1e-4 < sideways < 1e-2


def test_the_dash_time_is_its_two_integrals():
    xi, top, accel = sp.Symbol("xi"), 3, 0.7
    push = sp.Integral(2 / (1 - xi**2) ** 2, (xi, 0, np.sqrt((top - 1) / (2 * top))))
    brake = sp.Integral(2 / (1 + xi**2) ** 2, (xi, 0, np.sqrt((top - 1) / 2)))
    time = float((push + top**1.5 * brake).evalf()) / np.sqrt(2 * accel)
    assert low_thrust.dash_time(final_radius=top, accel=accel) == pytest.approx(time)


def test_problem_1():
    r, a = sp.Symbol("r", positive=True), sp.Rational(1, 50)
    rates = [1, r ** sp.Rational(-3, 2), a / r**2]
    totals = [sp.integrate(each * sp.sqrt(r) / (2 * a), (r, 1, 9)) for each in rates]
    assert list(map(float, totals)) == pytest.approx([1300 / 3, 50 * np.log(3), 2 / 3])


def test_problem_2():
    up, down = (low_thrust.solve(final_radius=end, accel=0.2) for end in (9 / 4, 4 / 9))
    assert np.abs(down.shot.residual).max() < 1e-7
    assert (down.time / up.time, down.delta_v / up.delta_v) == pytest.approx((8 / 27, 3 / 2))


def test_problem_3():
    flight = low_thrust.solve(final_radius=1.5, accel=0.3)
    rate = np.diff(flight.shot.at([0, 1e-5])["beta"])[0] / 1e-5
    answer = 1 + np.sin(flight.beta0) ** 2 - flight.q * np.cos(flight.beta0)
    assert rate == pytest.approx(answer, rel=1e-3)


def test_problem_4():
    b, delta = sp.symbols("b delta", positive=True)
    chi = sp.sqrt(2 * b * delta)
    step = -chi / chi.diff(delta)
    assert delta + step == -delta
    assert sp.simplify(chi / chi.subs(delta, delta + step / 4)) == sp.sqrt(2)


def test_problem_5():
    flight = low_thrust.solve(final_radius=0.5, accel=0.1)
    path = flight.path
    values = path["r"] * path["psi_r"] - np.sum(path.state[2:] * path.costate[2:], axis=0) / 2
    assert 2 / 3 * (values - values[0]) == pytest.approx(path.t, abs=1e-7)
