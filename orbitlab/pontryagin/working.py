"""Mathematical working, set out in labelled rows, with its formulas made as short as may be."""

import sympy as sp

from orbitlab.pontryagin.typeset import aligned, tex

TIDY, LEGIBLE = 400, 150  # the most operations in a formula to simplify, and in one to print


class Working:
    """Rows of a label, LaTeX and the same as text. A row with no label continues the last."""

    def __init__(self, rows: list[tuple[str, str, str]]) -> None:
        self.rows = rows

    def __repr__(self) -> str:
        return "\n".join(f"{label:20}{text}" for label, _, text in self.rows) or "none"

    def _repr_latex_(self) -> str:
        lines = [(rf"\text{{{a}}} \quad" * bool(a), b) for a, b, _ in self.rows]
        return aligned(lines or [(r"\text{none}", "")])


def operations(e: sp.Expr, most: int = 10 * TIDY) -> int:
    """How many operations `e` has, counted no further than `most`."""
    parts = zip(range(most), sp.preorder_traversal(e), strict=False)
    return sum(not part.is_Atom for _, part in parts)


def tidy(e: sp.Expr) -> sp.Expr:
    """The factored form, if that is shorter and can be had quickly."""
    roots = operations(e) < TIDY and any(not each.exp.is_Integer for each in e.atoms(sp.Pow))
    if operations(e) >= (40 if roots else TIDY) or e.has(sp.Piecewise):
        return e
    # Each function is hidden behind a symbol, or exp(500 h) would count as a 500th power.
    hidden = {each: sp.Dummy() for each in e.atoms(sp.Function)}
    factored = sp.factor(e.xreplace(hidden)).xreplace({b: a for a, b in hidden.items()})
    return min(e, factored, key=operations)


def row_of(left: str, text: str, e: sp.Expr, sign: str = "") -> tuple[str, str]:
    said = sign.replace(r"\ge", ">=")
    if operations(e) > LEGIBLE:
        return (
            rf"{left} = \text{{(too long to print)}}{sign}",
            f"{text} = (too long to print){said}",
        )
    if e.is_Symbol and text == str(e):
        return (
            rf"{left} = \text{{(found numerically)}}{sign}",
            f"{text} = (found numerically){said}",
        )
    return f"{left} = {tex(e)}{sign}", f"{text} = {e}{said}"


def labelled(parts: dict[str, list[tuple[str, str]]]) -> list[tuple[str, str, str]]:
    return [(a * (i == 0), *row) for a, rows in parts.items() for i, row in enumerate(rows)]
