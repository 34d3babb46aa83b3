"""Read a notebook file as any editor may have saved it, trusting nothing about its form."""

import json
from typing import Any, NamedTuple

from orbitlab.errors import InputError

MOST_CELLS = 5000
MOST_SOURCE = 2_000_000  # characters of code in one notebook
PICTURES = ("image/png", "image/jpeg", "image/gif")


class Cell(NamedTuple):
    kind: str  # "code", "markdown" or "raw"
    source: str
    outputs: tuple[dict[str, Any], ...] = ()


def decoded(data: bytes) -> str:
    """Text in any of the encodings that editors and spreadsheets write."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def joined(text: Any) -> str:
    """A notebook's text, which it stores whole or as a list of lines."""
    lines = text if isinstance(text, list) else [text]
    whole = "".join(line for line in lines if isinstance(line, str))
    return whole.replace("\r\n", "\n").replace("\r", "\n").encode("utf-8", "replace").decode()


def with_pictures(source: str, attachments: Any) -> str:
    """Markdown with its pasted pictures written into it."""
    for name, bundle in attachments.items() if isinstance(attachments, dict) else ():
        for mime in PICTURES:
            if isinstance(bundle, dict) and mime in bundle:
                address = f"data:{mime};base64,{''.join(joined(bundle[mime]).split())}"
                source = source.replace(f"attachment:{name}", address, 1)
    return source


def read_cells(data: bytes) -> list[Cell]:
    """The cells of an .ipynb file of format 3 or 4. Its metadata plays no part."""
    try:
        notebook = json.loads(decoded(data), strict=False)
        sheets = notebook.get("worksheets") or [notebook]
        stored = [cell for sheet in sheets for cell in sheet["cells"] if isinstance(cell, dict)]
    except (ValueError, RecursionError, AttributeError, KeyError, TypeError) as error:
        where = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"it is damaged, or not a Jupyter notebook{where}") from None
    cells = []
    for cell in stored:
        kind = str(cell.get("cell_type", "code")).strip().lower().replace("heading", "markdown")
        source = with_pictures(
            joined(cell.get("source", cell.get("input"))), cell.get("attachments")
        )
        outputs = cell["outputs"] if isinstance(cell.get("outputs"), list) else []
        cells.append(Cell(kind, source, tuple(each for each in outputs if isinstance(each, dict))))
    if (
        len(cells) > MOST_CELLS
        or sum(len(c.source) for c in cells if c.kind == "code") > MOST_SOURCE
    ):
        raise InputError(f"it has more than {MOST_CELLS} cells or {MOST_SOURCE} characters of code")
    return cells
