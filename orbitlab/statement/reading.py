"""Check the arguments of `Problem` and of `then`, naming the one at fault."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from orbitlab.errors import InputError
from orbitlab.inputs import brief
from orbitlab.statement.conditions import listed, read_conditions
from orbitlab.statement.controls import Bounded, Control, Free
from orbitlab.statement.expressions import checked, unused_name
from orbitlab.statement.maxima import in_sines
from orbitlab.statement.model import Inequality, Phase, Statement


def mapping(name: str, value: Any) -> dict[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict, not {brief(value)}")
    return dict(value or {})


def read_statement(start: Any, **phase: Any) -> Statement:
    """A statement of one phase."""
    if not isinstance(phase["dynamics"], Mapping) or not phase["dynamics"]:
        raise InputError("dynamics must be a dict from each state's symbol to its rate")
    s = with_phase(Statement((), tuple(phase["dynamics"]), (), (), None, ()), **phase)
    states, constants = s.states, [*s.parameters, *s.design_symbols]
    if isinstance(start, Mapping):
        if strangers := [str(each) for each in start if each not in states]:
            raise InputError(f"start gives {', '.join(strangers)}, which dynamics has no rate for")
        allowed = [*(x for x in states if x not in start), *constants]
        given = {x: checked(f"start[{x}]", start[x], allowed) for x in states if x in start}
        return replace(s, start=tuple(given.items()))

    conditions, inequalities = read_conditions("start", start, [*states, *constants])
    if inequalities:
        raise InputError(f"start takes equalities only. Put {inequalities[0]} in constraints.")
    given, rest = {}, []
    for condition in conditions:
        if alone := [x for x in states if x not in given and not (condition - x).has(*states)]:
            given[alone[0]] = alone[0] - condition
        else:
            rest.append(condition)
            if condition.has(*s.design_symbols):
                raise InputError(
                    f"start: write {condition} = 0 as {{state: value}}, for its design"
                )
    _require_room("start", rest, states, len(states))
    return replace(s, start=tuple(given.items()), start_conditions=tuple(rest))


def with_phase(
    s: Statement,
    *,
    dynamics: Any,
    controls: Any,
    constraints: Any,
    running_cost: Any,
    terminal_cost: Any,
    end: Any,
    final_time: Any,
    time: Any,
    parameters: Iterable[Any],
    design: Any,
    jump: Any = None,
    inherited: tuple[Inequality, ...] = (),
) -> Statement:
    """The statement with one more phase, and any symbols that this declares."""
    controls = (controls,) if isinstance(controls, Control) else listed("controls", controls)
    if not all(isinstance(each, Control) for each in controls):
        raise InputError("controls must be a list of Angle, Direction, Free or Bounded")
    steering, design = [u for each in controls for u in each.symbols], mapping("design", design)
    parameters = tuple(dict.fromkeys([*s.parameters, *parameters]))
    chosen = [*s.design_symbols, *design]
    if s.phases and time not in (None, s.time) and _uses_time(s):
        raise InputError(f"time must be {s.time} in every phase, not {brief(time)}")
    time = s.time if time is None else time
    roles = {"dynamics": s.states, "controls": [*steering, *set(s.control_symbols) - {*steering}]}
    roles |= {"parameters": parameters, "design": chosen, "time": [time] * (time is not None)}
    taken = _declared(roles)
    constants = [*parameters, *chosen]
    # A first phase may not use a time that it has not declared.
    at_end = [*s.states, *constants, *[time] * (time is not None)]
    along = [*s.states, *steering, *at_end[len(s.states) :]]
    time = sp.Symbol(unused_name("t", taken)) if time is None else time

    dynamics, jump = mapping("dynamics", dynamics), mapping("jump", jump)
    if set(dynamics) != set(s.states) or not set(jump) <= set(s.states):
        raise InputError(f"dynamics must give each of {s.states}, and jump may give only those")
    named = {f"dynamics[{x}]": dynamics[x] for x in s.states} | {"running_cost": running_cost}
    *rates, running_cost = flow = [checked(name, each, along) for name, each in named.items()]
    equalities, constraints = read_conditions("constraints", constraints, along)
    if equalities:
        raise InputError(f"constraints must be inequalities, such as {equalities[0]} <= 0")
    for each in controls:
        _check_control(each, sp.Tuple(*flow), [c.expression for c in constraints], constants)

    end, end_inequalities = read_conditions("end", end, at_end)
    if final_time is not None:
        final_time = checked("final_time", final_time, constants)
        if final_time.has(*chosen):
            end, final_time = (*end, time - final_time), None
    timed = sp.Tuple(*end, *(each.expression for each in end_inequalities)).has(time)
    moving = [*s.states, *chosen, *[time] * (timed and final_time is None)]
    _require_room("end", end, moving, len(s.states))
    for name, limits, room in [
        ("end", end_inequalities, moving),
        ("constraints", constraints, [*s.states, *chosen, *steering]),
    ]:
        if idle := [each for each in limits if not each.expression.has(*room)]:
            raise InputError(f"{name}: {idle[0]} holds nothing that the flight could change")
    phase = Phase(
        dynamics=tuple(zip(s.states, rates, strict=True)),
        controls=controls,
        running_cost=running_cost,
        terminal_cost=checked("terminal_cost", terminal_cost, at_end),
        constraints=constraints,
        end=end,
        end_inequalities=end_inequalities,
        final_time=final_time,
        jump=tuple((x, checked(f"jump[{x}]", value, at_end)) for x, value in jump.items()),
        inherited=inherited,
    )
    ranges = [(k, *_bounds(k, bounds, parameters)) for k, bounds in design.items()]
    phases, design = (*s.phases, phase), (*s.design, *ranges)
    return replace(s, phases=phases, time=time, parameters=parameters, design=design)


def inherited_limits(s: Statement, flow: sp.Tuple) -> tuple[Inequality, ...]:
    """The limits, as stated, that pass to a phase whose formulas are those of `flow`.

    They are those of the last phase. A control that comes back brings the ones that it last had.
    """
    last = s.phases[-1]
    staying = [u for u in last.control_symbols if flow.has(u)]
    limits = [
        c
        for c in last.inherited or last.constraints
        if c.expression.has(*staying) or not c.expression.has(*s.control_symbols)
    ]
    for u in s.control_symbols:
        if flow.has(u) and u not in last.control_symbols:
            latest = [phase for phase in s.phases if u in phase.control_symbols][-1]
            limits += [c for c in latest.inherited or latest.constraints if c.expression.has(u)]
    return tuple(dict.fromkeys(limits))


def left_of(limits: Iterable[Inequality], s: Statement, flow: sp.Tuple) -> list[sp.Rel]:
    """What is left of the limits in a phase whose formulas are those of `flow`.

    A control that is dropped counts as zero in a limit on one that stays, and a limit on dropped
    controls alone lapses.
    """
    dropped = [u for u in s.control_symbols if not flow.has(u)]
    staying = [u for u in s.control_symbols if flow.has(u)]
    kept = []
    for c in limits:
        if not c.expression.has(*dropped):
            kept.append(c.relation)
            continue
        if not c.expression.has(*staying):
            continue
        gone = {u: sp.S.Zero for u in dropped if c.expression.has(u)}
        sides = [side.xreplace(gone) for side in c.relation.args]
        undefined = sp.Tuple(*sides).has(sp.nan, sp.zoo)
        if undefined or not all(_can_be_off(u, s) for u in gone):
            raise InputError(
                f"constraints: {c} ties {', '.join(map(str, gone))}, which this phase drops, to a "
                "control that it keeps. Give the phase constraints of its own."
            )
        if sp.Tuple(*sides).has(*staying):
            kept.append(c.relation.func(*sides, evaluate=False))
    return list(dict.fromkeys(kept))


def _can_be_off(u: sp.Symbol, s: Statement) -> bool:
    """Whether zero means that a control is not in use, which it does not for a direction."""
    owners = [each for phase in s.phases for each in phase.controls if u in each.symbols]
    return isinstance(owners[-1], Free | Bounded)


def _uses_time(s: Statement) -> bool:
    parts = []
    for phase in s.phases:
        parts += [phase.dynamics, phase.jump, phase.end, phase.running_cost, phase.terminal_cost]
        parts += [each.expression for each in phase.constraints + phase.end_inequalities]
    return sp.Tuple(*parts).has(s.time)


def _declared(roles: Mapping[str, Iterable[Any]]) -> dict[str, str]:
    """The role of each name, which may have only one."""
    taken: dict[str, str] = {}
    for role, symbols in roles.items():
        for symbol in symbols:
            if not isinstance(symbol, sp.Symbol):
                raise InputError(f"{role} must declare sympy symbols, not {brief(symbol)}")
            names = [(symbol.name, role)]
            if role in ("dynamics", "design"):
                names.append((f"psi_{symbol.name}", "the costates"))
            for name, use in names:
                if name in taken:
                    a_limit = (taken[name], use) == ("dynamics", "controls")
                    hint = f". To limit a state, write constraints=[{name} <= 1]." * a_limit
                    raise InputError(
                        f"{name} is declared twice: in {taken[name]} and in {use}{hint}"
                    )
                taken[name] = use
    return taken


def _check_control(
    control: Control, flow: sp.Tuple, constraints: list[sp.Expr], constants: list[sp.Symbol]
) -> None:
    u, everything = control.symbols[0], sp.Tuple(flow, *constraints)
    if unused := [each for each in control.symbols if not flow.has(each)]:
        raise InputError(f"controls: {unused[0]} appears in neither dynamics nor running_cost")
    if control.periodic and not in_sines(everything, u):
        raise InputError(
            f"controls: {u} appears outside sin and cos, so give it bounds: Angle({u}, low, high)"
        )
    for bound in [control.low, control.high] * control.bounded:
        if bound.free_symbols - set(constants) and bound.free_symbols <= flow.free_symbols:
            raise InputError(
                f"controls: the bound {bound} of {u} may use only parameters. A limit that moves "
                f"belongs in constraints, as in constraints=[{u} <= {bound}]."
            )
        checked(f"controls: the bound {bound} of {u}", bound, constants)


def _require_room(
    name: str, conditions: Iterable[sp.Expr], room: Iterable[sp.Symbol], states: int
) -> None:
    conditions, room = list(conditions), list(room)
    if len(conditions) > len(room):
        raise InputError(f"{name} has {len(conditions)} conditions for {states} states")
    for condition in conditions:
        if not condition.has(*room):
            raise InputError(f"{name}: the condition {condition} = 0 holds no state")


def _bounds(k: sp.Symbol, bounds: Any, parameters: Iterable[sp.Symbol]) -> list[sp.Expr]:
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise InputError(f"design[{k}] must be a pair, (low, high), not {brief(bounds)}")
    return [checked(f"design[{k}]", each, parameters) for each in bounds]
