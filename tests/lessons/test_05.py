"""Lesson 5: its numbers, its explorer's tasks, and its problems on paper."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from orbitlab import NotConverged
from orbitlab.missions import lunar_ascent as ascent
from orbitlab.missions.lunar_ascent.rk4 import MU_M3_S2, RADIUS_M
from orbitlab.missions.lunar_ascent.track import Orbit, Track
from orbitlab.views.explorers.lunar_ascent import fly_by_hand
from tools.try_lesson import code_cells, run


def first_shot(case):
    """The guess of the lesson's own cell."""
    (cell,) = (each for each in code_cells("05") if "guess = ascent.Programme" in each.source)
    names = {"np": np, "ascent": ascent, "case": case, "MU_M3_S2": MU_M3_S2, "RADIUS_M": RADIUS_M}
    exec(cell.source, names)
    return names["guess"]


def assert_the_lesson_holds(names):
    aimed, landed = names["aimed"], np.array(names["landed"])
    assert aimed.in_orbit and aimed.plan == pytest.approx(names["plan"], rel=1e-6)
    assert np.abs(names["errors"]).max() < 1e-4
    assert landed[names["steps_s"] < 5].max() < 1e-3 < min(names["overrun"])
    orbit = aimed.intermediate_orbit
    altitudes = (names["radii"] - RADIUS_M) / 1000
    assert altitudes == pytest.approx([orbit.perilune_alt_km, orbit.apolune_alt_km])
    assert abs(names["stranded"].clearance_km) < 1e-5
    assert [row[1:].count("fails") for row in names["rows"]] == [0, 1]
    assert names["rows"][1][3] == "fails"


@pytest.mark.slow
def test_the_shipped_numbers():
    names = run("05")
    assert_the_lesson_holds(names)
    assert "166 km" in names["captions"][0] and "1413.0 kg" in names["captions"][4]


@pytest.mark.slow
def test_a_second_set_of_numbers():
    names = run("05", variant=14, case_index=1)
    assert_the_lesson_holds(names)
    assert "308 km with a thrust of 10250 N" in names["captions"][0]
    (explorer,) = names["explorers"]
    explorer.press("aim")
    assert "In orbit at 308 km" in explorer.message


def test_in_every_case_the_first_shot_climbs_and_is_corrected():
    for case in (case for number in range(1, 27) for case in ascent.variant(number).cases):
        guess = first_shot(case)
        assert ascent.fly(case, guess, step_s=5).miss[2] > 1
        aimed = ascent.correct(case, guess, step_s=5)
        assert aimed.in_orbit and -1100 < aimed.intermediate_orbit.perilune_alt_km < -900


def test_the_lesson_leaves_the_courseworks_choices_open():
    code = "\n".join(cell.source for cell in code_cells("05"))
    assert "ascent.aim" not in code and "ascent.solve" not in code
    case = ascent.variant(1).cases[0]
    explorer = fly_by_hand(case, first_shot(case))
    before = dict(explorer.values)
    explorer.press("aim")
    assert len(before) == 5 and all(explorer.values[name] != before[name] for name in before)
    assert "In orbit" in explorer.message and "changed the pitch rate ω by" in explorer.message
    explorer.press("aim")
    assert "changed nothing" in explorer.message


@pytest.mark.parametrize(("number", "k"), [(1, 0), (14, 1), (26, 0), (19, 3)])
def test_a_hand_can_bring_the_dot_to_the_cross(number, k):
    case = ascent.variant(number).cases[k]
    explorer = fly_by_hand(case, first_shot(case))
    values = dict(explorer.values)
    assert "On the cross" not in explorer.message

    def error(row, **moved):
        return abs(ascent.fly(case, ascent.Programme(**values | moved), step_s=10).miss[row])

    # One slider for each error, three times round, on a track of only 120 pixels.
    for name, row in [("second_pitch_deg", 2), ("pitch_rate_deg_s", 0), ("second_burn_s", 1)] * 3:
        pixels = np.linspace(*explorer.controls[name].ends, 120)
        values[name] = pixels[np.argmin([error(row, **{name: each}) for each in pixels])]
    explorer.set(**values)
    assert "On the cross" in explorer.message
    explorer.set(second_burn_s=values["second_burn_s"] + 5)
    assert "On the cross" not in explorer.message


def test_the_ascent_plays_and_another_coast_costs_other_fuel():
    case = ascent.variant(1).cases[0]
    explorer = fly_by_hand(case, guess := first_shot(case))
    start = bytes(explorer.image.value)
    explorer.player.frame.value = 100
    assert bytes(explorer.image.value) != start
    assert explorer.player.words.value.startswith(f"{ascent.fly(case, guess).time_s:.0f} s")
    explorer.press("aim")
    fuel = explorer.message.split("Fuel")[1]
    explorer.set(coast_s=explorer.values["coast_s"] + 120)
    explorer.press("aim")
    assert "In orbit" in explorer.message and explorer.message.split("Fuel")[1] != fuel


def test_a_hopeless_programme_is_not_corrected():
    case = ascent.variant(1).cases[0]
    with pytest.raises(NotConverged, match="tanks ran dry"):
        ascent.correct(case, replace(first_shot(case), cutoff_s=900))


def test_problem_1():
    speed = quad(lambda t: 1e4 / (3000 - 1e4 * t / 3400) - 1.62, 0, 14)[0]
    assert speed == pytest.approx(3400 * np.log(3000 / (3000 - 14e4 / 3400)) - 1.62 * 14)
    assert round(speed, 1) == 24.3


def test_problem_2():
    track = Track(*np.array([[1, 0, 900e3, -60e3, 1400, -700, 2000, 0]]).T)
    assert round(Orbit.through((900e3, -60e3, 1400, -700, 2000)).path_angle_deg, 1) == 1.6
    assert round(-track.range_angle_deg[0], 1) == -28.2


def test_problem_3():
    for size, answer in (1, (-6 / 5, -8 / 5)), (3, (-10 / 51, -40 / 17)):
        assert np.linalg.lstsq([[3, 4 * size]], [-10])[0] * [1, size] == pytest.approx(answer)


def test_problem_4():
    r = RADIUS_M + 100e3
    for degrees, clears in (3.1, True), (-3.1, True), (3.15, False):
        theta, speed = np.radians(degrees), np.sqrt(MU_M3_S2 / r)
        orbit = Orbit.through((0, 100e3, speed * np.cos(theta), speed * np.sin(theta), 1))
        assert orbit.eccentricity == pytest.approx(abs(np.sin(theta)))
        assert 1000 * orbit.apolune_alt_km + RADIUS_M == pytest.approx(r + r * abs(np.sin(theta)))
        assert (orbit.perilune_alt_km > 0) == clears


def test_problem_5():
    V, theta, t, g, y, d = sp.symbols("V theta t g y d", positive=True)
    squared = (d**2 - y**2 + (y + g * t**2 / 2) ** 2) / t**2
    (best,) = sp.solve(squared.diff(t), t)
    assert sp.simplify(best**2 - 2 * d / g) == 0
    assert sp.simplify(squared.subs(t, best) - g * (y + d)) == 0
    end = sp.Matrix([V * t * sp.cos(theta), V * t * sp.sin(theta) - g * t**2 / 2])
    determinant = V * t * (g * t * sp.sin(theta) - V)
    assert sp.simplify(end.jacobian([theta, t]).det() - determinant) == 0
    there = determinant.subs(sp.sin(theta), (y + g * t**2 / 2) / (V * t))
    assert sp.simplify(there.subs(V, sp.sqrt(squared)).subs(t, best)) == 0
