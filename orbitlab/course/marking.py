"""From observations to points and advice. `check` and the grader both mark with this."""

import inspect
from collections.abc import Collection
from dataclasses import dataclass

from orbitlab.course import compare, shapes
from orbitlab.course.keys import Key, Part, Question, loaded
from orbitlab.course.probe import Observation

NOT_ATTEMPTED = "not attempted"


@dataclass(frozen=True)
class Mark:
    """The automatic result of one question."""

    points: float
    out_of: float
    messages: list[str]
    attempted: bool = True

    @property
    def passed(self) -> bool:
        return self.points == self.out_of


def judged(
    key: Key, part: Part, case: str, value: object, variant: int | None
) -> tuple[float, str]:
    """The share of credit that the part's own judge gives, and its advice."""
    judge = loaded(key.judge_code)[part.judge]
    extra = {"variant": variant} if "variant" in inspect.signature(judge).parameters else {}
    if extra and variant not in key.variants:
        return (
            0.0,
            f"Set `VARIANT` to your own number, from {key.variants[0]} to {key.variants[-1]}.",
        )
    if value is None or not compare.is_finite(value):
        return 0.0, f"{part.label} {compare.slip(value, value, part)}."
    try:
        verdict = judge(value, *eval(case, loaded(key.probe_code)), **extra)
    except Exception as error:  # the value is the student's, so it can be anything
        return 0.0, f"{part.label} is not of the form asked for ({type(error).__name__}: {error})."
    if verdict is None:
        return 1.0, ""
    return (0.0, verdict) if isinstance(verdict, str) else (float(verdict[0]), verdict[1])


def mark_case(
    key: Key, part: Part, number: int, seen: Observation, variant: int | None
) -> tuple[float, str]:
    """The share of credit for one case, and what is wrong, if that can be told."""
    if "blank" in seen:
        return 0.0, f"{part.label} is {NOT_ATTEMPTED}."
    expected = part.expected[number] if part.expected else {}
    if wrong_shape := shapes.fault(seen, expected):
        if part.judge and "value" in seen and part.mistakes:
            share, advice = judged(key, part, part.cases[number], seen["value"], variant)
            if any(words in advice for words in part.mistakes):  # the author foresaw this shape
                return share, advice
        return 0.0, f"{part.label} {wrong_shape}."
    if "value" not in seen:
        return 0.0, f"{part.label} {seen.get('error')}."
    if part.judge:
        value = seen["value"]
        if "zeros" in expected and shapes.fits(value, expected["zeros"]):
            value = shapes.nested_like(value, expected["zeros"])
        return judged(key, part, part.cases[number], value, variant)
    if compare.agrees(seen["value"], expected["value"], part):
        return 1.0, ""
    slip = compare.slip(seen["value"], expected["value"], part)
    if extra := sorted(set(seen.get("symbols", [])) - set(expected.get("symbols", []))):
        slip = f"should not depend on {', '.join(extra)}"
    return 0.0, f"{part.label} {slip}." if slip else ""


def alike(seen: list[Observation], other: list[Observation], part: Part) -> bool:
    """Whether two answers gave the same value in every case."""
    return all(
        "value" in a and "value" in b and compare.agrees(a["value"], b["value"], part)
        for a, b in zip(seen, other, strict=True)
    )


def likely_mistake(question: Question, part: Part, seen: list[list[Observation]]) -> str:
    """The known mistake that gives this part's values, and fits the other parts best."""

    def fits(message: str, each: Part, observed: list[Observation]) -> bool:
        return not each.judge and alike(observed, each.mistakes.get(message, each.expected), each)

    own = seen[question.parts.index(part)]
    return max(
        (message for message in part.mistakes if fits(message, part, own)),
        key=lambda text: sum(fits(text, *pair) for pair in zip(question.parts, seen, strict=True)),
        default="",
    )


def mark(
    key: Key,
    question: Question,
    seen: list[list[Observation]],
    variant: int | None = None,
    failed: Collection[str] = (),
) -> Mark:
    """Mark one question. `failed` holds the earlier questions that are not right."""
    out_of = question.auto_points
    flat = [each for cases in seen for each in cases]
    if all("blank" in each for each in flat):
        return Mark(0.0, out_of, [], attempted=False)
    if used := next((each["forbidden"] for each in flat if "forbidden" in each), None):
        return Mark(0.0, out_of, [f"Write this one yourself: your code calls `{used}`."])

    shares, messages = [], []
    for part, cases in zip(question.parts, seen, strict=True):
        results = [mark_case(key, part, k, each, variant) for k, each in enumerate(cases)]
        shares.append(sum(share for share, _ in results) / len(results))
        if shares[-1] < 1:
            advice = next((text for share, text in results if share < 1 and text), "")
            how = "is right for some inputs, but not all" if shares[-1] else "is not right yet"
            messages.append(
                likely_mistake(question, part, seen) or advice or f"{part.label} {how}."
            )

    points = sum(part.points * share for part, share in zip(question.parts, shares, strict=True))
    own_code = [s for p, s in zip(question.parts, shares, strict=True) if p.kind == "function"]
    if question.forbid and points and not any(own_code):
        points = 0.0
        messages.append("The results here count only once your own code works.")
    if messages and (broken := [each for each in question.needs if each in failed]):
        messages.append(f"This builds on {' and '.join(broken)}: get that right first.")
    return Mark(round(points, 6) if messages else out_of, out_of, list(dict.fromkeys(messages)))
