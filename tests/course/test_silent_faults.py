"""Slips that would cost a student marks unnoticed are put right, flagged or named."""

from pathlib import Path

import pytest
from course.helpers import columns, notebook, read, saved, table, write

from orbitlab.course.notebooks import read_cells
from orbitlab.grading.marking.pdf import as_pictures
from orbitlab.grading.roster import read_roster


@pytest.mark.parametrize(
    "files",
    [
        ["Smith_John_set_1/a.ipynb", "Lee_Ann_set_1/a.ipynb"],
        ["anna/hw.ipynb", "bob/a01.ipynb", "carl/a01.ipynb"],
        ["anna/20270301.ipynb", "bob/20270301.ipynb", "carl/x.ipynb"],
        ["90-tiny.ipynb", "90-tiny (1).ipynb", "90-tiny (2).ipynb"],
        ["anon_aB3xZ_7001_hw.ipynb", "anon_Ab3Xz_7002_hw.ipynb"],
    ],
)
def test_different_senders_stay_apart(found, files):
    assert len(found(files)) == len(files)


def test_numbered_copies_of_one_name_may_be_a_whole_class(found):
    assert found(["homework (1).ipynb", "homework (2).ipynb"])["homework"][1:] == ["in doubt"]


@pytest.mark.parametrize(("login", "flags"), [("lee", []), ("x_lee", ["in doubt"])])
def test_a_lone_blackboard_upload_whose_login_may_be_longer(found, login, flags):
    files = [f"Set 2_{login}_attempt_2027-03-01-09-30-00_a.ipynb"]
    assert found(files, "username\nlee\n")["lee"][1:] == flags


def test_a_path_that_fits_two_students(found):
    roster = "student,name\ns01,Ann Lee\ns02,Ann Lee Smith\ns03,Bo Sum\ns04,Bo Sum\n"
    files = ["Ann Lee Smith hw.ipynb", "s03 Bo Sum.ipynb", "s04/s01.ipynb"]
    assert found(files, roster) == {
        "s01": ["", "missing"],
        "s02": ["Ann Lee Smith hw.ipynb"],
        "s03": ["s03 Bo Sum.ipynb"],
        "s04": ["s01.ipynb", "in doubt"],
    }


def test_a_lone_notebook_that_replaces_its_namesake_says_so(graded, runs):
    graded(source=write("homework.ipynb", notebook("one = 1")))
    assert "replaces" in graded(source=write("homework.ipynb", notebook("other = 2")))


def test_sum_is_a_surname_even_if_the_variants_add_up(tmp_path):
    roster = read_roster(write(tmp_path / "r.csv", "surname,variant\nLee,1\nKim,2\nSum,3\n"))
    assert [student.id for student in roster.students] == ["Lee", "Kim", "Sum"]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-8-sig"])
@pytest.mark.parametrize("source", ["x = 1", "φ = 1  # é, Иван"])
def test_a_notebook_in_any_unicode_encoding(encoding, source):
    assert read_cells(saved([["code", source]]).encode(encoding))[0].source == source


def test_a_code_page_is_named_with_what_it_gives(orbitlab, graded, runs):
    write("in/s01.ipynb", notebook())
    roster = write("roster.csv", "student;name\ns01;Jürgen Müller\n", "cp1252")
    assert "read as Windows-1252, which gives 'Jürgen Müller'" in graded("--roster", roster)
    assert "Windows" not in graded("--roster", write("roster.csv", "student;name\ns01;Цой\n"))
    write("out/marks.csv", "student,question,points,comment\ns01,q4,1,хорошо\n", "cp1251")
    assert "marks.csv was read as Windows-125" in orbitlab("mark", "out", "--update")


def test_text_outside_every_question_reaches_the_marker(graded, cells, runs):
    cells[12][1] = "**Answer to q4.** *Write your answer here.*"
    write("in/s01.ipynb", saved([["markdown", "The last question: by parity."], *cells]))
    graded()
    assert columns("out/grades.csv", "status", "unmarked") == {"s01": ["no prose", "1"]}
    assert "by parity" in read(next(Path("out").glob("records/*/*/q4.work.html")))


@pytest.mark.parametrize(
    "row, warning",
    [
        ("s01,adjustment,-1,Two days late", "'Two days late' is not delivered"),
        ("s01,adjustment,1,,Good, but long", "'but long' is not delivered"),
        ("s01;adjustment;1", "the cells must be separated by ','"),
    ],
)
def test_a_mistyped_row_of_marks_is_named(orbitlab, graded, cells, runs, row, warning):
    write("in/s01.ipynb", saved(cells))
    graded()
    write("out/marks.csv", read("out/marks.csv") + row)
    assert f"line 3: {warning}" in orbitlab("mark", "out", "--update")


def test_an_upload_keeps_an_excusal_and_a_mark_for_unseen_work(orbitlab, graded, cells, runs):
    write("in/a_101_7001_hw.ipynb", saved(cells))
    write("in/d_104_7004_hw.ipynb", "damaged")
    export = "Student,ID,Section,Work (55)\nPoints Possible,,,10\n"
    write("r.csv", export + "A .,101,,9\nB .,102,,EX\nC .,103,,8.00\nD .,104,,\n")
    graded("--roster=r.csv")
    said = orbitlab("term", "out", "--roster=r.csv", "--for=canvas", "--column=Work", "--out=u.csv")
    assert [row[1] for row in table("u.csv")[2:]] == ["101", "104"]
    assert "as they were: 102 (EX), 103 (8.00)" in said and "not graded: 104" in said


def test_a_worksheet_keeps_a_mark_for_unseen_work(orbitlab, graded, cells, runs):
    write("in/Ann Lee_1_assignsubmission_file/a.ipynb", saved(cells))
    header = "Identifier,Full name,Grade,Maximum grade,Last modified (grade)\n"
    body = "Participant 1,Ann Lee,,10,-\nParticipant 2,Bo Sum,8,10,-\nParticipant 3,Cy Ng,,10,-\n"
    graded("--roster", write("w.csv", header + body))
    said = orbitlab("worksheet", "out", "w.csv", "--out=u.csv")
    assert [row[2] for row in table("u.csv")[2:]] == ["8", "0"]
    assert "counts as zero: Participant 3" in said


def test_a_damaged_pdf_is_named_and_offered():
    page = as_pictures(b"%PDF-1.4 cut short")
    assert "damaged or locked" in page and "?download=1" in page
