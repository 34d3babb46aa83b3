"""The book, built and then read in Chromium."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec

import pytest
from playwright.sync_api import expect

from tools import lab

pytestmark = pytest.mark.slow
if not (lab.chromium() and find_spec("myst_nb") or os.environ.get("CI")):
    pytest.skip("the book needs Chromium and `--group book`", allow_module_level=True)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    from tools.build_book import main

    folder = tmp_path_factory.mktemp("book")
    assert main(folder) == 0
    return folder


@pytest.fixture(scope="module")
def page(book):
    handler = partial(SimpleHTTPRequestHandler, directory=book)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, lab.browser() as browser:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        phone = {"width": 390, "height": 800}
        page = browser.new_page(base_url=f"http://127.0.0.1:{server.server_port}", viewport=phone)
        page.set_default_timeout(120_000)
        yield page
        server.shutdown()


def test_the_book_keeps_instructors_files_out(book):
    folders = {each.name for each in book.iterdir() if each.is_dir()}
    assert {each for each in folders if each[0] not in "_."} == {"docs", "exercises", "notebooks"}


def test_every_formula_is_typeset_and_every_picture_described(book, page):
    for path in [*sorted(book.glob("notebooks/*.html")), book / "docs/formula-sheet.html"]:
        page.goto(path.relative_to(book).as_posix())
        page.evaluate("MathJax.startup.promise")
        assert page.locator("mjx-container").count() > 10, path.name
        errors = page.locator("[data-mjx-error]")
        assert [each.get_attribute("data-mjx-error") for each in errors.all()] == [], path.name
        assert page.locator("article img:not(figure img[alt])").count() == 0, path.name


def test_explorers_are_called_stills_and_a_tap_enlarges_a_figure(page):
    page.goto("notebooks/02-newton-shooting.html")
    figure = page.locator("figure", has_text="an explorer is a still picture").first
    small = figure.locator("img").bounding_box()["width"]
    figure.locator("img").click()
    assert page.locator("dialog img").bounding_box()["width"] > 2 * small
    page.mouse.click(200, 400)
    expect(page.locator("dialog")).to_have_count(0)


@pytest.mark.parametrize(
    ("query", "lesson"),
    [
        ("Newton shooting", "02-newton-shooting"),
        ("lunar ascent", "05-lunar-ascent"),
        ("primer vector", "14-primer-vector"),
    ],
)
def test_a_search_puts_the_lesson_first_and_shows_no_tex(page, query, lesson):
    page.goto(f"search.html?q={query}")
    expect(page.locator(".search-summary")).to_contain_text("finished", timeout=120_000)
    page.wait_for_load_state("networkidle")
    assert f"notebooks/{lesson}" in page.locator("ul.search a").first.get_attribute("href")
    assert page.locator("ul.search .context").count() > 0
    assert not {"\\", "$"} & set(page.locator("ul.search").inner_text())
