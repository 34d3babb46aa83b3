"""Equations that can be used as sympy expressions, and display as typeset mathematics."""

from collections.abc import Iterable, Mapping

import sympy as sp

from orbitlab.pontryagin.field import Field
from orbitlab.statement.model import Phase, Statement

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
        self.time = time

    def __repr__(self) -> str:
        prime = "'" if self.time else ""
        return "\n".join(f"{symbol}{prime} = {value}" for symbol, value in self.items())

    def _repr_latex_(self) -> str:
        return aligned(
            (rate_of(symbol, self.time) if self.time else tex(symbol), f"= {tex(value)}")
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


def control_formulas(field: Field) -> Formulas:
    """A control with no formula shows as the argmax of the part of H that it changes."""
    numerical = sp.Function("argmax")(field.implicit.objective)
    return Formulas({u: field.values.get(u, numerical) for u in field.phase.control_symbols})


def statement_tex(s: Statement, values: Mapping[sp.Symbol, float]) -> str:
    """The whole problem, as a textbook would set it."""
    costs, parts, first = [], [], "0"
    for i, phase in enumerate(s.phases):
        free = "T" if i == len(s.phases) - 1 else f"t_{{{i + 1}}}"
        last = free if phase.final_time is None else tex(phase.final_time)
        costs += _costs(phase, s.time, first, last, last if len(s.phases) > 1 else r"\text{end}")
        starts = [f"{tex(x)} = {tex(value)}" for x, value in s.start]
        starts += [f"{tex(each)} = 0" for each in s.start_conditions]
        ends = [f"{tex(s.time)} = {last}" + r"\ \text{(free)}" * (phase.final_time is None)]
        ends += [f"{tex(each)} = 0" for each in phase.end]
        ends += [tex(each.relation) for each in phase.end_inequalities]
        design = [rf"{tex(low)} \le {tex(k)} \le {tex(high)}" for k, low, high in s.design]
        parts += [
            ("then set", [rf"{tex(x)} \leftarrow {tex(value)}" for x, value in phase.jump]),
            ("subject to", [rf"{rate_of(x, s.time)} = {tex(rate)}" for x, rate in phase.dynamics]),
            ("choosing", [each.tex() for each in phase.controls] + design * (i == 0)),
            ("keeping", [tex(each.relation) for each in phase.constraints]),
            ("from", starts * (i == 0)),
            ("to", ends),
        ]
        first = last
    parts.insert(0, ("minimise", [] if s.abnormal or not costs else ["J = " + " + ".join(costs)]))
    parts.append(("with", [f"{tex(each)} = {value:.6g}" for each, value in values.items()]))
    lines = []
    for label, entries in parts:
        rows = entries if label == "subject to" else [r", \quad ".join(entries)] * bool(entries)
        lines += [(rf"\text{{{label}}} \quad" * (i == 0), row) for i, row in enumerate(rows)]
    return aligned(lines)


def _costs(phase: Phase, time: sp.Symbol, first: str, last: str, end: str) -> list[str]:
    terminal = rf"\left.\left({tex(phase.terminal_cost)}\right)\right|_{{{end}}}"
    body = tex(phase.running_cost)
    body = rf"\left({body}\right)" if phase.running_cost.is_Add else body
    running = rf"\int_{first if first == '0' else f'{{{first}}}'}^{{{last}}} {body} \, d{tex(time)}"
    return [terminal] * (phase.terminal_cost != 0) + [running] * (phase.running_cost != 0)
