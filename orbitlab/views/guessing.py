"""The explorer for a shooting problem: drag a costate guess, step Newton, and see the basin."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from ipywidgets import FloatSlider
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from orbitlab.errors import NotConverged
from orbitlab.numerics.compiler import have_numba
from orbitlab.numerics.newton import History
from orbitlab.pontryagin.batch import solve_many
from orbitlab.pontryagin.extremal import solve_from
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shot import Shot, shoot
from orbitlab.tables import small
from orbitlab.views import drawing
from orbitlab.views.explorer import Explorer
from orbitlab.views.style import COLOR


def guess_explorer(
    title: str,
    problem: Problem,
    sliders: Mapping[str, FloatSlider],
    moving: Sequence[Artist],
    show: Callable[[Shot], str],
    map_axes: Axes,
    map_labels: Sequence[str],
    *,
    halving: int,
    cells: int = 48,
) -> Explorer:
    """Join `show`, which draws a shot and describes its miss, to Newton and to a basin map.

    The sliders are the three unknowns in order. The map spans the first two, with the third at its
    first value. The map and the buttons halve a step equally often, so that they agree.
    """
    cells = cells if have_numba() else 5  # in plain Python a fine map would take many minutes
    across, up, third = sliders.values()
    x, y = (np.linspace(each.min, each.max, cells) for each in (across, up))
    grid = np.stack(np.broadcast_arrays(x, y[:, None], third.value), axis=-1)
    ends = solve_many(problem, grid, halving=halving, max_iterations=20)
    drawing.basin(map_axes, x, y, ends, map_labels[0], map_labels[1])
    map_axes.set_title(f"Blue guesses converge ({map_labels[2]} = {third.value:g})")
    map_axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    (trail,) = map_axes.plot([], [], "o-", color=COLOR.reference, mfc="white", lw=1.1, ms=4)
    (here,) = map_axes.plot([], [], "o", color=COLOR.miss, mec="white", ms=9)

    def newton(guess: Mapping[str, float], steps: int = 20) -> History:
        try:
            return solve_from(problem, guess, halving=halving, max_iterations=steps).history
        except NotConverged as failure:
            return failure.history

    def draw(**guess: float) -> str:
        shot, history = shoot(problem, guess), newton(guess)
        here.set_data(*shot.guess[:2, None])
        trail.set_data(*history.guesses.T[:2])
        miss, size = show(shot), np.linalg.norm(shot.residual)
        if shot.failure:
            return (
                f"This flight could not be finished: {shot.failure}. Newton has nothing to go on."
            )
        if history.converged and history.iterations == 0:
            return f"{miss} |χ| {small(float(size))}: this is an extremal."
        return f"{miss} |χ| = {size:.2g}. From here, {history.summary.replace('After', 'after')}"

    def moved_to(history: History) -> dict[str, Any]:
        return dict(zip(sliders, history.guesses[-1].tolist(), strict=True))

    def step(**guess: float) -> dict[str, Any]:
        history = newton(guess, 1)
        if history.iterations == 0 and not history.converged:
            raise NotConverged(f"{history.summary} Move the sliders, or press reset.")
        return moved_to(history)

    def solve(**guess: float) -> dict[str, Any]:
        if not (history := newton(guess)).converged:
            raise NotConverged(f"{history.summary} Try a guess in the blue region.")
        return moved_to(history)

    buttons = {"one Newton step": step, "solve": solve}
    return Explorer(title, map_axes.figure, [*moving, trail, here], draw, sliders, buttons)  # type: ignore[arg-type]
