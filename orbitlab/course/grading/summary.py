"""The pages: feedback for each student, and a summary of the class for the instructor."""

import re
from collections import Counter
from collections.abc import Iterator
from html import escape

from orbitlab.course import pages
from orbitlab.course.grading.entered import ADJUSTMENT
from orbitlab.course.grading.gradebook import Line, file_name
from orbitlab.course.keys import Key, Question
from orbitlab.course.marking import NOT_ATTEMPTED

COMMONEST = 5


def advice(text: str) -> str:
    return re.sub(r"`([^`]*)`", r"<code>\1</code>", escape(text))


def bullets(items: list[str]) -> str:
    return (
        "<ul>" + "".join(f"<li>{advice(item)}</li>" for item in items) + "</ul>\n" if items else ""
    )


def score(points: str, out_of: float) -> str:
    return f"{points}&nbsp;of&nbsp;{out_of:g}"


def who(line: Line) -> str:
    return f"{line.name} ({line.student})" if line.name not in ("", line.student) else line.student


def feedback(key: Key, line: Line) -> Iterator[str]:
    """One student's page. It holds no expected value and no rubric."""
    out_of = sum(question.auto_points + question.written_points for question in key.questions)
    waiting = f" Not yet marked: {', '.join(line.unmarked)}." if line.unmarked else ""
    yield pages.head(f"{key.name}: {who(line)}")
    yield f"<h1>{escape(key.name)}: {escape(who(line))}</h1>"
    yield f"<p><b>{line.total:g} of {out_of:g} points.</b>{waiting}</p>"
    if line.result.flags:
        yield f'<p class="flag">Flagged: {escape(line.status)}.</p>'
    yield bullets(line.result.notes)
    rows = []
    for question in key.questions:
        if question.parts:
            mark = line.result.marks.get(question.id)
            said = "correct" if mark and mark.passed else NOT_ATTEMPTED if mark else "not graded"
            said = "<br>".join(map(advice, mark.messages if mark else [])) or said
            rows.append(
                [
                    question.id,
                    score(f"{round(mark.points, 2) if mark else 0:g}", question.auto_points),
                    said,
                ]
            )
        if question.rubric:
            entry, answer = line.entries[question.id], line.answer(question.id)
            points = "?" if question.id in line.unmarked else f"{entry.points or 0:g}"
            said = (
                f"<blockquote>{pages.markdown(answer)}</blockquote>"
                if answer
                else f"{NOT_ATTEMPTED} "
            )
            rows.append(
                [
                    f"{question.id},&nbsp;written",
                    score(points, question.written_points),
                    said + escape(entry.comment),
                ]
            )
    if (extra := line.entries[ADJUSTMENT]).points is not None:
        rows.append([ADJUSTMENT, f"{extra.points:+g}", escape(extra.comment)])
    yield pages.table(["Question", "Points", "Feedback"], rows)
    if line.result.errors:
        yield "<h2>Errors while the notebook ran</h2>"
        yield "<p>Cells count from the top. An error costs nothing unless an answer needs it.</p>"
        yield bullets(line.result.errors)
    yield pages.FOOT


def link(line: Line) -> str:
    return f'<a href="feedback/{file_name(line.student)}.html">{escape(who(line))}</a>'


def statistics(question: Question, lines: list[Line]) -> list[str]:
    marks = [line.result.marks[question.id] for line in lines if question.id in line.result.marks]
    mean = sum(mark.points for mark in marks) / max(1, len(marks))
    mistakes = Counter(message for mark in marks for message in mark.messages)
    return [
        question.id,
        score(f"{mean:.1f}", question.auto_points),
        str(sum(mark.passed for mark in marks)),
        str(sum(not mark.attempted for mark in marks)),
        "<br>".join(f"{n} × {advice(text)}" for text, n in mistakes.most_common(COMMONEST)),
    ]


def summary(key: Key, lines: list[Line], warnings: list[str], strays: list[str]) -> Iterator[str]:
    """The instructor's page, in pieces, so that a large class is never in memory at once."""
    graded = sum(bool(line.result.marks) for line in lines)
    yield pages.head(f"{key.name}: the class")
    yield f"<h1>{escape(key.name)}: the class</h1><p>{len(lines)} students, {graded} graded.</p>"
    yield "".join(f'<p class="flag">{escape(warning)}</p>' for warning in warnings)
    if flagged := [line for line in lines if line.result.flags]:
        rows = [[link(e), escape(e.status), escape(" ".join(e.result.notes))] for e in flagged]
        yield "<h2>To review</h2>" + pages.table(["Student", "Status", "Notes"], rows)
    if automatic := [question for question in key.questions if question.parts]:
        header = ["Question", "Mean", "Full marks", "Not attempted", "Commonest mistakes"]
        yield "<h2>Questions</h2>" + pages.table(header, [statistics(q, lines) for q in automatic])
    for question in filter(lambda each: each.rubric, key.questions):
        yield f"<h2>Written answers to {question.id}</h2><p>Enter the points in marks.csv.</p>"
        rubric = [[pages.markdown(text), f"{n:g}"] for text, n in question.rubric.items()]
        yield pages.table(["Criterion", "Points"], rubric)
        yield "<table><tr><th>Student</th><th>Points</th><th>Answer</th></tr>"
        for line in filter(lambda each: question.id in each.answers, lines):
            points = line.entries[question.id].points
            yield f"<tr><td>{link(line)}</td><td>{'' if points is None else f'{points:g}'}</td>"
            yield f"<td>{pages.markdown(line.answer(question.id))}</td></tr>\n"
        yield "</table>"
    rows = [
        [
            link(line),
            *(f"{m.points:.3g}" if (m := line.result.marks.get(q.id)) else "" for q in automatic),
            f"{line.total:g}",
            escape(line.status),
        ]
        for line in lines
    ]
    header = ["Student", *(question.id for question in automatic), "Total", "Status"]
    yield "<h2>Marks</h2>" + pages.table(header, rows)
    if strays:
        yield "<h2>Files that belong to nobody</h2>" + bullets(strays)
    yield pages.FOOT
