"""The class as a marker moves through it: in order, and with or without names."""

import math
from collections import Counter
from pathlib import PurePath
from urllib.parse import urlencode

from orbitlab.course.sets import digest
from orbitlab.grading.gradebook.book import Gradebook
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.gradebook.outline import ADJUSTMENT, QuestionOutline
from orbitlab.grading.templates import template

MOST_COMMENTS = 30
OVERALL = QuestionOutline(ADJUSTMENT, "The whole set")


class View:
    def __init__(self, book: Gradebook, hide_names: bool) -> None:
        self.book, self.hide_names = book, hide_names
        self.questions = [*book.outline.questions, OVERALL]
        # The order of the alphabet would give names away.
        self.lines = sorted(book.lines, key=self.handle) if hide_names else book.lines
        self._places = {line.student: k for k, line in enumerate(self.lines)}

    def handle(self, line: Line) -> str:
        """What stands for a student in an address."""
        return digest(self.book.outline.name, line.student)

    def line(self, handle: str) -> Line | None:
        return next((line for line in self.lines if self.handle(line) == handle), None)

    def question(self, id: str) -> QuestionOutline | None:
        return next((question for question in self.questions if question.id == id), None)

    def label(self, line: Line) -> str:
        return f"Student {self._places[line.student] + 1}" if self.hide_names else line.label

    def file_label(self, name: str) -> str:
        suffix = PurePath(name).suffix.lower()
        if suffix in (".html", ".htm", ".pdf"):
            return f"Report ({suffix[1:]})" if self.hide_names else f"Report: {name}"
        if ".ipynb" in name.lower():
            return "The whole notebook"
        return f"File ({suffix[1:]})" if self.hide_names else name

    def address(self, question: QuestionOutline, line: Line, toggle: bool = False) -> str:
        names = "hidden" if self.hide_names != toggle else "shown"
        return "/?" + urlencode(
            {"question": question.id, "student": self.handle(line), "names": names}
        )

    def beside(self, line: Line, step: int) -> Line:
        return self.lines[(self._places[line.student] + step) % len(self.lines)]

    def waiting(self, question: QuestionOutline) -> list[Line]:
        return [line for line in self.lines if line.needs_marking(question.id)]

    def start(self) -> tuple[QuestionOutline, Line]:
        """The first answer that needs marking or, if none does, the first of all."""
        question = max(
            self.questions, key=lambda each: (bool(self.waiting(each)), bool(each.rubric))
        )
        return question, [*self.waiting(question), *self.lines][0]

    def onward(self, question: QuestionOutline, line: Line) -> str:
        """The address of the next answer to mark, in this question or another, or the summary's."""
        k, place = self.questions.index(question), self._places[line.student]
        later = [each for each in self.waiting(question) if self._places[each.student] > place]
        if later:
            return self.address(question, later[0])
        for each in [*self.questions[k + 1 :], *self.questions[: k + 1]]:
            done = self.book.team(line) if each == question else []
            if waiting := [other for other in self.waiting(each) if other not in done]:
                return self.address(each, waiting[0])
        return "/summary.html"

    def comments(self, question: QuestionOutline) -> list[str]:
        """The paragraphs of the comments on this question, in the order of their first use."""
        given = (line.entries[question.id].comment for line in self.lines)
        counts = Counter(
            part.strip() for text in given for part in text.split("\n\n") if part.strip()
        )
        commonest = dict(counts.most_common(MOST_COMMENTS))
        return [text for text in counts if text in commonest]

    def page(self, question: QuestionOutline, line: Line, problem: str = "", xsrf: str = "") -> str:
        entry, worth = line.entries[question.id], [*question.rubric.values()]
        ticked = [k for k in entry.ticked if k < len(worth)]
        adds_up = math.isclose(sum(worth[k] for k in ticked), entry.points or 0)
        return template("mark.html").render(
            book=self.book,
            view=self,
            question=question,
            line=line,
            entry=entry,
            ticked=ticked if adds_up else [],  # the points may have been changed in a spreadsheet
            answer=line.answers.get(question.id),
            mark=line.result.marks.get(question.id),
            teammates=0 if question is OVERALL else len(self.book.team(line)) - 1,
            problem=problem,
            xsrf=xsrf,
        )
