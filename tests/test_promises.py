"""What has been promised keeps working: `data/public-names.json` may grow, and never shrink."""

import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import click
import pytest

import orbitlab
import orbitlab.missions
from orbitlab.cli import main

ROOT = Path(__file__).parent.parent
RECORD = ROOT / "tests/data/public-names.json"


def arguments(value):
    """The names of the arguments, with = after those that may be left out."""
    if isinstance(value, click.Command):
        return [flag + "=" * (not each.required) for each in value.params for flag in each.opts]
    if not callable(value) or inspect.isclass(value) and issubclass(value, Exception):
        return []
    parameters = inspect.signature(value).parameters.values()
    return [each.name + "=" * (each.default is not each.empty) for each in parameters]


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


def test_every_promised_call_still_works():
    for name, promised in json.loads(RECORD.read_text("utf-8")).items():
        command = name.partition(" ")[2]
        now = arguments(main.commands[command] if command else pkgutil.resolve_name(name))
        kept = [each for each in now if each in promised or each.rstrip("=") in promised]
        assert [a.rstrip("=") for a in kept] == [a.rstrip("=") for a in promised], name
        assert all(each.endswith("=") for each in now if each not in kept), name


def test_every_public_name_is_on_record():
    missing = public_names().keys() - json.loads(RECORD.read_text("utf-8")).keys()
    assert not missing, "promise these, with `python tests/test_promises.py`, or make them private"


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_examples_in_the_docs_run(page):
    (example,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text("utf-8"))
    names = {}
    exec(example, names)
    assert names["best"].verify().passed


if __name__ == "__main__":
    record = public_names() | (json.loads(RECORD.read_text("utf-8")) if RECORD.exists() else {})
    lines = [f"{json.dumps(name)}: {json.dumps(record[name])}" for name in sorted(record)]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
