"""The instructor's commands, from end to end, and the files that they read and write."""

import csv
import shutil
import zipfile
from pathlib import Path

import pytest

from orbitlab import InputError
from orbitlab.course import handout
from orbitlab.course.grading import grade, results
from orbitlab.course.grading.entered import EnteredMarks
from orbitlab.course.grading.roster import read_roster
from orbitlab.course.grading.term import read_weights
from orbitlab.course.sets import SOLUTIONS
from orbitlab.course.workspace import PAGES

# Files as the first release wrote and read them. Never edit them: every release must open them.
FROZEN = Path(__file__).parents[1] / "data" / "course" / "format-1"


def rows(path, by="student"):
    with open(path, encoding="utf-8", newline="") as file:
        return {row[by]: row for row in csv.DictReader(file)}


def columns(path, *names):
    return {student: [row[name] for name in names] for student, row in rows(path).items()}


def write(path, text, encoding="utf-8"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(text.encode(encoding))
    return Path(path)


@pytest.fixture
def graded(orbitlab, tiny):
    def run(*options, source="in", fails=False):
        where = ("--out", "out", "--solutions", tiny.solutions)
        return orbitlab("grade", "90-tiny", source, *where, *options, fails=fails)

    return run


@pytest.fixture
def runs(monkeypatch):
    """Replaces the running of notebooks, and lists those that would have been run."""
    sent = []

    def run(self, key, cells, keep=None):
        sent.append(cells)
        answers = {"q2": {"seen": [[{"error": cells[0][1]}]], "variant": 1}}
        return {"answers": answers, "errors": [[1, cells[0][1]]], "incidents": []}

    monkeypatch.setattr(grade.Sandbox, "run", run)
    return sent


def test_the_solution_of_set_00_earns_every_automatic_point(orbitlab):
    write("in/s01.ipynb", (SOLUTIONS / "00-start-here.ipynb").read_text(encoding="utf-8"))
    orbitlab("grade", "00-start-here", "in", "--out", "out")
    assert columns("out/grades.csv", "auto_points", "auto_max", "status") == {
        "s01": ["14", "14", "ok"]
    }


def test_the_sample_class(orbitlab, graded, tiny):
    orbitlab("sample-class", "90", "--out", "class", "--size", 7, "--solutions", tiny.solutions)
    said = graded("--roster", "class/roster.csv", source="class/submissions.zip")
    assert "Grading the solution first" in said and "7/7" in said
    assert columns("out/grades.csv", "auto_points", "status") == {
        "s01": ["7", "ok"],
        "s02": ["7", "late"],
        "s03": ["0", "blank"],
        "s04": ["7", "crash"],
        "s05": ["0", "unreadable"],
        "s06": ["1", "ok"],
        "s07": ["0", "missing"],
    }
    summary = Path("out/summary.html").read_text(encoding="utf-8")
    assert "1 × That is the square." in summary and summary.count("two even terms") == 4
    assert "That is the square." in Path("out/feedback/s06.html").read_text(encoding="utf-8")
    assert "Argues from" not in Path("out/feedback/s01.html").read_text(encoding="utf-8")


def test_files_of_format_1_open_and_add_up(orbitlab, graded):
    for folder, name, copy in [
        ("in", "s01.ipynb.json", "s01.ipynb"),
        ("out", "marks.csv", "marks.csv"),
    ]:
        Path(folder).mkdir()
        shutil.copy(FROZEN / name, Path(folder, copy))
    roster = ("--roster", FROZEN / "roster.csv")
    graded(*roster)
    assert columns("out/grades.csv", "auto_points", "total", "status")["s01"] == ["7", "8.5", "ok"]
    assert "Say why both are even." in Path("out/feedback/s01.html").read_text(encoding="utf-8")
    orbitlab(
        "term",
        "out",
        FROZEN / "grades.csv",
        *roster,
        "--weights",
        FROZEN / "weights.csv",
        "--out",
        "term.csv",
    )
    assert columns("term.csv", "id", "term_percent", "status") == {
        "s01": ["1001", "83.75", "ok"],
        "s02": ["1002", "10", "90-tiny: missing; 91-other: late; 91-other: unmarked answers"],
        "s03": ["1003", "0", "90-tiny: missing; 91-other: missing"],
        "s09": ["", "25", "90-tiny: missing; 91-other: unknown student; unknown student"],
    }


def test_entered_marks_survive_a_spreadsheet_a_regrade_a_roster_and_a_resubmission(
    graded, cells, runs
):
    write("in/sa_007_1_a.ipynb", handout.as_notebook(cells))
    assert "Written answers to mark: 1" in graded()
    answer = rows("out/marks.csv")["007"]["answer"]
    sheet = f"Student;Question;Points;Answer;Marker\r\n7;Q4;1,5;{answer};Zoë\r\ngone;q4;1;;\r\n"
    write("out/marks.csv", sheet, "cp1252")
    assert "no student is called 'gone'" in graded("--fresh")
    assert columns("out/grades.csv", "total", "status") == {"007": ["1.5", "ok"]}

    write("in/sb_8_2_a.ipynb", handout.as_notebook(cells))
    cells[12][1] += " Or so I think."
    write("in/sa_007_3_a.ipynb", handout.as_notebook(cells))
    graded("--roster", write("roster.csv", "student,id\ns01,007\ns02,8"))
    assert columns("out/grades.csv", "total", "status") == {
        "s01": ["1.5", "answer changed"],
        "s02": ["0", "ok"],
    }
    assert columns("out/marks.csv", "points", "Marker") == {
        "7": ["1,5", "Zoë"],
        "gone": ["1", ""],
        "s02": ["", ""],
    }


def test_an_interrupted_run_resumes(graded, cells, runs, monkeypatch):
    for student in ("s01", "s02", "s03"):
        write(f"in/{student}.ipynb", handout.as_notebook([["markdown", student], *cells]))
    examine = results.Examiner.examine

    def interrupted(self, cells, variant):
        if cells[0][1] != "s01":
            raise KeyboardInterrupt
        return examine(self, cells, variant)

    with monkeypatch.context() as patch:
        patch.setattr(results.Examiner, "examine", interrupted)
        graded("--jobs", 1, fails=True)
    graded()
    first = Path("out/grades.csv").read_bytes()
    write("out/work/s02.json", '{"format": 1, "of')
    graded()
    assert sorted(each[0][1] for each in runs) == ["s01", "s02", "s02", "s03"]
    assert Path("out/grades.csv").read_bytes() == first


def test_a_failure_of_the_grader_stops_nobody_else_and_is_tried_again(graded, cells, runs):
    write("in/s01.ipynb", handout.as_notebook([]))  # the stand-in runner fails without a cell
    write("in/s02.ipynb", handout.as_notebook(cells))
    graded()
    graded()
    assert columns("out/grades.csv", "status") == {"s01": ["not graded"], "s02": ["ok"]}
    assert runs.count([]) == 2


def test_students_text_stays_text(graded, cells, runs):
    markup = "<script>alert(1)</script>"
    cells[0][1] = markup
    cells[12][1] += rf" {markup} $\text{{{markup}}}$ $x^2$ [a](javascript:alert(1))"
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.writestr("=1+1<script>.ipynb", handout.as_notebook(cells))
    graded(source="in.zip")
    assert list(rows("out/grades.csv")) == list(rows("out/marks.csv")) == ["'=1+1<script>"]
    for path in [Path("out/summary.html"), *Path("out/feedback").iterdir()]:
        page = path.read_text(encoding="utf-8")
        assert "&lt;script&gt;" in page and "<msup>" in page
        assert "<script" not in page and 'href="javascript' not in page


def test_it_says_when_it_runs_unconfined(graded, cells, runs, monkeypatch):
    write("in/s01.ipynb", handout.as_notebook(cells))
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "sandbox is required" in graded("--sandbox", "required", fails=True) and not runs
    assert "runs unconfined, because bubblewrap is not installed" in graded()


def test_bad_arguments_are_told_before_anything_runs(orbitlab, graded, cells, runs):
    Path("in").mkdir()
    assert "no notebooks" in graded(fails=True)
    write("in/s01.ipynb", handout.as_notebook(cells))
    assert "timeout must be" in graded("--timeout", "nan", fails=True)
    assert "variant 4, not 1 to 3" in graded(
        "--roster", write("r.csv", "id,variant\ns01,4"), fails=True
    )
    assert "is not a zip" in graded(source="r.csv", fails=True)
    assert "set must be one of" in orbitlab("grade", "99", "in", "--out", "out", fails=True)
    assert "no solutions in" in orbitlab(
        "grade", "0", "in", "--out", "o", "--solutions", "in", fails=True
    )
    assert runs == []


@pytest.mark.parametrize(
    "text, encoding",
    [
        ("student,name,variant\ns01,Élève Un,3\nTotal,,3", "utf-8-sig"),
        (
            "sep=;\r\nStudents\r\n\r\n Variant ; Student ID;Name;;\r\n3,0;s01 ;Élève Un;;\r\n;;;;",
            "cp1252",
        ),
        ("ID number\tFirst name\tLast name\tVariant\rs01\tÉlève\tUn\t03", "utf-16"),
        ('Student,ID,Variant\n    Points Possible,,\n"Élève Un",="s01",3', "utf-8"),
    ],
)
def test_rosters_as_spreadsheets_save_them(tmp_path, text, encoding):
    (student,) = read_roster(write(tmp_path / "roster.csv", text, encoding)).students
    assert (student.id, student.name, student.variant) == ("s01", "Élève Un", 3)


@pytest.mark.parametrize(
    "kind, text, fault",
    [
        ("roster", "who,variant\ns01,1", "needs a header row"),
        ("roster", "id,variant\ns01,1\nS01,2", "line 3: S01 is listed twice"),
        ("roster", "id,variant\ns01,1.5", "whole number"),
        ("roster", "id\n1.23457E+11", "has rounded the id"),
        ("roster", "id,name\ns01,One, Student", "more cells than the header"),
        ("roster", "PK\x03\x04", "save it as CSV"),
        ("marks", "student,question,points\ns01,q4,4", "from 0 to 3"),
        ("marks", "student,question,points\ns01,q4,2/3", "must be a number"),
        ("marks", "student,question,points\ns01,q1,1", "must be one of q4, adjustment"),
        ("marks", "student,question,points\ns01,q4,1\ns01,q4,2", "repeats q4"),
        ("marks", "student,question,points,set\ns01,q4,1,91-other", "a folder of its own"),
        ("marks", "student,question,points,format\ns01,q4,1,2", "newer orbitlab"),
        ("weights", "set,weight\n1,1", "no weight to 02-b"),
        ("weights", "set,weight\n1,1\n2,1\n3,1", "gradebook is not given"),
        ("weights", "set,weight\n1,-1\n2,1", "zero or more"),
        ("weights", "set,weight\n1,0.5\n2,50%", "some weights as percentages"),
    ],
)
def test_a_doubtful_sheet_is_refused_with_its_cause(tmp_path, tiny, kind, text, fault):
    read = {
        "roster": read_roster,
        "marks": lambda path: EnteredMarks(path, tiny.key()),
        "weights": lambda path: read_weights(path, ["01-a", "02-b"]),
    }[kind]
    with pytest.raises(InputError, match=fault):
        read(write(tmp_path / "sheet.csv", text))


def test_without_weights_the_warm_up_does_not_count():
    assert read_weights(None, ["00-a", "01-b", "02-c"]) == {"00-a": 0, "01-b": 1, "02-c": 1}


def test_the_answer_key(orbitlab, tiny):
    orbitlab("answer-key", "90", "--out", "key.csv", "--solutions", tiny.solutions)
    assert [row["sum"] for row in rows("key.csv", "variant").values()] == ["10", "20", "30"]
    assert "has no variants" in orbitlab("answer-key", "0", "--out", "key.csv", fails=True)


def test_a_bundle_holds_the_course_and_no_solution(orbitlab):
    orbitlab("bundle", "00", "--out", "course.zip")
    with zipfile.ZipFile("course.zip") as bundle:
        names = {name.removeprefix("orbitlab-course/") for name in bundle.namelist()}
    assert {name for name in names if name.startswith("exercises/") or name.endswith(".key")} == {
        "exercises/00-start-here.ipynb",
        "orbitlab/course/visible/00-start-here.key",
    }
    assert {"pyproject.toml", "README.md", "orbitlab/cli.py"} <= names
    assert {name for name in names if name.startswith("docs")} == set(PAGES)
    assert not [n for n in names if n.startswith(("solutions", "problems", "tests", ".git"))]
