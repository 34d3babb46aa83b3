"""Explorers of the lunar ascent: fly it by hand, and race the optimisers."""

import functools
from typing import Any

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import lunar_ascent
from orbitlab.missions.lunar_ascent import Case, Ascent, Programme
from orbitlab.missions.lunar_ascent.model import checked_case
from orbitlab.missions.lunar_ascent.valley import Valley
from orbitlab.numerics.minimise import ConstantStep, DampedNewton, Descent, Newton, SteepestDescent
from orbitlab.views.explorer import Explorer, Values, choice, new_figure, slider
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


def fly_by_hand(case: Case | None = None) -> Explorer:
    """Four sliders, the path that they give, and its miss. One button aims at the orbit."""
    best = _best(case)
    plan = best.programme
    with new_figure(8.4, 3.3) as figure:
        scene, target = figure.subplots(1, 2, width_ratios=[1.6, 1])
        plots.draw_scene(scene, best)
        (left, right), (bottom, top) = scene.get_xlim(), scene.get_ylim()
        width = right - left
        scene.set(xlim=(left, right + 0.3 * width), ylim=(bottom - 0.2 * width, top + 0.1 * width))
        (burns,) = scene.plot([], [], linewidth=2.4)
        (coast,) = scene.plot([], [], color=COLOR.start)
        arrows = plots.draw_arrows(scene, np.zeros((4, 9)))
        target.plot(0, 0, "+", color=COLOR.target, markersize=16, markeredgewidth=2)
        (miss,) = target.plot([], [], "o", clip_on=False)
        target.set_xscale("symlog", linthresh=1, linscale=0.4)
        target.set_yscale("symlog", linthresh=1, linscale=0.6)
        target.set(xlim=(-300, 300), ylim=(-40, 40), title="the miss at circular speed")
        target.set(xlabel="altitude error, km", ylabel="path angle θ, °")
        target.set_xticks([-100, -10, 0, 10, 100], ["−100", "−10", "0", "10", "100"])
        target.set_yticks([-10, -1, 0, 1, 10], ["−10", "−1", "0", "1", "10"])

    def draw(**values: float) -> str:
        flight = lunar_ascent.fly(best.case, Programme(**values), step_s=2.0)
        for line, points in zip((burns, coast), plots.burns_and_coast(flight.track), strict=True):
            line.set_data(*points)
        x, y, *direction = plots.thrust_arrows(flight.track)
        arrows.set_offsets(np.column_stack([x, y]))
        arrows.set_UVC(*direction)
        radius_m, _, angle = flight.miss
        miss.set_data([np.clip(radius_m / 1000, -300, 300)], [np.clip(angle, -40, 40)])
        miss.set_visible(not flight.fault)
        for artist in burns, miss:
            artist.set_color(COLOR.path if flight.in_orbit else COLOR.miss)
        return f"{flight.summary} Fuel: {flight.fuel_kg:.1f} kg."

    def aim(**values: float) -> Values:
        try:
            aimed = lunar_ascent.aim(best.case, Programme(**values), step_s=2.0).programme
        except NotConverged as error:
            raise NotConverged(f"{error} Come closer by hand, or change the timing.") from error
        return {name: getattr(aimed, name) for name in values}

    rate, cutoff, wait = round(plan.pitch_rate_deg_s, 2), round(plan.cutoff_s, -1), plan.coast_s
    pitch = round(plan.second_pitch_deg, -1)
    controls = {
        "pitch_rate_deg_s": slider("pitch rate ω, °/s", rate + 0.03, rate - 0.15, 0.1, 0.001, 3),
        "cutoff_s": slider("cut-off t₁, s", max(cutoff - 30, 14), 14, cutoff + 150, 1, 0),
        "coast_s": slider("coast Δt, s", round(0.7 * wait, -1), 0, 2 * round(wait, -2) + 300, 5, 0),
        "second_pitch_deg": slider(
            "second pitch ϑ₂, °", pitch + 20, pitch - 60, pitch + 60, 0.1, 1
        ),
    }
    title = "Explorer: fly the lunar ascent by hand"
    return Explorer(title, figure, [arrows, burns, coast, miss], draw, controls, {"aim": aim})


def race(case: Case | None = None) -> Explorer:
    """The four outer methods from one start: their routes, and the work that each has done."""
    best = _best(case)
    landscape = lunar_ascent.landscape(best)
    with new_figure(8.4, 3.9) as figure:
        ground, progress = figure.subplots(1, 2)
        plots.fuel_contours(landscape, ground).set_autoscale_on(False)
        progress.set(xscale="log", yscale="log", xlim=(4, 600), ylim=(5e-5, 200))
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
                raise NotConverged("The inner solve finds no orbit with this timing.")
            excess = np.maximum(descent.costs - best.fuel_kg, 1e-4)[:shown]
            route.set_data(*descent.points[:shown].T)
            curve.set_data(descent.evaluations[:shown], excess)
            state = "still going"
            if descent.iterations < shown and descent.converged:
                state = "stopped"
            elif descent.iterations < min(shown, _LAPS):
                state = "failed"
            above = f", +{excess[-1]:.2f} kg" if np.isfinite(excess[-1]) else ""
            news.append(f"{name}: {state} at step {len(excess) - 1}{above}")
        return "; ".join(news) + "."

    def start(label: str, grid: Any, place: int) -> Any:
        low, high = np.ceil(max(grid[0], 1)), np.floor(grid[-1])
        control = slider(label, round(grid[place]), low, high, 1, 0)
        control.continuous_update = False  # a race takes too long to follow a drag
        return control

    controls = {
        "cutoff_s": start("start: cut-off t₁, s", landscape.cutoffs_s, 4),
        "coast_s": start("start: coast Δt, s", landscape.coasts_s, 3),
        "tolerance": choice("stop at |∇J|, kg/s", ["0.01", "0.001", "0.00001"]),
        "laps": slider("steps shown", _LAPS, 0, _LAPS, 1, 0),
    }
    return Explorer("Explorer: race the optimisers", figure, [*routes, *curves], draw, controls)


def _best(case: Case | None) -> Ascent:
    case = lunar_ascent.variant(1).cases[0] if case is None else checked_case(case)
    valley = Valley(case)
    return valley.confirm(valley.first_minimum())
