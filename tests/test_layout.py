"""The project's own rules: twins agree, links lead somewhere, and imports point one way."""

import ast
import os
import re
import shutil
from pathlib import Path

import jupytext
import pytest

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted(
    {
        f"{folder}/{path.stem}"
        for folder in ("notebooks", "solutions")
        for path in [*ROOT.glob(f"{folder}/*.ipynb"), *ROOT.glob(f"{folder}/text/*.py")]
    }
)
LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
LAYERS = [
    "numerics",
    "statement",
    "pontryagin",
    "direct",
    "search",
    "solver",
    "storage",
    "missions",
    "views",
]


def cells(path):
    return [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in jupytext.read(path).cells]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_agrees_with_its_twin(name):
    folder, stem = name.split("/")
    advice = f"run: python tools/build_notebooks.py {name}"
    assert cells(ROOT / f"{name}.ipynb") == cells(ROOT / folder / "text" / f"{stem}.py"), advice


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_that_is_newer_than_its_twin_opens(lesson, tmp_path):
    (tmp_path / "notebooks/text").mkdir(parents=True)
    twin = f"notebooks/text/{lesson.stem}.py"
    for name in ("pyproject.toml", twin, f"notebooks/{lesson.name}"):
        shutil.copy(ROOT / name, tmp_path / name)
    os.utime(tmp_path / twin, (1e9, 1e9))
    manager = jupytext.TextFileContentsManager(root_dir=str(tmp_path))
    manager.notary.db_file, manager.notary.secret = ":memory:", b"test"
    assert len(manager.get(f"notebooks/{lesson.name}")["content"].cells) == len(cells(lesson))


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_saved_lesson_shows_its_explorers_and_no_errors(lesson):
    outputs = [each for cell in jupytext.read(lesson).cells for each in cell.get("outputs", [])]
    live = [
        o.data for o in outputs if "application/vnd.jupyter.widget-view+json" in o.get("data", {})
    ]
    assert any("image/png" in data for data in live)
    assert not any(each.output_type == "error" for each in outputs)


def test_links_lead_to_files():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *LESSONS, *ROOT.glob("exercises/*.ipynb")]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]*)?\)", page.read_text("utf-8"))
    ]
    assert len(links) > 20
    assert [(a.name, b) for a, b in links if not (a.parent / b).exists()] == []


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{each.name}" for each in node.names)
        elif isinstance(node, ast.Import):
            yield from (each.name for each in node.names)


def test_only_the_command_line_imports_the_grader():
    package = ROOT / "orbitlab"
    users = {
        path.relative_to(package).parts[0]
        for path in package.rglob("*.py")
        if any(name.startswith("orbitlab.grading") for name in imported(path))
    }
    assert users == {"commands", "doctor.py", "grading"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    allowed = {
        *LAYERS[: LAYERS.index(layer) + 1],
        "errors",
        "files",
        "inputs",
        "progress",
        "tables",
    }
    for path in (ROOT / "orbitlab" / layer).rglob("*.py"):
        for name in imported(path):
            package, _, rest = name.partition(".")
            assert package != "orbitlab" or rest.split(".")[0] in allowed, (path, name)
            assert layer == "views" or package not in ("matplotlib", "ipywidgets"), (path, name)
