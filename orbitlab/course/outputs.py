"""A notebook's cells and saved outputs, as pieces that templates/pieces.html can show."""

import base64
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import nh3
from markupsafe import Markup

from orbitlab.course import pages
from orbitlab.course.notebooks import PICTURES, Cell, joined

COLOUR_CODES = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
NOTE_UNDER_TABLE = re.compile(r"(?s)\A(<table[^>]*>)(.*</table>)\s*<p>([^<]*)</p>\s*\Z")
LONGEST_PRINTOUT = 50_000  # characters of one output that a marker is shown
SPANS = {"colspan", "rowspan"}


class Piece(NamedTuple):
    kind: str  # "prose", "code", "printout", "figure", "table" or "display"
    content: str


def printout(text: Any, trusted: bool) -> Piece:
    # A progress bar redraws itself after a carriage return: keep its last state only.
    whole = "".join(map(str, text if isinstance(text, list) else [text]))
    if not trusted and len(whole) > LONGEST_PRINTOUT:
        whole = f"{whole[:LONGEST_PRINTOUT]}\n[The rest is in the notebook.]"
    last = re.sub(r"(?m)^.*\r(?!\n|$)", "", whole)
    return Piece("printout", COLOUR_CODES.sub("", joined(last)))


def cleaned(html: str) -> str:
    """HTML with its text, tables and embedded pictures, and nothing that acts or restyles."""
    attributes = {"img": {"src", "alt"}, "td": SPANS, "th": SPANS}
    return nh3.clean(html, attributes=attributes, url_schemes={"data"})


def shown(output: dict[str, Any], trusted: bool) -> Piece:
    """One output of a cell, in the richest form that it was saved in."""
    if "ename" in output:
        return printout(f"{output['ename']}: {output.get('evalue')}", trusted)
    if not isinstance(data := output.get("data"), dict):
        return printout(output.get("text", ""), trusted)
    if mime := next((each for each in PICTURES if each in data), None):
        return Piece("figure", f"data:{mime};base64,{''.join(joined(data[mime]).split())}")
    if "image/svg+xml" in data:
        drawing = base64.b64encode(joined(data["image/svg+xml"]).encode()).decode()
        return Piece("figure", f"data:image/svg+xml;base64,{drawing}")
    if "text/html" in data:
        html = NOTE_UNDER_TABLE.sub(r"\1<caption>\3</caption>\2", joined(data["text/html"]))
        content = Markup(html if trusted else cleaned(html))
        if not (trusted or "<img" in content or content.striptags()):
            return Piece("printout", "[An output that needs a script, such as a live plot.]")
        return Piece("table" if "<table" in content else "display", content)
    if text := data.get("text/markdown") or data.get("text/latex"):
        content = pages.markdown(joined(text), allow_html=trusted)
        return Piece("table" if "<table" in content else "display", content)
    return printout(data.get("text/plain", ""), trusted)


def pieces_of(cell: Cell, trusted: bool = False) -> Iterator[Piece]:
    """A cell and its outputs. Only in one's own notebook is HTML `trusted` to stay as it is."""
    if cell.kind == "markdown":
        yield Piece("prose", pages.markdown(cell.source, allow_html=trusted))
    elif cell.source.strip():
        yield Piece("code", cell.source) if cell.kind == "code" else printout(cell.source, trusted)
    yield from filter(lambda piece: piece.content, (shown(each, trusted) for each in cell.outputs))
