"""A problem as it was stated, checked and put in one form. It holds no parameter values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from orbitlab.errors import InputError
from orbitlab.numerics.codegen import FUNCTIONS
from orbitlab.pontryagin.controls import Bounded, Control, expression

Pairs = tuple[tuple[sp.Symbol, sp.Expr], ...]
_NO_STATE_LIMITS = (
    "Bounds and inequalities on states are not supported. Solve without the limit, and see whether "
    "the answer keeps it. If not, make it an equality at the end, or penalise it along the way "
    "with a term such as k*Max(0, limit - r)**3 in running_cost."
)


@dataclass(frozen=True)
class Statement:
    """Equal statements share their derivation and their compiled code."""

    dynamics: Pairs
    controls: tuple[Control, ...]
    start: Pairs  # the states that are given, perhaps in terms of the others, which are free
    start_conditions: tuple[sp.Expr, ...]
    end: tuple[sp.Expr, ...]
    terminal_cost: sp.Expr
    running_cost: sp.Expr
    time: sp.Symbol
    final_time: sp.Expr | None
    parameters: tuple[sp.Symbol, ...]
    abnormal: bool = False
    adjusted: tuple[sp.Symbol, ...] = ()  # parameters that an abnormal problem solves for
    given_control: Pairs = ()

    @cached_property
    def states(self) -> tuple[sp.Symbol, ...]:
        return tuple(state for state, _ in self.dynamics)

    @cached_property
    def costates(self) -> tuple[sp.Symbol, ...]:
        return tuple(sp.Symbol(f"psi_{state.name}") for state in self.states)

    @cached_property
    def control_symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol for control in self.controls for symbol in control.symbols)

    @cached_property
    def free_states(self) -> tuple[sp.Symbol, ...]:
        """The states whose starting values are unknowns."""
        return tuple(state for state in self.states if state not in dict(self.start))

    @cached_property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return (*self.states, *self.costates, *self.control_symbols, *self.parameters, self.time)


def read_statement(
    dynamics: Any,
    controls: Any,
    start: Any,
    end: Any,
    terminal_cost: Any,
    running_cost: Any,
    time: Any,
    final_time: Any,
    parameters: tuple[Any, ...],
) -> Statement:
    """Check the arguments of `Problem`, naming the one at fault."""
    if not isinstance(dynamics, Mapping) or not dynamics:
        raise InputError("dynamics must be a dict from each state's symbol to its rate")
    controls = (controls,) if isinstance(controls, Control) else _listed("controls", controls)
    if not controls or not all(isinstance(each, Control) for each in controls):
        raise InputError("controls must be a list of Angle, Direction, Free or Bounded")
    states, steering = tuple(dynamics), [u for control in controls for u in control.symbols]
    roles = {"dynamics": states, "controls": steering, "parameters": parameters}
    taken = _declared(roles | {"time": [] if time is None else [time]})
    if time is None:
        time = sp.Symbol(unused_name("t", taken))
        clock = []  # the statement may not use a time that it has not declared
    else:
        clock = [time]

    along = [*states, *steering, *parameters, *clock]
    at_end = [*states, *parameters, *clock]
    rates = [(x, checked(f"dynamics[{x}]", rate, along)) for x, rate in dynamics.items()]
    running_cost = checked("running_cost", running_cost, along)
    named = [(f"dynamics[{x}]", rate) for x, rate in rates] + [("running_cost", running_cost)]
    for name, each in named:
        _refuse_jumps(name, each, [*states, *steering])
    for u in steering:
        if not any(each.has(u) for _, each in named):
            raise InputError(f"controls: {u} appears in neither dynamics nor running_cost")
    for each in controls:
        if isinstance(each, Bounded):
            for bound in (each.low, each.high):
                checked(f"controls: the bound {bound} of {each.symbols[0]}", bound, parameters)

    given, start_conditions = _read_start(start, states, parameters)
    end = _conditions("end", end, at_end)
    moving = [*states, *(clock if final_time is None else [])]
    for name, conditions, room in [("end", end, moving), ("start", start_conditions, states)]:
        if len(conditions) > len(room):
            raise InputError(f"{name} has {len(conditions)} conditions for {len(states)} states")
        for condition in conditions:
            if not condition.has(*room):
                raise InputError(f"{name}: the condition {condition} = 0 holds no state")
    return Statement(
        dynamics=tuple(rates),
        controls=controls,
        start=given,
        start_conditions=start_conditions,
        end=end,
        terminal_cost=checked("terminal_cost", terminal_cost, at_end),
        running_cost=running_cost,
        time=time,
        final_time=None if final_time is None else checked("final_time", final_time, parameters),
        parameters=parameters,
    )


def checked(name: str, value: Any, allowed: Iterable[sp.Symbol]) -> sp.Expr:
    """An expression that holds only `allowed` symbols, and functions that can be compiled."""
    result, allowed = expression(name, value), list(allowed)
    if strangers := sorted(map(str, result.free_symbols - set(allowed))):
        names = [each.name for each in allowed]
        hint = "Declare a constant in parameters, and the independent variable as time."
        if set(strangers) & set(names):
            hint = "Two symbols of one name differ if their assumptions do, such as positive=True."
        may = f"only {', '.join(names)}" if names else "no symbols"
        raise InputError(f"{name} uses {', '.join(strangers)}, but may use {may}. {hint}")
    for call in result.atoms(sp.Function, sp.Derivative, sp.Integral, sp.Sum):
        if type(call).__name__ not in FUNCTIONS:
            raise InputError(f"{name} uses {call}; it may use {', '.join(sorted(FUNCTIONS))}")
    return result


def unused_name(name: str, taken: Iterable[str]) -> str:
    return name if name not in taken else unused_name(name + "_f", taken)


def _declared(roles: Mapping[str, Iterable[Any]]) -> dict[str, str]:
    """The role of each name, which may have only one."""
    taken: dict[str, str] = {}
    for role, symbols in roles.items():
        for symbol in symbols:
            if not isinstance(symbol, sp.Symbol):
                raise InputError(f"{role} must declare sympy symbols, not {symbol!r}")
            names = [(symbol.name, role)]
            if role == "dynamics":
                names.append((f"psi_{symbol.name}", "the costates"))
            for name, use in names:
                if name in taken:
                    a_limit = (taken[name], use) == ("dynamics", "controls")
                    hint = f". {_NO_STATE_LIMITS}" * a_limit
                    raise InputError(
                        f"{name} is declared twice: in {taken[name]} and in {use}{hint}"
                    )
                taken[name] = use
    return taken


def _listed(name: str, value: Any) -> tuple[Any, ...]:
    if isinstance(value, str) or not isinstance(value, Iterable | sp.MatrixBase):
        raise InputError(f"{name} must be a list, not {value!r}")
    return tuple(value)


def _conditions(name: str, value: Any, allowed: list[sp.Symbol]) -> tuple[sp.Expr, ...]:
    """Expressions that must vanish, from a list of them or of equations, or a dict of values."""
    if isinstance(value, Mapping):
        value = [expression(name, a) - expression(f"{name}[{a}]", b) for a, b in value.items()]
    sides = [e.lhs - e.rhs if isinstance(e, sp.Eq) else e for e in _listed(name, value)]
    if any(isinstance(each, sp.Rel) for each in sides):
        raise InputError(f"{name} takes equalities only. {_NO_STATE_LIMITS}")
    if any(isinstance(each, bool) for each in sides):
        raise InputError(f"{name} holds True or False: write r - 1 or Eq(r, 1), not r == 1")
    return tuple(checked(f"{name}[{i}]", each, allowed) for i, each in enumerate(sides))


def _read_start(
    start: Any, states: tuple[sp.Symbol, ...], parameters: tuple[sp.Symbol, ...]
) -> tuple[Pairs, tuple[sp.Expr, ...]]:
    """The starting values that are given outright, and the conditions on the rest."""
    if isinstance(start, Mapping):
        if strangers := [str(each) for each in start if each not in states]:
            raise InputError(f"start gives {', '.join(strangers)}, which dynamics has no rate for")
        allowed = [*(x for x in states if x not in start), *parameters]
        return tuple(
            (x, checked(f"start[{x}]", start[x], allowed)) for x in states if x in start
        ), ()
    given: dict[sp.Symbol, sp.Expr] = {}
    rest = []
    for condition in _conditions("start", start, [*states, *parameters]):
        alone = [x for x in states if x not in given and not (condition - x).has(*states)]
        if alone:
            given[alone[0]] = alone[0] - condition
        else:
            rest.append(condition)
    return tuple(given.items()), tuple(rest)


def _refuse_jumps(name: str, rate: sp.Expr, variables: list[sp.Symbol]) -> None:
    for jump in rate.atoms(sp.Rel, sp.sign, sp.Heaviside):
        if jump.has(*variables):
            raise InputError(
                f"{name} may jump at {jump}, but the maximum principle needs it continuous in "
                "the states and controls. Smooth it, with tanh for instance."
            )
