"""Make a set's exercise notebook and its two keys, and audit them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import jupytext

from orbitlab.course import compare, handout, markers, shapes
from orbitlab.course.authoring import Draft
from orbitlab.course.excerpt import Excerpt
from orbitlab.course.keys import Key, Part, loaded
from orbitlab.course.marking import alike, mark
from orbitlab.course.probe import Observation
from orbitlab.course.rehearsal import Trial, rehearse, rehearse_blank
from orbitlab.course.sets import ExerciseSet, digest
from orbitlab.errors import InputError

VISIBLE, HIDDEN = 0, 1
Trials = dict[str, list[Trial]]


@dataclass(frozen=True)
class Sources:
    """A set's solution and checks, read and found to fit each other."""

    cells: list[Any]
    drafts: list[Draft]
    keys: list[Key]  # visible and hidden, without their expected values


def refuse(files: ExerciseSet, faults: list[str]) -> None:
    if faults:
        raise InputError("\n- ".join([f"{files.name} cannot be released:", *faults]))


def outline(files: ExerciseSet, side: int) -> Key:
    """One of the two keys, as far as the checks file alone can give it."""
    source = files.checks.read_text(encoding="utf-8")
    names = loaded(source)
    probes, judges, questions = Excerpt(source, names), Excerpt(source, names), []
    for draft in names["QUESTIONS"]:
        parts = [
            replace(
                ask.part,
                cases=[probes.source_of(case) for case in (ask.visible, ask.hidden)[side]],
                via=probes.name_of(ask.via),
                judge=judges.name_of(ask.judge),
            )
            for ask in draft.asks
        ]
        rubric = draft.question.rubric if side == HIDDEN else {}
        questions.append(replace(draft.question, parts=parts, rubric=rubric))
    if side == HIDDEN:
        judges.name_of(names.get("answer_key"))
    asked = [(q.id, q.written_points, [(p.names, p.points) for p in q.parts]) for q in questions]
    return Key(
        files.name,
        digest(repr(asked), str(names.get("REVISION", "")))[:6],
        files.source_digest(),
        questions,
        probes.code(),
        judges.code(),
        sorted(names.get("VARIANTS", [])),
        float(names.get("SECONDS", Key.seconds)),
    )


def misfits(cells: list[Any], visible: Key, hidden: Key) -> Iterator[str]:
    """Where the notebook and the checks file disagree."""
    given = [cell for cell in cells if not handout.tagged(cell, "solution")]
    code = "\n".join(
        c.source for c in given if c.cell_type == "code" and not c.metadata.get("tags")
    )
    checked = markers.CHECK.findall(code)
    answered = [m[1] for cell in given if (m := markers.WRITTEN.match(cell.source))]
    ids = [question.id for question in hidden.questions]
    if [name for name, _ in markers.CHECKER.findall(code)] != [hidden.name]:
        yield f'an untagged cell must hold check = checker("{hidden.name}")'
    for cell in cells:
        if set(cell.metadata.get("tags", [])) - {"answer", "solution"}:
            yield f"the only tags are 'answer' and 'solution', not {cell.metadata.tags}"
        is_text = cell.cell_type != "code"
        if is_text and handout.tagged(cell, "answer") and not handout.is_written_answer(cell):
            yield f"a written answer must start with **Answer to qN.**: {cell.source[:40]}"
    yield from (f"{id} is not in QUESTIONS" for id in {*checked, *answered} - set(ids))
    for k, (shown, question) in enumerate(zip(visible.questions, hidden.questions, strict=True)):
        id = question.id
        if id in ids[:k] or set(question.needs) - set(ids[:k]):
            yield f"{id} must be listed once, after the questions that it needs"
        if question.parts and checked.count(id) != 1:
            yield f'exactly one untagged cell must hold check("{id}")'
        if answered.count(id) != bool(question.rubric):
            yield f"{id} must have both a rubric and one cell **Answer to {id}.**, or neither"
        for a, b in zip(shown.parts, question.parts, strict=True):
            if b.kind == "function" and set(a.cases) & set(b.cases):
                yield f"{id}: a hidden case of {b.label} is visible too"


def read(files: ExerciseSet) -> Sources:
    cells = jupytext.reads(files.text.read_text(encoding="utf-8"), fmt="py:percent").cells
    visible, hidden = outline(files, VISIBLE), outline(files, HIDDEN)
    refuse(files, list(misfits(cells, visible, hidden)))
    hidden = replace(hidden, handout=handout.blank_cells(cells, hidden))
    drafts = loaded(files.checks.read_text(encoding="utf-8"))["QUESTIONS"]
    return Sources(cells, drafts, [visible, hidden])


def filled_part(part: Part, id: str, seen: list[tuple[Trial, list[Observation]]]) -> Part:
    """The part, with what the solution and the wrong attempts gave. A judge needs only shapes."""
    right = [cases for trial, cases in seen if trial.role == "right"]
    wrong = {trial.label: cases for trial, cases in seen if trial.role == "wrong"}
    expected = []
    for k, each in enumerate(seen[0][1]):
        if "value" not in each or not compare.is_finite(each["value"]):
            raise InputError(f"{id}: the solution's {part.label} gives {each}")
        values = {} if part.judge else {name: each[name] for name in each if name != "returned"}
        expected.append(values | shapes.required(each, [r[k] for r in right], bool(part.judge)))
    if part.judge:  # where the author foresaw a wrong shape, the judge's own advice is shown
        mistakes: dict[str, list[Observation]] = {
            text: [] for text, cases in wrong.items() if any(map(shapes.fault, cases, expected))
        }
    else:
        mistakes = {text: each for text, each in wrong.items() if not alike(each, expected, part)}
    return replace(part, expected=expected, mistakes=mistakes)


def filled(key: Key, side: int, trials: Trials) -> Key:
    questions = []
    for question in key.questions:
        parts = [
            filled_part(part, question.id, [(t, t.seen[side][k]) for t in trials[question.id]])
            for k, part in enumerate(question.parts)
        ]
        questions.append(replace(question, parts=parts))
    return replace(key, questions=questions)


def faults(sources: Sources, keys: list[Key], trials: Trials) -> Iterator[str]:
    """Every way in which the keys mark an attempt otherwise than its author intends."""
    for k, id in enumerate(question.id for question in keys[HIDDEN].questions):
        for trial in trials.get(id, []):
            shown, graded = (
                mark(key, key.questions[k], seen, trial.variant)
                for key, seen in zip(keys, trial.seen, strict=True)
            )
            if trial.role == "wrong":
                if not any(trial.label in message for message in shown.messages):
                    said = " ".join(shown.messages) or "correct"
                    yield f"{id}: check should say {trial.label!r}, but says {said!r}"
                if graded.passed:
                    yield f"{id}: the attempt for {trial.label!r} passes the hidden cases"
            elif trial.role == "cheat":
                if graded.points:
                    yield f"{id}: {trial.label} earns {graded.points:g}, but should earn nothing"
            elif not (shown.passed and graded.passed):
                said = f"visible: {shown.messages}, hidden: {graded.messages}"
                yield f"{id}: {trial.label} should earn everything ({said})"
    for secret in handout.leaks(sources.cells, keys[HIDDEN], keys[VISIBLE]):
        yield f"students can read this: {secret[:200]}"
    for id in rehearse_blank(keys[HIDDEN].handout, keys[VISIBLE]):
        yield f'{id}: the blank notebook should say "not attempted". Is its answer cell tagged?'


def release(files: ExerciseSet) -> Key:
    """Write the exercise notebook and both keys, unless the set has a fault."""
    sources = read(files)
    trials = rehearse(sources.cells, sources.drafts, sources.keys)
    keys = [filled(key, side, trials) for side, key in enumerate(sources.keys)]
    refuse(files, list(faults(sources, keys, trials)))
    for path, text in {
        files.exercise: handout.as_notebook(keys[HIDDEN].handout),
        files.visible_key: keys[VISIBLE].packed(),
        files.hidden_key: keys[HIDDEN].to_json(),
    }.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
    return keys[HIDDEN]


def audit(files: ExerciseSet) -> list[str]:
    """The faults of a set as it was released: stale files, leaks, and attempts marked wrongly."""
    sources = read(files)
    keys = [Key.unpacked(files.visible_key.read_text(encoding="ascii")), files.key()]
    blank = handout.as_notebook(sources.keys[HIDDEN].handout)
    if (
        files.exercise.read_text(encoding="utf-8") != blank
        or keys[HIDDEN].handout != sources.keys[HIDDEN].handout
        or keys[VISIBLE].source != keys[HIDDEN].source
    ):
        return [f"the generated files are out of date: run `orbitlab release {files.name}`"]
    return list(faults(sources, keys, rehearse(sources.cells, sources.drafts, keys)))
