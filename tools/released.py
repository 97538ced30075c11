"""`make released`: renews hsiexp/store/released_code.json, the code that gives the release's output.

Every released method is run by both versions on small scenes, with its defaults and with each other choice of
each parameter. A method whose outputs are all equal, bit for bit, is listed by the digest of its present code.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from hsiexp.core.sources import module_code
from hsiexp.store.keys import RUNS_FEATURES, RUNS_STEPS
from hsiexp.store.released_keys import TABLE
from tools.papers import ROOT

RELEASE = "8f2b82d"
_SHARED = {
    RUNS_FEATURES: "hsiexp.features.spectral",
    RUNS_STEPS: "hsiexp.solvers.svm",
    "hsiexp.numerics.superpixels": "hsiexp.smoothing.superpixel_vote",
}
"""Code that is no method, and a method that shows what it does."""


def outputs(package_folder: Path, cases: str = "") -> dict:
    script = Path(__file__).with_name("released_outputs.py")
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"PYTHONPATH": str(package_folder), "HSIEXP_CACHE": scratch}
        done = subprocess.run(
            [sys.executable, "-P", script],
            input=cases,
            env=environment,
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
    return json.loads(done.stdout)


def unpack_release(folder: Path) -> None:
    """The last release's package and configs, from git's history."""
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "hsiexp", "configs"], cwd=ROOT, check=True)
    with tarfile.open(archive) as file:
        file.extractall(folder, filter="data")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        before = outputs(Path(folder))
        now = outputs(ROOT, json.dumps(before))
        # A `fast_kernel` rounds otherwise in the process that compiles it, so a difference gets a second look.
        if again := {module: case for module, case in before.items() if now[module] != case}:
            before |= outputs(Path(folder), json.dumps(again))
            now |= outputs(ROOT, json.dumps(again))
    same = {module: case["parameters"] for module, case in before.items() if now[module] == case}
    same |= {module: [] for module, witness in _SHARED.items() if witness in same}
    table = [
        f"{json.dumps(module)}: {json.dumps({'digest': module_code(module).digest, 'parameters': same[module]})}"
        for module in sorted(same)
    ]
    TABLE.write_text("{\n" + ",\n".join(table) + "\n}\n", encoding="utf-8")
    runs = sum(len(case["variants"]) for case in before.values())
    print(
        f"{len(before.keys() & same)} of {len(before)} methods give the release's output, in {runs} settings."
    )
    if differing := sorted(before.keys() - same):
        sys.exit(f"These differ, so their stored work is computed again: {', '.join(differing)}")


if __name__ == "__main__":
    main()
