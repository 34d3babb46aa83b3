"""Find the written answers in a notebook, by their labels or else by their place."""

import difflib
import re

from orbitlab.course import markers
from orbitlab.course.keys import Key

LONGEST = 20_000  # characters of one answer, not counting its pictures
PICTURE = re.compile(r"(!\[[^\]\n]{0,200}\]\(data:image/[^)\s]*\))")
NEXT_QUESTION = re.compile(r"#+ *q\d|\*\*Solution\b")


def squeezed(text: str) -> str:
    return " ".join(text.split())


def shortened(text: str) -> str:
    words, pictures = PICTURE.split(text)[::2], PICTURE.findall(text)
    if sum(map(len, words)) <= LONGEST:
        return text
    return "\n\n".join(["".join(words)[:LONGEST], "[The rest is in the notebook.]", *pictures])


def written_answers(cells: list[list[str]], key: Key) -> dict[str, str]:
    """The text that answers each written question, which is empty if there is none.

    An answer starts at its label, or after its question if the label is gone. It runs over the
    student's own text cells, up to the next text cell of the handout.
    """
    prompts = [squeezed(source) for kind, source in key.handout if kind == "markdown"]
    ids = [question.id for question in key.questions if question.rubric]
    follows = {
        before: match[1]
        for before, prompt in zip(["", *prompts], prompts, strict=False)
        if (match := markers.WRITTEN.match(prompt))
    }
    given = [prompt for prompt in prompts if not markers.WRITTEN.match(prompt)]
    labelled: dict[str, list[str]] = {id: [] for id in ids}
    placed: dict[str, list[str]] = {id: [] for id in ids}
    current: list[str] = []
    for kind, whole in cells:
        # Merging cells can leave a label in the middle of one.
        for source in re.split(r"(?m)^(?=\*\*Answer to )", whole):
            text = squeezed(source)
            if (label := markers.WRITTEN.match(source)) and label[1].lower() in ids:
                current = labelled[label[1].lower()]
                current.append(source[label.end() :])
            elif kind == "code" or not text:
                continue
            elif prompt := next((each for each in given if text.startswith(each)), None):
                current = placed.get(follows.get(prompt, ""), [])
                current.append(text.removeprefix(prompt))
            elif NEXT_QUESTION.match(text) or difflib.get_close_matches(
                text[:300], [p[:300] for p in given], 1, 0.9
            ):
                current = []
            else:
                current.append(source)

    def joined(pieces: list[str]) -> str:
        bare = (piece.replace(markers.PLACEHOLDER, "").strip() for piece in pieces)
        return shortened("\n\n".join(dict.fromkeys(filter(None, bare))))

    return {id: joined(labelled[id]) or joined(placed[id]) for id in ids}
