"""The docs hold for the code as it is."""

import importlib
import re
import shlex
import subprocess
from pathlib import Path

import pytest
import typer

from hsiexp.cli import app
from hsiexp.core import registry
from hsiexp.core.libraries import location
from hsiexp.spec.config import load_config
from hsiexp.spec.yaml_text import parse_yaml
from tests.commands import table
from tools import interface, parameters
from tools.papers import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def test_the_parameter_page_is_current():
    assert parameters.PAGE.read_text("utf-8") == parameters.page(), "run `make docs`"


def test_the_overview_names_every_method():
    text = (ROOT / "docs/methods.md").read_text("utf-8")
    assert [
        name for part in registry.PACKAGES for name in registry.names(part) if f"`{name}`" not in text
    ] == []


@every_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_whole_configs_are_valid():
    configs = [parse_yaml(text, page.name)[0] for page in PAGES for text in blocks(page, "yaml")]
    whole = [config for config in configs if "dataset" in config and {"classifier", "methods"} & set(config)]
    whole = [
        config for config in whole if "plugins" not in config
    ]  # their files are tried where they are written
    assert len(whole) >= 2
    assert all(load_config(config).experiment().pipelines for config in whole)


def test_commands_and_their_flags_exist():
    lines = [line for page in PAGES for text in blocks(page, "sh") for line in text.splitlines()]
    commands = [words for line in lines if (words := shlex.split(line.rstrip("\\"), comments=True))]
    known = typer.main.get_command(app).commands
    for words in commands:
        if Path(words[0]).name == "hsiexp":
            flags = {flag for parameter in known[words[1]].params for flag in parameter.opts}
            assert {word for word in words if word.startswith("-")} <= flags, words
        elif words[0] == "make":
            assert (
                subprocess.run(["make", "-n", *words[1:]], cwd=ROOT, capture_output=True).returncode == 0
            ), words


def test_the_page_of_the_python_interface_is_current():
    assert interface.PAGE.read_text("utf-8") == interface.page(), "run `make docs`"


def test_the_tutorial_leads_to_a_table(project, no_pictures, monkeypatch, tmp_path):
    """A block that follows "as `FILE`:" is saved under that name, and every other block is run."""
    monkeypatch.syspath_prepend(tmp_path)
    text = (ROOT / "docs/tutorial.md").read_text("utf-8")
    for file, language, code in re.findall(r"(?:as `(\S+)`:\n\n)?```(\w+)\n(.*?)```", text, re.DOTALL):
        if file:
            Path(file).write_text(code, "utf-8")
            importlib.invalidate_caches()
        elif language == "python":
            exec(code, {"__name__": "__main__"})
        else:
            for line in code.splitlines():
                project(*shlex.split(line, comments=True)[1:])
    if location("torch"):
        project.write(plugins=["tiny_cnn.py"], methods=None, classifier="tiny_cnn", trials=1)
        project("run", "toy.yaml")
        assert table("summary").oa_mean[0] > 60
    summary = table("summary", "results/paper").set_index("method")
    assert list(summary.index) == ["Mine", "Trees", "SVM", "Default", "Theirs"]
    assert summary.oa_mean.min() > 35
    assert "Theirs" in Path("results/paper/tables.tex").read_text("utf-8")
