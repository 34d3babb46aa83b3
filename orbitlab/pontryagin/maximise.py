"""The control law: the value in U that maximises H, for each kind of control."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from orbitlab.errors import InputError
from orbitlab.pontryagin.controls import Angle, Bounded, Control, Direction, Free
from orbitlab.pontryagin.statement import Statement


@dataclass
class Law:
    """The maximising controls, and what was met on the way to them."""

    values: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    steering: list[list[sp.Expr]] = field(default_factory=list)  # vectors that thrust follows
    switching: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)  # of bang-bang controls
    # Expressions in the parameters that the law takes not to be negative, each with its meaning.
    not_negative: list[tuple[sp.Expr, str]] = field(default_factory=list)


def partial(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """A derivative that takes every symbol to be real, as |v| needs."""
    if not expression.has(sp.Abs):
        return expression.diff(symbol)
    real = {each: sp.Dummy(real=True) for each in expression.free_symbols | {symbol}}
    return expression.xreplace(real).diff(real[symbol]).xreplace({b: a for a, b in real.items()})


def maximise(hamiltonian: sp.Expr, statement: Statement) -> Law:
    """Directions come first, since the best direction is the same at any throttle."""
    law = Law(dict(statement.given_control))
    h = hamiltonian.xreplace(law.values)
    controls = [each for each in statement.controls if each.symbols[0] not in law.values]
    for control in controls:
        if isinstance(control, Angle | Direction):
            h = _point(h, control, statement, law)
    free = [each.symbols[0] for each in controls if isinstance(each, Free)]
    for control in controls:
        if isinstance(control, Bounded):
            u = control.symbols[0]
            if partial(h, u).has(*set(statement.control_symbols) - {u}):
                raise InputError(f"controls: the best {u} depends on another control in H")
            law.values[u] = _clamp(h, control, law)
    if free:
        law.values |= _summit(h, free, statement, law)
    law.values = {u: law.values[u] for u in statement.control_symbols}
    return law


def _point(h: sp.Expr, control: Control, statement: Statement, law: Law) -> sp.Expr:
    """H = rest + c q.u is greatest for the unit vector u = q/|q|. Returns rest + c |q|."""
    u = list(control.symbols)
    if isinstance(control, Angle):
        angle, u = u[0], [sp.Dummy(), sp.Dummy()]
        h = split_angles(h, [angle]).xreplace({sp.cos(angle): u[0], sp.sin(angle): u[1]})
    slopes = [h.diff(each) for each in u]
    if any(each.has(*u) for each in slopes) or isinstance(control, Angle) and h.has(angle):
        raise InputError(
            f"controls: H must be linear in the unit vector that {control} stands for. "
            "For two angles in space, use Direction(u1, u2, u3)."
        )

    # Factors that cannot be negative do not turn q, so they are left out of it.
    q, size = slopes, sp.S.One
    while shared := [f for f in _shared_factors(q) if _keeps_sign(f, statement, law)]:
        q, size = [_divided(each, shared[0]) for each in q], size * shared[0]
    if any(each.has(*statement.control_symbols) for each in q):
        raise InputError(
            f"controls: the best {control} depends on another control. A throttle must be "
            "Bounded, from zero or above; for two angles in space, use Direction(u1, u2, u3)."
        )
    length = sp.sqrt(sum(each**2 for each in q))
    if isinstance(control, Angle):
        law.values[angle] = sp.atan2(q[1], q[0], evaluate=False)
    else:
        law.values |= {component: each / length for component, each in zip(u, q, strict=True)}
    law.steering.append(q)
    return h.xreplace(dict.fromkeys(u, sp.S.Zero)) + size * length


def split_angles(expression: sp.Expr, angles: list[sp.Symbol]) -> sp.Expr:
    """Expand sin(angle + x) and its like, so that each angle stands alone."""
    calls = [each for each in expression.atoms(sp.sin, sp.cos) if each.has(*angles)]
    return expression.xreplace({each: sp.expand_trig(each) for each in calls})


def _shared_factors(terms: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The factors that stand in every term. Unlike sympy's, this never rewrites an expression."""

    def factors(term: sp.Expr) -> list[sp.Expr]:
        if term.is_Mul:
            return [factor for each in term.args for factor in factors(each)]
        return (
            [term, *_shared_factors(term.args)]
            if term.is_Add
            else [abs(term) if term.is_Number else term]
        )

    first, *others = [factors(term) for term in terms if term != 0] or [[]]
    return [f for f in first if f != 1 and all(f in other for other in others)]


def _divided(term: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """`term` without one of its `_shared_factors`."""
    if term == factor or term.is_Number:
        return sp.sign(term) if term.is_Number else sp.S.One
    if term.is_Add:
        return sp.Add(*(_divided(each, factor) for each in term.args))
    i = next(i for i, each in enumerate(term.args) if factor in _shared_factors([each]))
    return sp.Mul(*term.args[:i], _divided(term.args[i], factor), *term.args[i + 1 :])


def _keeps_sign(factor: sp.Expr, statement: Statement, law: Law) -> bool:
    """Whether `factor` is never negative, given what is added to `law.not_negative`."""
    base, power = factor.as_base_exp()
    if factor.is_nonnegative or power.is_even or power.is_Rational and not power.is_Integer:
        return not factor.has(*statement.control_symbols) or base in _throttles(statement)
    if base in _throttles(statement):
        base = _throttles(statement)[base]
    elif power.is_negative:  # a divisor keeps the sign that it starts with
        base = base.xreplace({**dict(statement.start), statement.time: sp.S.Zero})
    if base in statement.parameters:
        law.not_negative.append((base, "the thrust would point the wrong way"))
        return True
    return bool(base.is_number and base >= 0)


def _throttles(statement: Statement) -> Mapping[sp.Symbol, sp.Expr]:
    return {each.symbols[0]: each.low for each in statement.controls if isinstance(each, Bounded)}


def _clamp(h: sp.Expr, control: Bounded, law: Law) -> sp.Expr:
    """The best value in [low, high]: bang-bang where H is linear, saturated where it is concave."""
    u, low, high = control.symbols[0], control.low, control.high
    if h.has(sp.Abs(u)):  # the cost of fuel: H is linear on each side of u = 0
        above, below = (h.xreplace({sp.Abs(u): side * u}).diff(u) for side in (1, -1))
        if above.has(u) or not (low.is_nonpositive and high.is_nonnegative or (low + high) == 0):
            raise InputError(f"controls: with |{u}|, H must be linear on each side of {u} = 0")
        law.switching[u] = above
        return sp.Piecewise((high, above > 0), (low, below < 0), (0, True))
    slope = partial(h, u)
    if not slope.has(u):
        law.switching[u] = slope
        return sp.Piecewise((high, slope > 0), (low, True))
    if slope.diff(u).is_nonnegative:  # convex, so the better end wins
        law.switching[u] = h.xreplace({u: high}) - h.xreplace({u: low})
        return sp.Piecewise((high, law.switching[u] > 0), (low, True))
    if any(each.has(u) for each in h.atoms(sp.sin, sp.cos)):
        raise InputError(f"controls: bounds on an angle are not supported; try Angle({u})")
    at_high, at_low = slope.xreplace({u: high}), slope.xreplace({u: low})
    # An infinite slope is a barrier, which the control never reaches.
    walls = [(high, at_high, sp.Gt), (low, at_low, sp.Lt)]
    ends = [(end, side(s, 0)) for end, s, side in walls if not s.has(sp.zoo, sp.oo, sp.nan)]
    return sp.Piecewise(*ends, (_stationary(h, u, (low, high), law), True))


def _summit(
    h: sp.Expr, free: list[sp.Symbol], statement: Statement, law: Law
) -> dict[sp.Symbol, sp.Expr]:
    """Where dH/du = 0, for controls without bounds."""
    slopes = sp.Matrix([partial(h, u) for u in free])
    curvature = slopes.jacobian(free)
    for i, u in enumerate(free):
        if any(each.has(u) for each in h.atoms(sp.sin, sp.cos)):
            raise InputError(f"controls: {u} is an angle, so declare it as Angle({u})")
        if curvature[i, i].is_nonnegative:
            raise InputError(
                f"controls: H has no maximum over Free({u}). Give it bounds, or a running_cost "
                f"such as {u}**2 (in a normal problem)."
            )
    if curvature.is_diagonal():
        return {u: _stationary(h, u, None, law) for u in free}
    if curvature.has(*free) or (-curvature).is_positive_definite is False:
        raise InputError(f"controls: H must be a concave quadratic in {free}, which it couples")
    best = curvature.LUsolve(-slopes.xreplace(dict.fromkeys(free, sp.S.Zero)))
    return dict(zip(free, best, strict=True))


def _stationary(
    h: sp.Expr, u: sp.Symbol, bounds: tuple[sp.Expr, sp.Expr] | None, law: Law
) -> sp.Expr:
    """The root of dH/du = 0 at which H is greatest."""
    slope = partial(h, u)
    curvature = slope.diff(u)
    if not curvature.has(u):
        law.not_negative.append((-curvature, f"H would have a minimum in {u}, not a maximum"))
        return -slope.xreplace({u: sp.S.Zero}) / curvature

    # Otherwise solve a skeleton of the equation, with a letter for each coefficient.
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(slope)):
        coefficient, shape = term.as_independent(u, as_Add=False)
        groups[shape] = groups.get(shape, 0) + coefficient
    letters = {sp.Dummy(): each for each in groups.values()}
    skeleton = sum(letter * shape for letter, shape in zip(letters, groups, strict=True))
    powers = [shape for shape in groups if shape.as_base_exp()[0] == u]
    if set(groups) - set(powers) == {1} and len(powers) == 1 and powers[0].exp.is_odd:
        ratio = -groups[sp.S.One] / groups[powers[0]]  # sympy's odd roots are complex; ours is real
        return ratio * (ratio**2) ** ((1 / powers[0].exp - 1) / 2)
    try:
        short = sp.count_ops(skeleton) < 20 and not any(
            abs(each.exp) > 2 for each in powers if each.is_Pow
        )
        roots = sp.solve(skeleton, u, check=False, simplify=False) if short else []
    except (NotImplementedError, TypeError):
        roots = []
    real = [root.xreplace(letters) for root in roots if not root.has(sp.I, sp.LambertW)]
    winners = [root for root in real if _is_summit(root, slope, u, bounds)]
    if len(winners) != 1:
        raise InputError(
            f"controls: no one formula for the {u} that maximises H was found. H may be linear or "
            f"quadratic in {u}, or concave with a root of dH/d{u} = 0 in closed form."
        )
    return winners[0]


@np.errstate(all="ignore")
def _is_summit(
    root: sp.Expr, slope: sp.Expr, u: sp.Symbol, bounds: tuple[sp.Expr, sp.Expr] | None
) -> bool:
    """Whether `root` is a maximum in range, tried at random costates and positive states."""
    low, high = bounds or (-sp.oo, sp.oo)
    symbols = sorted(
        (slope + low + high + root).free_symbols - {u} | slope.free_symbols - {u}, key=str
    )
    lowest = [-2.0 if each.name.startswith("psi_") else 0.2 for each in symbols]
    points = np.random.default_rng(0).uniform(lowest, 2, (400, len(symbols))).T
    value, lows, highs = sp.lambdify(symbols, [root, low, high])(*points)
    first, second = sp.lambdify([u, *symbols], [slope, slope.diff(u)])(value, *points)
    valid = (lows < value) & (value < highs) & (np.abs(first) < 1e-8)
    return bool(np.any(valid) and np.all((second < 0)[valid]))
