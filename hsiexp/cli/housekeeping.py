"""`init`, `methods` and `cache`."""

import textwrap
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from hsiexp.cli.console import console, show
from hsiexp.cli.options import Cache
from hsiexp.core import registry
from hsiexp.core.errors import InputError, size_text, suggest

_STARTER = """\
# Run this with `hsiexp run`. `hsiexp methods` lists the methods and their parameters.

dataset: indian_pines             # embedded; for your own scene, use instead:
# dataset:
#   cube: field.hdr               # relative to this file
#   labels: field_gt.tif

sampling: {per_class: 10}         # or {ratio: 1%}; add `strategy: blocks` to keep test pixels apart
trials: 5
seed: 0

methods:                          # all on the same splits; the first is the McNemar reference
  Diffusion: {features: diffusion, classifier: kernel_ridge, smoothing: diffusion}
  3D-MP + sllMTL: {features: mp3d, classifier: sllmtl}
  SVM: {features: spectral, classifier: {method: svm, tune: {C: [1, 10, 100]}}}
"""


def init(
    file: Annotated[Path, typer.Argument(help="The config to write.")] = Path("experiment.yaml"),
) -> None:
    """Write a starter config."""
    from hsiexp.core.files import check_output

    file = file / "experiment.yaml" if file.is_dir() else file
    if file.exists():
        raise InputError(f"{file}: exists already, and is left as it is. Name another file.")
    check_output(file, [])
    file.write_text(_STARTER, encoding="utf-8")
    console.print(f"Wrote {file}. Next: hsiexp run {file}")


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
            about = describe(registry.find(part, found))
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
