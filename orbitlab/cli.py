"""The `orbitlab` command."""

import click


@click.group()
@click.version_option(package_name="orbitlab")
def main() -> None:
    """A Jupyter course on optimal control for spaceflight."""
