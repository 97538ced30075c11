"""The command line: parse, call, print. Commands import what they need, so that start-up stays quick."""

import errno
import io
import sys

import typer

import hsiexp
from hsiexp.cli import classify, experiments, housekeeping, label, predict, scenes, starter, suggest
from hsiexp.cli.console import console, messages, plain_warnings
from hsiexp.cli.repeats import WarningOfRepeats
from hsiexp.core.errors import HsiexpError, InputError, debugging

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(wanted: bool) -> None:
    if wanted:
        console.print(f"hsiexp {hsiexp.__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
def _top(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """Hyperspectral image classification with few labels. Try: hsiexp run indian_pines_sllmtl"""


for _command in (
    experiments.run,
    experiments.sweep,
    classify.classify,
    predict.predict,
    suggest.suggest,
    label.label,
    experiments.splits,
    experiments.features,
    experiments.report,
    scenes.inspect,
    starter.init,
    housekeeping.methods,
    housekeeping.cache,
):
    app.command(cls=WarningOfRepeats)(_command)
app.add_typer(scenes.datasets_app, name="datasets")


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 on success, 2 on bad input and 1 otherwise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page has no κ
            stream.reconfigure(errors="replace")
    try:
        with plain_warnings():
            app(arguments, prog_name="hsiexp")
    except Exception as error:
        if debugging():
            raise
        from hsiexp.core.user_errors import in_users_code, is_in_a_plugin

        is_known = isinstance(error, HsiexpError | MemoryError | OSError) and not is_in_a_plugin(error)
        place = None if is_known else in_users_code(error)
        messages.print(f"Error: {place or _explained(error)}", style="red")
        sys.exit(2 if is_in_a_plugin(error) or isinstance(error, InputError) else 1)


def _explained(error: Exception) -> str:
    if isinstance(error, HsiexpError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Use dataset.crop, fewer features or fewer --jobs."
    if isinstance(error, OSError) and error.strerror:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if is_full else "Check the path and its permissions"
        return (
            f"{error.filename or 'cannot write'}: {error.strerror}. {remedy}, and run the same command again."
        )
    return (
        f"{type(error).__name__}: {error}. This is a fault in hsiexp; set HSIEXP_DEBUG=1 for the traceback."
    )
