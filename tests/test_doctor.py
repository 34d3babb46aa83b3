"""What `orbitlab doctor` finds in a broken installation, and compiling ahead of the student."""

import shutil

import casadi
import nbformat

from orbitlab import doctor, precompile
from orbitlab.course.grading import sandbox


def faults():
    return [each for each in doctor.examine() if each.remedy]


def test_a_broken_ipopt_is_fatal_and_named(monkeypatch):
    real = casadi.nlpsol
    monkeypatch.setattr(casadi, "nlpsol", lambda name, _, *rest: real(name, "absent", *rest))
    (fault,) = (each for each in faults() if each.fatal)
    assert "IPOPT" in fault.text and "casadi" in fault.remedy


def test_a_bubblewrap_that_apparmor_blocks_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr(sandbox, "why_unconfined", lambda: "bubblewrap cannot start here")
    monkeypatch.setattr(shutil, "which", lambda name: f"/usr/bin/{name}")
    monkeypatch.setattr(doctor, "_APPARMOR", tmp_path / "switch")
    for setting, blamed in [("1\n", True), ("0\n", False)]:
        (tmp_path / "switch").write_text(setting)
        fault = faults()[-1]
        assert "bubblewrap" in fault.text and not fault.fatal
        assert ("AppArmor" in fault.remedy) == blamed


def test_a_lesson_is_precompiled_once_for_each_edition(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("ORBITLAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    lesson = tmp_path / "lesson.ipynb"
    for word in ["first", "first", "second"]:
        cell = nbformat.v4.new_code_cell(f"open('litter', 'w').close()\ndisplay('{word}')", id="a")
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), lesson)
        precompile.precompile([lesson])
    assert capsys.readouterr().out.split() == ["first", "second"]
    assert not (tmp_path / "litter").exists()
