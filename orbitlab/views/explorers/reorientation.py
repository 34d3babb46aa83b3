"""Explorers of the plane change: choose the costate by hand, and see the quickest turn change."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import reorientation
from orbitlab.missions.reorientation import LARGE, Turn
from orbitlab.missions.reorientation.turn import checked_turn
from orbitlab.numerics.newton import newton
from orbitlab.views.explorer import Explorer, Values, choice, new_figure, slider
from orbitlab.views.plots.reorientation import NormalView, OrbitView, SwitchingView, three_views


def steer_the_plane(turn: Turn = LARGE) -> Explorer:
    """Sliders on the costate and the duration. One button lets Newton finish from there."""
    accel, tilt = checked_turn(turn).accel, turn.plane_angle_deg
    longest = math.ceil(2.5 + math.radians(tilt) * math.pi / (2 * math.atan(accel)))
    with new_figure(9.0, 3.2) as figure:
        views = three_views(figure, turn, tilt / 2 + 2 * math.degrees(math.atan(accel)), longest, 2)

    def draw(first: float, second: float, angle: float) -> str:
        shot = reorientation.shoot(turn, [first / accel, second / accel, 1 - abs(first)], angle)
        for view in views:
            view.show(shot)
        miss, last = shot.plane_miss_deg, accel * abs(shot.costate(angle)[0])
        verdict = ""
        if miss < 1e-6 and abs(last - 1) < 1e-6:
            verdict = f" This is an extremal, with T = {angle:.4f}."
        elif miss < 2 and abs(last - 1) < 0.3:
            verdict = " That is close. Press Newton."
        return (
            f"Thrust {shot.pattern}. The plane has turned by {shot.turned_deg:.2f}° and is "
            f"{miss:.2f}° from the target. At the end a|ν₁| = {last:.2f}; an extremal has 1."
            f"{verdict}"
        )

    def finish(**values: float) -> Values:
        try:
            run = newton(lambda x: reorientation.shooting_residual(turn, x), list(values.values()))
        except NotConverged as error:
            raise NotConverged(f"{error} Come closer by hand first.") from error
        return dict(zip(values, np.asarray(run.guesses[-1]).tolist(), strict=True))

    controls = {
        "first": slider("a ν₁(0)", 0.5, -2, 2, 0.01),
        "second": slider("a ν₂(0)", 0.5, -3, 3, 0.01),
        "angle": slider("duration T, rad", 3, 0, longest, 0.01),
    }
    moving = [artist for view in views for artist in view.moving]
    title, play = "Explorer: steer the plane", _player(views, turn)
    return Explorer(title, figure, moving, draw, controls, {"Newton": finish}, animate=play)


def quickest_turn(turn: Turn = LARGE) -> Explorer:
    """The best manoeuvre as the engine and the end condition change."""
    given, tilt = checked_turn(turn).accel_m_s2, turn.plane_angle_deg
    step = 10 ** math.floor(math.log10(given / 20)) * 5
    weakest, strongest = (step * round(factor * given / step) for factor in (0.4, 2))
    longest = math.ceil(4 + math.radians(tilt) * math.pi / (0.8 * turn.accel))
    with new_figure(9.0, 3.2) as figure:
        views = three_views(figure, turn, tilt / 2 + 12, longest, 1.5)

    def draw(accel_m_s2: float, end: str) -> str:
        best = reorientation.solve(
            radius_km=turn.radius_km,
            accel_m_s2=accel_m_s2,
            start_deg=turn.start_deg,
            target_deg=turn.target_deg,
            latitude_deg=turn.latitude_deg,
            end=end,
            body=turn.body,
        )
        for view in views:
            view.show(best)
        return (
            f"a = {best.turn.accel:.3f}. The quickest turn is {best.pattern}: "
            f"T = {best.angle_rad:.3f} rad, or {best.time_s / 3600:.1f} h, "
            f"for {best.delta_v_m_s:.0f} m/s."
        )

    thrust = slider("thrust, m/s²", given, weakest, strongest, step, 3)
    thrust.continuous_update = False  # a search takes too long to follow a drag
    controls = {"accel_m_s2": thrust, "end": choice("end condition", ["plane", "frame"])}
    moving = [artist for view in views for artist in view.moving]
    title, play = "Explorer: the quickest turn", _player(views, turn)
    return Explorer(title, figure, moving, draw, controls, animate=play)


def _player(
    views: Sequence[OrbitView | NormalView | SwitchingView], turn: Turn
) -> Callable[[float], str]:
    def play(share: float) -> str:
        angle, *_ = [view.craft.move(share) for view in views]
        return f"hour {angle * turn.time_unit_s / 3600:.1f}"

    return play
