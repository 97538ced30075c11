"""Scripts written against a release keep working. names.txt lists each released module with its names."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest

RELEASED = [line.split() for line in Path(__file__).with_name("names.txt").read_text().splitlines()]


def test_every_released_name_imports_from_its_old_place():
    missing = [
        f"{module}.{name}"
        for module, *names in RELEASED
        for name in names
        if not hasattr(importlib.import_module(module), name)
    ]
    assert missing == []


def test_an_old_name_gives_the_very_module():
    script = """
import hsiexp.export.areas
from hsiexp.core import lanes
from hsiexp.core.superpixels import members
from hsiexp.runner.cache import FeatureCache
import hsiexp.mapping.areas, hsiexp.numerics.lanes, hsiexp.numerics.superpixels, hsiexp.store.cache
assert hsiexp.export.areas is hsiexp.mapping.areas and lanes is hsiexp.numerics.lanes
assert FeatureCache is hsiexp.store.cache.FeatureCache
assert members is hsiexp.numerics.superpixels.pixels_by_region
assert lanes.__spec__.name == "hsiexp.numerics.lanes"
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr == ""


def test_a_module_that_never_existed_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("hsiexp.runner.nothing")
