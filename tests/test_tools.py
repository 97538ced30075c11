from pathlib import Path

import pytest

from hsiexp.report.escaping import markdown
from tests.commands import METHODS, table
from tools.leaderboard import leaderboard
from tools.papers import ROOT, PaperConfig, example_configs, paper_configs
from tools.reproduction import INTRO, MAIN_METHODS, OVERVIEW, page
from tools.tables import run_all

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture
def absent():
    Path("far.yaml").write_text("title: Far\ndataset: botswana\nsampling: {per_class: 5}\nclassifier: svm\n")
    return PaperConfig.load(Path("far.yaml"))


@pytest.mark.parametrize(
    ("published", "verdict"), [((90, 60), "ranking holds."), ((60, 90), "does not hold")]
)
def test_the_reproduction_page_comes_from_the_results(project, absent, published, verdict):
    methods = {
        name: METHODS[name] | {"published": {"oa": oa}} for name, oa in zip(METHODS, published, strict=True)
    }
    project.write(
        methods=methods | {"X": {"implemented": False, "published": {"oa": 99}}}, notes=["A departure."]
    )
    project("run", "toy.yaml", "--set", "trials=1")
    text = page([PaperConfig.load(Path("toy.yaml")), absent], Path("results"), Path())
    mp, svm = table("summary")["oa_mean"]
    assert mp > svm
    for words in (
        f"| {svm:.2f} | {published[1]}.00 | {svm - published[1]:+.2f} |",
        "X | not implemented | 99.00",
    ):
        assert words in text
    assert all(words in text for words in (verdict, "A departure.", "fewer than", "fetch botswana"))


def test_the_page_opens_with_the_main_methods_and_credits_no_gap_to_another(project, monkeypatch):
    monkeypatch.setitem(MAIN_METHODS, "toy", "A paper")
    svm, near = {"classifier": "svm", "published": {"oa": 60}}, {"classifier": "position"}

    def lines(**methods):
        project.write(title="Toy", methods=methods)
        project("run", "toy.yaml")
        return page([PaperConfig.load(Path("toy.yaml"))], Path("results"), Path()).splitlines()

    found = lines(SVM=svm, Near=near)
    oa, std = table("summary").loc[0, ["oa_mean", "oa_std"]]
    setting = "A paper | 4 classes, 4 per class, 2 trials, seed 0"
    assert f"| SVM | {setting} | {oa:.2f} ± {std:.2f} | 60.00 | {oa - 60:+.2f} |" in found[:10]
    assert f"| Toy | 2 | {oa - 60:+.1f} (SVM only) |  |" in found
    found = lines(Near=near, SVM=svm)
    assert found[7].endswith("| none |  |")
    assert "| Toy | 2 |  |  |" in found


def test_the_reproduction_page_has_the_words_of_its_generator_and_configs():
    text = (ROOT / "docs/reproduction.md").read_text("utf-8")
    assert text.startswith(INTRO)
    assert OVERVIEW in text
    configs = [*example_configs(), *paper_configs()]
    assert set(MAIN_METHODS) <= {config.name for config in configs}
    sections = dict(part.split("\n", 1) for part in text.split("\n## "))
    for protocol in (config.job.points[0].experiment.protocol for config in configs):
        title = markdown(protocol.title)
        if f"| {title} |" not in sections["Not run"]:
            assert "\n".join(f"- {markdown(note)}" for note in protocol.notes) in sections[title]


def test_tables_runs_what_is_present_and_lists_the_rest(project, absent, capsys):
    project.write(methods=None, classifier="svm")
    assert run_all([absent, PaperConfig.load(Path("toy.yaml"))], ["--set", "trials=1"]) == 0
    assert list(table("summary")["trials"]) == [1]
    assert "fetch botswana" in capsys.readouterr().out


def test_the_leaderboard_has_a_column_for_each_sampling(project):
    project.write(sweep={"sampling": [{"ratio": 0.05}, {"per_class": 3}]})
    project("sweep", "toy.yaml")
    text = leaderboard(Path("results/toy"), Path("maps.png"))
    assert text.startswith("| Method | 5% | 3 per class |")
    assert all(f"{oa:.2f} ±" in text for oa in table("sweep")["oa_mean"])
    assert Path("maps.png").exists()
