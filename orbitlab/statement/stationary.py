"""A formula for the maximum of a concave function that is not quadratic, if there is one."""

import numpy as np
import sympy as sp

from orbitlab.statement.expressions import partial


@np.errstate(all="ignore")
def summit(slope: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The one root of `slope`, where that falls with u at random costates and positive states."""
    symbols = sorted(sp.Tuple(slope, low, high).free_symbols - {u}, key=str)
    lowest = [-2.0 if each.name.startswith("psi_") else 0.2 for each in symbols]
    random = np.random.default_rng(0)
    points = random.uniform(lowest, 2, (400, len(symbols))).T
    lows, highs = sp.lambdify(symbols, [low, high])(*points)
    slopes = sp.lambdify([u, *symbols], [slope, partial(slope, u)])
    first, last = (lows, highs) if high != sp.oo else (-5, 5)
    if np.any(slopes(first + (last - first) * random.random(400), *points)[1] > 0):
        return None

    def holds(root: sp.Expr) -> bool:
        value = sp.lambdify(symbols, root)(*points)
        level = np.abs(slopes(value, *points)[0]) < 1e-8
        return bool(np.any((lows < value) & (value < highs) & level))

    roots = list(filter(holds, _roots(slope, u)))
    return roots[0] if len(roots) == 1 else None


def _roots(slope: sp.Expr, u: sp.Symbol) -> list[sp.Expr]:
    """Solve a skeleton of the equation, with a letter for each coefficient."""
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(slope)):
        coefficient, shape = term.as_independent(u, as_Add=False)
        groups[shape] = groups.get(shape, 0) + coefficient
    letters = {sp.Dummy(): each for each in groups.values()}
    skeleton = sum(letter * shape for letter, shape in zip(letters, groups, strict=True))
    powers = [shape for shape in groups if shape.as_base_exp()[0] == u]
    if set(groups) - set(powers) == {1} and len(powers) == 1 and powers[0].exp.is_odd:
        ratio = -groups[sp.S.One] / groups[powers[0]]  # sympy's odd roots are complex; ours is real
        return [ratio * (ratio**2) ** ((1 / powers[0].exp - 1) / 2)]
    try:
        short = sp.count_ops(skeleton) < 20 and not any(
            abs(each.exp) > 2 for each in powers if each.is_Pow
        )
        roots = sp.solve(skeleton, u, check=False, simplify=False) if short else []
    except (NotImplementedError, TypeError):
        roots = []
    return [root.xreplace(letters) for root in roots if not root.has(sp.I, sp.LambertW)]
