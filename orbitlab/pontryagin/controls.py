"""The kinds of control, each standing for a set U of allowed values."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from orbitlab.errors import InputError


@dataclass(frozen=True, init=False, repr=False)
class Control:
    """One or more control symbols that share a set of allowed values."""

    symbols: tuple[sp.Symbol, ...]

    def __init__(self, *symbols: sp.Symbol) -> None:
        if not all(isinstance(each, sp.Symbol) for each in symbols):
            raise InputError(f"controls: {type(self).__name__} takes sympy symbols, not {symbols}")
        object.__setattr__(self, "symbols", symbols)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(str, self.symbols))})"


class Free(Control):
    """Any real value. The cost must punish large ones, or H has no maximum."""

    def __init__(self, u: sp.Symbol) -> None:
        super().__init__(u)


class Angle(Control):
    """Any angle, in radians. It may appear only as sin and cos, each to the first power."""

    def __init__(self, angle: sp.Symbol) -> None:
        super().__init__(angle)


class Direction(Control):
    """The two or three components of a unit vector, each appearing to the first power."""

    def __init__(self, *components: sp.Symbol) -> None:
        if len(components) not in (2, 3):
            raise InputError(f"controls: Direction takes 2 or 3 symbols, not {len(components)}")
        super().__init__(*components)


@dataclass(frozen=True, init=False, repr=False)
class Bounded(Control):
    """A value from `low` to `high`, which are numbers or expressions in the parameters."""

    low: sp.Expr
    high: sp.Expr

    def __init__(self, u: sp.Symbol, low: Any, high: Any) -> None:
        super().__init__(u)
        object.__setattr__(self, "low", expression(f"controls: low, for {u},", low))
        object.__setattr__(self, "high", expression(f"controls: high, for {u},", high))
        if (self.high - self.low).is_nonpositive:
            raise InputError(f"controls: low must be below high for {u}, not {low} and {high}")

    def __repr__(self) -> str:
        return f"Bounded({self.symbols[0]}, {self.low}, {self.high})"


def expression(name: str, value: Any) -> sp.Expr:
    """`value` as a real, finite sympy expression."""
    try:
        result = sp.sympify(value, strict=True)
    except sp.SympifyError:
        result = None
    if not isinstance(result, sp.Expr) or result.is_Matrix:
        raise InputError(f"{name} must be a number or a sympy expression, not {value!r}")
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise InputError(f"{name} must be real and finite, not {value}")
    return result
