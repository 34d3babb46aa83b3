"""Explorers for solar-electric transfers: the residual's landscape, and fits on unseen cases."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from orbitlab.errors import NotConverged
from orbitlab.missions import low_thrust
from orbitlab.missions.low_thrust.fitting import KINDS
from orbitlab.missions.low_thrust.model import full_guess, r, r_f
from orbitlab.missions.low_thrust.shooting import PATIENCE
from orbitlab.numerics.compiler import have_numba
from orbitlab.numerics.newton import History
from orbitlab.pontryagin.batch import shoot_many
from orbitlab.pontryagin.shot import shoot
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.plots import low_thrust as plots
from orbitlab.views.style import COLOR

__all__ = ["fits_on_unseen_cases", "shooting_parameters"]

_RADIUS = _ACCEL = 0.6  # the case that the source draws
_RULES = ["stop at the first crossing", "fly for the time T"]
_DEGREES = range(1, 6)


def shooting_parameters() -> Explorer:
    """Move (beta0, B) across the residual maps of both formulations, and let Newton try."""
    case: dict[str, Any] = {"final_radius": _RADIUS, "accel": _ACCEL}
    problem, best = low_thrust.problem(**case), low_thrust.solve(**case)
    offsets = np.linspace(-0.3, 0.3, 101 if have_numba() else 15)
    angles, sizes = np.meshgrid(best.beta0 + offsets, -1 / best.q + offsets)
    residuals = [
        low_thrust.crossing_residual(**case, beta0=angles, size=sizes),
        shoot_many(problem, full_guess(_ACCEL, angles, -1 / sizes, best.time)).residual[..., :3],
    ]
    with new_figure(9.4, 3.4) as figure:
        *maps, sky = figure.subplots(1, 3)
        titles = [_RULES[0], f"fly for T = {best.time:.3f}"]
        for ax, residual, title in zip(maps, residuals, titles, strict=True):
            image = plots.residual_map(ax, angles, sizes, np.linalg.norm(residual, axis=-1), title)
            ax.plot(
                np.degrees(best.beta0), -1 / best.q, "*", color="white", mec="black", ms=8, mew=0.6
            )
        figure.colorbar(image, ax=maps, pad=0.02).ax.set_title(r"$|\chi|$")
        dots = [maps[k].plot([], [], mark, mec="white", ms=8)[0] for k, mark in enumerate("os")]
        plots.orbits(sky, _RADIUS)
        lines = [sky.plot([], [], mark + "-", markevery=[-1])[0] for mark in "os"]

    def draw(rule: str, beta0_deg: float, size: float, time: float) -> str:
        guesses = full_guess(_ACCEL, np.radians(beta0_deg), -1 / size, [PATIENCE, time])
        shots = [shoot(problem, guesses[0], until=r - r_f), shoot(problem, guesses[1])]
        misses = [np.linalg.norm(each.residual[:3]) for each in shots]
        chosen = _RULES.index(rule)
        for k, (dot, line) in enumerate(zip(dots, lines, strict=True)):
            color = COLOR.path if misses[k] < 1e-4 else COLOR.miss
            style = {"color": color, "alpha": 1 if k == chosen else 0.3}
            dot.set(data=([beta0_deg], [size]), **style)
            line.set(data=plots.xy(shots[k].path), **style)
        shot, miss, crossing = shots[chosen], misses[chosen], chosen == 0
        if shot.failure or (crossing and not shot.stopped):
            return f"No residual: {shot.failure or f'r has not reached 0.6 by t = {PATIENCE:g}'}."
        return f"The flight ends at t = {shot.final_time:.4f}, with |χ| = {miss:.2g}."

    def newton(
        steps: int, rule: str, beta0_deg: float, size: float, time: float
    ) -> dict[str, float]:
        beta0, options = np.radians(beta0_deg), {**case, "max_iterations": steps}
        if rule == _RULES[0]:
            beta0, size = _moved(partial(low_thrust.newton_crossing, **options), [beta0, size])
        else:
            run = partial(low_thrust.newton_free_time, **options)
            beta0, q, time = _moved(run, [beta0, -1 / size, time])
            size = -1 / q
        return {"beta0_deg": float(np.degrees(beta0)), "size": size, "time": time}

    controls = {
        "rule": choice("formulation", _RULES),
        "time": slider("T, if it is an unknown", 1.35, 0.8, 2.0, 0.005, 3),
        "beta0_deg": slider("β0, degrees", 226, 215, 248.5, 0.05),
        "size": slider("B", 0.52, 0.3, 0.89, 0.002, 3),
    }
    buttons = {"one Newton step": partial(newton, 1), "30 Newton steps": partial(newton, 30)}
    return Explorer(
        "Two formulations of one transfer", figure, [*dots, *lines], draw, controls, buttons
    )


def _moved(run: Callable[..., History], guess: list[float]) -> list[float]:
    """Where Newton gets to, root or not. It is an error only if it cannot take one step."""
    try:
        return run(guess=guess).guesses[-1].tolist()
    except NotConverged as error:
        if not error.history.iterations:
            raise
        return error.history.guesses[-1].tolist()


def fits_on_unseen_cases(
    survey: low_thrust.Survey | None = None, cases: low_thrust.Survey | None = None
) -> Explorer:
    """Choose a kind of fit to `survey` and its degree, and see its error in the time on `cases`."""
    nodes = survey or low_thrust.sweep(progress=False)
    unseen = cases or low_thrust.random_cases(200, progress=False)
    fit = cache(partial(low_thrust.fit, nodes))
    radii = np.geomspace(0.1, 5, 300)

    @cache
    def medians(kind: str) -> list[list[float]]:
        errors = [
            [low_thrust.errors(fit(kind, d), c).time for d in _DEGREES] for c in (nodes, unseen)
        ]
        return [[100 * float(np.median(each)) for each in row] for row in errors]

    with new_figure(9.6, 3.4) as figure:
        cut, plane, trend = figure.subplots(1, 3, width_ratios=[1, 1, 0.8])
        (truth,) = cut.plot([], [], color=COLOR.reference, lw=1, label="least time", zorder=3)
        (curve,) = cut.plot([], [], color=COLOR.miss, label="fit, where positive")
        plots.radius_axis(cut)
        cut.set(yscale="log", ylim=(0.03, 1e6), ylabel="time $T$", title="a cut at one $a_0$")
        legend = cut.legend(loc="upper left")
        dots = plots.error_map(plane, unseen, np.ones_like(unseen.time), "unseen cases")
        level = plane.axhline(1, color=COLOR.miss, lw=1.2)  # where the cut is taken
        figure.colorbar(dots, label="error in $T$, %", pad=0.02)
        lines = [
            trend.plot([], [], style, color=color, label=label)[0]
            for style, color, label in [("--", COLOR.start, "nodes"), ("-", COLOR.path, "unseen")]
        ]
        (mark,) = trend.plot([], [], "o", color=COLOR.path)
        trend.set(yscale="log", ylim=(0.01, 1e8), xlim=(0.7, 5.3), xticks=_DEGREES, xlabel="degree")
        trend.set_title("median error, %")
        trend.legend(loc="upper left", ncols=2, columnspacing=0.8, handlelength=1.4)

    def draw(kind: str, degree: float, log_accel: float) -> str:
        formula = fit(kind, round(degree))
        place: dict[str, Any] = {"final_radius": radii, "accel": 10**log_accel}
        truth.set_data(radii, low_thrust.estimate(**place).time)
        curve.set_data(radii, np.where((time := formula(**place).time) > 0, time, np.nan))
        errors = 100 * low_thrust.errors(formula, unseen).time
        level.set_ydata([place["accel"]] * 2)
        dots.set_array(errors.clip(1e-3))
        for line, values in zip(lines, medians(kind), strict=True):
            line.set_data(_DEGREES, values)
        mark.set_data([degree], [np.median(errors)])
        remark = (
            "" if "polynomial" in kind else " This fit meets every node, and ignores the degree."
        )
        return (
            f"Error in T on {errors.size} unseen cases: median {np.median(errors):.3g}%, "
            f"mean {errors.mean():.3g}%, worst {errors.max():.3g}%.{remark}"
        )

    controls = {
        "kind": choice("kind of fit", KINDS),
        "degree": slider("degree", 4, _DEGREES[0], _DEGREES[-1], 1, 0),
        "log_accel": slider("log10 a0 of the cut", -1.2, -3, 0.7, 0.05),
    }
    moving = [curve, truth, legend, dots, level, *lines, mark]
    return Explorer("Fits, judged on unseen cases", figure, moving, draw, controls)
