"""The structure of a flight: the order of its subarcs, and what holds along each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from orbitlab.statement.model import Inequality
from orbitlab.tables import ShownAsTable, Table

Levels = tuple[tuple[sp.Symbol, str], ...]
Binding = tuple[tuple[int, Inequality], ...]
AT_REST = ("low", "zero", "high")  # the other levels are "between", "negative" and "positive"


class Regime(NamedTuple):
    """All that decides the equations along a subarc. A control with no level obeys its law."""

    phase: int = 0
    boundary: tuple[Inequality, ...] = ()
    levels: Levels = ()


@dataclass(frozen=True)
class Subarc:
    """A stretch of one phase, with the constraints that are active and the controls' levels.

    One that ends where it starts is a touch of its constraints.
    """

    start: float
    end: float
    phase: int = 0
    boundary: tuple[Inequality, ...] = ()
    levels: Levels = ()

    @property
    def regime(self) -> Regime:
        return Regime(self.phase, tuple(self.boundary), tuple(self.levels))

    @property
    def kind(self) -> str:
        """One of "touch", "boundary", "singular", "bang" (a control is at a bound) and "free"."""
        if self.boundary:
            return "boundary" if self.end > self.start else "touch"
        if any(level not in AT_REST for _, level in self.levels):
            return "singular"
        return "bang" if self.levels else "free"


@dataclass(frozen=True, repr=False)
class Structure(ShownAsTable):
    """The subarcs in order. `binding` has (phase, inequality) for each that binds at its end."""

    subarcs: Sequence[Subarc]
    binding: Binding = ()

    def __len__(self) -> int:
        return len(self.subarcs)

    def __getitem__(self, index: int) -> Subarc:
        return self.subarcs[index]

    def __iter__(self) -> Iterator[Subarc]:
        return iter(self.subarcs)

    @property
    def kinds(self) -> list[str]:
        return [each.kind for each in self]

    @property
    def simple(self) -> bool:
        """Whether the control law alone decides the flight."""
        return self[-1].phase == 0 and set(self.kinds) <= {"bang", "free"}

    def table(self) -> Table:
        phased, rows = self[-1].phase > 0, []
        for each in self:
            held = [*map(str, each.boundary), *(f"{u} {level}" for u, level in each.levels)]
            times = [f"{each.start:.6g}", f"{each.end:.6g}"]
            rows.append([*[each.phase + 1] * phased, each.kind, *times, ", ".join(held)])
        ends = [f"{c} at the end{f' of phase {i + 1}' * phased}" for i, c in self.binding]
        note = f"Binding: {'; '.join(ends)}." * bool(ends)
        return Table([*["phase"] * phased, "arc", "from", "to", "with"], rows, note)
