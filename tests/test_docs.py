"""The docs hold for the code as it is."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest
import typer

from hsiexp.cli import app
from hsiexp.core import registry
from hsiexp.core.extraction import views_in_memory
from hsiexp.evaluation.training import train
from hsiexp.spec.config import load_config
from hsiexp.spec.yaml_text import parse_yaml
from tests.toys import toy_scene
from tools import parameters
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


def test_the_example_methods_work():
    names, scene = {}, toy_scene()
    for text in blocks(ROOT / "docs/adding-a-method.md", "python"):
        exec(text, names)
    views, ids = views_in_memory(scene.cube, names["BoxMean"]()), scene.labels.ravel()
    pixels = ids.nonzero()[0]
    trained = train(views, pixels[::9], ids[pixels[::9]], names["NearestMean"]())
    assert (trained.predict(views, pixels).labels == ids[pixels]).mean() > 0.9
