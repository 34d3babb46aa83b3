"""A flight at given times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np
import sympy as sp

from orbitlab.files import write_csv
from orbitlab.inputs import Array
from orbitlab.pontryagin.problem import Problem
from orbitlab.pontryagin.structure import Regime
from orbitlab.statement.expressions import checked


@dataclass(frozen=True, eq=False)
class Path:
    """A flight at the times `t`. `path[r]` is r at those times, and so for any expression.

    `state`, `costate` and `control` have one row for each component, so that they unpack.
    A control is NaN in a phase that lacks it.
    """

    problem: Problem
    t: Array
    z: Array = field(repr=False)  # a row for each of `problem.system.z`
    regimes: tuple[Regime, ...] = field(default=(Regime(),), repr=False)
    index: Any = field(default=0, repr=False)  # which regime holds at each time
    chosen: dict[sp.Symbol, Array] = field(default_factory=dict, repr=False)  # controls, once known

    @classmethod
    def of(
        cls,
        problem: Problem,
        t: Array,
        state: Array,
        costate: Array,
        spent: Array,
        *,
        design: Sequence[float] = (),
        controls: Mapping[sp.Symbol, Array] | None = None,
        phase: Any = 0,
    ) -> "Path":
        """A path from its parts. Any `controls` take the place of those of the control law."""
        s = problem.statement
        still = [*design, *[0.0] * len(design), *(problem.parameters[each] for each in s.adjusted)]
        z = np.array([*state, *costate, *(each + 0 * t for each in still), spent], dtype=float)
        absent = dict.fromkeys([*s.control_symbols, *s.multipliers.values()], np.nan * t)
        regimes = tuple(map(Regime, range(len(s.phases))))
        return cls(
            problem, t, z, regimes, phase, {} if controls is None else {**absent, **controls}
        )

    @property
    def state(self) -> Array:
        return self.z[: len(self.problem.states)]

    @property
    def costate(self) -> Array:
        return self.z[len(self.problem.states) : 2 * len(self.problem.states)]

    @property
    def control(self) -> Array:
        return np.array([self[u] for u in self.problem.statement.control_symbols])

    @property
    def spent(self) -> Array:
        """The integral of the running cost so far."""
        return self.z[-1]

    @property
    def phase(self) -> Any:
        """The phase at each time, counted from 0."""
        return np.array([each.phase for each in self.regimes])[self._index]

    @property
    def hamiltonian(self) -> Array:
        return self.by_phase(self.problem.system.hamiltonians)

    def by_phase(self, expressions: Sequence[sp.Expr]) -> Array:
        """The values of one expression for each phase."""
        values = [self.evaluate(each) for each in expressions]
        return values[0] if len(values) == 1 else np.choose(self.phase, values)

    def part(self, key: Any) -> "Path":
        """The path at some of its times, picked as from an array."""
        chosen = {symbol: values[key] for symbol, values in self.chosen.items()}
        return replace(self, t=self.t[key], z=self.z[:, key], index=self._index[key], chosen=chosen)

    def to_csv(self, file: str | PathLike[str]) -> None:
        """Write a row for each time: states, controls, costates, and any design and phase."""
        s = self.problem.statement
        symbols = [s.time, *s.states, *s.control_symbols, *s.costates, *s.design_symbols]
        columns = [(each.name, np.ravel(self[each])) for each in symbols]
        columns += [("phase", np.ravel(self.phase) + 1)] * (len(s.phases) > 1)
        write_csv(file, columns)

    def __getitem__(self, expression: sp.Expr | str) -> Array:
        """The values of a symbol, a symbol's name, or an expression in the problem's symbols."""
        system = self.problem.system
        symbols = system.statement.symbols
        if isinstance(expression, str):
            expression = next((s for s in symbols if s.name == expression), sp.Symbol(expression))
        if expression in system.z:
            return self.z[system.z.index(expression)]
        if expression in symbols:
            return self.evaluate(expression)
        return self.evaluate(checked("the path's index", expression, symbols))

    @np.errstate(all="ignore")
    def evaluate(self, e: sp.Expr, given: Mapping[sp.Symbol, Array] | None = None) -> Array:
        """The values of an expression, unchecked, with any `given` in place of the controls."""
        system, given = self.problem.system, given or {}
        more = system.steering(e)
        values = [given[each] if each in given else self._steering(each) for each in more]
        function = system.evaluator(e, more)
        return function(self.t, *self.z, *self.problem.constants, *values) + 0 * self.t

    @property
    def _index(self) -> Any:
        return np.broadcast_to(self.index, np.shape(self.t))

    def _steering(self, symbol: sp.Symbol) -> Array:
        """A control or a multiplier, from the law of each regime."""
        if symbol not in self.chosen:
            system, constants = self.problem.system, self.problem.constants
            absent = np.nan if symbol in system.statement.control_symbols else 0.0
            values = np.full(np.shape(self.t), absent)
            whole = len(self.regimes) == 1 == np.ndim(self.t)
            for i in [0] if whole else np.unique(self.index):
                here = slice(None) if whole else self._index == i
                law = system.field(self.regimes[i])
                t, z, found = np.asarray(self.t)[here], self.z[:, here], law.implicit.unknowns
                if symbol in law.values or symbol in found:
                    e = law.values.get(symbol, symbol)
                    points = zip(t, z.T, strict=True) if found else ()
                    best = np.array([law.maximisers(*each, constants) for each in points])
                    values[here] = system.evaluator(e, tuple(found))(t, *z, *constants, *best.T)
            self.chosen[symbol] = values
        return self.chosen[symbol]
