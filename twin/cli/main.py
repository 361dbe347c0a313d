"""The `twin` command: its entry point, and what becomes of errors."""

import logging
import os
import sys
from typing import Annotated

import typer

from twin.cli import digesting, investing, operating, planning, serving, setting_up
from twin.errors import InputError, TwinError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for commands in (setting_up.app, planning.app, operating.app, serving.app, investing.app):
    app.registered_commands += commands.registered_commands
app.add_typer(digesting.app, name="digester")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("biogas-twin"))
        raise typer.Exit


@app.callback()
def _twin(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    """Digital twin and scheduler for biogas CHP plants. Start with 'twin demo'."""


def main() -> None:
    arguments = [word for word in sys.argv[1:] if word != "--debug"]  # so that it may stand anywhere
    logging.basicConfig(format="%(message)s")
    logging.getLogger("twin").setLevel(logging.INFO)
    logging.getLogger("urllib3").setLevel(logging.ERROR)
    try:
        app(arguments, prog_name="twin")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        if "--debug" in sys.argv:
            raise
        unexpected = f"{type(error).__name__}: {error}. Run again with --debug to see where."
        print(f"Error: {error if isinstance(error, TwinError) else unexpected}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
