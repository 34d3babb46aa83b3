"""The grader's pages, which extend those of the course."""

from pathlib import Path

from jinja2 import Template

from orbitlab.course import pages

FOLDER = Path(__file__).parent


def template(name: str) -> Template:
    return pages.environment(FOLDER).get_template(name)
