"""Rough first flights for the direct method, drawn from nothing but the statement."""

import numpy as np

from orbitlab.inputs import Array
from orbitlab.numerics.damping import damped
from orbitlab.numerics.newton import newton_many
from orbitlab.search.model import Model
from orbitlab.search.transcription import Sketch

_SCOUTS, _STEPS = 12, 300
_ASTRAY = 100.0  # a scout is lost once a state is so many times its expected size


class Sketcher:
    """Flies a few scouts under random controls, and keeps the one that passes nearest the end."""

    def __init__(self, model: Model) -> None:
        self.model, self.random = model, np.random.default_rng(0)
        self._fly = model.runge_kutta.mapaccum(_STEPS)
        self._ends, self._rates = model.ends.map(_STEPS + 1), model.rates.map(_STEPS + 1)

    @np.errstate(all="ignore")
    def sketch(self, horizon: float, style: str) -> Sketch | None:
        """A flight of about `horizon`, or None if the dynamics are undefined wherever we look.

        "flown" obeys the dynamics and misses the end. "bent" is that flight, pulled onto the end
        conditions. "straight" is a line from its start to that end.
        """
        first = self._first_point()
        scouts = [self._scout(first, horizon, k) for k in range(_SCOUTS)]
        miss, flown = min(scouts, key=lambda each: each[0])
        if not np.isfinite(miss):
            return None
        x, time = flown.states, self.model.fixed_time or flown.final_time
        share = np.linspace(0, 1, x.shape[1])
        if style == "bent":
            x = x + np.outer(self._project(x[:, -1], time, at_end=True) - x[:, -1], share)
        elif style == "straight":
            x = first[:, None] + np.outer(self._project(x[:, -1], time, at_end=True) - first, share)
        return Sketch(time, x, flown.w)

    def _first_point(self) -> Array:
        """The start, with anything that is free in it drawn at random."""
        model = self.model
        for _ in range(30):
            drawn = self.random.uniform(-np.pi, np.pi, model.n) * self.random.choice([0.3, 1, 1])
            drawn = np.where(model.keeps_sign, np.exp(drawn / 3), drawn) * model.sizes.states
            first = self._project(drawn, 0.0, at_end=False)
            miss = self._distances(first, first[:, None], np.zeros(1), at_end=False)
            if miss[0] < 1e-6:
                break
        return first

    def _scout(self, first: Array, horizon: float, number: int) -> tuple[float, Sketch]:
        """One flight, cut off at its nearest to the end, and how near that is."""
        model, times = self.model, np.linspace(0, horizon, _STEPS + 1)
        ends = self.random.uniform(-1, 1, (2, len(model.low), 1))
        level = ends[0] + (number % 2) * (ends[1] - ends[0]) * times / horizon
        bounded = np.isfinite(model.low)[:, None]
        middle, half = (model.high + model.low)[:, None] / 2, (model.high - model.low)[:, None] / 2
        w = np.where(bounded, middle + half * level, level * model.control_sizes[:, None])
        for each in model.unit_vectors:  # some scouts nearly coast
            w[each] *= (0.1 if number % 4 == 3 else 0.95) / np.linalg.norm(w[each], axis=0)
        x = np.column_stack([first, self._fly(first, w[:, :-1], times[None, :-1], times[1]).full()])

        reach = _ASTRAY * model.sizes.states * max(1, horizon / model.sizes.time)
        sound = (np.abs(x) < reach[:, None]).all(axis=0)
        sound &= (x * first[:, None] >= 0)[model.keeps_sign].all(axis=0)
        sound &= np.isfinite(self._rates(x, w, times[None])[1].full()[0])
        lasted = int(np.logical_and.accumulate(sound).sum())
        if lasted < 3:
            return np.inf, Sketch(horizon, x, w)
        misses = self._distances(first, x, times, at_end=True)[:lasted]
        earliest = lasted - 1 if model.fixed_time else min(_STEPS // 2, lasted - 1)
        last = lasted - 1 - int(np.argmin(misses[earliest:][::-1]))
        cut_short = lasted <= (_STEPS if model.fixed_time else _STEPS // 2)
        miss = min(misses[last], 1e3) + cut_short * 1e4 * (2 - lasted / _STEPS)
        return miss, Sketch(times[last], x[:, : last + 1], w[:, : last + 1])

    def _distances(self, first: Array, x: Array, times: Array, at_end: bool) -> Array:
        """How far each column of x is from one end's surface, to first order and in sizes."""
        model, n = self.model, self.model.n
        function = self._ends if len(times) > 1 else model.ends
        g, _, slopes = (each.full() for each in function(first, x, times[None]))
        sizes = np.array([*model.sizes.states, *model.sizes.states, times[-1]])
        steepness = np.linalg.norm(slopes.reshape(len(g), len(times), 2 * n + 1) * sizes, axis=2)
        rows = slice(model.at_start, None) if at_end else slice(model.at_start)
        return np.nan_to_num(np.linalg.norm((g / steepness)[rows], axis=0), nan=np.inf)

    def _project(self, point: Array, time: float, at_end: bool) -> Array:
        """A point near `point` that meets one end's conditions, or comes as close as it can."""
        model, n = self.model, self.model.n
        rows = slice(model.at_start, None) if at_end else slice(model.at_start)

        def conditions(points: Array) -> tuple[Array, Array]:
            g, _, slopes = (each.full() for each in model.ends(points[0], points[0], time))
            return g[None, rows, 0], slopes[None, rows, n * at_end : n * (1 + at_end)]

        steepness = np.linalg.norm(conditions(point[None])[1][0] * model.sizes.states, axis=1)
        weights = 1 / np.where(steepness > 0, steepness, 1)

        def weighted(points: Array) -> tuple[Array, Array]:
            g, slopes = conditions(points)
            return g * weights, slopes * weights[:, None]

        evaluate = damped(weighted, model.sizes.states)
        return newton_many(evaluate, point[None], max_iterations=30, max_halvings=8).guesses[0]
