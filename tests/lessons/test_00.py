"""Lesson 00: its numbers, the tasks that it sets, and its problems on paper."""

import re

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import orbitlab as ol
from orbitlab.missions import max_radius
from orbitlab.missions.max_radius import beta, r, v_phi, v_r
from orbitlab.views.explorers import transfer as explore
from tools.try_lesson import run


def coast(start, outward=0.0, duration=40):
    """A flight in Cartesian axes, with its apsides as events: it owes nothing to the lesson."""

    def rates(t, z):
        radius = np.hypot(*z[:2])
        return [*z[2:], *(z[:2] * (outward / radius - 1 / radius**3))]

    options = {"events": lambda t, z: np.dot(z[:2], z[2:]), "rtol": 1e-10, "atol": 1e-10}
    return solve_ivp(rates, (0, duration), start, "DOP853", **options)


def apsides(flight):
    radii = np.hypot(*flight.y_events[0].T[:2])
    return radii.min(), radii.max()


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("00")
    hohmann = names["fly"](
        [1, 0, 0, 1 + names["first"]], names["half_period"], *[names["zero"]] * 2
    )
    assert hohmann[:3, -1] == pytest.approx([1.524, np.pi, 0], abs=1e-8)
    assert 0 < names["margin"] < 0.002
    assert (names["half_period"] - 3.32) * names["DAYS"] == pytest.approx(66, abs=0.5)
    assert "leaves the Sun for good" in names["explorers"][1].message
    for words in ["83% of the craft", "25% of the craft", "defaults: 62°", "tolerances: 0°"]:
        assert words in names["printed"]


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("00", target_radius=2, accel=0.12, mass_flow=0.05, final_time=3.7)
    radius = ol.solve(max_radius.adjustable(0.12, 0.05, 3.7), [1, 0.5, 1]).end[r]
    assert f"{radius:.4f} AU" in names["captions"][4] and "to 2 AU" in names["captions"][1]
    assert f"out of reach, by {2 - radius:.4f} AU" in names["printed"]
    assert f"r = {radius:.3f}, v_r = 0.000, v_φ over circular = 1.000" in names["printed"]
    impulse, steering, playback = names["explorers"]
    assert "at 2 AU" in impulse.message and "of 2 AU" in steering.message
    assert f"{radius:.3f} to {radius:.3f}" in playback.message
    assert "Mars" not in names["printed"]


def test_the_best_flight_raises_the_apoapsis_and_then_the_periapsis():
    path = max_radius.solve().path
    swing = np.argmin(np.cos(path[beta]))
    assert np.cos(path[beta][swing]) < -0.99 and path.t[swing] == pytest.approx(1.7, abs=0.05)
    low, high = apsides(coast([path[r][swing], 0, path[v_r][swing], path[v_phi][swing]]))
    assert low < 1 and 1.9 < high < 2
    spent = np.trapezoid(0.1405 / (1 - 0.0749 * path.t), path.t)
    assert round(29.785 * spent) == 16


@pytest.mark.parametrize(
    ("numbers", "words"),
    [((0, 0.07, 3), "accel"), ((0.1, 0.4, 3), "some mass"), ((0.1, -0.1, 3), "mass_flow")],
)
def test_an_impossible_engine_is_refused(numbers, words):
    with pytest.raises(ol.InputError, match=words):
        max_radius.solve(*numbers)


@pytest.mark.parametrize("target", [1.2, 1.524, 2.5])
def test_one_impulse_can_touch_the_target_either_way(target):
    explorer = explore.impulse(target)
    assert "touches" not in explorer.message
    size = explorer.controls["size_km_s"]
    for angle, needed in [(0, np.sqrt(2 * target / (1 + target)) - 1), (90, 1 - 1 / target)]:
        notch = round(29.785 * needed / size.step) * size.step
        assert notch < size.max
        explorer.set(size_km_s=notch, beta_deg=angle)
        assert "touches the target" in explorer.message


def test_steering_by_hand_is_acknowledged():
    explorer = explore.steering()
    assert "within" not in explorer.message
    explorer.set(beta_0=25, beta_1=40, beta_2=300, beta_3=310)
    assert "you are close" in explorer.message
    explorer.set(beta_1=42, beta_3=312)
    assert "you have arrived" in explorer.message


def test_the_flight_plays_in_time():
    explorer = explore.playback()
    pictures = set()
    for steering in ("the best", "straight ahead"):
        explorer.set(steering=steering)
        for frame in (30, 70):
            explorer.player.frame.value = frame
            pictures.add(bytes(explorer.image.value))
    assert len(pictures) == 4 and re.search("stops at 1.95.* for good", explorer.message)


def test_problem_1():
    flight = coast([1, 0, 0, np.sqrt(3 / 2)], duration=20)
    assert apsides(flight) == pytest.approx((1, 3))
    assert flight.t_events[0][-1] == pytest.approx(4 * np.sqrt(2) * np.pi)
    assert np.hypot(*flight.y_events[0][-2, 2:]) == pytest.approx(np.sqrt(1 / 6))


@pytest.mark.parametrize(("exhaust", "delta_v", "propellant"), [(3, 6, 6389), (30, 15, 649)])
def test_problem_2(exhaust, delta_v, propellant):
    mass = solve_ivp(lambda v, m: -m / exhaust, (delta_v, 0), [1000], rtol=1e-9).y[0, -1]
    assert round(mass - 1000) == propellant


def test_problem_3():
    size = sp.sqrt(1 + sp.cos(beta) ** 2) - sp.cos(beta)
    energy = ((size * sp.sin(beta)) ** 2 + (1 + size * sp.cos(beta)) ** 2) / 2 - 1
    assert sp.simplify(energy) == 0
    assert [size.subs(beta, k * sp.pi / 2) for k in range(3)] == [sp.sqrt(2) - 1, 1, sp.sqrt(2) + 1]


def test_problem_4():
    assert apsides(coast([1, 0, 0.2, 1])) == pytest.approx((1 / 1.2, 1 / 0.8))
    size = 10.24 / ol.SUN.units(149_597_870.7).speed_km_s
    assert round(size, 3) == 0.344 and round(apsides(coast([1, 0, size, 1]))[1], 3) == 1.524


def test_problem_5():
    for a in (0.05, 0.124):
        furthest = apsides(coast([1, 0, 0, 1], a))[1]
        assert furthest == pytest.approx((1 - np.sqrt(1 - 8 * a)) / (4 * a))
    end = coast([1, 0, 0, 1], 0.126).y[:, -1]
    assert end[2:] @ end[2:] / 2 > 1 / np.hypot(*end[:2])
