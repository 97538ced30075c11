"""Whole commands, from start-up to the last file."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.harness import Finding
from benchmarks.processes import hsiexp, python
from tools.released import RELEASE, unpack_release

SMALL = "dataset: indian_pines\nsampling: {per_class: 10}\nclassifier: svm\n"


def start_up(folder):
    (folder / "bad.yaml").write_text(SMALL + "features: {method: mp3d, sizs: [5]}\n")
    numpy = min(python(folder, "-c", "import numpy").seconds for _ in range(7))
    limit = max(3 * numpy, 0.5)
    for what, arguments, status in (
        ("hsiexp --help", ["--help"], 0),
        ("A config error", ["run", "bad.yaml"], 2),
    ):
        best = min(hsiexp(folder, *arguments, status=status).seconds for _ in range(7))
        value = f"{best:.2f} s, {best / numpy:.1f} times importing NumPy"
        yield Finding(what, value, "under 0.5 s, or under 3 times", best < limit)


def main_job(folder):
    """The main config with nothing cached, the same again, and a trial at 10% of the labels with its row."""
    hsiexp(folder, "run", "indian_pines_sllmtl", "--set", "trials=1", "--out", "compiling")
    shutil.rmtree(folder / "cache")
    first, again = (hsiexp(folder, "run", "indian_pines_sllmtl") for _ in range(2))
    many = hsiexp(folder, "run", "indian_pines_sllmtl", "--set", "trials=1", "--set", "sampling.ratio=10%")
    return first, again, many, pd.read_csv(folder / "results/indian_pines_sllmtl/trials.csv").iloc[0]


def main_config(folder):
    first, again, many, trial = main_job(folder)
    met = first.seconds < 60 and first.gigabytes < 1.5
    yield Finding("run indian_pines_sllmtl, with nothing cached", str(first), "60 s, 1.5 GB", met)
    yield Finding("The same command again, with its trials stored", str(again))
    yield Finding(
        f"One sllMTL trial at 10% of the labels ({trial.n_train:,} training pixels)",
        f"{trial.seconds:.1f} s, {many.gigabytes:.2f} GB, OA {trial.oa:.2f}",
    )
    (release := folder / "release").mkdir()
    try:
        unpack_release(release)  # `python -m` prefers the package in its working folder
    except (subprocess.CalledProcessError, FileNotFoundError):
        yield Finding(f"The same in release {RELEASE}", "not measured, for lack of git's history")
        return
    old_first, _, _, old_trial = main_job(release)
    for what, old, new in (("run", old_first, first), ("trial at 10%", old_trial, trial)):
        ratio = old.seconds / new.seconds
        value = f"{old.seconds:.1f} s, {ratio:.1f} times as long"
        yield Finding(f"The same {what} in release {RELEASE}", value, "3 times", ratio >= 3)


def overhead(folder):
    (folder / "grid.yaml").write_text(SMALL + f"sweep: {{classifier.C: {list(range(1, 21))}}}\n")
    first = hsiexp(folder, "sweep", "grid.yaml")
    trials = pd.read_csv(folder / "results/grid/trials.csv")
    each = 1000 * (first.seconds - trials["seconds"].sum()) / len(trials)
    what = f"Overhead per trial in a sweep of {len(trials)}, start-up and report included"
    yield Finding(what, f"{each:.0f} ms", "under 50 ms", each < 50)
    again = hsiexp(folder, "sweep", "grid.yaml")
    yield Finding("Repeating that sweep", f"{again.seconds:.1f} s", "seconds", again.seconds < 10)


def refusals(folder):
    aliases = "".join(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 12))
    (folder / "bomb.yaml").write_text("a0: &a0 [x, x]\n" + aliases)
    hundred = list(range(2, 102))
    (folder / "huge.yaml").write_text(
        SMALL + f"sweep: {{seed: {hundred}, trials: {hundred}, classifier.C: {hundred}}}"
    )
    sizes = "samples = 100000\nlines = 100000\nbands = 200\n"
    (folder / "vast.hdr").write_text(f"ENVI\n{sizes}data type = 4\ninterleave = bsq\nbyte order = 0\n")
    (folder / "vast.img").write_bytes(bytes(1000))
    cases = {
        "a YAML alias bomb": ["run", "bomb.yaml"],
        "a grid of a million points": ["sweep", "huge.yaml"],
        "a header that declares 8 TB": ["inspect", "vast.hdr"],
    }
    for what, arguments in cases.items():
        refused = hsiexp(folder, *arguments, memory_cap=2 * 10**9, status=2)
        yield Finding(f"Refusing {what}, under a 2 GB cap", str(refused), "seconds", refused.seconds < 5)


def findings():
    with tempfile.TemporaryDirectory() as name:
        for part in (start_up, main_config, overhead, refusals):
            yield from part(Path(name))
