"""Try a student's answers, inside their own process, and report what they gave as plain data.

An observation is a dict with one of the keys `value`, `blank`, `error` or `forbidden`.
With a `via`, `returned` is the shape of what the student's function first gave to it.
Nothing here knows the right answer.
"""

import contextlib
import dataclasses
import functools
import inspect
import io
import math
import numbers
import random
import sys
import warnings
from collections.abc import Iterator, Mapping
from types import FrameType
from typing import Any

import numpy as np

from orbitlab.course.keys import CHECKS_MODULE, Key, Part, Question, loaded
from orbitlab.course.shapes import shape_of

Observation = dict[str, Any]

MOST_NUMBERS = 200_000
SAMPLES = 12
SAMPLE_RANGE = (0.5, 1.5)
ALWAYS_ALLOWED = ("orbitlab.missions.bodies.",)


class Unusable(Exception):
    """An answer is not of a kind that can be marked. The message completes "`name` ..."."""


class Forbidden(BaseException):
    """Stops a forbidden call. It is no Exception, so that `except Exception` lets it through."""


class Discard(io.TextIOBase):
    """A stream that keeps nothing, however much is printed."""

    def write(self, text: str) -> int:
        return len(text)


def plain(value: Any) -> Any:
    """`value` as floats, text, lists and dicts."""
    room = MOST_NUMBERS

    def convert(item: Any) -> Any:
        nonlocal room
        if (room := room - 1) < 0 or isinstance(item, np.ndarray) and item.size > room:
            raise Unusable(f"gives more than {MOST_NUMBERS} numbers")
        if item is Ellipsis:
            raise NotImplementedError
        if hasattr(item, "tolist"):  # NumPy's arrays and scalars, and sympy's matrices
            item = item.tolist()
        if item is None or isinstance(item, bool):
            return item
        if isinstance(item, str):
            return item[:1000]
        if isinstance(item, Mapping):
            return {str(name): convert(entry) for name, entry in item.items()}
        if isinstance(item, set | frozenset):
            return sorted(map(convert, item), key=str)
        if isinstance(item, list | tuple | range):
            return [convert(entry) for entry in item]
        if dataclasses.is_dataclass(item):
            return {f.name: convert(getattr(item, f.name)) for f in dataclasses.fields(item)}
        try:
            number = complex(item)
        except (TypeError, ValueError, OverflowError):
            what = "a formula" if hasattr(item, "free_symbols") else f"a {type(item).__name__}"
            raise Unusable(f"gives {what} where a number is needed") from None
        return number.real if abs(number.imag) <= 1e-12 * abs(number.real) else math.nan

    return convert(value)


def sampled(answer: Any, part: Part, seed: int) -> Observation:
    """A formula's values at random points. Symbols go by name, whatever their assumptions."""
    import sympy as sp
    from sympy.core.function import AppliedUndef

    seen: set[str] = set()

    def draws(name: str) -> list[Any]:
        low, high = part.ranges.get(name, SAMPLE_RANGE)
        source = random.Random(f"{name} {seed}")
        # One point in each slice of the range, so that every sign is met.
        shares = sorted(
            ((k + source.random()) / SAMPLES for k in range(SAMPLES)), key=lambda _: source.random()
        )
        return [sp.Float(low + (high - low) * share, 30) for share in shares]

    def values(item: Any) -> Any:
        if item is Ellipsis:
            raise NotImplementedError
        if isinstance(item, sp.MatrixBase | sp.NDimArray | np.ndarray):
            item = item.tolist()
        if isinstance(item, Mapping):
            return {str(name): values(entry) for name, entry in item.items()}
        if isinstance(item, list | tuple | sp.Tuple):
            return [values(entry) for entry in item]
        if isinstance(item, sp.Eq):
            item = item.lhs - item.rhs
        if isinstance(item, bool) or not isinstance(item, sp.Expr | numbers.Number):
            raise Unusable(f"should be a sympy expression, not a {type(item).__name__}")
        formula = sp.sympify(item).doit()
        formula = formula.xreplace({f: sp.Symbol(f.name) for f in formula.atoms(AppliedUndef)})
        points = {symbol: draws(str(symbol)) for symbol in formula.free_symbols}
        seen.update(map(str, points))
        found = np.array(
            plain(
                [
                    formula.xreplace({s: at[k] for s, at in points.items()}).evalf()
                    for k in range(SAMPLES)
                ]
            )
        )
        if part.up_to == "constant":
            found -= found[0]
        elif part.up_to == "factor" and found[0]:
            found /= found[0]
        return {"samples": found.tolist()}

    return {"value": values(answer), "symbols": sorted(seen)}


@contextlib.contextmanager
def watching(forbid: list[str], caught: list[str]) -> Iterator[None]:
    """Stop any call into `forbid` that the student's code makes, by whatever name or route."""
    prefixes = tuple(f"{name}." for name in forbid)
    harmless = set()

    def on_call(frame: FrameType, event: str, argument: Any) -> None:
        if frame.f_code in harmless:
            return
        name = f"{frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}."
        if not name.startswith(prefixes) or name.startswith(ALWAYS_ALLOWED):
            harmless.add(frame.f_code)
            return
        caller = frame.f_back
        while caller and (module := caller.f_globals.get("__name__", "")) != "__main__":
            if module == CHECKS_MODULE or module.startswith(("importlib", "_frozen_importlib")):
                return  # the check's own helpers may use anything, and to import is not to use
            if module == __name__:
                break
            caller = caller.f_back
        caught.append(next(each for each in forbid if name.startswith(f"{each}.")))
        raise Forbidden

    previous = sys.gettrace()
    if forbid:
        sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(previous)


def recording(answer: Any, shape: Observation) -> Any:
    """The student's function, made to note in `shape` what it first returns."""

    @functools.wraps(answer)
    def recorded(*arguments: Any, **keywords: Any) -> Any:
        value = answer(*arguments, **keywords)
        if not shape and value is not None:
            with contextlib.suppress(Unusable, NotImplementedError):
                shape["returned"] = shape_of(plain(value))
        return value

    return recorded if inspect.isfunction(answer) else answer


def observe_case(
    key: Key, question: Question, part: Part, case: str, namespace: dict[str, Any]
) -> Observation:
    answers = [namespace.get(name, ...) for name in part.names]
    if any(answer is Ellipsis for answer in answers):
        return {"blank": True}
    helpers = loaded(key.probe_code)
    arguments = eval(case, helpers)  # afresh each time, since a function may change its arguments
    caught: list[str] = []
    shape: Observation = {}
    try:
        if part.kind == "formula":
            return sampled(answers[0], part, *arguments)
        if part.kind != "function":
            return {"value": plain(answers if len(answers) > 1 else answers[0])}
        if not (part.via or callable(answers[0])):
            raise Unusable("should be a function")
        if part.via:
            answers[0] = recording(answers[0], shape)
        with watching(question.forbid, caught):
            value = helpers[part.via](*answers, *arguments) if part.via else answers[0](*arguments)
        seen: Observation = {"value": plain(value)}
    except NotImplementedError:
        seen = {"blank": True}
    except Unusable as error:
        seen = {"error": str(error)}
    except (Exception, SystemExit, Forbidden) as error:
        seen = {"error": f"raised {type(error).__name__}: {str(error)[:200]}"}
    return {"forbidden": caught[0]} if caught else seen | shape


def observe(key: Key, question: Question, namespace: dict[str, Any]) -> list[list[Observation]]:
    """What each part of a question gives in each of its cases."""
    with contextlib.redirect_stdout(Discard()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [
            [observe_case(key, question, part, case, namespace) for case in part.cases]
            for part in question.parts
        ]


def declared_variant(namespace: Mapping[str, Any]) -> int | None:
    """The notebook's `VARIANT`, if it is a whole number."""
    text = str(namespace.get("VARIANT")).strip().removesuffix(".0")
    return int(text) if text.isdecimal() and len(text) < 9 else None
