"""Plots of targeting: the shots, their misses, and the gains that predict them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from orbitlab.inputs import Array
from orbitlab.missions.targeting import Intercept
from orbitlab.numerics.corrections import Corrections
from orbitlab.views.style import COLOR


def draw_scene(ax: Axes, flight: Intercept) -> None:
    """The planet and the starting point, seen from above the pole."""
    ax.add_patch(Circle((0, 0), flight.body.radius_km, color=COLOR.body, zorder=0))
    ax.plot(*flight.position_km[:2], "o", color=COLOR.start, zorder=3)
    ax.set(aspect="equal", xlabel="x, km", ylabel="y, km")
    ax.grid(False)


def trajectory(ax: Axes, flight: Intercept, impulse_km_s: ArrayLike) -> None:
    """The arcs with and without the impulse, and the target."""
    draw_scene(ax, flight)
    impulse = np.asarray(impulse_km_s, dtype=float)
    coast, arc = flight.path(0 * impulse)[:, :2], flight.path(impulse)[:, :2]
    ax.plot(*coast.T, "--", color=COLOR.start, label="no impulse")
    ax.plot(*arc.T, color=COLOR.path, label="with the impulse")
    ax.plot(*flight.target_km[:2], "X", color=COLOR.target, markersize=10, label="target")
    low, high = np.nanmin([*coast, *arc], axis=0), np.nanmax([*coast, *arc], axis=0)
    middle, half = (low + high) / 2, 0.62 * (high - low).max()
    ax.set(xlim=middle[0] + [-half, half], ylim=middle[1] + [-half, half])
    if length := np.linalg.norm(impulse[:2]):
        arrow = 0.45 * half * impulse[:2] / length
        ax.arrow(*arc[0], *arrow, width=half / 70, color=COLOR.control, zorder=2.5)
    ax.legend(loc="upper right")


def aim_and_arrival(ax: Axes, aims: Sequence[Array], misses: Sequence[Array]) -> None:
    """A row for each shot, from its aim point to its arrival. Both are measured from the target."""
    along = -misses[0] / np.linalg.norm(misses[0])
    tails, heads, shots = np.array(aims) @ along, np.array(misses) @ along, range(len(aims))
    style = {"arrowstyle": "->", "color": COLOR.start, "shrinkA": 4, "shrinkB": 4}
    for k in shots:
        ax.annotate("", (heads[k], k), (tails[k], k), arrowprops=style)
    ax.axvline(0, color=COLOR.target, label="target")
    ax.plot(tails, shots, "s", color=COLOR.control, label="aimed here")
    ax.plot(heads, shots, "o", color=COLOR.miss, label="arrived here")
    ax.set(xlabel="distance from the target, along the line of the first miss, km", ylabel="shot k")
    ax.set(yticks=shots, ylim=(len(aims) - 0.5, -0.5))
    ax.legend(loc="lower left")


def miss_history(ax: Axes, runs: Mapping[str, Corrections]) -> None:
    """Each run's miss against the calls of the expensive model, down to a millimetre."""
    for (label, run), marker in zip(runs.items(), "osD^vP" * len(runs), strict=False):
        ax.semilogy(run.calls, run.norms.clip(1e-12), marker=marker, markersize=4, label=label)
    ax.axhline(1e-6, color=COLOR.target, linestyle=":", linewidth=1.2)
    ax.set(xlabel="flights in the expensive model", ylabel="miss |χ|, km")
    ax.set_ylim(bottom=1e-7)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()


def draw_disc(ax: Axes, damping: float = 1.0, color: str = COLOR.target) -> Circle:
    """The gains for which an iteration with this damping converges: |1 - damping sigma| < 1."""
    disc = Circle((1 / damping, 0), 1 / damping, facecolor=(color, 0.2), edgecolor=color)
    ax.add_patch(disc)
    ax.axvline(0, color=COLOR.start, linewidth=0.8)
    ax.set(aspect="equal", xlabel="Re σ", ylabel="Im σ")
    return disc
