"""What has been promised keeps working. The records in `data/` may grow, and never shrink.

`public-names.json` holds functions, classes and commands, and `public-members.json` what can be
asked of a problem or a result. `python tests/test_promises.py` adds new ones to both.
"""

import dataclasses
import functools
import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import click
import pytest
import sympy as sp
import textbook

import orbitlab as ol
import orbitlab.missions
from orbitlab.cli import main

ROOT = Path(__file__).parent.parent
NAMES, MEMBERS = ROOT / "tests/data/public-names.json", ROOT / "tests/data/public-members.json"


def recorded(record):
    return json.loads(record.read_text("utf-8"))


def default(value):
    """A default as it is recorded. One with no short and lasting spelling is only noted."""
    return f"={value!r}" if isinstance(value, int | float | str | None) else "="


def arguments(value):
    """The arguments in order, with their defaults. Those after "*" can be given only by name."""
    if isinstance(value, click.Command):
        return [flag + "=" * (not each.required) for each in value.params for flag in each.opts]
    if not callable(value) or inspect.isclass(value) and issubclass(value, Exception):
        return []
    found = []
    for each in inspect.signature(value).parameters.values():
        found += ["*"] * (each.kind == each.KEYWORD_ONLY and "*" not in found)
        found.append(each.name + ("" if each.default is each.empty else default(each.default)))
    return found


def breaches(promised, now):
    """The ways in which a call that suited `promised` could fail, or mean something else, now."""

    def split(listed):
        by_place = listed[: listed.index("*")] if "*" in listed else listed
        places = [each.partition("=")[0] for each in by_place if not each.startswith("-")]
        return places, {each.partition("=")[0]: each for each in listed if each != "*"}

    (places, old), (places_now, new) = split(promised), split(now)
    found = [f"{name} is gone" for name in old if name not in new]
    found += [f"{name} is new and required" for name in new.keys() - old if "=" not in new[name]]
    for name in old.keys() & new:
        any_value = old[name] == name or old[name] == f"{name}=" and "=" in new[name]
        found += [f"{old[name]} became {new[name]}"] * (not any_value and old[name] != new[name])
    return found + ["the order changed"] * (places_now[: len(places)] != places)


def public_names():
    missions = [each.name for each in pkgutil.iter_modules(orbitlab.missions.__path__)]
    modules = ["orbitlab", *(f"orbitlab.missions.{each}" for each in missions)]
    names = [(m, n) for m in modules for n in getattr(importlib.import_module(m), "__all__", [])]
    for path in [*ROOT.glob("notebooks/text/*.py"), *ROOT.glob("solutions/text/*.py")]:
        text = path.read_text("utf-8")
        for module, listed in re.findall(r"(?m)^from (orbitlab[\w.]*) import ([\w, ]+)", text):
            for name, _, alias in (each.partition(" as ") for each in listed.split(", ")):
                names.append((module, name))
                if inspect.ismodule(pkgutil.resolve_name(f"{module}.{name}")):
                    used = re.findall(rf"(?<![\w./]){alias or name}\.(\w+)\(", text)
                    names += [(f"{module}.{name}", each) for each in used]
    found = {f"{a}.{b}": arguments(pkgutil.resolve_name(f"{a}.{b}")) for a, b in names}
    return found | {f"orbitlab {name}": arguments(each) for name, each in main.commands.items()}


@functools.cache
def examples():
    """A problem and a result of every kind, and every public class."""
    k = sp.Symbol("k")
    problem = textbook.double_integrator(start={textbook.x: -k, textbook.v: 0}, parameters={k: 1})
    guess = [1.2, 1, 2.2]
    extremal, direct = ol.solve(problem, guess), ol.collocate(problem, intervals=20)
    found = {
        "problem": problem,
        "control law": problem.control_law,
        "conditions": problem.residual,
        "bounded control": ol.Bounded(textbook.u, 0, 1),
        "shot": ol.shoot(problem, guess),
        "shots": ol.shoot_many(problem, [guess]),
        "solutions": ol.solve_many(problem, [guess]),
        "extremal": extremal,
        "extremal in arcs": ol.solve(problem, extremal, arcs=3),
        "path": extremal.path,
        "history": extremal.history,
        "report": extremal.verify(),
        "check": extremal.verify().checks[0],
        "collocation": direct,
        "collocated path": direct.path,
        "family": ol.continuation(extremal, k, 1.1),
        "table": ol.Table(["a"], [[1]]),
        "units": ol.EARTH.units(7000),
        "failure": ol.NotConverged(""),
    }
    values = {name: pkgutil.resolve_name(name) for name in recorded(NAMES) if " " not in name}
    return found | {name: value for name, value in values.items() if inspect.isclass(value)}


def members(owner):
    """{name: a method's arguments, or None for a value}, less what Python's own types bring."""
    kind = owner if inspect.isclass(owner) else type(owner)
    ours = [each for each in kind.__mro__ if each.__module__.startswith("orbitlab")]
    names = {name for each in ours for name in vars(each)} | set(getattr(owner, "__dict__", ()))
    names |= (
        {each.name for each in dataclasses.fields(kind)}
        if dataclasses.is_dataclass(kind)
        else set()
    )
    special = {"__getitem__", "__iter__", "__len__", "__bool__", "_repr_html_", "_repr_latex_"}
    found = {name: getattr(kind, name, None) for name in names if name[0] != "_" or name in special}
    return {
        name: arguments(value)[1:] if inspect.isfunction(value) else None
        for name, value in found.items()
    }


def public_members():
    return {f"{a}: {b}": c for a, owner in examples().items() for b, c in members(owner).items()}


def test_every_promised_call_still_works():
    for name, promised in recorded(NAMES).items():
        command = name.partition(" ")[2]
        now = arguments(main.commands[command] if command else pkgutil.resolve_name(name))
        assert not breaches(promised, now), name


def test_every_promised_member_still_works():
    now, promises = public_members(), recorded(MEMBERS)
    assert not promises.keys() - now.keys()
    for name, promised in promises.items():
        owner, member = name.split(": ")
        assert (promised is None) == (now[name] is None), f"{name}: a method or a value?"
        assert promised is None or not breaches(promised, now[name]), name
        if not inspect.isclass(examples()[owner]):
            getattr(examples()[owner], member)


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (["a", "b=1", "e=2", "*", "d=0", "c=None"], False),
        (["a=0", "b=1", "c=None"], False),
        (["b=1", "a", "*", "c=None"], True),
        (["a", "e=2", "b=1", "*", "c=None"], True),
        (["a", "*", "b=1", "c=None"], True),
        (["a", "b=2", "*", "c=None"], True),
        (["a", "b", "*", "c=None"], True),
        (["a", "b=1"], True),
        (["a", "b=1", "*", "c=None", "d"], True),
    ],
)
def test_a_breach_is_told_from_an_addition(now, broken):
    assert bool(breaches(["a", "b=1", "*", "c=None"], now)) == broken


def test_every_public_name_is_on_record():
    missing = public_names().keys() - recorded(NAMES).keys()
    assert not missing, "promise these, with `python tests/test_promises.py`, or make them private"


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_examples_in_the_docs_run(page):
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text("utf-8"))
    names = {}
    exec(example, names)
    assert names["best"].verify().passed


def extend(record, found):
    """Add to a record, one name to a line. What it holds already is never changed."""
    entries = found | recorded(record)
    lines = [f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in sorted(entries)]
    record.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    extend(NAMES, public_names())
    # A member becomes a promise when the manual names it.
    manual = " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs/api.md").read_text("utf-8")))
    named = set(re.findall(r"\w+", manual))
    extend(MEMBERS, {a: b for a, b in public_members().items() if a.split(": ")[1] in named})
