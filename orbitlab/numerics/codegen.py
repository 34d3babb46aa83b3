"""Write the four functions of a shooting function (see `shooting.py`) from sympy expressions."""

import keyword
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from orbitlab.errors import InputError
from orbitlab.numerics.shooting import ShootingFunction

_SAME = ["sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sign"]
_INVERSE = ["asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh"]
_NUMPY = {name: name for name in _SAME} | {name: "arc" + name[1:] for name in _INVERSE}
_NUMPY |= {"Abs": "fabs", "Heaviside": "heaviside"}
FUNCTIONS = frozenset([*_NUMPY, "Piecewise", "Max", "Min"])  # all that can be compiled


class Pick(sp.Function):
    """Pick(mode, a, b) is a while the mode is positive, and b otherwise."""

    @classmethod
    def eval(cls, mode: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        return a if a == b else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        mode, a, b = self.args
        return Pick(mode, a.diff(symbol), b.diff(symbol))

    def _eval_is_real(self) -> bool:
        return True


def shooting_function(
    *,
    time: sp.Symbol,
    rates: Mapping[sp.Symbol, sp.Expr],
    unknowns: Sequence[sp.Symbol],
    parameters: Sequence[sp.Symbol],
    interval: tuple[sp.Expr, sp.Expr],
    start: Sequence[sp.Expr],
    residuals: Sequence[sp.Expr],
    stops: Sequence[sp.Expr] = (),
) -> ShootingFunction:
    """Generate the source for z' = rates.

    `interval` and `start` are expressions in the unknowns, which are symbols of their own.
    `residuals` may use the unknowns, and z and the time at the end. Every jump in the rates
    (Piecewise, sign, Heaviside) becomes a located switch. A zero of a stop ends the flight.
    """
    names = _plain_names([time, *rates, *unknowns, *parameters])
    switches: dict[sp.Expr, sp.Symbol] = {}
    flow = [_with_modes(each, switches) for each in rates.values()]
    # At the ends no mode is held, so a jump there is decided on the spot.
    first = [_with_modes(sp.sympify(each), None) for each in [*interval, *start]]
    misses = [_with_modes(each, None) for each in residuals]
    crossings = [*switches, *(_with_modes(each, switches) for each in stops)]

    def plain(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
        return [each.xreplace(names) for each in expressions]

    t, z, alpha, flow = names[time], plain(rates), plain(unknowns), plain(flow)
    first_parameter = 1 + len(crossings)
    shared = {t: "t"} | {mode: f"p[{1 + w}]" for w, mode in enumerate(switches.values())}
    shared |= {each: f"p[{first_parameter + i}]" for i, each in enumerate(plain(parameters))}

    def inputs(symbols: Sequence[sp.Symbol]) -> dict[sp.Symbol, str]:
        return shared | {symbol: f"y[{i}]" for i, symbol in enumerate(symbols)}

    def with_slopes(expressions: Sequence[sp.Expr], by: Sequence[sp.Symbol]) -> list[sp.Expr]:
        return [entry for each in plain(expressions) for entry in [each, *_slopes(each, by)]]

    switching = []
    for s in plain(crossings):
        by_time, *by_z = _slopes(s, [t, *z])
        switching += [s, by_time + sum(a * b for a, b in zip(by_z, flow, strict=True)), *by_z]

    code = "\n\n\n".join(
        [
            _function("start", inputs(alpha), with_slopes(first, alpha)),
            _rates(inputs(z), flow, z),
            _function("switching", inputs(z), switching),
            _function("ends", inputs(z + alpha), with_slopes(misses, [t, *z, *alpha])),
        ]
    )
    used = sorted({*_NUMPY.values(), "inf", "nan"} & set(re.findall(r"\w+", code)) | {"sqrt"})
    source = f"from numpy import {', '.join(used)}\n\n\n{code}\n"
    return ShootingFunction(source, len(z), len(residuals), len(crossings), len(stops))


def _slopes(expression: sp.Expr, by: Sequence[sp.Symbol]) -> list[sp.Expr]:
    present = expression.free_symbols
    return [expression.diff(each) if each in present else sp.S.Zero for each in by]


def _with_modes(expression: sp.Expr, switches: dict[sp.Expr, sp.Symbol] | None) -> sp.Expr:
    """Rewrite every jump as a Pick, and note its switching function in `switches`."""

    def choose(condition: Any, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        if condition in (sp.true, sp.false):
            return a if condition else b
        if isinstance(condition, sp.And | sp.Or):
            head, rest = condition.args[0], choose(condition.func(*condition.args[1:]), a, b)
            return choose(head, rest, b) if condition.func is sp.And else choose(head, a, rest)
        if not hasattr(condition, "gts"):
            raise InputError(f"a Piecewise needs conditions with < or >, not {condition}")
        s = _with_modes(condition.gts - condition.lts, switches)
        if switches is None:
            return Pick(s, a, b) if condition.rel_op in "<>" else Pick(-s, b, a)
        if -s in switches:
            return Pick(switches[-s], b, a)
        return Pick(switches.setdefault(s, sp.Symbol(f"_mode{len(switches)}", real=True)), a, b)

    if not expression.has(sp.Piecewise, sp.sign, sp.Heaviside):
        return expression
    if isinstance(expression, sp.Piecewise):
        result = sp.nan
        for value, condition in reversed(expression.args):
            result = choose(condition, _with_modes(value, switches), result)
        return result
    if isinstance(expression, sp.sign | sp.Heaviside):
        below = sp.S(-1 if expression.func is sp.sign else 0)
        return choose(sp.Gt(expression.args[0], 0), sp.S.One, below)
    return expression.func(*(_with_modes(each, switches) for each in expression.args))


def _plain_names(symbols: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """Real symbols whose names are distinct, and safe in the generated code."""
    taken = {"y", "p", "out", "sqrt", "max", "min", "int", "range", "inf", "nan", *_NUMPY.values()}
    names = {}
    for symbol in symbols:
        name = re.sub(r"^(?=\d|$)", "x", re.sub(r"\W", "", symbol.name, flags=re.A).lstrip("_"))
        while name in taken or keyword.iskeyword(name):
            name += "_"
        taken |= {name, "t"}  # only the first symbol, the time, may be called t
        names[symbol] = sp.Symbol(name, real=True)
    return names


def _function(name: str, inputs: Mapping[sp.Symbol, str], outputs: Sequence[sp.Expr]) -> str:
    steps, values = sp.cse(outputs, sp.numbered_symbols("_", real=True), order="none")
    lines = [*_unpack(inputs, outputs), *(f"{a} = {_print(b)}" for a, b in steps)]
    zeros = sum(value == 0 for value in values) > 2
    if zeros:
        lines += [f"for _i in range({len(values)}):", "    out[_i] = 0.0"]
    lines += [f"out[{i}] = {_print(v)}" for i, v in enumerate(values) if v != 0 or not zeros]
    return "\n    ".join([f"def {name}(t, y, p, out):", *(lines or ["pass"])])


def _rates(inputs: Mapping[sp.Symbol, str], flow: list[sp.Expr], z: list[sp.Symbol]) -> str:
    """z' = F, then S' = (dF/dz) S for each column S of sensitivities."""
    n = len(z)
    slopes = {(i, j): a for i, f in enumerate(flow) for j, a in enumerate(_slopes(f, z)) if a != 0}
    steps, values = sp.cse(
        [*flow, *slopes.values()], sp.numbered_symbols("_", real=True), order="none"
    )
    needed = set().union(*(value.free_symbols for value in values[:n]))
    for symbol, value in reversed(steps):
        needed |= value.free_symbols if symbol in needed else set()

    lines = [*_unpack(inputs, flow), *(f"{a} = {_print(b)}" for a, b in steps if a in needed)]
    lines += [f"out[{i}] = {_print(value)}" for i, value in enumerate(values[:n])]
    lines += ["if p[0] == 0:", "    return"]
    lines += [f"{a} = {_print(b)}" for a, b in steps if a not in needed]
    lines += [f"_d{i}_{j} = {_print(v)}" for (i, j), v in zip(slopes, values[n:], strict=True)]
    lines += [f"for _at in range({n}, {n} * (1 + int(p[0])), {n}):"]
    lines += [f"    _s{j} = y[_at + {j}]" for j in sorted({j for _, j in slopes})]
    for row in range(n):
        terms = " + ".join(f"_d{i}_{j}*_s{j}" for i, j in slopes if i == row)
        lines.append(f"    out[_at + {row}] = {terms or '0.0'}")
    return "\n    ".join(["def rates(t, y, p, out):", *lines])


def _unpack(inputs: Mapping[sp.Symbol, str], outputs: Sequence[sp.Expr]) -> list[str]:
    used = set().union(*(each.free_symbols for each in outputs))
    return [f"{a} = {b}" for a, b in inputs.items() if a in used and a.name != b]


class _Printer(PythonCodePrinter):
    """Prints floats in full, and small powers in the forms that compile best."""

    def _print(self, expression: Any, **settings: Any) -> str:
        kind, arguments = type(expression).__name__, list(getattr(expression, "args", ()))
        if kind == "Pick":
            return "({1} if {0} > 0 else {2})".format(*map(self._print, arguments))
        if kind == "Heaviside":  # the slope of Max or Min; numba has no such function
            return f"(0.5 + 0.5*sign({self._print(arguments[0])}))"
        if kind in _NUMPY or kind in ("Max", "Min"):
            return f"{_NUMPY.get(kind, kind.lower())}({', '.join(map(self._print, arguments))})"
        if kind in ("DiracDelta", "im"):
            return "0.0"
        if kind in ("re", "conjugate"):
            return f"({self._print(arguments[0])})"
        if isinstance(expression, sp.Number | sp.NumberSymbol):
            return repr(float(expression))
        return super()._print(expression, **settings)

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        base, exponent = self.parenthesize(power.base, 100), power.exp
        twice = 2 * exponent
        if not (twice.is_Number and abs(twice) <= 16 and float(twice).is_integer()):
            return f"{base}**{self.parenthesize(exponent, 100)}"
        whole, half = divmod(abs(int(twice)), 2)
        factors = [base] * whole + [f"sqrt({self._print(power.base)})"] * half or ["1.0"]
        product = factors[0] if len(factors) == 1 else f"({'*'.join(factors)})"
        return f"(1.0/{product})" if exponent < 0 else product


_print = _Printer().doprint
