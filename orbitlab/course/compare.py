"""Compare plain data with what was expected, and recognise the slips that any subject invites."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from orbitlab.course.keys import Part
from orbitlab.course.shapes import in_words, unwrapped

FACTORS = {
    -1.0: "has the opposite sign",
    180 / math.pi: "seems to be in degrees, where radians are asked for",
    math.pi / 180: "seems to be in radians, where degrees are asked for",
    1e3: "is 1000 times too large: metres for kilometres?",
    1e-3: "is 1000 times too small: kilometres for metres?",
}


def leaves(got: Any, want: Any) -> Iterator[tuple[Any, Any]]:
    """Matching entries of two nested values. Raises ValueError if their shapes differ."""
    got, want = unwrapped(got), unwrapped(want)
    if isinstance(want, dict) and isinstance(got, dict) and want.keys() == got.keys():
        for name in want:
            yield from leaves(got[name], want[name])
    elif isinstance(want, list) and isinstance(got, list):
        for pair in zip(got, want, strict=True):
            yield from leaves(*pair)
    elif isinstance(want, list | dict) or isinstance(got, list | dict):
        raise ValueError("the shapes differ")
    else:
        yield got, want


def chosen(value: Any) -> list[str]:
    """The options that an answer names, in any form: "B", "(b)", ["a", "c"], "a, c", 4.0."""
    entries = value if isinstance(value, list) else str(value).split(",")
    return sorted(
        {str(each).strip(" ()").lower().removesuffix(".0").rstrip(".") for each in entries}
    )


def agrees(got: Any, want: Any, part: Part, factor: float = 1.0) -> bool:
    """Whether `got` is `factor` times `want`, to the part's tolerance."""
    if part.kind == "choice":
        return chosen(got) == chosen(want)

    def close(a: Any, b: Any) -> bool:
        if not (isinstance(a, int | float) and isinstance(b, int | float)):
            return str(a).strip().lower() == str(b).strip().lower()
        if not (math.isfinite(a) and math.isfinite(b)):
            return str(a) == str(b)
        gap = a / factor - b
        if part.period and math.isfinite(gap):
            gap = math.remainder(gap, part.period)
        return abs(gap) <= part.atol + part.rtol * abs(b)

    try:
        return all(close(a, b) for a, b in leaves(got, want))
    except (ValueError, OverflowError):
        return False


def is_finite(value: Any) -> bool:
    return all(math.isfinite(a) for a, _ in leaves(value, value) if isinstance(a, float))


def transposed(value: Any) -> Any:
    table = np.array(value, dtype=object)
    return table.T.tolist() if table.ndim == 2 else None


def slip(got: Any, want: Any, part: Part) -> str:
    """How a wrong value differs from the right one, completing "`name` ...", or nothing."""
    if got is None:
        return "gives None: is a `return` missing?"
    if part.kind == "choice":
        known = set(chosen(got)) <= set(chosen(part.options))
        return "" if known else f"should be chosen from {', '.join(map(repr, part.options))}"
    if agrees(got, transposed(want), part):
        return "is transposed: its rows should be its columns"
    try:
        pairs = list(leaves(got, want))
    except ValueError:
        return f"gives {in_words(got)[:100]}, but should give {in_words(want)}"
    if any(isinstance(a, str) and isinstance(b, float) for a, b in pairs):
        return "gives text where a number is needed: leave out the quotes and the unit"
    if not is_finite(got):
        return "gives a value that is not a finite real number"
    return next((text for factor, text in FACTORS.items() if agrees(got, want, part, factor)), "")
