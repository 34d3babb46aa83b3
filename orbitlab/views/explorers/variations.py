"""Explorers for lesson 13."""

import numpy as np
from scipy.optimize import minimize

from orbitlab.inputs import Array
from orbitlab.missions.brachistochrone import cycloid, slide_times
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer, new_figure, slider
from orbitlab.views.style import COLOR

_EARTH_KM = 6371


def bead(run_m: float = 10, drop_m: float = 5) -> Explorer:
    """Bend a wire by two handles, as a cubic Bézier curve, and race it against the cycloid."""
    best, share = cycloid(run_m, drop_m), np.linspace(0, 1, 401)
    champion = best.points(share)
    deepest = 1.6 * champion[1].max()
    s = share[:, None] ** 2  # short pieces near the start, where the bead is slow
    weights = np.hstack([(1 - s) ** 3, 3 * s * (1 - s) ** 2, 3 * s**2 * (1 - s), s**3])

    def corners(x_1: float, y_1: float, x_2: float, y_2: float) -> Array:
        return np.array([[0, 0], [x_1, y_1], [x_2, y_2], [run_m, drop_m]])

    with new_figure(8.4, 3.9) as figure:
        axes = figure.subplots()
        axes.plot(*champion, "--", color=COLOR.reference, lw=1.2, label="the cycloid")
        axes.plot(run_m, drop_m, "o", color=COLOR.target, ms=9)
        (wire,) = axes.plot([], [], color=COLOR.path, label="your wire")
        (handles,) = axes.plot([], [], "s:", color=COLOR.control, lw=1, markevery=[1, 3])
        beads = [axes.plot([], [], "o", color=c, ms=9)[0] for c in (COLOR.path, COLOR.reference)]
        axes.set(xlim=(-0.05 * run_m, 1.05 * run_m), ylim=(1.04 * deepest, -0.05 * deepest))
        axes.set(aspect="equal", xlabel="across, x, m", ylabel="down, y, m")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    runners = [(best.time * share, *champion)] * 2  # the times and places of yours, then the rival

    def draw(**values: float) -> str:
        points = corners(**values)
        x, y = (weights @ points).T
        runners[0] = slide_times(x, y), x, y
        wire.set_data(x, y)
        handles.set_data(*np.insert(points, 2, np.nan, axis=0).T)
        for dot in beads:
            dot.set_data([], [])
        time = runners[0][0][-1]
        near = " You are within 0.1%." if time < 1.001 * best.time else ""
        return (
            f"Your bead takes {time:.4f} s, and the cycloid's takes {best.time:.4f} s. You lose by "
            f"{1000 * (time - best.time):.2f} ms.{near}"
        )

    def animate(part: float) -> str:
        now = part * runners[0][0][-1]
        for dot, (t, x, y) in zip(beads, runners, strict=True):
            dot.set_data([np.interp(now, t, x)], [np.interp(now, t, y)])
        return f"{now:.2f} s"

    def optimise(**values: float) -> dict[str, float]:
        bounds = [(control.min, control.max) for control in controls.values()]
        found = minimize(
            lambda each: slide_times(*(weights @ corners(*each)).T)[-1],
            list(values.values()),
            bounds=bounds,
            tol=1e-12,
        )
        return dict(zip(values, map(float, found.x), strict=True))

    controls = {
        "x_1": slider("first handle across, m", run_m / 3, 0, run_m, 0.05),
        "y_1": slider("first handle down, m", drop_m / 3, 0.1, round(deepest, 1), 0.05),
        "x_2": slider("second handle across, m", 2 * run_m / 3, 0, run_m, 0.05),
        "y_2": slider("second handle down, m", 2 * drop_m / 3, 0.1, round(deepest, 1), 0.05),
    }
    title, moving = "Explorer: beat the cycloid", [wire, handles, *beads]
    return Explorer(title, figure, moving, draw, controls, {"optimise": optimise}, animate=animate)


def equator() -> Explorer:
    """Lengthen a flight along the equator, and compare it with one that bulges to the side."""
    share, bulges = (np.arange(200) + 0.5) / 200, np.linspace(-30, 30, 61)

    def extra_km(span: float, bulge: Array | float) -> Array:
        size = np.radians(bulge)[..., None]
        latitude, slope = size * np.sin(np.pi * share), size * np.pi / span * np.cos(np.pi * share)
        return _EARTH_KM * span * (np.hypot(np.cos(latitude), slope).mean(axis=-1) - 1)

    with new_figure(8.4, 3.7) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[1, 1.25])
        for radius in (30, 60, 90, 120):
            left.plot(*drawing.cartesian(radius, drawing.TURN), color=COLOR.body, lw=0.8)
        left.text(0, 0, "N", ha="center", va="center")
        left.plot(90, 0, "o", color=COLOR.reference, label="start")
        left.plot(-90, 0, "x", color=COLOR.miss, mew=2, label="its antipode")
        left.set(xlim=(-125, 125), ylim=(-150, 125), aspect="equal", title="From above the pole")
        left.set_axis_off()
        left.legend(loc="lower center", ncols=2)
        (route,) = left.plot([], [], "o-", color=COLOR.path, markevery=[-1])
        (neighbour,) = left.plot([], [], color=COLOR.rival)
        right.axhspan(-1500, 0, color=COLOR.miss, alpha=0.08, lw=0)
        (exact,) = right.plot([], [], color=COLOR.rival, label="measured")
        (forecast,) = right.plot(
            [], [], "--", color=COLOR.reference, lw=1, label="second variation"
        )
        (dot,) = right.plot([], [], "o", color=COLOR.rival)
        right.set(xlim=(-30, 30), ylim=(-1500, 2500), xlabel="bulge to the north, degrees")
        right.set_ylabel("longer than the equator by, km")
        right.legend(loc="upper center")

    def draw(length: float, bulge: float) -> str:
        span, along = np.radians(length), np.linspace(0, 1, 181)
        route.set_data(*drawing.cartesian(90, span * along))
        neighbour.set_data(*drawing.cartesian(90 - bulge * np.sin(np.pi * along), span * along))
        exact.set_data(bulges, extra_km(span, bulges))
        curvature = _EARTH_KM * (np.pi**2 - span**2) / (4 * span)
        forecast.set_data(bulges, curvature * np.radians(bulges) ** 2)
        extra = float(extra_km(span, bulge))
        dot.set_data([bulge], [extra])
        verdict = " The equator is beaten." if extra < -1e-9 else ""
        return (
            f"The equator's route is {_EARTH_KM * span:,.0f} km long. Its neighbour differs by "
            f"{extra:+z,.1f} km.{verdict}"
        )

    controls = {
        "length": slider("length of flight, degrees", 120, 60, 300, 1, 0),
        "bulge": slider("bulge, degrees", 15, -30, 30, 1, 0),
    }
    moving = [route, neighbour, exact, forecast, dot]
    return Explorer("Explorer: past the conjugate point", figure, moving, draw, controls)
