"""The kinds of control, each standing for a set U of allowed values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.statement import maxima
from orbitlab.statement.expressions import expression
from orbitlab.statement.maxima import Law


@dataclass(frozen=True, init=False, repr=False)
class Control:
    """One or more control symbols that share a set of allowed values, from `low` to `high`."""

    symbols: tuple[sp.Symbol, ...]
    low: sp.Expr
    high: sp.Expr

    periodic = unit_length = False

    def __init__(self, symbols: tuple[sp.Symbol, ...], *bounds: Any) -> None:
        if not all(isinstance(each, sp.Symbol) for each in symbols):
            raise InputError(f"controls: {type(self).__name__} takes sympy symbols, not {symbols}")
        low, high = -sp.oo, sp.oo
        if bounds:
            low = expression(f"controls: low, for {symbols[0]},", bounds[0])
            high = expression(f"controls: high, for {symbols[0]},", bounds[1])
        if (high - low).is_nonpositive:
            raise InputError(
                f"controls: low must be below high for {symbols[0]}, not {low} and {high}"
            )
        vars(self).update(symbols=symbols, low=low, high=high)

    @property
    def bounded(self) -> bool:
        return self.high != sp.oo and not self.unit_length

    def __repr__(self) -> str:
        arguments = [*self.symbols, *[self.low, self.high] * self.bounded]
        return f"{type(self).__name__}({', '.join(map(str, arguments))})"

    def tex(self) -> str:
        name = sp.latex(self.symbols[0])
        if self.bounded:
            return rf"{sp.latex(self.low)} \le {name} \le {sp.latex(self.high)}"
        return rf"\text{{any {'angle' if self.periodic else 'real'} }} {name}"

    def maximise(self, h: sp.Expr, law: Law) -> sp.Expr | None:
        """Put the best value in `law`, and return what is left of H. None if it has no formula."""
        if maxima.in_sines(h, self.symbols[0]):
            return maxima.best_angle(h, self.symbols[0], self.low, self.high, law)
        return maxima.best_value(h, self.symbols[0], self.low, self.high, law)

    def variables(self) -> list[tuple[sp.Expr, ...]]:
        """For a numerical maximisation: each symbol, its bounds, and the span to search."""
        span = self.high - self.low if self.bounded else 2 * sp.pi * int(self.periodic)
        return [(self.symbols[0], self.low, self.high, span)]

    def allows(self, values: Array, low: Array, high: Array) -> bool:
        """Whether values, one row for each symbol, all lie in the set."""
        room = 1e-9 * (high - low)
        return bool(np.all((low - room <= values) & (values <= high + room) & np.isfinite(values)))

    def rivals(self, used: Array, low: Array, high: Array, offsets: Array) -> Iterator[Array]:
        """Allowed values at these distances from those used, where 1 is far."""
        size = high - low if self.bounded else 1 if self.periodic else np.abs(used).max() or 1
        for offset in offsets:
            stretch = 10 if abs(offset) > 1 and not self.bounded and not self.periodic else 1
            yield np.clip(used + offset * size * stretch, low, high)


class Free(Control):
    """Any real value. The cost or a constraint must hold it in, or H has no maximum."""

    def __init__(self, u: sp.Symbol) -> None:
        super().__init__((u,))

    def maximise(self, h: sp.Expr, law: Law) -> sp.Expr | None:
        [u] = self.symbols
        if maxima.in_sines(h, u):
            raise InputError(f"controls: {u} is an angle, so declare it as Angle({u})")
        return super().maximise(h, law)


class Bounded(Control):
    """A value from `low` to `high`, which are numbers or expressions in the parameters."""

    def __init__(self, u: sp.Symbol, low: Any, high: Any) -> None:
        super().__init__((u,), low, high)


class Angle(Control):
    """An angle in radians: any at all, or one from `low` to `high`."""

    def __init__(self, angle: sp.Symbol, low: Any = None, high: Any = None) -> None:
        if (low is None) != (high is None):
            raise InputError(f"controls: Angle({angle}) takes both low and high, or neither")
        super().__init__((angle,), *([] if low is None else [low, high]))
        vars(self).update(periodic=low is None)


class Direction(Control):
    """The two or three components of a unit vector."""

    unit_length = True

    def __init__(self, *components: sp.Symbol) -> None:
        if len(components) not in (2, 3):
            raise InputError(f"controls: Direction takes 2 or 3 symbols, not {len(components)}")
        super().__init__(components, -1, 1)

    def tex(self) -> str:
        return rf"\left|({', '.join(map(sp.latex, self.symbols))})\right| = 1"

    def maximise(self, h: sp.Expr, law: Law) -> sp.Expr | None:
        return maxima.best_direction(h, self.symbols, law)

    def variables(self) -> list[tuple[sp.Expr, ...]]:
        return [(u, -sp.oo, sp.oo, sp.S(2)) for u in self.symbols]

    def allows(self, values: Array, low: Array, high: Array) -> bool:
        return np.allclose(np.linalg.norm(values, axis=0), 1, rtol=1e-9)

    def rivals(self, used: Array, low: Array, high: Array, offsets: Array) -> Iterator[Array]:
        random = np.random.default_rng(0)
        for offset in offsets:
            rival = used * np.cos(offset) + random.normal(size=(len(used), 1)) * np.sin(offset)
            yield rival / np.linalg.norm(rival, axis=0)
