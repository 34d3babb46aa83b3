"""What every lesson has: guarded parameters, numbered figures and equations, and paper problems."""

import ast
import re
from pathlib import Path
from urllib.parse import unquote

import jupytext
import matplotlib.pyplot as plt
import pytest
import sympy as sp

import orbitlab as ol
from orbitlab.views import lesson as helpers
from tools.try_lesson import code_cells, ranges

ROOT = Path(__file__).parent.parent
LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


def prose(path):
    return "\n\n".join(c.source for c in jupytext.read(path).cells if c.cell_type == "markdown")


def code(lesson):
    return ast.parse("\n".join(cell.source for cell in code_cells(lesson.stem)))


def calls(lesson, name):
    found = (each for each in ast.walk(code(lesson)) if isinstance(each, ast.Call))
    return sorted((c for c in found if getattr(c.func, "id", "") == name), key=lambda c: c.lineno)


def counted(numbers):
    return list(map(int, numbers)) == list(range(1, len(numbers) + 1))


@each_lesson
def test_each_parameter_is_guarded_by_the_range_that_it_states(lesson):
    guards = {
        call.args[1].id: tuple(map(ast.literal_eval, call.args[2:4]))
        for call in calls(lesson, "check_range")
    }
    assert guards == ranges(lesson.stem) != {}
    assert not any(isinstance(each, ast.Assert) for each in ast.walk(code(lesson)))
    tests = (ROOT / f"tests/lessons/test_{lesson.stem[:2]}.py").read_text("utf-8")
    assert "def test_a_second_set_of_numbers" in tests


@each_lesson
def test_figures_and_equations_count_from_one_and_references_find_them(lesson):
    text = prose(lesson)
    figures = [call.args[0].value for call in calls(lesson, "figure")]
    equations = re.findall(r"\\tag\{(\d+)\}", text)
    assert figures and counted(figures) and counted(equations)
    elsewhere = r"(?!\)? of \[?lesson)"
    assert all(int(k) in figures for k in re.findall(rf"Figure (\d+)\b{elsewhere}", text))
    assert set(re.findall(rf"[Ee]quation \((\d+)\){elsewhere}", text)) <= set(equations)
    outputs = [each for cell in jupytext.read(lesson).cells for each in cell.get("outputs", [])]
    pictures = [each.data for each in outputs if "image/png" in each.get("data", {})]
    assert all(each["text/plain"].startswith(("Figure ", "Explorer: ")) for each in pictures)


@each_lesson
def test_paper_problems_have_answers_and_worked_solutions(lesson):
    problems = prose(lesson).split("## Problems on paper")[1]
    numbers = re.findall(r"\*\*Problem (\d+)", problems)
    assert 3 <= len(numbers) <= 5 and counted(numbers)
    assert problems.count("<summary>Answer") == len(numbers)
    worked = (ROOT / f"problems/{lesson.stem}.md").read_text("utf-8")
    assert re.findall(r"(?m)^## Problem (\d+)", worked) == numbers


def test_links_to_a_lessons_headings_find_them():
    links = [
        (page.parent / target, unquote(anchor))
        for page in [*ROOT.glob("docs/*.md"), *LESSONS]
        for target, anchor in re.findall(
            r"\]\(([\w./-]+\.ipynb)#([^)]+)\)", page.read_text("utf-8")
        )
    ]
    assert len(links) > 100
    headings = {
        target: [each.replace(" ", "-") for each in re.findall(r"(?m)^#+ (.*)", prose(target))]
        for target in {target for target, _ in links}
    }
    assert [(a.name, b) for a, b in links if b not in headings[a]] == []


@pytest.mark.parametrize(
    ("value", "whole", "words"),
    [
        (9, False, "size is 9, but this lesson needs a number from 1 to 2: it must fit."),
        (float("nan"), False, "size is nan"),
        ((1, 5), False, "not a comma"),
        ("1.5", False, "must be a number"),
        (1.5, True, "a whole number"),
    ],
)
def test_a_number_out_of_range_is_named_with_the_reason(value, whole, words):
    helpers.check_range("size", 2, 1, 2, "it must fit", whole)
    with pytest.raises(ol.InputError, match=words):
        helpers.check_range("size", value, 1, 2, "it must fit", whole)


def test_agree_tells_equal_formulas_from_nearly_equal_ones(capsys):
    x, psi = sp.symbols("x psi_x")
    helpers.agree(
        [sp.sin(x) ** 2, x, sp.atan(x / psi), sp.sqrt(-x)],
        [1 - sp.cos(x) ** 2, 1.000001 * x, sp.atan2(x, psi), x],
    )
    lines = capsys.readouterr().out.splitlines()
    assert ["agree" in each for each in lines] == [True, False, False, False]


def test_a_caption_stays_text(monkeypatch):
    shown = []
    monkeypatch.setattr(helpers, "display", lambda bundle, **_: shown.append(bundle["text/html"]))
    plt.switch_backend("agg")
    plt.plot([0, 1])
    helpers.figure(2, "x < y", alt='a "line"')
    assert "Figure 2.</b> x &lt; y" in shown[0] and 'alt="a &quot;line&quot;"' in shown[0]
    assert plt.get_fignums() == []
