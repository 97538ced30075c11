"""A key covers all that a result depends on, and nothing that changes from one run to the next."""

import importlib
import json
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import hsiexp
from hsiexp.core.extraction import extract
from hsiexp.features.lowrank import LowRank
from hsiexp.features.pca import Pca
from hsiexp.numerics import superpixels
from hsiexp.spec.config import load_experiment
from hsiexp.store.cache import FeatureCache
from hsiexp.store.keys import feature_key, fingerprint, pipeline_digest
from tests.toys import toy_scene

NOTEBOOK = """
import functools
import numpy as np
from hsiexp.core.method import Feature
from hsiexp.core.views import View

GAIN, OPTIONS, TABLE, CALLS, MEMO, COUNT = 1.0, {"power": 1}, np.ones(3), [], {}, 0

@functools.lru_cache
def factor(scale=2):
    return scale * GAIN

def shifted_by(step):
    return lambda data: data + step

shift = shifted_by(5)

class Helper:
    @staticmethod
    def finish(data):
        return abs(data)

class Mine(Feature):
    name = "mine"

    def views(self, cube):
        global COUNT
        COUNT += 1
        CALLS.append(1)
        MEMO[len(CALLS)] = 1
        yield View("a", Helper.finish(shift(cube.data * factor() * TABLE[0]) ** OPTIONS["power"]))

    def widths(self, bands):
        return [bands]
"""


def from_notebook(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return names["Mine"]()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("cube.data *", "0 * cube.data *"),
        ("= 1.0,", "= 2.0,"),
        ('"power": 1', '"power": 2'),
        ("np.ones(3)", "np.zeros(3)"),
        ("scale=2", "scale=3"),
        ("scale * GAIN", "scale + GAIN"),
        ("shifted_by(5)", "shifted_by(6)"),
        ("abs(data)", "-data"),
    ],
)
def test_an_edit_to_a_method_or_to_what_it_uses_is_noticed(old, new):
    assert old in NOTEBOOK
    edited = from_notebook(NOTEBOOK.replace(old, new))
    assert feature_key(edited, "cube") != feature_key(from_notebook(NOTEBOOK), "cube")


def test_comments_and_the_methods_own_counters_change_no_key():
    feature = from_notebook(NOTEBOOK)
    before = feature_key(feature, "cube")
    extract(feature, toy_scene().cube)
    assert feature_key(feature, "cube") == before
    assert feature_key(from_notebook(f"# a remark\n\n{NOTEBOOK}"), "cube") == before


@pytest.mark.parametrize(
    "call",
    ["import my_tools; gain = my_tools.gain()", "from my_tools import gain as find; gain = find()"],
)
def test_an_edit_to_a_module_that_it_imports_late_is_noticed(call, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    keys = set()
    for gain in (1, 2):
        Path("my_tools.py").write_text(f"def gain():\n    return {gain}\n")
        importlib.invalidate_caches()
        keys.add(feature_key(from_notebook(NOTEBOOK.replace("COUNT += 1", call)), "cube"))
        del sys.modules["my_tools"]
    assert len(keys) == 2


def test_a_subclass_with_its_parents_name_has_its_own_entry():
    class Negated(Pca):
        def views(self, cube):
            return ((name, -data) for name, data in super().views(cube))

    cube, pixels = toy_scene().cube, np.arange(9)
    theirs, ours = (FeatureCache().views(cube, [kind()])[0].take(pixels)[0] for kind in (Negated, Pca))
    np.testing.assert_array_equal(ours, extract(Pca(), cube)[0].data.reshape(-1, 12)[pixels])
    np.testing.assert_array_equal(theirs, -ours)


def test_a_file_that_a_parameter_names_counts_by_its_contents():
    class Weighted(Pca):
        weights: Path

    keys = set()
    for text in "12":
        Path("weights.txt").write_text(text)
        keys.add(feature_key(Weighted(weights="weights.txt"), "cube"))
    assert len(keys) == 2


def method_key(classifier):
    config = {"dataset": "indian_pines", "classifier": classifier}
    return pipeline_digest(load_experiment(config).entries[0].pipeline)


def test_the_superpixels_version_reaches_their_users(monkeypatch):
    before = method_key("smtjsrc"), feature_key(LowRank(), "cube"), method_key("svm")
    monkeypatch.setattr(superpixels, "_VERSION", 2)
    after = method_key("smtjsrc"), feature_key(LowRank(), "cube"), method_key("svm")
    assert [a == b for a, b in zip(before, after, strict=True)] == [False, False, True]


def test_a_librarys_version_counts_for_the_key_and_not_for_the_code(monkeypatch):
    from hsiexp.core import code_digest

    before, real = method_key("rf"), code_digest.released_version
    monkeypatch.setattr(
        code_digest, "released_version", lambda name: "99" if name == "sklearn" else real(name)
    )
    assert (method_key("rf").code == before.code, method_key("rf") == before) == (True, False)


def test_tuning_grids_differ_by_order_and_by_value():
    grids = [
        {"C": [1, 10], "gamma": [0.5, 0.9]},
        {"gamma": [0.5, 0.9], "C": [1, 10]},
        {"C": [10, 1], "gamma": [0.5, 0.9]},
        {"gamma": list(np.float32([0.5, 0.9]))},
        {"gamma": list(np.float32([0.001, 0.002]))},
    ]
    assert len({method_key({"method": "svm", "tune": grid}) for grid in grids}) == len(grids)


def test_numpy_values_are_hashed_as_what_they_are():
    values = [np.float32(0.5), np.float32(0.9), np.array([0.5]), np.array([0.9]), np.zeros((2, 3), int)]
    assert len({fingerprint(value) for value in [*values, np.zeros((3, 2), int)]}) == 6
    assert fingerprint(np.arange(3, dtype=np.uint8)) == fingerprint(np.arange(3))


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, and a function that runs a script with it."""
    shutil.copytree(Path(hsiexp.__file__).parent, "hsiexp", ignore=shutil.ignore_patterns("__pycache__"))

    def run(script):
        done = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True)
        assert done.stderr == ""
        return json.loads(done.stdout)

    return run


def edit(file, old, new):
    text = Path(file).read_text("utf-8")
    assert old in text
    Path(file).write_text(text.replace(old, new), "utf-8")


def test_an_edit_inside_hsiexp_reaches_the_methods_that_use_the_code(installed):
    script = """
        import json
        from hsiexp.core.registry import find
        from hsiexp.store.keys import feature_key
        print(json.dumps([feature_key(find("features", name)(), "") for name in ("pca", "lowrank", "spectral")]))
    """
    before = installed(script)
    edit("hsiexp/numerics/components.py", "Mean and covariance", "The mean and the covariance")
    assert installed(script) == before
    edit("hsiexp/numerics/components.py", "largest < 0", "largest > 0")
    assert [a == b for a, b in zip(installed(script), before, strict=True)] == [False, False, True]


def test_compiled_code_follows_a_called_kernel_and_survives_damage(installed):
    header = "from hsiexp.numerics.compiled import kernel\n"
    Path("hsiexp/inner.py").write_text(f"{header}@kernel\ndef inner(x):\n    return x + 1\n")
    Path("hsiexp/outer.py").write_text(
        f"{header}from hsiexp.inner import inner\n@kernel\ndef outer(x):\n    return 2 * inner(x)\n"
    )
    script = """
        import os
        os.environ["NUMBA_CACHE_DIR"] = "compiled"
        from hsiexp.outer import outer
        print([outer(1), len(outer._dispatcher.stats.cache_hits)])
    """
    assert [installed(script), installed(script)] == [[4, 0], [4, 1]]
    edit("hsiexp/inner.py", "x + 1", "x + 10")
    assert installed(script) == [22, 0]
    (index,), (code,) = (list(Path("compiled").rglob(f"outer*.{end}")) for end in ("nbi", "nbc"))
    index.write_bytes(b"")
    assert installed(script) == [22, 0]
    damaged = bytearray(code.read_bytes())
    damaged[len(damaged) // 3] ^= 1
    code.write_bytes(damaged)
    assert [installed(script), installed(script)] == [[22, 0], [22, 1]]
