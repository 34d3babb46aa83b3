"""CSV files, read as spreadsheets save them and written so that a spreadsheet runs nothing."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from orbitlab.course.notebooks import decoded
from orbitlab.errors import InputError

FORMAT = 1  # of the files that we write; one without a `format` column is of format 1
LARGEST = 20 << 20
DELIMITERS = ",;\t|"
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
NOT_DATA = re.compile(
    r"|```|(total|sum|mean|average|points possible):?", re.I
)  # a row's first cell
FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def tidy(text: str) -> str:
    """Text without invisible characters, and with single plain spaces."""
    visible = re.sub(
        "[\u200b\u200e\u200f\u2060\ufeff\x1a\0]", "", unicodedata.normalize("NFC", text)
    )
    return " ".join(visible.split())


def heading(text: str) -> str:
    """A column's name, whatever its case and punctuation: "First name" is "firstname"."""
    return re.sub(r"[\W_]", "", text.casefold())


class Row(dict[str, str]):
    """The cells of a row by their headings. It knows where it is, for error messages."""

    where = ""
    original: dict[str, str]  # under the headings as the file spells them

    def number(self, column: str) -> float | None:
        """A cell's number, with a decimal point or comma, or None if the cell is empty."""
        if not (text := self.get(column, "")):
            return None
        plain = text.replace(",", ".").replace("\u2212", "-").removesuffix("%").strip()
        if not (NUMBER.fullmatch(plain) and math.isfinite(float(plain))):
            raise InputError(f"{self.where}: {column} must be a number, not {text!r}")
        if text.endswith("%") and column != "weight":
            raise InputError(f"{self.where}: {column} must be in points, not {text!r}")
        return float(plain)


def unguarded(cell: str) -> str:
    """A cell without the marks that keep it from being taken for a number or a formula."""
    text = tidy(cell)
    return (
        match[1]
        if (match := re.fullmatch(r'="(.*)"', text))
        else re.sub(r"^'(?=[\d=+\-@])", "", text)
    )


def read_sheet(path: Path, is_header: Callable[[set[str]], bool], needs: str) -> list[Row]:
    """The rows under the first line whose headings satisfy `is_header`, less blanks and totals."""
    if path.stat().st_size > LARGEST:
        raise InputError(f"{path} is larger than {LARGEST >> 20} MB")
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook: save it as CSV")
    text, found = decoded(data), []
    for delimiter in DELIMITERS:
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        try:
            lines = [(reader.line_num, [*map(unguarded, cells)]) for cells in reader]
        except csv.Error:
            continue
        for k, (_, cells) in enumerate(lines[:50]):
            if is_header({*map(heading, cells)}):
                found.append((sum(map(bool, cells)), -k, delimiter, lines[k:]))
    if not found:
        raise InputError(f"{path} needs a header row with {needs}")
    # A title can pass for a header of one column, so the first with several is preferred.
    *_, ((_, titles), *lines) = max(found, key=lambda c: (c[0] > 1, c[1], c[0], c[2] == ","))
    names, rows = [*map(heading, titles)], []
    if twice := {name for name in names if name and names.count(name) > 1}:
        raise InputError(f"{path} has two columns named {min(twice)!r}")
    for number, cells in lines:
        first = next(filter(None, cells), "")
        if NOT_DATA.fullmatch(first) or [*map(heading, cells)] == names:
            continue
        row = Row(zip(names, cells, strict=False))
        row.where, row.original = f"{path}, line {number}", dict(zip(titles, cells, strict=False))
        if any(cells[len(names) :]):
            raise InputError(f"{row.where} has more cells than the header: quote any with a comma")
        if (row.number("format") or 1) > FORMAT:
            raise InputError(f"{path} was written by a newer orbitlab: upgrade it")
        rows.append(row)
    return rows


def write_whole(path: Path, text: str) -> None:
    """Replace a file in one step, so that an interruption cannot leave half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_text(text, encoding="utf-8", errors="replace", newline="")
    try:
        draft.replace(path)
    except PermissionError:
        draft.unlink()
        raise InputError(f"{path} cannot be replaced. Is it open in a spreadsheet?") from None


def write_sheet(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    def guarded(value: object) -> str:
        text = "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
        return f"'{text}" if FORMULA.match(text) and not NUMBER.fullmatch(text) else text

    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(guarded, columns))
    writer.writerows([guarded(row.get(column)) for column in columns] for row in rows)
    write_whole(path, text.getvalue())
