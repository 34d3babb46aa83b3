"""Read a notebook file as any editor may have saved it, trusting nothing about its form."""

import json
import re
from typing import Any, NamedTuple
from urllib.parse import unquote

import chardet

from orbitlab.errors import InputError

MOST_CELLS = 5000
MOST_SOURCE = 2_000_000  # characters of code in one notebook
PICTURES = ("image/png", "image/jpeg", "image/gif", "image/webp")
UNICODE = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]
CODE_PAGES = ["cp1250", "cp1251", "cp1252"]  # Windows's, which only the look of a text tells apart
END_OF_NAME = re.compile(r"""[\s)"'>]""")


class Cell(NamedTuple):
    kind: str  # "code", "markdown" or "raw"
    source: str
    outputs: tuple[dict[str, Any], ...] = ()


def decoded(data: bytes) -> tuple[str, str]:
    """The text of a file, and the encoding that writes it back, byte order mark included."""
    encoding = chardet.detect(
        data,
        max_bytes=len(data) + 1,
        include_encodings=UNICODE + CODE_PAGES,
        no_match_encoding=None,
        compat_names=False,
    )["encoding"]
    if encoding is None:
        raise InputError("it is not text")
    return data.decode(encoding), encoding


def joined(text: Any) -> str:
    """A notebook's text, which it stores whole or as a list of lines."""
    lines = text if isinstance(text, list) else [text]
    whole = "".join(line for line in lines if isinstance(line, str))
    return whole.replace("\r\n", "\n").replace("\r", "\n").encode("utf-8", "replace").decode()


def with_pictures(source: str, attachments: Any) -> str:
    """Markdown with its pasted pictures written into it. Editors differ on escaping their names."""
    addresses = {
        unquote(name): f"data:{mime};base64,{''.join(joined(bundle[mime]).split())}"
        for name, bundle in (attachments.items() if isinstance(attachments, dict) else ())
        for mime in (*PICTURES, "image/svg+xml")
        if isinstance(bundle, dict) and mime in bundle
    }
    first, *pieces = source.split("attachment:")
    room = 2 * sum(map(len, addresses.values())) + (1 << 20)  # repeats cannot multiply the size
    for k, piece in enumerate(pieces):
        ends = [match.start() for match in END_OF_NAME.finditer(piece[:300] + " ")]
        end = next((e for e in reversed(ends) if unquote(unquote(piece[:e])) in addresses), 0)
        address = addresses[unquote(unquote(piece[:end]))] if end else ""
        room -= len(address)
        pieces[k] = address + piece[end:] if end and room > 0 else f"attachment:{piece}"
    return "".join([first, *pieces])


def read_cells(data: bytes) -> list[Cell]:
    """The cells of an .ipynb file of format 3 or 4. Its metadata plays no part."""
    try:
        notebook = json.loads(decoded(data)[0], strict=False)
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
