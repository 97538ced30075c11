import re
from importlib.util import find_spec

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
ABSENT = {package for package in ("torch", "higra", "maxflow") if find_spec(package) is None}


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """No test sees the user's cache or scenes, or writes into the checkout."""
    monkeypatch.setenv("HSIEXP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("HSIEXP_DATA", str(tmp_path / "datasets"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def project(capsys, private_folders):
    from tests.commands import Project

    return Project(capsys)


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes most of a toy run's time, and has tests of its own."""
    for name in ("draw_maps", "run_figures", "sweep_figures"):
        monkeypatch.setattr(f"hsiexp.report.writing.{name}", lambda *arguments: [])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """A test that names a method whose optional package is absent, such as a network, is skipped."""
    try:
        return (yield)
    except Exception as error:
        if absent := re.search(r"\w+ needs the package (\w+), which is not installed", str(error)):
            package = {"PyMaxflow": "maxflow"}.get(absent[1], absent[1])
            if package in ABSENT:
                pytest.skip(absent[0])
        raise
