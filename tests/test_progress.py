"""Long work shows a line that vanishes; short work shows nothing."""

import time

import nbformat
import pytest
from nbclient import NotebookClient

from orbitlab import progress


def test_short_work_is_silent(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 600)
    with progress.working("Searching"):
        pass
    assert capsys.readouterr() == ("", "")


def test_a_terminal_shows_nested_tasks_and_is_wiped_after_an_interrupt(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 0)
    seen = ""
    with pytest.raises(KeyboardInterrupt), progress.working("Searching"), progress.working("mesh"):
        for _ in range(600):
            time.sleep(0.05)
            if "Searching: mesh (" in (seen := seen + capsys.readouterr().err):
                raise KeyboardInterrupt
    assert capsys.readouterr().err.split("\r")[-2] == " " * 79


def test_a_notebook_shows_the_line_and_keeps_none_of_it():
    code = """
import time
from orbitlab import progress
progress.QUIET_S = 0
with progress.working("Searching"):
    time.sleep(2)
"""
    shown = []

    class Client(NotebookClient):
        def process_message(self, msg, *rest):
            shown.append(msg["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(msg, *rest)

    notebook = Client(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])).execute()
    assert any(each.startswith("Searching (") for each in shown)
    assert [each.data for each in notebook.cells[0].outputs] == [{}]
