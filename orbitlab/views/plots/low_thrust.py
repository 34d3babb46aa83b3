"""Pictures of solar-electric transfers, of their residuals, and of fits to them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.colors import BoundaryNorm, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import NullFormatter

from orbitlab.inputs import Array
from orbitlab.missions.bodies import AU_KM, SUN
from orbitlab.missions.low_thrust import Survey, Transfer
from orbitlab.pontryagin.path import Path
from orbitlab.views.drawing import cartesian
from orbitlab.views.style import COLOR

RADIUS, ACCEL = "final radius $r_f$", "thrust / gravity, $a_0$"
_RADIUS_TICKS, _ACCEL_TICKS = [0.1, 0.3, 1, 2, 5], [0.001, 0.01, 0.1, 1]


def xy(path: Path) -> tuple[Array, Array]:
    """Cartesian positions along a path."""
    return cartesian(path["r"], path["phi"])


def orbits(ax: Axes, final_radius: float) -> None:
    """The two circles, and the Sun to scale if the first is the Earth's orbit."""
    for radius, color in [(1, COLOR.start), (final_radius, COLOR.target)]:
        ax.add_patch(Circle((0, 0), radius, fill=False, color=color, ls="--", lw=1.2, zorder=3))
    ax.add_patch(Circle((0, 0), SUN.radius_km / AU_KM, color=COLOR.reference))
    edge = 1.2 * max(1, final_radius)
    ax.set(
        xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal", xlabel="$x$, AU", ylabel="$y$, AU"
    )


def flight(ax: Axes, transfer: Transfer, arrows: int = 14) -> None:
    """A transfer from above, with arrows that give the direction of the thrust."""
    orbits(ax, transfer.final_radius)
    ax.plot(*xy(transfer.path), color=COLOR.path, lw=1.8 if transfer.revolutions < 4 else 0.9)
    at = transfer.shot.at(np.linspace(0, transfer.time, arrows))
    heading = at["phi"] + np.pi / 2 - at["beta"]
    style: dict[str, Any] = {"color": COLOR.control, "scale": 13, "width": 0.009, "zorder": 4}
    ax.quiver(*xy(at), np.cos(heading), np.sin(heading), **style)
    ax.set_title(f"$a_0$ = {transfer.accel:.3g}: {transfer.revolutions:.2f} revolutions")


def steering(ax: Axes, transfer: Transfer) -> None:
    """The steering angle against time, without jumps of a whole turn."""
    path = transfer.path
    angle = np.unwrap(path["beta"])
    ax.plot(path.t, np.degrees(angle - angle[0] + transfer.beta0), color=COLOR.control)
    ax.set(xlabel="time $t$, canonical units", ylabel=r"steering angle $\beta$, degrees")


def residual_map(ax: Axes, beta0: Array, size: Array, miss: Array, title: str) -> QuadMesh:
    """The length of a residual over (beta0, B), given as grids. Grey is where it is undefined."""
    ax.set_facecolor(COLOR.body)
    ax.grid(False)
    ax.set(xlabel=r"initial steering angle $\beta_0$, degrees", ylabel="$B$", title=title)
    return ax.pcolormesh(np.degrees(beta0), size, miss, norm=LogNorm(0.02, 2), cmap="viridis")


def surfaces(figure: Figure, survey: Survey) -> None:
    """The time and the swept angle over a grid from `sweep`, with every axis logarithmic."""
    x, y = np.log10(survey.final_radius), np.log10(survey.accel)
    panels = {
        "time $T$, canonical units": survey.time,
        "swept angle, revolutions": survey.revolutions,
    }
    for k, (title, values) in enumerate(panels.items()):
        ax: Any = figure.add_subplot(1, 2, k + 1, projection="3d")
        z = np.log10(values)
        ax.plot_surface(x, y, z, cmap="viridis", edgecolor="white", lw=0.4)
        decades = 10.0 ** np.arange(np.ceil(z.min()), z.max())
        for axis, ticks in [
            (ax.xaxis, _RADIUS_TICKS),
            (ax.yaxis, _ACCEL_TICKS),
            (ax.zaxis, decades),
        ]:
            axis.set_ticks(np.log10(ticks), [f"{each:g}" for each in ticks])
        ax.set(xlabel=RADIUS, ylabel=ACCEL, title=title)
        ax.yaxis.labelpad = 12
        ax.view_init(22, 62)
        ax.invert_xaxis()
        ax.set_box_aspect(None, zoom=0.88)


def radius_axis(ax: Axes) -> None:
    """Make the horizontal axis the final radius, logarithmic and with plain labels."""
    ax.set(xscale="log", xlabel=RADIUS, xlim=(0.09, 5.5))
    ax.set_xticks(_RADIUS_TICKS, [f"{each:g}" for each in _RADIUS_TICKS])
    ax.xaxis.set_minor_formatter(NullFormatter())


def error_map(
    ax: Axes, cases: Survey, errors: Array, title: str = "", worst: float = 1e3
) -> PathCollection:
    """Each case as a dot, coloured by its relative error in per cent, from 0.001 to `worst`."""
    radius_axis(ax)
    ax.set(yscale="log", ylabel=ACCEL, title=title)
    style: dict[str, Any] = {"s": 9, "norm": LogNorm(1e-3, worst, clip=True), "cmap": "viridis"}
    return ax.scatter(cases.final_radius, cases.accel, c=(100 * errors).clip(1e-3), **style)


def error_bands(ax: Axes, final_radius: Array, y: Array, errors: Array) -> ScalarMappable:
    """Relative errors on a grid, in bands with edges at 1, 5, 20 and 100 per cent."""
    ax.grid(False)
    ax.set_xlabel(RADIUS)
    bands = BoundaryNorm([1, 5, 20, 100], 256, extend="both")
    return ax.pcolormesh(final_radius, y, 100 * errors, norm=bands, cmap="viridis")
