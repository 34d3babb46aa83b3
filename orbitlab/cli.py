"""The `orbitlab` command."""

import click

from orbitlab.course.commands import COMMANDS


@click.group(commands=COMMANDS)
@click.version_option(package_name="orbitlab")
def main() -> None:
    """A Jupyter course on optimal control for spaceflight."""
