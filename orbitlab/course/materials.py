"""What an instructor makes from the course: a student bundle, an answer key, a sample class."""

import itertools
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

from orbitlab.course import handout, markers, release
from orbitlab.course.authoring import Attempt
from orbitlab.course.grading.sheets import write_sheet
from orbitlab.course.keys import loaded
from orbitlab.course.rehearsal import source_of
from orbitlab.course.sets import ExerciseSet
from orbitlab.course.workspace import PAGES
from orbitlab.errors import InputError

# Only what is named here goes to students, so that nothing lying about in a checkout can.
BUNDLED = ["pyproject.toml", "environment.yml", "LICENSE", "orbitlab/**/*", "notebooks/**/*"]
LEFT_OUT = re.compile(r"/\.|/__pycache__/|\.key$")  # the keys of the chosen sets are added later
README = """# orbitlab

A Jupyter course on optimal control for spaceflight. With uv installed, run this in this folder:

    uv run orbitlab start

With conda, run `conda env create -f environment.yml`, activate it, and run `orbitlab start`.
"""


def write_bundle(sets: list[ExerciseSet], out: Path) -> int:
    """A zip of the package, the lessons and these exercise sets. Gives its number of files."""
    root = sets[0].solutions.parent
    if not (root / "pyproject.toml").exists():
        raise InputError(f"a bundle is made from a checkout, and {root} is none")
    paths = {
        path for pattern in [*BUNDLED, *PAGES] for path in root.glob(pattern) if path.is_file()
    }
    paths = {path for path in paths if not LEFT_OUT.search(path.relative_to(root).as_posix())}
    for files in sets:
        if files.exercise.read_text(encoding="utf-8") != handout.as_notebook(files.key().handout):
            raise InputError(
                f"{files.exercise} has been edited: run `orbitlab release {files.name}`"
            )
        paths |= {files.exercise, files.visible_key}
    out.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as bundle:
        bundle.writestr("orbitlab-course/README.md", README)
        for path in sorted(paths):
            bundle.write(path, f"orbitlab-course/{path.relative_to(root).as_posix()}")
    return len(paths) + 1


def write_answer_key(files: ExerciseSet, out: Path) -> int:
    """A CSV of the reference results of every variant. Gives its number of rows."""
    key = files.key()
    answer_key = loaded(key.judge_code).get("answer_key")
    if not (key.variants and answer_key):
        raise InputError(f"{key.name} has no variants: its answers are in {files.notebook}")
    rows = []
    for variant in tqdm(key.variants, key.name, unit=" variants"):
        found = answer_key(variant)
        rows += [
            {"variant": variant, **row} for row in (found if isinstance(found, list) else [found])
        ]
    write_sheet(out, list(dict.fromkeys(name for row in rows for name in row)), rows)
    return len(rows)


def worked(cells: list[Any], attempts: dict[str, Attempt]) -> list[list[str]]:
    """The solution as a student would hand it in, with other attempts at some questions."""
    found, answer = [], ""
    for cell in cells:
        if handout.tagged(cell, "solution"):
            continue
        answer += (
            f"{cell.source}\n"
            if handout.tagged(cell, "answer") and cell.cell_type == "code"
            else ""
        )
        for id in markers.CHECK.findall(cell.source) if cell.cell_type == "code" else []:
            if id in attempts:
                found.append(["code", source_of(attempts[id], answer, id).strip()])
            answer = ""
        found.append([cell.cell_type, cell.source])
    return found


def sample_notebooks(files: ExerciseSet) -> Iterator[tuple[str, str]]:
    """The text of one notebook after another, each with Canvas's mark if it is late."""
    sources = release.read(files)
    drafts = [draft for draft in sources.drafts if draft.asks]
    right = worked(sources.cells, {})
    habits = "!pip install seaborn\n%matplotlib widget\nfrom google.colab import drive"
    yield "", handout.as_notebook(right)
    yield (
        "LATE_",
        handout.as_notebook(worked(sources.cells, {d.question.id: d.right[0] for d in drafts[:1]})),
    )
    yield "", handout.as_notebook(sources.keys[release.HIDDEN].handout)
    yield "", handout.as_notebook([["code", habits], ["code", "import os\nos._exit(1)"], *right])
    yield "", handout.as_notebook(right)[:2000]  # an upload that was cut short
    for turn in itertools.count():
        slips = {
            draft.question.id: list(draft.wrong.values())[turn // 3 % len(draft.wrong)]
            for k, draft in enumerate(drafts)
            if (k + turn) % 3 == 0
        }
        yield "", handout.as_notebook(worked(sources.cells, slips))


def write_sample_class(files: ExerciseSet, folder: Path, size: int) -> None:
    """submissions.zip as Canvas exports it, and roster.csv, whose last student sent nothing."""
    if taken := [
        path for name in ("submissions.zip", "roster.csv") if (path := folder / name).exists()
    ]:
        raise InputError(f"{taken[0]} exists already: choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / "submissions.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for k, (late, text) in enumerate(itertools.islice(sample_notebooks(files), size - 1), 1):
            archive.writestr(f"s{k:02d}_{late}{1000 + k}_{5000 + k}_{files.name}.ipynb", text)
    # Every notebook is made from the solution, so every student has the solution's variant.
    variant = re.search(r"(?m)^VARIANT = (\d+)", files.text.read_text(encoding="utf-8"))
    rows = [
        {"student": f"s{k:02d}", "id": 1000 + k, "variant": variant and variant[1]}
        for k in range(1, size + 1)
    ]
    write_sheet(folder / "roster.csv", ["student", "id", "variant"], rows)
