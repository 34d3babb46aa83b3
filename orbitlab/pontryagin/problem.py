"""An optimal control problem: its statement, its numbers, and the ways to vary them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.pontryagin.principle import Principle
from orbitlab.pontryagin.system import system_of
from orbitlab.pontryagin.typeset import statement_tex
from orbitlab.statement.controls import Control
from orbitlab.statement.expressions import checked
from orbitlab.statement.model import Statement
from orbitlab.statement.reading import (
    inherited_limits,
    left_of,
    mapping,
    read_statement,
    with_phase,
)
from orbitlab.statement.values import check_values, require_feasible


class Problem(Principle):
    """Minimise J = terminal_cost + the integral of running_cost, subject to x' = dynamics.

    dynamics     {state: its rate}, in sympy
    controls     a list of Angle, Direction, Free and Bounded
    start        {state: value}. States left out are free, and values may depend on them.
                 Or a list of expressions that are zero at the start.
    end          {state: value}, or a list of inequalities and of expressions that are zero
    constraints  inequalities that hold all along the path, in states, controls or both
    time         the independent variable, if anything mentions it. It starts at 0.
    final_time   a number, an expression in the parameters, or None to leave it free
    parameters   {symbol: value}, for use anywhere above; see `with_parameters`
    design       {symbol: (low, high)}: parameters for the solver to choose
    scales       how much things change, {state or "time" or "cost": size}, if that is far from 1

    A problem never changes: the methods that vary it return a new one.
    """

    def __init__(
        self,
        dynamics: Mapping[sp.Symbol, Any],
        controls: Sequence[Control],
        start: Mapping[sp.Symbol, Any] | Sequence[Any],
        end: Mapping[sp.Symbol, Any] | Sequence[Any] = (),
        *,
        terminal_cost: Any = 0,
        running_cost: Any = 0,
        constraints: Sequence[Any] = (),
        time: sp.Symbol | None = None,
        final_time: Any = None,
        parameters: Mapping[sp.Symbol, float] | None = None,
        design: Mapping[sp.Symbol, tuple[Any, Any]] | None = None,
        scales: Mapping[sp.Symbol | str, float] | None = None,
    ) -> None:
        values = mapping("parameters", parameters)
        statement = read_statement(
            start,
            dynamics=dynamics,
            controls=controls,
            constraints=constraints,
            running_cost=running_cost,
            terminal_cost=terminal_cost,
            end=end,
            final_time=final_time,
            time=time,
            parameters=values,
            design=design,
        )
        self.__setstate__((statement, values, mapping("scales", scales)))

    def then(
        self,
        dynamics: Mapping[sp.Symbol, Any] | None = None,
        controls: Sequence[Control] | None = None,
        *,
        jump: Mapping[sp.Symbol, Any] | None = None,
        end: Mapping[sp.Symbol, Any] | Sequence[Any] = (),
        terminal_cost: Any = 0,
        running_cost: Any = None,
        constraints: Sequence[Any] | None = None,
        time: sp.Symbol | None = None,
        final_time: Any = None,
        parameters: Mapping[sp.Symbol, float] | None = None,
        design: Mapping[sp.Symbol, tuple[Any, Any]] | None = None,
        scales: Mapping[sp.Symbol | str, float] | None = None,
    ) -> "Problem":
        """The problem with one more phase, which begins where the last one ends.

        It inherits dynamics, controls, constraints and running_cost unless it gives its own.
        A control that it drops counts as zero in an inherited limit on one that stays.
        `jump` is {state: its new value}; other states pass on unchanged. `final_time` is read on
        the one clock that starts at 0. The costs of all phases add up.
        """
        s, last = self.statement, self.statement.phases[-1]
        dynamics = dict(last.dynamics) if dynamics is None else mapping("dynamics", dynamics)
        running_cost = last.running_cost if running_cost is None else running_cost
        flow = [each for each in [*dynamics.values(), running_cost] if isinstance(each, sp.Basic)]
        if controls is None:  # a coast has no use for them
            controls = [each for each in last.controls if sp.Tuple(*flow).has(*each.symbols)]
        inherited = inherited_limits(s, sp.Tuple(*flow)) if constraints is None else ()
        if constraints is None:
            constraints = left_of(inherited, s, sp.Tuple(*flow))
        values = self._values | mapping("parameters", parameters)
        if changed := [str(a) for a, b in self._values.items() if values[a] != b]:
            raise InputError(f"parameters: {changed[0]} has one value, for all phases")
        statement = with_phase(
            s,
            dynamics=dynamics,
            controls=controls,
            constraints=constraints,
            running_cost=running_cost,
            terminal_cost=terminal_cost,
            end=end,
            final_time=final_time,
            time=time,
            parameters=values,
            design=design,
            jump=jump,
            inherited=inherited,
        )
        return _problem(statement, values, self.scales | mapping("scales", scales))

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return self.statement.states

    @property
    def costates(self) -> tuple[sp.Symbol, ...]:
        """One for each state: the costate of r is Symbol("psi_r")."""
        return self.statement.costates

    @property
    def parameters(self) -> Mapping[sp.Symbol, float]:
        return MappingProxyType(self._values)

    def with_parameters(
        self, values: Mapping[sp.Symbol, float] | None = None, /, **named: float
    ) -> "Problem":
        """The same problem at other parameter values, by symbol or name.

        Nothing recompiles, unless the new values change the form of the control law.
        """
        symbols = {each.name: each for each in self._values}
        changes = {str(key): value for key, value in mapping("values", values).items()} | named
        if strangers := sorted(changes.keys() - symbols.keys()):
            known = ", ".join(symbols) or "none"
            raise InputError(f"{', '.join(strangers)} is not among the parameters: {known}")
        changed = self._values | {symbols[name]: value for name, value in changes.items()}
        return self.varied(self.statement, changed)

    def with_scales(self, scales: Mapping[sp.Symbol | str, float]) -> "Problem":
        """The same problem with other typical sizes. Nothing recompiles."""
        return _problem(self.statement, self._values, mapping("scales", scales))

    def with_control(
        self, control: Mapping[sp.Symbol, Any], parameters: Mapping[sp.Symbol, float] | None = None
    ) -> "Problem":
        """The same problem steered by a law of your own, in place of the one that maximises H.

        The law may use the time, states, costates and parameters, new `parameters` included.
        """
        s, control = self.statement, mapping("control", control)
        values = self._values | mapping("parameters", parameters)
        for each in values.keys() - self._values.keys():
            if not isinstance(each, sp.Symbol) or each.name in [known.name for known in s.symbols]:
                raise InputError(f"parameters must be new sympy symbols, not {each!r}")
        controls = list(dict.fromkeys(each for phase in s.phases for each in phase.controls))
        whole = [u for each in controls if each.symbols[0] in control for u in each.symbols]
        if not control or set(control) != set(whole):
            raise InputError(f"control must give one or more of {controls}, each in full")
        allowed = [*s.states, *s.costates, *values, *s.design_symbols, s.time]
        law = {u: checked(f"control[{u}]", value, allowed) for u, value in control.items()}
        given = tuple((dict(s.given_control) | law).items())
        return self.varied(replace(s, given_control=given, parameters=tuple(values)), values)

    def abnormal(self, adjusting: sp.Symbol | None = None) -> "Problem":
        """The problem with psi_0 = 0, and a first costate of length 1.

        Its extremals lie on the edge of what can be reached, so there is one condition too many.
        Name a parameter as `adjusting`, and Newton moves it until the end lies on that edge.
        """
        if adjusting is not None and adjusting not in self._values:
            raise InputError(f"adjusting must be one of the parameters, not {adjusting!r}")
        adjusted = () if adjusting is None else (adjusting,)
        statement = replace(self.statement, abnormal=True, adjusted=adjusted)
        return self.varied(statement, self._values)

    def __repr__(self) -> str:
        s = self.statement
        phases = f", phases={len(s.phases)}" * (len(s.phases) > 1)
        return f"Problem(states={list(s.states)}, controls={list(s.phases[0].controls)}{phases})"

    def _repr_latex_(self) -> str:
        return statement_tex(self.statement, self._values)

    def varied(self, statement: Statement, values: Mapping[sp.Symbol, Any]) -> "Problem":
        """Another statement, with these scales."""
        return _problem(statement, values, self.scales)

    def value(self, expression: sp.Expr) -> float:
        """An expression in the parameters, as a number."""
        return float(expression.xreplace({a: sp.Float(b) for a, b in self._values.items()}))

    def require_feasible(self) -> None:
        """Raise Infeasible if the start, or what is fixed of an end, breaks a constraint."""
        if not self.statement.plain:
            require_feasible(self.statement, self._values)

    @cached_property
    def z_scale(self) -> Array:
        """The typical size of each part of z, according to `scales`."""
        s, cost = self.statement, self.scales.get("cost", 1.0)
        states = [self.scales.get(x, 1.0) for x in s.states]
        design = [self.value(abs(low) + abs(high)) / 2 or 1.0 for _, low, high in s.design]
        pairs = [*states, *(cost / x for x in states), *design, *(cost / k for k in design)]
        return np.array([*pairs, *(abs(self._values[each]) or 1.0 for each in s.adjusted), cost])

    @cached_property
    def distances(self) -> Array:
        """How far each state must go, where both ends give its value outright. Otherwise zero."""
        found = np.zeros(len(self.states))
        for row, ends in self.system.given_ends.items():
            first, last = (end(*self.constants) for end in ends)
            if abs(last - first) > 1e-14 * abs(first):
                found[row] = abs(last - first)
        return found

    def __getstate__(self) -> tuple[Any, ...]:
        return self.statement, self._values, self.scales

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.statement, values, scales = state
        self._values = {a: inputs.finite(f"the parameter {a}", b) for a, b in values.items()}
        check_values(self.statement, self._values)
        self.system = system_of(self.statement, self._values)
        self.constants = np.array([self._values[each] for each in self.system.constants])

        names = {"time": "time", "cost": "cost", self.statement.time: "time"}
        names |= {each: each for each in self.states}
        if strangers := [str(each) for each in scales if each not in names]:
            raise InputError(f'scales may name states, "time" and "cost", not {strangers[0]}')
        self.scales = {names[a]: inputs.positive(f"scales[{a}]", b) for a, b in scales.items()}
        self.shooters: dict[Any, Any] = {}  # made when first needed, and kept


def _problem(statement: Statement, values: Mapping[Any, Any], scales: Mapping[Any, Any]) -> Problem:
    problem = Problem.__new__(Problem)
    problem.__setstate__((statement, values, scales))
    return problem
