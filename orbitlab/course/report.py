"""A saved notebook as one HTML file, which needs no network and prints well."""

import base64
import mimetypes
import re
from html import escape, unescape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from orbitlab.course import pages
from orbitlab.course.notebooks import PICTURES, joined, read_cells
from orbitlab.errors import InputError

COLOUR_CODES = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
IMAGE_SOURCE = re.compile(r"""(<img\b[^>]*?\bsrc=)(["'])(?!data:)(.*?)\2""")


def preformatted(text: Any) -> str:
    # A progress bar redraws itself after a carriage return: keep its last state only.
    lines = text if isinstance(text, list) else [text]
    last = re.sub(r"(?m)^.*\r(?!\n|$)", "", "".join(map(str, lines)))
    return f"<pre>{escape(COLOUR_CODES.sub('', joined(last)))}</pre>"


def picture(mime: str, encoded: str) -> str:
    return f'<p><img alt="figure" src="data:{mime};base64,{escape("".join(encoded.split()))}"></p>'


def shown(output: dict[str, Any]) -> str:
    """One output of a cell, in the richest form that it was saved in."""
    if "ename" in output:
        return preformatted(f"{output['ename']}: {output.get('evalue')}")
    if not isinstance(data := output.get("data"), dict):
        return preformatted(output.get("text", ""))
    if mime := next((each for each in PICTURES if each in data), None):
        return picture(mime, joined(data[mime]))
    if "image/svg+xml" in data:
        drawing = joined(data["image/svg+xml"]).encode()
        return picture("image/svg+xml", base64.b64encode(drawing).decode())
    if "text/html" in data:
        return joined(data["text/html"])
    if text := data.get("text/markdown") or data.get("text/latex"):
        return pages.markdown(joined(text), allow_html=True)
    return preformatted(data.get("text/plain", ""))


def with_local_pictures(html: str, folder: Path) -> str:
    """HTML with the picture files that it names written into it."""

    def embedded(match: re.Match[str]) -> str:
        path = folder / unquote(unescape(match[3]))
        mime = mimetypes.guess_type(path.name)[0] or ""
        if not (mime.startswith("image/") and path.is_file()):
            return match[0]
        return f'{match[1]}"data:{mime};base64,{base64.b64encode(path.read_bytes()).decode()}"'

    return IMAGE_SOURCE.sub(embedded, html)


def write_report(notebook: Path, out: Path, code: str = "inline") -> int:
    """Write the report, with the `code` "inline", in an "appendix" or "hidden".

    Nothing is run. Gives the number of code cells that were saved with an output.
    """
    if out.resolve() == notebook.resolve() or out.suffix.lower() == ".ipynb":
        raise InputError(f"out must be an HTML file, not the notebook {out}")
    try:
        cells = read_cells(notebook.read_bytes())
    except InputError as error:
        raise InputError(f"{notebook} cannot be read: {error}") from None
    body: list[str] = []
    listing: list[str] = []
    for cell in cells:
        if cell.kind == "markdown":
            html = pages.markdown(cell.source, allow_html=True)
            body.append(with_local_pictures(html, notebook.parent))
        elif cell.kind != "code":
            body.append(preformatted(cell.source))
        elif cell.source.strip():
            block = f'<pre class="code">{escape(cell.source)}</pre>'
            (body if code == "inline" else listing).append(block)
        body.extend(map(shown, cell.outputs))
    if code == "appendix":
        body += ["<h1>Appendix: program listing</h1>", *listing]
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(pages.head(notebook.stem) + "\n".join(body) + pages.FOOT, encoding="utf-8")
    return sum(bool(cell.outputs) for cell in cells)
