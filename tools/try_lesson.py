"""Run a lesson's text in this process, on other numbers, and look at what it draws.

python tools/try_lesson.py 02 accel=0.12 --figures DIR    also write its pictures into DIR
python tools/try_lesson.py 02 --corners                   each number at both ends of its range
"""

import ast
import base64
import contextlib
import io
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import click
import jupytext
import matplotlib as mpl
from PIL import Image

from orbitlab.views import lesson
from orbitlab.views.explorer import Explorer

ROOT = Path(__file__).resolve().parent.parent
_NUMBER = r"-?[\d_.]+(?:e[-+]?\d+)?"
PARAMETER = re.compile(rf"(\w+) = {_NUMBER}  # .*from ({_NUMBER}) to ({_NUMBER})")


def code_cells(name: str) -> list[Any]:
    (twin,) = ROOT.glob(f"notebooks/text/{name}*.py")
    return [cell for cell in jupytext.read(twin).cells if cell.cell_type == "code"]


def ranges(name: str) -> dict[str, tuple[float, float]]:
    """What the parameters cell says of each number."""
    (cell,) = (each for each in code_cells(name) if "parameters" in each.metadata.get("tags", []))
    found = {}
    for line in cell.source.splitlines():
        if not (match := PARAMETER.fullmatch(line)):
            raise ValueError(f"{line!r} is not `name = number  # ...; from LOW to HIGH`")
        found[match[1]] = (ast.literal_eval(match[2]), ast.literal_eval(match[3]))
    return found


def run(name: str, **numbers: float) -> dict[str, Any]:
    """The lesson's names at its end, with its `captions`, `pictures`, `explorers` and `printed`."""
    if numbers and (unknown := numbers.keys() - ranges(name).keys()):
        raise ValueError(f"lesson {name} has no parameter {min(unknown)}")
    shown: dict[str, list[Any]] = {"captions": [], "pictures": [], "explorers": []}

    def display(*things: Any, raw: bool = False, **_: Any) -> None:
        for thing in things:
            if raw:
                shown["captions"].append(thing["text/plain"])
                shown["pictures"].append(base64.b64decode(thing["image/png"]))
                print(thing["text/plain"])
            elif isinstance(thing, Explorer):
                shown["explorers"].append(thing)
                shown["pictures"].append(bytes(thing.image.value))
                print(f"{thing.title}. {thing.message}")
            elif thing is not None:
                print(thing)

    mpl.use("agg")
    names: dict[str, Any] = {"display": display, "__name__": "__main__"}
    printed = io.StringIO()
    with (
        mock.patch.object(lesson, "display", display),
        contextlib.redirect_stdout(printed),
        mpl.rc_context(),
    ):
        for number, cell in enumerate(code_cells(name), 1):
            tree = ast.parse(cell.source)
            if tree.body and isinstance(last := tree.body[-1], ast.Expr):  # as a notebook shows it
                last.value = ast.Call(ast.Name("display", ast.Load()), [last.value], [])
            exec(compile(ast.fix_missing_locations(tree), f"code cell {number}", "exec"), names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= numbers
    return names | shown | {"printed": printed.getvalue()}


def corners(name: str) -> Iterator[dict[str, float]]:
    limits = ranges(name)
    yield from ({each: ends[k] for each, ends in limits.items()} for k in (0, 1))
    if len(limits) > 1:
        yield from ({each: end} for each, ends in limits.items() for end in ends)


def save(pictures: list[bytes], folder: Path) -> None:
    """Each picture, and sheets of six."""
    folder.mkdir(parents=True, exist_ok=True)
    images = [Image.open(io.BytesIO(each)) for each in pictures]
    for k, image in enumerate(images):
        image.save(folder / f"picture-{k + 1:02}.png")
    for first in range(0, len(images), 6):
        six = images[first : first + 6]
        width, height = max(each.width for each in six), max(each.height for each in six)
        sheet = Image.new("RGB", (2 * width, (len(six) + 1) // 2 * height), "white")
        for k, image in enumerate(six):
            sheet.paste(image, (k % 2 * width, k // 2 * height))
        sheet.save(folder / f"sheet-{first // 6 + 1}.png")


@click.command(help=__doc__)
@click.argument("name")
@click.argument("settings", nargs=-1)
@click.option("--figures", type=click.Path(path_type=Path), help="A folder for the pictures.")
@click.option("--corners", "extremes", is_flag=True, help="Try the ends of every range.")
def main(name: str, settings: tuple[str, ...], figures: Path | None, extremes: bool) -> None:
    if not extremes:
        pairs = (each.split("=") for each in settings)
        names = run(name, **{key: ast.literal_eval(value) for key, value in pairs})
        print(names["printed"])
        if figures:
            save(names["pictures"], figures)
        return
    failed = False
    for numbers in corners(name):
        began = time.process_time()
        try:
            run(name, **numbers)
            print(f"ok in {time.process_time() - began:.0f} s of CPU: {numbers}")
        except Exception as error:
            failed = True
            print(f"FAILED: {numbers}: {error!r}")
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
