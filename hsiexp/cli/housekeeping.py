"""`methods` and `cache`."""

import textwrap
from datetime import datetime
from typing import Annotated

import typer

from hsiexp.cli.console import console, show, warn
from hsiexp.cli.options import Cache
from hsiexp.cli.starter import init as init
from hsiexp.core import registry
from hsiexp.core.errors import InputError, size_text, suggest


def methods(
    name: Annotated[str | None, typer.Argument(help="Show this method's definition and parameters.")] = None,
) -> None:
    """List the methods and their parameters."""
    from rich.text import Text

    from hsiexp.spec.describing import describe

    known = [(part, found) for part in registry.PACKAGES for found in registry.names(part)]
    if name and name.lower() not in {found for _, found in known}:
        raise InputError(f"unknown method '{name}'. {suggest(name, sorted({found for _, found in known}))}")
    for part in registry.PACKAGES:
        for index, found in enumerate(n for p, n in known if p == part and (name or n).lower() == n):
            try:
                about = describe(registry.find(part, found))
            except InputError as error:  # one faulty method must not hide the others
                warn(str(error))
                continue
            if name:
                console.print(Text(f"{part}: {found}", style="bold"))
                lines = [f"{paragraph}\n" for paragraph in (*about.paragraphs, about.reference) if paragraph]
                lines += [
                    f"{p.key} = {p.default}: {p.description}{f' ({p.allowed})' if p.allowed else ''}"
                    for p in about.parameters
                ]
            else:
                if index == 0:
                    console.print(Text(f"{part}:", style="bold underline"))
                show(Text.assemble("  ", (found, "bold"), f": {about.paragraphs[0]}"))
                lines = [" ".join(f"{p.key}={p.default.replace(' ', '')}" for p in about.parameters)]
            for line in filter(None, lines):
                width = console.width if console.is_terminal else 10_000
                indented = textwrap.fill(line, width, initial_indent="    ", subsequent_indent="    ")
                console.print(indented + "\n" * line.endswith("\n"))
    if not name:
        console.print("\n`hsiexp methods NAME` explains one method.")


def cache(
    action: Annotated[
        str | None, typer.Argument(metavar="[clear]", help="Remove the cached features.")
    ] = None,
    cache: Cache = None,
) -> None:
    """Show or clear the feature cache."""
    from hsiexp.report.sheet import Sheet
    from hsiexp.store.cache_folder import cache_files, cache_folder, cache_limit, evict

    folder = cache_folder(cache)
    if action == "clear":
        console.print(f"Removed {size_text(evict(folder, 0))} from {folder}.")
        return
    if action:
        raise InputError(f"cache: unknown action '{action}'. Use `hsiexp cache` or `hsiexp cache clear`.")
    files = cache_files(folder)[::-1]
    if files:
        rows = [
            [f.method, f"{datetime.fromtimestamp(f.last_used):%Y-%m-%d %H:%M}", size_text(f.size)]
            for f in files
        ]
        show(Sheet("Cache", ["Method", "Last used", "Size"], rows, text_columns=2).terminal())
    total = size_text(sum(file.size for file in files))
    console.print(f"{folder} holds {total}; the limit is {size_text(cache_limit())} (HSIEXP_CACHE_LIMIT).")
