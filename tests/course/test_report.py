"""The student's report: one HTML file, typeset offline."""

import base64
import json
import re
from pathlib import Path

import pytest

from orbitlab.course import pages
from orbitlab.course.notebooks import Cell, read_cells
from orbitlab.course.report import report_page
from orbitlab.course.sets import SOLUTIONS
from orbitlab.tables import Table

NOTEBOOK = SOLUTIONS / "00-start-here.ipynb"


def test_a_report_is_typeset_and_self_contained(orbitlab):
    orbitlab("report", NOTEBOOK, "--out", "report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<mfrac>" in page and "<mtable" in page and 'src="data:image/png' in page
    assert "3.893 km/s" in page and "def rk4_step" in page
    assert not re.search(r"\$|\\[a-z]|<script|https?:", re.sub(r"(?s)<pre.*?</pre>", "", page))


def test_code_can_go_to_an_appendix_or_be_left_out(orbitlab):
    for code in ("appendix", "hidden"):
        orbitlab("report", NOTEBOOK, "--out", f"{code}.html", "--code", code)
    body, listing = Path("appendix.html").read_text(encoding="utf-8").split("Appendix")
    assert "def rk4_step" in listing and "def rk4_step" not in body
    assert "def rk4_step" not in Path("hidden.html").read_text(encoding="utf-8")


def test_pictures_are_embedded_and_an_unrun_notebook_is_pointed_out(orbitlab):
    Path("my sketch.png").write_bytes(b"drawn")
    cell = {
        "cell_type": "markdown",
        "source": "![a](attachment:a.png) ![b](my%20sketch.png)",
        "attachments": {"a.png": {"image/png": "cGFzdGVk"}},
    }
    Path("work.ipynb").write_text(json.dumps({"cells": [cell]}), encoding="utf-8")
    assert "holds no results" in orbitlab("report", "work.ipynb")
    pictures = re.findall(r"base64,([\w=]+)", Path("work.html").read_text(encoding="utf-8"))
    assert [*map(base64.b64decode, pictures)] == [b"pasted", b"drawn"]
    assert "not the notebook" in orbitlab("report", "work.ipynb", "--out", "work.ipynb", fails=True)
    assert "damaged" in orbitlab("report", "my sketch.png", fails=True)


def test_a_tables_note_becomes_its_caption():
    html = Table(["t"], [[1]], "Case 1.")._repr_html_()
    page = report_page("", [Cell("code", "", ({"data": {"text/html": html}},))])
    assert re.search(r"<table[^>]*><caption[^>]*>Case 1\.</caption>", page)


@pytest.mark.parametrize("latex", [r"\left( x", r"\def\a{\a\a}\a", "{" * 5000])
def test_a_formula_that_cannot_be_typeset_is_shown_as_it_is(latex):
    assert pages.mathml(latex, block=False) == f"<code>{latex}</code>"


def test_markdown_leaves_the_inside_of_a_formula_alone():
    html = pages.markdown("So $a\n- 1$, `$|b|$` and \\$2.\n\n| c |\n|---|\n| $|d|$ |")
    assert html.count("<math") == 2 and "<li>" not in html
    assert "<code>$|b|$</code> and $2." in html and "<mi>d</mi>" in html


@pytest.mark.parametrize("path", sorted(SOLUTIONS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_every_formula_of_the_exercises_is_typeset(path):
    text = [cell.source for cell in read_cells(path.read_bytes()) if cell.kind == "markdown"]
    html = "".join(map(pages.markdown, text))
    assert re.findall(r".{0,30}(?:\\[a-zA-Z]+|\$).{0,30}", html) == []
