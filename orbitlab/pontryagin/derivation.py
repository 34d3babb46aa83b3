"""The working for boundary arcs, singular arcs and phases, as formulas to read and to use."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp

from orbitlab.errors import InputError
from orbitlab.pontryagin.field import Field, HigherOrder
from orbitlab.pontryagin.structure import Regime
from orbitlab.pontryagin.system import System
from orbitlab.pontryagin.typeset import Formulas, control_formulas, rate_of, tex
from orbitlab.pontryagin.working import LEGIBLE, TIDY, Working, labelled, operations, row_of, tidy
from orbitlab.statement.expressions import partial, unused_name
from orbitlab.statement.model import Inequality, costate_of


@dataclass(frozen=True, repr=False)
class ArcEquations:
    """What holds along one kind of subarc.

    derivatives  of the constraint, or of the switching function, until a control appears
    entry        what must vanish at the entry; it then stays zero
    jumps        {costate: its change} at an entry, an exit or a touch, with eta >= 0
    kelley       B in sigma'' = A + B u, which must not be negative
    """

    title: str
    hamiltonian: sp.Expr
    costate_equations: Formulas
    control_law: Formulas
    multipliers: Formulas
    derivatives: list[sp.Expr]
    entry: list[sp.Expr]
    jumps: Formulas
    kelley: sp.Expr | None = None

    @property
    def order(self) -> int:
        """A constraint's order is its number of derivatives, and a singular arc's is half that."""
        return (len(self.derivatives) - 1) // (1 if self.kelley is None else 2)

    @property
    def working(self) -> Working:
        name, time = sp.Symbol("c" if self.kelley is None else "sigma"), self.costate_equations.time
        parts = {
            self.title: [row_of("H", "H", self.hamiltonian)]
            if not self.derivatives
            else [
                row_of(tex(name) + "'" * k, name.name + "'" * k, each, r" = 0")
                for k, each in enumerate(self.derivatives)
            ],
            "control": [row_of(tex(u), str(u), value) for u, value in self.control_law.items()],
            "multiplier": [
                row_of(tex(a), str(a), b, r" \ge 0") for a, b in self.multipliers.items()
            ],
            "costates": [
                row_of(rate_of(a, time), f"{a}'", b) for a, b in self.costate_equations.items()
            ],
            "at the entry": [row_of("0", "0", each) for each in self.entry],
            "at either end": [
                row_of(rf"\Delta {tex(a)}", f"jump in {a}", b) for a, b in self.jumps.items()
            ]
            + [(r"\eta \ge 0", "eta >= 0")] * bool(self.jumps),
            "Kelley's condition": [row_of("B", "B", b, r" \ge 0") for b in [self.kelley] if b],
        }
        return Working(labelled(parts))

    def __repr__(self) -> str:
        return repr(self.working)

    def _repr_latex_(self) -> str:
        return self.working._repr_latex_()


def boundary_arc(system: System, index: int, c: Inequality) -> ArcEquations:
    s, phase = system.statement, system.statement.phases[index]
    chain = phase.derivatives(c, s.time)
    present = [u for u in phase.control_symbols if chain[-1].has(u)]
    levels = [_inside(system, index, u) for u in present if present == [u] and u in phase.bang_bang]
    field = system.field(Regime(index, (c,), tuple(levels)))
    eta = sp.Symbol(unused_name("eta", [each.name for each in s.symbols]))
    slopes = {costate_of(x): partial(c.expression, x) for x in s.states + s.design_symbols}
    slopes[sp.Symbol("H")] = -partial(c.expression, s.time)
    jumps = {a: eta * b for a, b in slopes.items() if b != 0 and c in field.jumping}
    return _equations("boundary arc", field, chain, jumps)


def singular_arc(system: System, index: int, u: sp.Symbol) -> ArcEquations:
    field = system.field(Regime(index, (), (_inside(system, index, u),)))
    b, chain = tidy(field.kelley[u]), list(map(tidy, field.invariants))
    chain.append(tidy(-field.kelley[u] * field.values[u]) + b * u)
    return _equations("singular arc", field, chain, {}, b)


def free_arc(system: System, index: int) -> ArcEquations:
    return _equations(f"phase {index + 1}", system.field(Regime(index)), [], {})


def junctions(system: System) -> Working:
    """The conditions between phases, with a multiplier nu for each end condition."""
    s, parts, count = system.statement, {}, 0
    x, minus, plus = [*s.states, *s.design_symbols], sp.Symbol("H^-"), sp.Symbol("H^+")
    after = {each: sp.Symbol(f"{costate_of(each)}^+") for each in x}
    for i, (phase, following) in enumerate(pairwise(s.phases), 1):
        limits = [c.expression for c in phase.end_inequalities]
        potential, rows = _adjoined(phase.end, limits, count)
        jump, count = {each: each for each in x} | dict(following.jump), count + len(rows)
        potential += sum(after[each] * jump[each] for each in x)
        potential += system.psi_0 * phase.terminal_cost
        sides = {sp.Symbol(f"{each}^+"): value for each, value in following.jump}
        sides |= {sp.Symbol(f"{costate_of(each)}^-"): partial(potential, each) for each in x}
        if phase.final_time is None:
            sides[minus] = plus - partial(potential, s.time)
        rows += [row_of(tex(a), str(a), b) for a, b in sides.items()]
        parts[f"from phase {i} to {i + 1}"] = rows
    return Working(labelled(parts))


def everything(system: System) -> Working:
    """The working for every phase, constraint, first-order singular arc and junction."""
    rows = []
    for i, phase in enumerate(system.statement.phases):
        with suppress(InputError):  # only a constraint may give H a maximum
            rows += free_arc(system, i).working.rows
        for c in phase.constraints:
            try:
                rows += boundary_arc(system, i, c).working.rows
            except HigherOrder:
                rows.append(("touches only", tex(c.relation), str(c)))
        for u in phase.bang_bang:
            with suppress(HigherOrder):
                rows += singular_arc(system, i, u).working.rows
    return Working(rows + junctions(system).rows + _at_the_ends(system))


def _at_the_ends(system: System) -> list[tuple[str, str, str]]:
    """Transversality, with a multiplier nu for each end condition and each design's bound."""
    s, last = system.statement, system.statement.phases[-1]
    limits = [c.expression for c in s.limits(len(s.phases) - 1) if c not in last.constraints]
    count = sum(len(each.end + each.end_inequalities) for each in s.phases[:-1])
    potential, rows = _adjoined(last.end, limits, count)
    potential += system.psi_0 * last.terminal_cost
    sides = {costate_of(x): partial(potential, x) for x in s.states + s.design_symbols}
    if system.free_time:
        sides[sp.Symbol("H")] = -partial(potential, s.time)
    first = [row_of("0", "0", each) for each in system.at_start]
    for psi in map(costate_of, s.design_symbols):
        value = system.first[psi].xreplace({b: a for a, b in system.alpha.items()})
        first.append(row_of(tex(psi), str(psi), value))
    rows += [row_of(tex(a), str(a), b) for a, b in sides.items()]
    return labelled({"at the start": first, "at the end": rows})


def _adjoined(
    equalities: Sequence[sp.Expr], inequalities: Sequence[sp.Expr], count: int
) -> tuple[sp.Expr, list[tuple[str, str]]]:
    """The sum of nu g, numbered on from `count`, and the rows that say what holds of each."""
    nu = {g: sp.Symbol(f"nu_{count + i}") for i, g in enumerate([*equalities, *inequalities], 1)}
    rows = [row_of("0", "0", g) for g in equalities]
    for g in inequalities:
        latex = rf"{tex(g)} \le 0, \quad {tex(nu[g])} \le 0, \quad {tex(nu[g] * g)} = 0"
        rows.append((latex, f"{g} <= 0, {nu[g]} <= 0, {nu[g] * g} = 0"))
    return sp.Add(*(a * g for g, a in nu.items())), rows


def _equations(
    title: str,
    field: Field,
    chain: list[sp.Expr],
    jumps: dict[sp.Symbol, sp.Expr],
    kelley: sp.Expr | None = None,
) -> ArcEquations:
    s, entry = field.statement, list(map(tidy, field.invariants))
    rates = {costate_of(x): -partial(field.lagrangian, x) for x in s.states + s.design_symbols}
    multipliers = {
        mu: field.values.get(mu, mu) for mu in map(s.multipliers.get, field.regime.boundary)
    }
    law, known = control_formulas(field), _on_the_arc(entry, s.costates)
    for u, _ in field.regime.levels:  # on the arc, some costates are functions of the states
        law[u] = tidy(law[u].xreplace(known)) if operations(law[u]) < TIDY else law[u]
    return ArcEquations(
        title=title,
        hamiltonian=field.system.hamiltonians[field.regime.phase],
        costate_equations=Formulas(rates, s.time),
        control_law=law,
        multipliers=Formulas({mu: tidy(value) for mu, value in multipliers.items()}),
        derivatives=chain,
        entry=entry,
        jumps=Formulas(jumps),
        kelley=kelley,
    )


def _on_the_arc(entry: list[sp.Expr], costates: tuple[sp.Symbol, ...]) -> dict[sp.Symbol, sp.Expr]:
    """Solve each condition that is linear in the costates for the one with the simplest factor."""
    known: dict[sp.Symbol, sp.Expr] = {}
    for e in (each for each in entry if operations(each) < LEGIBLE):
        e = tidy(e.xreplace(known))
        slopes = {psi: e.diff(psi) for psi in costates if e.has(psi)}
        if slopes and not any(each.has(*costates) for each in slopes.values()):
            psi = min(slopes, key=lambda each: operations(slopes[each]))
            root = {psi: -e.xreplace({psi: sp.S.Zero}) / slopes[psi]}
            known = {a: b.xreplace(root) for a, b in known.items()} | root
    return known


def _inside(system: System, index: int, u: sp.Symbol) -> tuple[sp.Symbol, str]:
    return u, "positive" if "zero" in system.statement.phases[index].bang_bang[u] else "between"
