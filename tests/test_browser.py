"""A newcomer's first hour, in real JupyterLab."""

import os

import pytest
from playwright.sync_api import expect

from tools import lab

if not (lab.chromium() or os.environ.get("CI")):
    pytest.skip("no Chromium on the PATH, so JupyterLab is not tried", allow_module_level=True)


def test_start_opens_the_course_and_its_explorers_live(tmp_path):
    expect.set_options(timeout=60_000)
    with lab.jupyterlab(tmp_path) as page:
        expect(page.locator(".jp-Notebook h1")).to_contain_text("0. Start here")
        # Before anything has run, each explorer shows its saved picture.
        stills = page.locator(".jp-CodeCell", has_text="explore.impulse()").locator("img")
        expect(stills).to_have_count(1)

        panel = lab.run_all(page, "notebooks/02-newton-shooting.ipynb")
        explorer = panel.locator(".widget-vbox")
        picture, words = explorer.locator("img"), explorer.locator(".widget-html")
        expect(words).to_contain_text("From here")
        assert panel.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        assert panel.locator("mjx-container").count() > 50
        assert panel.locator("mjx-merror").count() == 0

        before, said = picture.get_attribute("src"), words.inner_text()
        explorer.locator(".noUi-handle").first.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before)
        expect(words).not_to_have_text(said)

        explorer.get_by_role("button", name="solve").click()
        expect(words).to_contain_text("this is an extremal")
        expect(explorer.locator(".widget-readout").first).to_have_text("1.88")
        # The sliders round what they show, and that must not come back and spoil the answer.
        page.wait_for_timeout(1000)
        expect(words).to_contain_text("this is an extremal")

        explorer.get_by_role("button", name="reset").click()
        expect(words).to_have_text(said)
