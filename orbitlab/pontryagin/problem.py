"""An optimal control problem, and what the maximum principle says about it."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.pontryagin.controls import Bounded, Control
from orbitlab.pontryagin.statement import Statement, checked, read_statement
from orbitlab.pontryagin.system import system_of
from orbitlab.pontryagin.typeset import Conditions, Formulas, statement_tex


class Problem:
    """Minimise J = terminal_cost + the integral of running_cost, subject to x' = dynamics.

    dynamics     {state: its rate}, in sympy
    controls     a list of Angle, Direction, Free and Bounded
    start        {state: value}. States left out are free, and values may depend on them.
                 Or a list of expressions that are zero at the start.
    end          expressions that are zero at the final time, or {state: value}
    time         the independent variable, if anything mentions it. It starts at 0.
    final_time   a number, an expression in the parameters, or None to leave it free
    parameters   {symbol: value}, for use anywhere above; see `with_parameters`
    scales       typical sizes, {state or "time" or "cost": size}, if they are far from 1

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
        time: sp.Symbol | None = None,
        final_time: Any = None,
        parameters: Mapping[sp.Symbol, float] | None = None,
        scales: Mapping[sp.Symbol | str, float] | None = None,
    ) -> None:
        values = _mapping("parameters", parameters)
        costs, times = (terminal_cost, running_cost), (time, final_time)
        statement = read_statement(dynamics, controls, start, end, *costs, *times, tuple(values))
        self._settle(statement, values, _mapping("scales", scales))

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return self._system.statement.states

    @property
    def costates(self) -> tuple[sp.Symbol, ...]:
        """One for each state: the costate of r is Symbol("psi_r")."""
        return self._system.statement.costates

    @property
    def parameters(self) -> Mapping[sp.Symbol, float]:
        return MappingProxyType(self._values)

    @property
    def unknowns(self) -> tuple[sp.Symbol, ...]:
        """What a guess holds: costates, T if free, free states, any adjusted parameter."""
        return self._system.unknowns

    @property
    def hamiltonian(self) -> sp.Expr:
        """H = psi.f - L, which the control maximises."""
        return self._system.hamiltonian

    @property
    def costate_equations(self) -> Formulas:
        """{costate: its rate, -dH/dx}."""
        return Formulas(self._system.costate_rates, self._system.statement.time)

    @property
    def control_law(self) -> Formulas:
        """{control: the value that maximises H}."""
        return Formulas(self._system.law.values)

    @property
    def transversality(self) -> Conditions:
        """The conditions on the costate that the free parts of the ends bring."""
        return Conditions(self._system.at_end, self._system.at_start)

    @property
    def residual(self) -> Conditions:
        """All that shooting must bring to zero, in the order of a shot's residual."""
        system, s = self._system, self._system.statement
        return Conditions([*s.end, *system.at_end], [*s.start_conditions, *system.at_start])

    @property
    def source(self) -> str:
        """The Python that is generated from these equations, and integrated."""
        return self._system.shooting(None).source

    def with_parameters(
        self, values: Mapping[sp.Symbol, float] | None = None, /, **named: float
    ) -> "Problem":
        """The same problem at other parameter values, by symbol or name. Nothing recompiles."""
        symbols = {each.name: each for each in self._values}
        changes = {str(key): value for key, value in _mapping("values", values).items()} | named
        if strangers := sorted(changes.keys() - symbols.keys()):
            known = ", ".join(symbols) or "none"
            raise InputError(f"{', '.join(strangers)} is not among the parameters: {known}")
        changed = self._values | {symbols[name]: value for name, value in changes.items()}
        return self._varied(self._system.statement, changed)

    def with_scales(self, scales: Mapping[sp.Symbol | str, float]) -> "Problem":
        """The same problem with other typical sizes. Nothing recompiles."""
        other = copy.copy(self)
        other._settle(self._system.statement, self._values, _mapping("scales", scales))
        return other

    def with_control(
        self, control: Mapping[sp.Symbol, Any], parameters: Mapping[sp.Symbol, float] | None = None
    ) -> "Problem":
        """The same problem steered by a law of your own, in place of the one that maximises H.

        The law may use the time, states, costates and parameters, new `parameters` included.
        """
        s, control = self._system.statement, _mapping("control", control)
        values = self._values | _mapping("parameters", parameters)
        for each in values.keys() - self._values.keys():
            if not isinstance(each, sp.Symbol) or each.name in [known.name for known in s.symbols]:
                raise InputError(f"parameters must be new sympy symbols, not {each!r}")
        whole = [u for each in s.controls if each.symbols[0] in control for u in each.symbols]
        if not control or set(control) != set(whole):
            raise InputError(f"control must give one or more of {list(s.controls)}, each in full")
        allowed = [*s.states, *s.costates, *values, s.time]
        law = {u: checked(f"control[{u}]", value, allowed) for u, value in control.items()}
        given = tuple((dict(s.given_control) | law).items())
        return self._varied(replace(s, given_control=given, parameters=tuple(values)), values)

    def abnormal(self, adjusting: sp.Symbol | None = None) -> "Problem":
        """The problem with psi_0 = 0, and a first costate of length 1.

        Its extremals lie on the edge of what can be reached, so there is one condition too many.
        Name a parameter as `adjusting`, and Newton moves it until the end lies on that edge.
        """
        if adjusting is not None and adjusting not in self._values:
            raise InputError(f"adjusting must be one of the parameters, not {adjusting!r}")
        adjusted = () if adjusting is None else (adjusting,)
        statement = replace(self._system.statement, abnormal=True, adjusted=adjusted)
        return self._varied(statement, self._values)

    def __repr__(self) -> str:
        s = self._system.statement
        return f"Problem(states={list(s.states)}, controls={list(s.controls)})"

    def _repr_latex_(self) -> str:
        return statement_tex(self._system.statement, self._values)

    def _varied(self, statement: Statement, values: Mapping[sp.Symbol, Any]) -> "Problem":
        other = copy.copy(self)
        other._settle(statement, values, self._scales)
        return other

    def _settle(
        self, statement: Statement, values: Mapping[sp.Symbol, Any], scales: Mapping[Any, Any]
    ) -> None:
        self._values = {a: inputs.finite(f"the parameter {a}", b) for a, b in values.items()}
        self._system = system = system_of(statement)
        _check_values(statement, system.law.not_negative, self._values)
        self._constants = [self._values[each] for each in system.constants]

        names = {"time": "time", "cost": "cost", statement.time: "time"}
        names |= {each: each for each in statement.states}
        if strangers := [str(each) for each in scales if each not in names]:
            raise InputError(f'scales may name states, "time" and "cost", not {strangers[0]}')
        self._scales = {names[a]: inputs.positive(f"scales[{a}]", b) for a, b in scales.items()}
        cost, sizes = self._scales.get("cost", 1.0), [self._scales.get(x, 1.0) for x in self.states]
        adjusted = [abs(self._values[each]) or 1.0 for each in statement.adjusted]
        self._z_scale = np.array([*sizes, *(cost / each for each in sizes), *adjusted, cost])
        self._shooters: dict[Any, Any] = {}


def _mapping(name: str, value: Any) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict, not {value!r}")
    return dict(value or {})


def _check_values(
    s: Statement, not_negative: list[tuple[sp.Expr, str]], values: dict[sp.Symbol, float]
) -> None:
    """Refuse parameter values that make nonsense of the statement."""

    def check(name: str, expression: sp.Expr, least: float, need: str) -> None:
        if expression.is_Symbol or expression.is_Number:
            number = values.get(expression, expression)
        else:
            number = expression.xreplace({a: sp.Float(b) for a, b in values.items()})
        if not getattr(number, "free_symbols", None):
            number = complex(number)
            if number.imag or not math.isfinite(number.real) or number.real < least:
                used = [f"{a} = {b:g}" for a, b in values.items() if expression.has(a)]
                found = ", ".join(used) + " in parameters" if used else f"it is {expression}"
                raise InputError(f"{name} must be {need}, but {found}")

    for symbol in values:
        if symbol.is_nonnegative:
            positive = symbol.is_positive
            check(
                symbol.name,
                symbol,
                5e-324 * bool(positive),
                "positive" if positive else "zero or above",
            )
    for expression, meaning in not_negative:
        check(str(expression), expression, 0, f"zero or above (else {meaning})")
    for control in s.controls:
        if isinstance(control, Bounded):
            check(f"controls: high - low of {control}", control.high - control.low, 0, "positive")
    if s.final_time is not None:
        check("final_time", s.final_time, 5e-324, "positive")
    for state, value in s.start:
        check(f"start[{state}]", value, -math.inf, "real and finite")
