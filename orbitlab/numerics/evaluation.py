"""Evaluate a sympy expression with NumPy, step by step.

Most expressions that a plot or a check asks for are evaluated once. `lambdify` would spend
a hundred times longer printing and compiling them.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from orbitlab.numerics.printing import NUMPY_NAMES


def _folded(operation: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(operation, values)


def _piecewise(*pairs: tuple[Any, Any]) -> Any:
    result: Any = np.nan
    for value, condition in reversed(pairs):
        result = np.where(condition, value, result)
    return result


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, ours) for name, ours in NUMPY_NAMES.items()},
    "Add": _folded(operator.add),
    "Mul": _folded(operator.mul),
    "Max": _folded(np.maximum),
    "Min": _folded(np.minimum),
    "And": _folded(np.logical_and),
    "Or": _folded(np.logical_or),
    "Not": np.logical_not,
    "ITE": np.where,
    "Pow": np.float_power,
    "Pick": lambda mode, a, b: np.where(mode > 0, a, b),
    "ExprCondPair": lambda *pair: pair,
    "Piecewise": _piecewise,
    "StrictGreaterThan": np.greater,
    "GreaterThan": np.greater_equal,
    "StrictLessThan": np.less,
    "LessThan": np.less_equal,
    "Equality": np.equal,
    "Unequality": np.not_equal,
    "re": np.real,
    "im": np.imag,
}
_POWERS: dict[Any, Callable[..., Any]] = {2: np.square, sp.S.Half: np.sqrt, -1: np.reciprocal}


def evaluator(e: sp.Expr, arguments: Sequence[sp.Symbol]) -> Callable[..., Any]:
    """A function of the arguments, which are floats or arrays of them."""
    places = {symbol: i for i, symbol in enumerate(arguments)}
    steps: list[tuple[Callable[..., Any], list[int]]] = []

    def place(part: sp.Basic) -> int:
        if part not in places:
            if not part.args:
                number = bool(part) if part in (sp.true, sp.false) else np.float64(part)
                steps.append((lambda: number, []))
            elif part.is_Pow and part.exp in _POWERS:
                steps.append((_POWERS[part.exp], [place(part.base)]))
            else:
                steps.append((_OPERATIONS[type(part).__name__], list(map(place, part.args))))
            places[part] = len(arguments) + len(steps) - 1
        return places[part]

    result = place(sp.S(e))

    def evaluate(*given: Any) -> Any:
        values = list(given)
        for operation, operands in steps:
            values.append(operation(*[values[i] for i in operands]))
        return values[result]

    return evaluate
