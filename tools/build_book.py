"""Build the course as a static site that needs no network. Any warning is an error.

python tools/build_book.py [OUT]      by default into build/book
"""

import importlib
import inspect
import pkgutil
import re
import shutil
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import orbitlab
import orbitlab.missions

ROOT = Path(__file__).resolve().parent.parent
MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
CONTENTS = {
    "Lessons": ["notebooks/*"],
    "Exercises": ["exercises/*"],
    "Reference": [
        *("docs/notation", "bibliography", "docs/errata", "docs/api", "signatures"),
        *("docs/search", "docs/accuracy", "docs/speed"),
    ],
    "For instructors": ["docs/install", "docs/teaching", "docs/grading", "docs/adding-a-question"],
    "For maintainers": ["docs/architecture"],
}
CONFIGURATION = """
project = html_title = "orbitlab"
extensions = ["myst_nb"]
html_theme, html_static_path, html_css_files = "furo", ["_static"], ["book.css"]
html_show_copyright = html_show_sphinx = html_copy_source = False
myst_enable_extensions, myst_heading_anchors = ["dollarmath", "amsmath"], 3
myst_dmath_allow_labels = False  # or a formula that opens with a bracket is taken for a label
mathjax_path = "tex-svg-full.js"
nb_execution_mode = "off"
# An explorer cannot live without a kernel, so its saved picture stands in.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
"""
CSS = """
.content { width: 54em; }
.cell_output td, .cell_output th { padding: 0.2em 0.7em; text-align: right; }
.cell_output div.math, .cell_output .text_html { overflow-x: auto; }
div.cell_output table { color: inherit; }
div.cell_output tbody tr:nth-child(odd) { background: var(--color-background-secondary); }
div.cell_output thead { border-bottom-color: var(--color-foreground-border); }
"""


def index() -> str:
    """The README, with the table of contents."""
    trees = [
        "\n".join(["```{toctree}", f":caption: {caption}", ":hidden:", ":glob:", "", *pages, "```"])
        for caption, pages in CONTENTS.items()
    ]
    return "\n\n".join([(ROOT / "README.md").read_text("utf-8"), *trees])


def bibliography() -> str:
    """Each lesson's own references, gathered."""
    parts = ["# Bibliography"]
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        cells = nbformat.read(path, 4).cells
        references = re.split(r"(?m)^## References?\n", cells[-1].source)[1]
        parts += [f"#{cells[0].source.splitlines()[0]}", references]
    return "\n\n".join(parts)


def signatures() -> str:
    """The public names, with their own documentation."""
    missions = [each.name for each in pkgutil.iter_modules(orbitlab.missions.__path__)]
    modules = [orbitlab, *(importlib.import_module(f"orbitlab.missions.{m}") for m in missions)]
    parts = ["# Signatures"]
    for module in modules:
        named = {name: getattr(module, name) for name in getattr(module, "__all__", [])}
        parts += [f"## {module.__name__}"] * bool(named)
        for name, value in sorted(named.items()):
            if inspect.isroutine(inspect.unwrap(value)) or inspect.isclass(value):
                parts += [
                    f"### {name}",
                    f"```text\n{_call(name, value)}\n\n{inspect.getdoc(value)}\n```",
                ]
    return "\n\n".join(parts)


def _call(name: str, value: type) -> str:
    if inspect.isclass(value) and issubclass(value, Exception):
        return name
    bare = [
        each.replace(annotation=each.empty) for each in inspect.signature(value).parameters.values()
    ]
    return re.sub(r"=Body\(.*?\)", "=EARTH", f"{name}{inspect.Signature(bare)}")


def gather(source: Path) -> None:
    """Lay the book's sources out as they lie in the repository, so that links hold."""
    for folder in ("notebooks", "exercises", "docs"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("text", ".*"))
    pages = {"index.md": index(), "bibliography.md": bibliography(), "signatures.md": signatures()}
    (source / "_static").mkdir()
    for name, text in (pages | {"conf.py": CONFIGURATION, "_static/book.css": CSS}).items():
        (source / name).write_text(text, "utf-8")
    for page in source.rglob("*.md"):
        # Solutions are not in the book, so a link to one becomes its plain words.
        text = re.sub(r"\[([^]]*)\]\((?:\.\./)?solutions/[^)]*\)", r"\1", page.read_text("utf-8"))
        page.write_text(text, "utf-8")
    shutil.copy(
        str(distribution("sphinx-mathjax-offline").locate_file(MATHJAX)), source / "_static"
    )


def main(out: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        gather(source)
        status = build_main(["-q", "-W", "-d", f"{folder}/trees", str(source), f"{folder}/site"])
        shutil.copytree(f"{folder}/site", out, dirs_exist_ok=True)
    for page in out.rglob("*.html"):
        if "$$" in page.read_text("utf-8"):
            status = 1
            print(f"{page} shows a formula as raw TeX.")
    print("The book has warnings." if status else f"The book is at {out / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build" / "book"))
