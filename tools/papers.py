"""The configs that reproduce the papers, and what each of them needs."""

from dataclasses import dataclass
from pathlib import Path

from hsiexp.scenes.loading import missing_inputs
from hsiexp.spec.config import load_config
from hsiexp.spec.sweep import Sweep, build_sweep, single_point

ROOT = Path(__file__).parents[1]


@dataclass(frozen=True)
class PaperConfig:
    file: Path
    job: Sweep

    @classmethod
    def load(cls, file: Path) -> "PaperConfig":
        config = load_config(file)
        return cls(file, build_sweep(config) if config.raw.get("sweep") else single_point(config))

    @property
    def name(self) -> str:
        return self.file.stem

    @property
    def command(self) -> str:
        return "sweep" if self.job.points[0].values else "run"

    def missing(self) -> list[str]:
        """What to fetch or supply before it can run."""
        lines = []
        for protocol in (point.experiment.protocol for point in self.job.points):
            assert protocol.sampling
            dataset, sampling = protocol.dataset, protocol.sampling
            if dataset.name:
                lines += [text.splitlines()[0] for text in missing_inputs(dataset)]
            files = filter(None, (dataset.cube, dataset.labels, sampling.train_mask, sampling.test_mask))
            lines += [f"Supply {file}." for file in files if not file.exists()]
        return list(dict.fromkeys(lines))


def paper_configs() -> list[PaperConfig]:
    return [PaperConfig.load(file) for file in sorted((ROOT / "configs/papers").glob("*.yaml"))]


def example_configs() -> list[PaperConfig]:
    """The example experiments that are single runs: each method's headline figure."""
    examples = map(PaperConfig.load, sorted((ROOT / "configs").glob("indian_pines_*.yaml")))
    return [
        c for c in examples if c.command == "run" and c.name != "indian_pines_polygons"
    ]  # see accuracy.md
