"""`explore`: the explorer of any problem, with sliders for its guess and its parameters."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.shot import Shot
from orbitlab.pontryagin.solution import Solution, sizes_along
from orbitlab.views.controls import Slider, slider
from orbitlab.views.explorer import Explorer, new_figure
from orbitlab.views.live_panels import LivePanels
from orbitlab.views.picture import Picture
from orbitlab.views.starts import first_trial, searched
from orbitlab.views.trials import Trial

Answer = tuple[dict[str, float], str]


def explore(problem: Problem, guess: Any = None) -> Explorer:
    """A live plot of one flight, with sliders for `problem.unknowns` and the parameters.

    The sliders start at `guess`, which is any that `solve` takes but arcs, or else at what a
    search finds. Junctions keep their times and jumps until Newton's method moves them, and
    "search" finds their order afresh. The explorer's `shot` is the flight that it shows.
    """
    if isinstance(problem, Solution) and guess is None:
        problem, guess = problem.problem, problem
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {inputs.brief(problem)}")
    return ProblemExplorer(*first_trial(problem, guess))


class ProblemExplorer(Explorer):
    """`trial` is what the sliders show. A drag starts from where a button last left it."""

    def __init__(self, first: Trial, words: str) -> None:
        self.trial = self._anchor = first
        with new_figure() as figure:
            self._panels = LivePanels(figure, first.shot)
        buttons = {
            "one Newton step": self._button(lambda trial: (trial.step(), "Newton took one step.")),
            "solve": self._button(lambda trial: (trial.solved(), "Newton converged."), fit=True),
            "search": self._button(lambda trial: searched(trial.shot.problem, None), fit=True),
            "fit axes": self._button(lambda trial: (trial, "The axes fit this flight."), fit=True),
        }
        title = "Explorer: the guess and the parameters"
        super().__init__(title, figure, self._panels.moving, self._show, _sliders(first), buttons)
        self.buttons["reset"] = lambda **_: self._go_to(first, words, fit=True)
        self.press("reset")

    @property
    def shot(self) -> Shot:
        return self._trial_at(self.values).shot

    def _trial_at(self, values: Mapping[str, float]) -> Trial:
        if values == _values(self._anchor):
            return self._anchor
        if values == _values(self.trial):
            return self.trial
        problem, names = self._anchor.shot.problem, self._anchor.equations.names
        problem = problem.with_parameters({a: b for a, b in values.items() if a not in names})
        guess = np.array([values[name] for name in names], dtype=float)
        if problem.system.free_time and guess[len(problem.states)] <= 0:
            raise InputError("The final time must be positive.")
        return self._anchor.moved(problem, guess)

    def _show(self, /, **values: float) -> str:
        self.trial = self._trial_at(values)
        return f"{self.trial.verdict()} {self._panels.show(self.trial.shot)}".strip()

    def _button(
        self, action: Callable[[Trial], tuple[Trial, str]], fit: bool = False
    ) -> Callable[..., Answer]:
        return lambda **values: self._go_to(*action(self._trial_at(values)), fit)

    def _go_to(self, trial: Trial, words: str, fit: bool) -> Answer:
        self.trial = self._anchor = trial
        if fit:
            self._panels.fit(trial.shot)
            self.picture = Picture(self.picture.figure, self._panels.moving)
        return _values(trial), words


def _values(trial: Trial) -> dict[str, float]:
    problem = trial.equations.problem
    guess = dict(zip(trial.equations.names, trial.vector.tolist(), strict=False))
    return guess | {a.name: problem.parameters[a] for a in problem.system.constants}


def _sliders(trial: Trial) -> dict[str, Slider]:
    """A costate ranges over the size that it has along the flight, and the rest over their own."""
    shot, values = trial.shot, _values(trial)
    problem, path = shot.problem, shot.path
    sizes = problem.z_scale if shot.failure else sizes_along(path)
    reach = {name: 0.5 * abs(value) or 1.0 for name, value in values.items()}
    for z, size, row in zip(problem.system.z, sizes, path.z, strict=True):
        if z in problem.costates or z in problem.statement.free_states:
            own = abs(values[z.name]) if shot.failure else np.abs(row).max()
            reach[z.name] = own if own > 1e-3 * size else size
    ranges = {name: (value - reach[name], value + reach[name]) for name, value in values.items()}
    ranges |= {k.name: (problem.value(a), problem.value(b)) for k, a, b in problem.statement.design}
    sliders = {}
    for name, (low, high) in ranges.items():
        step = 10.0 ** math.floor(math.log10((high - low or 1) / 200))
        ends = step * math.floor(low / step), step * math.ceil(high / step)
        label = f"guess: {name}" if name in trial.equations.names else name
        sliders[name] = slider(label, values[name], *ends, step, stretch=True)
    return sliders
