"""Transversality: at an end, the costate is normal to the surface that the state must lie on."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import sympy as sp

from orbitlab.errors import InputError
from orbitlab.numerics.derivatives import determinant
from orbitlab.statement.expressions import generic_point, partial


def normal_to(
    name: str, conditions: Sequence[sp.Expr], variables: Sequence[sp.Symbol], w: Sequence[sp.Expr]
) -> list[sp.Expr]:
    """Expressions that vanish when w = sum of nu_i grad g_i, with the multipliers nu eliminated.

    There is one for each direction in which the end is free. The exception is a curved surface
    that no condition gives explicitly, such as a sphere: it gets a few more, which all agree.
    """
    rows = [[partial(g, x) for x in variables] for g in conditions]
    w, columns = list(w), list(range(len(variables)))
    dependent = InputError(f"{name} has conditions that repeat or contradict each other")

    # Gaussian elimination, dividing by plain numbers only, which can never turn out to be zero.
    def pivots() -> list[tuple[int, int]]:
        cells = [(i, j) for i in range(len(rows)) for j in columns]
        return [(i, j) for i, j in cells if rows[i][j].is_number and not rows[i][j].is_zero]

    while candidates := pivots():
        i, j = candidates[0]
        pivot = rows.pop(i)
        columns.remove(j)
        for row in [*rows, w]:
            row[:] = [a - row[j] * b / pivot[j] for a, b in zip(row, pivot, strict=True)]

    # Of what is left, w must add nothing to the rank: every minor that includes it is zero.
    curved = [j for j in columns if any(row[j] != 0 for row in rows)]
    if rows and _rank([[row[j] for j in curved] for row in rows]) < len(rows):
        raise dependent
    minors = [determinant([*rows, w], chosen) for chosen in combinations(curved, len(rows) + 1)]
    return [*minors, *(w[j] for j in columns if j not in curved)]


def independent(
    conditions: Sequence[sp.Expr], more: Sequence[sp.Expr], variables: Sequence[sp.Symbol]
) -> list[sp.Expr]:
    """Those of `more` that add something to the conditions, and to each other."""
    kept = list(conditions)
    for each in more:
        rows = [[partial(g, x) for x in variables] for g in [*kept, each]]
        kept += [each] * (_rank(rows) > len(kept))
    return kept[len(conditions) :]


def _rank(rows: list[list[sp.Expr]]) -> int:
    """The rank at a point with nothing special about it."""
    point = generic_point(sp.Matrix(rows).free_symbols)
    matrix = np.array([[complex(each.xreplace(point)) for each in row] for row in rows])
    for axis in (1, 0):  # rows and columns may each be in any units
        matrix = matrix / (np.abs(matrix).max(axis=axis, keepdims=True, initial=0) + 1e-300)
    return int(np.linalg.matrix_rank(matrix, rtol=1e-14)) if matrix.size else 0
