"""Explorers of the lunar ascent: fly it by hand, and race the optimisers."""

import functools
from typing import Any

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import lunar_ascent
from orbitlab.missions.lunar_ascent import Ascent, Case, Programme
from orbitlab.missions.lunar_ascent.model import RISE_S, checked_case, checked_programme
from orbitlab.missions.lunar_ascent.valley import Valley
from orbitlab.numerics.minimise import ConstantStep, DampedNewton, Descent, Newton, SteepestDescent
from orbitlab.views.drawing import Craft
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.plots import lunar_ascent as plots
from orbitlab.views.style import COLOR, SERIES

_STEP_S = 5.0  # with exact events, this misplaces the end by less than a millimetre
_LAPS = 20
_RUNNERS: dict[str, Any] = {
    "constant step": ConstantStep(1),
    "steepest descent": SteepestDescent(),
    "Newton": Newton(),
    "damped Newton": DampedNewton(100),
}
# A few pixels of a slider move the end this far: km of altitude, m/s and degrees of path angle.
_BY_HAND = np.array([3.0, 10.0, 0.5])


def fly_by_hand(case: Case | None = None, guess: Programme | None = None) -> Explorer:
    """Sliders for a programme, the path that it gives, and its miss. One button aims at the orbit.

    If `guess` gives the second burn's length, that has a slider too, and the button changes all
    five numbers. Otherwise the burn ends at circular speed, and the button keeps the timing.
    """
    case = _case(case)
    if guess is None:
        near = _best(case)
        rate, cutoff_s, coast_s, pitch, _ = near.plan
        guess = Programme(
            pitch_rate_deg_s=round(rate + 0.03, 2),
            cutoff_s=max(round(cutoff_s - 30, -1), RISE_S),
            coast_s=round(0.7 * coast_s, -1),
            second_pitch_deg=round(pitch + 20, -1),
        )
    else:
        near = lunar_ascent.correct(case, checked_programme("guess", guess), step_s=2.0)
    timed = guess.second_burn_s is not None
    with new_figure(8.8, 3.3) as figure:
        widths = [1.7, 1, 0.1][: 2 + timed]
        scene, target, *gauge = figure.subplots(1, len(widths), width_ratios=widths)
        plots.draw_scene(scene, near)
        (left, right), (bottom, top) = scene.get_xlim(), scene.get_ylim()
        width = right - left
        scene.set(xlim=(left, right + 0.2 * width), ylim=(bottom - 0.3 * width, top + 0.2 * width))
        (burns,) = scene.plot([], [], linewidth=2.4)
        (coast,) = scene.plot([], [], color=COLOR.start)
        arrows, craft = plots.draw_arrows(scene, np.zeros((4, 9))), Craft(scene)
        dots = [plots.miss_plane(target, *_BY_HAND[::2])]
        dots += [plots.speed_gauge(each, _BY_HAND[1]) for each in gauge]

    def draw(**values: float) -> str:
        flight = lunar_ascent.fly(case, Programme(**values), step_s=2.0)
        track, miss = flight.track, flight.miss / [1000, 1, 1]
        for line, points in zip((burns, coast), plots.burns_and_coast(track), strict=True):
            line.set_data(*points)
        x, y, *direction = plots.thrust_arrows(track)
        arrows.set_offsets(np.column_stack([x, y]))
        arrows.set_UVC(*direction)
        pitch = np.radians(np.nan_to_num(track.pitch_deg))
        craft.follow(track.time_s, track.x_m / 1000, track.y_m / 1000, pitch, track.phase != 2)
        sound, inside = not flight.fault and flight.clearance_km >= 0, abs(miss) <= _BY_HAND
        places = [(miss[0], miss[2], inside[0] and inside[2]), (0, miss[1], inside[1])]
        for dot, (across, up, hit) in zip(dots, places, strict=False):
            dot.set(data=([across], [up]), visible=not flight.fault)
            dot.set_color(COLOR.path if hit and sound else COLOR.miss)
        burns.set_color(COLOR.path if sound and inside.all() else COLOR.miss)
        praise = "On the cross, as nearly as a hand can steer! " * (not flight.in_orbit)
        verdict = praise * bool(sound and inside.all()) + flight.summary
        return f"{verdict} Fuel: {flight.fuel_kg:.1f} kg."

    def aim(**values: float) -> tuple[dict[str, float], str]:
        solver = lunar_ascent.correct if timed else lunar_ascent.aim
        try:
            aimed = solver(case, Programme(**values), step_s=2.0).programme
        except NotConverged as error:
            raise NotConverged(
                "Newton's method found no orbit from here. Come closer by hand, or change the "
                "timing."
            ) from error
        changes = [
            f"{controls[name].description.split(',')[0]} by {getattr(aimed, name) - old:+.3g}"
            for name, old in values.items()
            if getattr(aimed, name) != old
        ]
        words = f"Newton's method changed the {', the '.join(changes)}." if changes else ""
        return {name: getattr(aimed, name) for name in values}, words

    controls = _programme_sliders(guess, near)
    return Explorer(
        "Explorer: fly the lunar ascent by hand",
        figure,
        [arrows, burns, coast, *dots, *craft.artists],
        draw,
        controls,
        {"aim": aim},
        animate=lambda share: f"{craft.move(share):.0f} s after lift-off",
    )


def _programme_sliders(guess: Programme, near: Ascent) -> dict[str, Any]:
    """Sliders that start at `guess`, and reach a little way to each side of an ascent to orbit."""
    rate, cutoff_s, coast_s, pitch, burn_s = near.plan
    ranges = {
        "pitch_rate_deg_s": ("pitch rate ω, °/s", rate - 0.06, rate + 0.06, 4),
        "cutoff_s": ("cut-off t₁, s", max(cutoff_s - 80, RISE_S), cutoff_s + 100, 1),
        "coast_s": ("coast Δt, s", 0, 2 * coast_s + 100, 0),
        "second_pitch_deg": ("second pitch ϑ₂, °", pitch - 45, pitch + 45, 1),
        "second_burn_s": ("second burn, s", max(burn_s - 60, 0), burn_s + 60, 1),
    }
    controls = {}
    for name, (label, low, high, places) in ranges.items():
        if (value := getattr(guess, name)) is not None:
            ends = min(round(low, places), value), max(round(high, places), value)
            controls[name] = slider(label, value, *ends, 10**-places, places)
    return controls


def race(case: Case | None = None) -> Explorer:
    """The four outer methods from one start: their routes, and the work that each has done."""
    best = _best(_case(case))
    landscape = lunar_ascent.landscape(best)
    with new_figure(8.4, 3.9) as figure:
        ground, progress = figure.subplots(1, 2)
        plots.fuel_contours(landscape, ground).set_autoscale_on(False)
        progress.set(xscale="log", yscale="log", xlim=(4, 600), ylim=(1e-4, 200))
        progress.set(xlabel="inner problems solved", ylabel="fuel above the best, kg")
        styles = [{"color": c, "marker": m, "ms": 4} for c, m in zip(SERIES, "so^D", strict=False)]
        routes = [ground.plot([], [], linewidth=1.2, **style)[0] for style in styles]
        curves = [progress.plot([], [], linewidth=1.2, **style)[0] for style in styles]
        figure.legend(curves, _RUNNERS, loc="outside upper center", ncols=4)

    @functools.lru_cache(maxsize=64)
    def run(name: str, cutoff_s: float, coast_s: float, tolerance: float) -> Descent:
        try:
            return lunar_ascent.optimise(
                best.case,
                _RUNNERS[name],
                start_s=(cutoff_s, coast_s),
                tolerance=tolerance,
                max_iterations=_LAPS,
                step_s=_STEP_S,
            ).history
        except NotConverged as error:
            return error.history

    def draw(cutoff_s: float, coast_s: float, tolerance: str, laps: float) -> str:
        news = []
        for name, route, curve in zip(_RUNNERS, routes, curves, strict=True):
            descent, shown = run(name, cutoff_s, coast_s, float(tolerance)), int(laps) + 1
            if not np.isfinite(descent.costs[0]):
                raise NotConverged("The inner problem finds no orbit with this timing.")
            excess = np.maximum(descent.costs - best.fuel_kg, 1e-9)[:shown]
            route.set_data(*descent.points[:shown].T)
            curve.set_data(descent.evaluations[:shown], np.minimum(excess, 1e9))
            state, (last_cutoff_s, last_coast_s) = "still going", descent.points[len(excess) - 1]
            if descent.iterations < shown and descent.converged:
                state = "stopped"
            elif descent.iterations < min(shown, _LAPS):
                state = "failed"
            where = f"+{excess[-1]:.2f} kg"
            if not np.isfinite(excess[-1]):
                where = f"with no orbit at t₁ = {last_cutoff_s:.0f} s, Δt = {last_coast_s:.0f} s"
                where = where if np.isfinite(last_cutoff_s) else "with no Hessian to step by"
            news.append(f"{name}: {state} at step {len(excess) - 1}, {where}")
        return "; ".join(news) + "."

    def start(label: str, grid: Any, place: int) -> Any:
        low, high = np.ceil(max(grid[0], 1)), np.floor(grid[-1])
        control = slider(label, max(round(grid[place]), low), low, high, 1, 0)
        control.continuous_update = False  # a race takes too long to follow a drag
        return control

    controls = {
        "cutoff_s": start("start: cut-off t₁, s", landscape.cutoffs_s, 4),
        "coast_s": start("start: coast Δt, s", landscape.coasts_s, 3),
        "tolerance": choice("stop at |∇J|, kg/s", ["0.01", "0.001", "0.00001"]),
        "laps": slider("steps shown", _LAPS, 0, _LAPS, 1, 0, whole=True),
    }
    title, clicks = "Explorer: race the optimisers", {ground: ("cutoff_s", "coast_s")}
    return Explorer(title, figure, [*routes, *curves], draw, controls, clicks=clicks)


def _case(case: Case | None) -> Case:
    return lunar_ascent.variant(1).cases[0] if case is None else checked_case(case)


def _best(case: Case) -> Ascent:
    valley = Valley(case)
    return valley.confirm(valley.first_minimum())
