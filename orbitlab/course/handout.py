"""Make the student's notebook from the solution, and search it for anything given away."""

import ast
from collections.abc import Iterator, Mapping
from typing import Any

import nbformat

from orbitlab.course import markers
from orbitlab.course.excerpt import defined_by
from orbitlab.course.keys import Key, Part

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
SHORTEST_SECRET = 16  # characters; anything shorter turns up by chance


def tagged(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def is_written_answer(cell: Any) -> bool:
    return cell.cell_type == "markdown" and bool(markers.WRITTEN.match(cell.source))


def is_given(statement: ast.stmt, lines: list[str]) -> bool:
    return lines[statement.lineno - 1].endswith("# given")


def blanked(source: str, asked: Mapping[str, Part]) -> str:
    """An answer cell, with nothing left but the names and signatures that are asked for."""
    lines, pieces = source.splitlines(), []
    for statement in ast.parse(source).body:
        if is_given(statement, lines):
            kept = "\n".join(lines[statement.lineno - 1 : statement.end_lineno])
            pieces.append(kept.replace("# given", "", 1).replace("  \n", "\n", 1).rstrip())
        elif isinstance(statement, ast.FunctionDef) and statement.name in asked:
            returns = f" -> {ast.unparse(statement.returns)}" if statement.returns else ""
            stub = [f"\n\ndef {statement.name}({ast.unparse(statement.args)}){returns}:"]
            if ast.get_docstring(statement):
                stub.append(f"    {ast.get_source_segment(source, statement.body[0])}")
            pieces.append("\n".join([*stub, "    raise NotImplementedError  # your code\n\n"]))
        else:
            for name in filter(defined_by(statement).__contains__, asked):
                options = ", ".join(f'"{each}"' for each in asked[name].options)
                pieces.append(f"{name} = ..." + (f"  # choose from {options}" if options else ""))
    text = "\n".join(dict.fromkeys(pieces)).replace("\n" * 5, "\n" * 3).strip()
    return text or "# your code"


def blank_cells(cells: list[Any], key: Key) -> list[list[str]]:
    """The type and source of each cell that the student gets."""
    asked = {name: part for q in key.questions for part in q.parts for name in part.names}
    found = []
    for cell in cells:
        if tagged(cell, "solution"):
            continue
        if cell.cell_type == "markdown" and (match := markers.WRITTEN.match(cell.source)):
            source = f"**Answer to {match[1]}.** {markers.PLACEHOLDER}"
        elif tagged(cell, "answer"):
            source = blanked(cell.source, asked)
        else:
            source = markers.CHECKER.sub(rf'checker("\1", edition="{key.edition}")', cell.source)
        found.append([cell.cell_type, source])
    return found


def as_notebook(cells: list[list[str]]) -> str:
    """The text of an .ipynb file with these cells, and no outputs or metadata of theirs."""
    new = {"code": nbformat.v4.new_code_cell, "markdown": nbformat.v4.new_markdown_cell}
    notebook = nbformat.v4.new_notebook(
        cells=[new[kind](source, id=f"cell-{k}") for k, (kind, source) in enumerate(cells)],
        metadata={"kernelspec": KERNEL, "language_info": {"name": "python"}},
    )
    return nbformat.writes(notebook) + "\n"


def secrets(cells: list[Any], hidden: Key) -> Iterator[str]:
    """Answers, worked solutions, rubrics and hidden inputs."""
    asked = {name for q in hidden.questions for part in q.parts for name in part.names}
    for cell in cells:
        if cell.cell_type == "markdown" and (tagged(cell, "solution") or is_written_answer(cell)):
            paragraphs = markers.WRITTEN.sub("", cell.source).split("\n\n")
            yield from (each for each in paragraphs if len(each.split()) > 8)
        elif tagged(cell, "answer"):
            for statement in ast.parse(cell.source).body:
                if isinstance(statement, ast.FunctionDef) and statement.name in asked:
                    body = statement.body[bool(ast.get_docstring(statement)) :]
                    yield "\n".join(map(ast.unparse, body))
                elif defined_by(statement) & asked:
                    yield ast.unparse(statement)
    for question in hidden.questions:
        yield from question.rubric
        yield from (case for part in question.parts for case in part.cases)


def leaks(cells: list[Any], hidden: Key, visible: Key) -> list[str]:
    """The secrets that can be found in the handout, or in the visible key once it is unpacked."""

    def squeezed(text: str) -> str:
        return "".join(text.replace('"', "'").split())

    public = [source for _, source in hidden.handout]
    public += [ast.unparse(ast.parse(source)) for kind, source in hidden.handout if kind == "code"]
    public += [visible.probe_code, visible.judge_code]
    for question in visible.questions:
        public += [*question.rubric, *(case for part in question.parts for case in part.cases)]
    text = squeezed("\0".join(public))
    return [
        secret
        for secret in secrets(cells, hidden)
        if len(squeezed(secret)) >= SHORTEST_SECRET and squeezed(secret) in text
    ]
