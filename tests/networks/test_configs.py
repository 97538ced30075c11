"""Networks in configs, with PyTorch and without."""

import subprocess
import sys

import pytest
from pydantic import ValidationError

from hsiexp.core import registry
from hsiexp.spec.yaml_text import parse_yaml
from tools import networks
from tools.papers import ROOT

WITHOUT_TORCH = """
import sys
sys.modules["torch"] = None
from hsiexp.cli import main
for arguments in (["methods"], ["methods", "ssrn"], ["run", "toy.yaml"]):
    try:
        main(arguments)
    except SystemExit as ended:
        print("status", ended.code)
"""


def test_without_pytorch_methods_are_listed_and_a_network_gives_the_install_command(project):
    project.write(methods={"Net": {"classifier": "ssftt"}})
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{WITHOUT_TORCH}"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    statuses = [line for line in ended.stdout.splitlines() if line.startswith("status")]
    assert [status == "status 0" for status in statuses] == [True, True, False]
    assert "hybridsn" in ended.stdout and "weight_decay" in ended.stdout
    assert "pip install torch" in " ".join(ended.stderr.split()) and "Traceback" not in ended.stderr


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("ssftt", {"window": 12}, "odd and at least 5"),
        ("hybridsn", {"window": 7}, "odd and at least 9"),
        ("cnn1d", {"window": 3}, "window"),
        ("ssrn", {"patience": 3}, "Set validation"),
        ("ssrn", {"device": "gpu"}, "cuda"),
        ("ssrn", {"batch_size": 1}, "batch_size"),
    ],
)
def test_bad_parameters_are_refused(name, values, message):
    with pytest.raises(ValidationError, match=message):
        registry.find("classifier", name)(**values)


def test_the_networks_have_the_splits_of_the_leaderboard():
    ours, theirs = (
        parse_yaml(path.read_text("utf-8"), path.name)[0]
        for path in (networks.CONFIG, ROOT / "configs/leaderboard.yaml")
    )
    assert all(ours[key] == theirs[key] for key in ("dataset", "seed", "sweep"))


def test_the_page_shows_the_kept_trials():
    assert networks.table() in (ROOT / "docs/networks.md").read_text("utf-8"), "run `make networks`"
