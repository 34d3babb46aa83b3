"""Equations that can be used as sympy expressions, and display as typeset mathematics."""

from collections.abc import Iterable, Mapping

import sympy as sp

from orbitlab.pontryagin.controls import Angle, Bounded, Control, Direction
from orbitlab.pontryagin.statement import Statement

Line = tuple[str, str]  # what stands left and right of the point of alignment


def tex(expression: sp.Expr) -> str:
    return sp.latex(expression, inv_trig_style="full")


def aligned(lines: Iterable[Line]) -> str:
    body = r" \\[4pt] ".join(f"{left} & {right}" for left, right in lines)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"


def rate_of(symbol: sp.Symbol, time: sp.Symbol) -> str:
    """A dot over the symbol for a rate in time; a fraction for any other independent variable."""
    name, mark, subscript = tex(symbol).partition("_")
    if time.name == "t":
        return rf"\dot{{{name}}}{mark}{subscript}"
    return rf"\frac{{d {tex(symbol)}}}{{d {tex(time)}}}"


class Formulas(dict[sp.Symbol, sp.Expr]):
    """A dict from symbols to their values, or to their rates if there is a `time`."""

    def __init__(self, formulas: Mapping[sp.Symbol, sp.Expr], time: sp.Symbol | None = None):
        super().__init__(formulas)
        self._time = time

    def __repr__(self) -> str:
        prime = "'" if self._time else ""
        return "\n".join(f"{symbol}{prime} = {value}" for symbol, value in self.items())

    def _repr_latex_(self) -> str:
        return aligned(
            (rate_of(symbol, self._time) if self._time else tex(symbol), f"= {tex(value)}")
            for symbol, value in self.items()
        )


class Conditions(list[sp.Expr]):
    """A list of expressions that must vanish: those at the end, then those at the start."""

    def __init__(self, at_end: Iterable[sp.Expr], at_start: Iterable[sp.Expr]) -> None:
        self._placed = [(e, "end") for e in at_end] + [(e, "start") for e in at_start]
        super().__init__(condition for condition, _ in self._placed)

    def __repr__(self) -> str:
        return "\n".join(f"{e} = 0 at the {where}" for e, where in self._placed) or "none"

    def _repr_latex_(self) -> str:
        lines = [(tex(e), rf"= 0 \quad \text{{at the {where}}}") for e, where in self._placed]
        return aligned(lines or [(r"\text{none: both ends are fixed}", "")])


def statement_tex(s: Statement, values: Mapping[sp.Symbol, float]) -> str:
    """The whole problem, as a textbook would set it."""
    last = "T" if s.final_time is None else tex(s.final_time)
    costs = [rf"\left.\left({tex(s.terminal_cost)}\right)\right|_{{\text{{end}}}}"]
    costs = costs if s.terminal_cost != 0 else []
    if s.running_cost != 0:
        body = tex(s.running_cost)
        body = rf"\left({body}\right)" if s.running_cost.is_Add else body
        costs.append(rf"\int_0^{{{last}}} {body} \, d{tex(s.time)}")
    starts = [f"{tex(x)} = {tex(value)}" for x, value in s.start]
    ends = [f"{tex(s.time)} = {last}" + (r"\ \text{(free)}" if s.final_time is None else "")]
    parts = {
        "minimise": [] if s.abnormal or not costs else ["J = " + " + ".join(costs)],
        "subject to": [rf"{rate_of(x, s.time)} = {tex(rate)}" for x, rate in s.dynamics],
        "choosing": [_allowed(each) for each in s.controls],
        "from": starts + [f"{tex(each)} = 0" for each in s.start_conditions],
        "to": ends + [f"{tex(each)} = 0" for each in s.end],
        "with": [f"{tex(each)} = {value:.6g}" for each, value in values.items()],
    }
    lines = []
    for label, entries in parts.items():
        rows = entries if label == "subject to" else [r", \quad ".join(entries)] * bool(entries)
        lines += [(rf"\text{{{label}}} \quad" * (i == 0), row) for i, row in enumerate(rows)]
    return aligned(lines)


def _allowed(control: Control) -> str:
    names = [tex(each) for each in control.symbols]
    if isinstance(control, Bounded):
        return rf"{tex(control.low)} \le {names[0]} \le {tex(control.high)}"
    if isinstance(control, Direction):
        return rf"\left|({', '.join(names)})\right| = 1"
    return rf"\text{{any {'angle' if isinstance(control, Angle) else 'real'} }} {names[0]}"
