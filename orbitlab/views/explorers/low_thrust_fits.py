"""An explorer of fits to solar-electric transfers, judged on unseen cases, for lesson 8."""

from functools import cache, partial
from typing import Any

import numpy as np

from orbitlab.missions import low_thrust
from orbitlab.missions.low_thrust.fitting import KINDS
from orbitlab.views.explorer import Explorer, choice, new_figure, slider
from orbitlab.views.plots import low_thrust as plots
from orbitlab.views.style import COLOR

_DEGREES = range(1, 6)
_TIMES = (0.03, 1e6)  # the ends of the cut's scale


def fits_on_unseen_cases(
    survey: low_thrust.Survey | None = None,
    cases: low_thrust.Survey | None = None,
    accel: float = 0.063,
    degree: int = 4,
) -> Explorer:
    """Choose a kind of fit to `survey` and its degree, and see its error in the time on `cases`.

    The cut starts at the thrust `accel`, and the polynomials at `degree`.
    """
    nodes = survey or low_thrust.sweep(progress=False)
    unseen = cases or low_thrust.random_cases(200, progress=False)
    fit = cache(partial(low_thrust.fit, nodes))
    radii = np.geomspace(0.1, 5, 300)

    @cache
    def medians(kind: str) -> list[list[float]]:
        errors = [
            [low_thrust.errors(fit(kind, d), c).time for d in _DEGREES] for c in (nodes, unseen)
        ]
        return [[max(100 * float(np.median(each)), 1e-9) for each in row] for row in errors]

    with new_figure(9.6, 3.4) as figure:
        cut, plane, trend = figure.subplots(1, 3, width_ratios=[1, 1, 0.8])
        (truth,) = cut.plot([], [], color=COLOR.reference, lw=1, label="least time", zorder=3)
        (curve,) = cut.plot([], [], color=COLOR.miss, label="fit")
        (negative,) = cut.plot([], [], "|", color=COLOR.miss, ms=9, label="fit is negative")
        plots.radius_axis(cut)
        cut.set(yscale="log", ylim=_TIMES, ylabel="time $T$", title="a cut at one $a_0$")
        legend = cut.legend(loc="upper left")
        dots = plots.error_map(plane, unseen, np.ones_like(unseen.time), "unseen cases")
        level = plane.axhline(1, color=COLOR.miss, lw=1.2)  # where the cut is taken
        figure.colorbar(dots, label="error in $T$, %", pad=0.02, extend="both")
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
        time = formula(**place).time
        curve.set_data(radii, np.where(time > 0, time, np.nan))
        negative.set_data(radii, np.where(time > 0, np.nan, 1.3 * _TIMES[0]))
        errors = 100 * low_thrust.errors(formula, unseen).time
        level.set_ydata([place["accel"]] * 2)
        dots.set_array(errors.clip(1e-3))
        for line, values in zip(lines, medians(kind), strict=True):
            line.set_data(_DEGREES, values)
        mark.set_data([degree], [max(np.median(errors), 1e-9)])
        remark = (
            "" if "polynomial" in kind else " This fit meets every node, and ignores the degree."
        )
        for share, words in [
            (np.mean(time <= 0), "negative"),
            (np.mean(time > _TIMES[1]), "above the top of the scale"),
        ]:
            remark += f" Along {max(share, 0.01):.0%} of the cut it is {words}." if share else ""
        median, mean, worst = (
            _rounded(measure(errors)) for measure in (np.median, np.mean, np.max)
        )
        return (
            f"Error in T on {errors.size} unseen cases: median {median}%, mean {mean}%, "
            f"worst {worst}%.{remark}"
        )

    controls = {
        "kind": choice("kind of fit", KINDS),
        "degree": slider("degree", degree, _DEGREES[0], _DEGREES[-1], 1, 0, whole=True),
        "log_accel": slider("log₁₀ a₀ of the cut", float(np.log10(accel)), -3, 0.7, 0.05),
    }
    moving = [curve, negative, truth, legend, dots, level, *lines, mark]
    return Explorer("Explorer: fits, judged on unseen cases", figure, moving, draw, controls)


def _rounded(error: float | np.floating) -> str:
    """Three digits, written out in full while that is short."""
    return f"{float(f'{error:.3g}'):,.8g}"
