"""What every lesson uses: a guard on its numbers, captioned figures, and a check on its algebra."""

import base64
import io
import numbers
from collections.abc import Mapping
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from IPython.display import display

from orbitlab.errors import InputError

__all__ = ["agree", "check_range", "figure"]


class OutOfRange(InputError):
    """A number in the parameters cell that the lesson cannot use."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback, which would only hide the message."""
        return [str(self)]


def check_range(
    name: str, value: Any, low: float, high: float, why: str, whole: bool = False
) -> None:
    """Stop the lesson, and say why, unless `value` lies between `low` and `high`."""
    kind = numbers.Integral if whole else numbers.Real
    wanted = f"{'a whole' if whole else 'a'} number from {low:g} to {high:g}"
    if isinstance(value, bool) or not isinstance(value, kind):
        fault = f"{name} is {value!r}, but it must be {wanted}."
        if isinstance(value, tuple):
            fault += " Write decimals with a point, not a comma."
    elif not low <= float(value) <= high:
        fault = f"{name} is {value}, but this lesson needs {wanted}: {why.rstrip('.')}."
    else:
        return
    raise OutOfRange(f"{fault} Change it in the parameters cell, and run the lesson from there.")


def figure(number: int, caption: str, *, alt: str) -> None:
    """Show pyplot's current figure over its caption. `alt` describes it for a screen reader."""
    png = io.BytesIO()
    plt.savefig(png, format="png", bbox_inches="tight")
    plt.close()
    picture = base64.b64encode(png.getvalue()).decode()
    # JupyterLab gives a picture its alt text only through HTML. Other viewers take the plain PNG.
    html = (
        '<figure class="lesson-figure" style="margin: 0; max-width: 840px">'
        f'<img src="data:image/png;base64,{picture}" alt="{escape(alt)}">'
        f"<figcaption><b>Figure {number}.</b> {escape(caption)}</figcaption></figure>"
    )
    bundle = {"text/html": html, "image/png": picture, "text/plain": f"Figure {number}. {caption}"}
    display(bundle, metadata={"image/png": {"alt": alt}}, raw=True)


def agree(by_hand: Any, derived: Any) -> None:
    """Say whether formulas worked by hand equal the package's: two of them, two lists or two dicts.

    Formulas that look different may be equal, so they are compared at random points.
    """
    if isinstance(by_hand, Mapping):
        pairs = {f"{name}: ": (mine, derived[name]) for name, mine in by_hand.items()}
    elif np.iterable(by_hand):
        both = zip(by_hand, derived, strict=True)
        pairs = {f"line {k}: ": pair for k, pair in enumerate(both, 1)}
    else:
        pairs = {"": (by_hand, derived)}
    for name, (mine, theirs) in pairs.items():
        if _equal(sp.sympify(mine), sp.sympify(theirs)):
            print(f"{name}the two formulas agree")
        else:
            print(f"{name}the two formulas DIFFER, by {sp.simplify(mine - theirs)}")


def _equal(first: sp.Expr, second: sp.Expr) -> bool:
    """At every random point where both are real, and there must be some such points."""
    names = sorted({each.name for each in first.free_symbols | second.free_symbols})
    rng, compared = np.random.default_rng(0), 0
    for trial in range(24):
        sizes = rng.uniform(0.2, 1.8, len(names))
        signs = rng.choice([-1, 1], len(names)) if trial % 2 else 1
        point = dict(zip(names, sizes * signs, strict=True))
        # A radius or a mass is never negative, so only the costates take both signs.
        point |= {name: abs(value) for name, value in point.items() if not name.startswith("psi")}
        a, b = (
            complex(each.xreplace({s: sp.Float(point[s.name]) for s in each.free_symbols}))
            for each in (first, second)
        )
        if a.imag == b.imag == 0 and np.isfinite(a + b):
            if abs(a - b) > 1e-9 * max(abs(a), abs(b)) + 1e-13:
                return False
            compared += 1
    return compared > 0
