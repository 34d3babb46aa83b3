"""The CSV that each platform's gradebook imports: the ids that it needs, and a column of marks."""

import re
from collections.abc import Callable
from typing import NamedTuple

from orbitlab.errors import InputError
from orbitlab.grading.cells import number
from orbitlab.grading.roster import Roster, same_id
from orbitlab.grading.sheets import Sheet
from orbitlab.grading.term import Standing


class Column(NamedTuple):
    """A column of marks in a platform's gradebook."""

    title: str
    header: str
    out_of: float | None = None
    exported: str = ""  # its title in the export, where it may hold marks already


class Importer:
    name = ""
    quote_all = False
    last_cells: dict[str, str] = {}

    def exported(self, sheet: Sheet) -> list[Column]:
        """The columns of marks that the platform's own export has."""
        return []

    def new_column(self, title: str, warn: Callable[[str], None]) -> str:
        return title

    def ids(self, roster: Roster, term: list[Standing]) -> list[dict[str, str] | None]:
        """The cells that identify each student, or None for one whom the platform cannot match."""
        raise NotImplementedError

    def first_rows(self, header: str, out_of: float) -> list[dict[str, object]]:
        return []

    def one_id(self, term: list[Standing], columns: dict[str, str]) -> list[dict[str, str] | None]:
        """The ids of whichever of `columns`, which gives each its header, most students have."""
        filled = {name: sum(bool(e.student.cells.get(name)) for e in term) for name in columns}
        best = max(columns, key=filled.__getitem__)
        if not filled[best]:
            wanted = " or ".join(dict.fromkeys(columns.values()))
            raise InputError(f"{self.name} needs {wanted}: give its gradebook's export as --roster")
        cells = (each.student.cells.get(best) for each in term)
        return [{columns[best]: cell} if cell else None for cell in cells]


class Canvas(Importer):
    name = "canvas"

    def exported(self, sheet: Sheet) -> list[Column]:
        cells = (record.cells for record in sheet.body[:3])
        maxima = next((c for c in cells if c and c[0].strip() == "Points Possible"), [])
        return [
            Column(match[1], title, number("".join(maxima[k : k + 1])), title)
            for k, title in enumerate(sheet.titles)
            if (match := re.fullmatch(r"(.+) \(\d+\)", title))
        ]

    def ids(self, roster: Roster, term: list[Standing]) -> list[dict[str, str] | None]:
        """Canvas matches on `ID` first, so that must be Canvas's own and no other number."""
        has_sis = any(each.student.cells.get("sisloginid") for each in term)
        found: list[dict[str, str] | None] = []
        for each in term:
            cells = each.student.cells
            id = cells.get("id") or cells.get("lmsid", "")
            sent_as = {r["lmsid"] for r in each.rows.values() if r.get("layout") == "canvas"}
            if not roster.is_from_canvas and not cells.get("group"):
                if id and sent_as and same_id(id) not in map(same_id, sent_as):
                    raise InputError(
                        f"the roster's id for {each.student.id} is {id}, but Canvas's is "
                        f"{min(sent_as)}: give Canvas's gradebook export as --roster"
                    )
                id = id or min(sent_as, default="")
            row = {"Student": each.student.name or each.student.id, "ID": id}
            if has_sis:
                row |= {"SIS User ID": cells.get("sisuserid", "")}
                row |= {"SIS Login ID": cells.get("sisloginid", "")}
            is_matched = id or has_sis and row["SIS Login ID"]
            found.append(row | {"Section": cells.get("section", "")} if is_matched else None)
        return found

    def first_rows(self, header: str, out_of: float) -> list[dict[str, object]]:
        return [{"Student": "Points Possible", header: out_of}]


class Moodle(Importer):
    """Its columns are mapped by hand. One user whom it does not know stops the whole import."""

    name = "moodle"

    def ids(self, roster: Roster, term: list[Standing]) -> list[dict[str, str] | None]:
        known = ("idnumber", "username", "emailaddress", "email", "userid")
        assert roster.sheet
        titles = dict(zip(roster.sheet.names, roster.sheet.titles, strict=True))
        if not titles.keys() & {*known}:
            known = ("studentnumber", "studentid", "login", "student", "id")
        columns = {name: titles[name] for name in known if name in titles}
        return self.one_id(term, columns or {"idnumber": "ID number", "email": "Email address"})


class Brightspace(Importer):
    name = "brightspace"
    last_cells = {"End-of-Line Indicator": "#"}

    def exported(self, sheet: Sheet) -> list[Column]:
        pattern = re.compile(r"((.+) Points Grade)(?: <.*?MaxPoints: ?([\d.,]+).*)?")
        matches = filter(None, map(pattern.fullmatch, sheet.titles))
        return [Column(match[2], match[1], number(match[3] or ""), match[0]) for match in matches]

    def new_column(self, title: str, warn: Callable[[str], None]) -> str:
        return f"{title} Points Grade"

    def ids(self, roster: Roster, term: list[Standing]) -> list[dict[str, str] | None]:
        return self.one_id(term, {"orgdefinedid": "OrgDefinedId", "username": "Username"})


class Blackboard(Importer):
    name = "blackboard"
    quote_all = True

    def exported(self, sheet: Sheet) -> list[Column]:
        pattern = re.compile(r"(.+?)(?: ?\[[^\]\d]*(\d[\d.,]*)?[^\]]*\])? ?\|\d+")
        matches = filter(None, map(pattern.fullmatch, sheet.titles))
        return [Column(match[1], match[0], number(match[2] or ""), match[0]) for match in matches]

    def new_column(self, title: str, warn: Callable[[str], None]) -> str:
        warn(
            f"Blackboard will make {title!r} a text column worth no points. To avoid that, create "
            "the column there, export the gradebook again, and give that as --roster."
        )
        return title

    def ids(self, roster: Roster, term: list[Standing]) -> list[dict[str, str] | None]:
        return self.one_id(term, {"username": "Username"})


IMPORTERS = {each.name: each for each in (Canvas(), Moodle(), Brightspace(), Blackboard())}
