"""`hsiexp predict`: maps many cubes with one model."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hsiexp.core import progress
from hsiexp.core.errors import InputError
from hsiexp.core.files import replacing
from hsiexp.core.threads import thread_count
from hsiexp.core.watcher import Watcher
from hsiexp.mapping.application import Reading
from hsiexp.mapping.destination import MAP_SUFFIXES
from hsiexp.mapping.summary import MapSummary
from hsiexp.report.escaping import write_csv
from hsiexp.report.sheet import Sheet
from hsiexp.runner.cube_lists import cubes_named, require_one
from hsiexp.runner.map_folder import MapFolder
from hsiexp.runner.map_task import (
    Mapped,
    MapTask,
    ModelFile,
    NotMapped,
    destination_of,
    map_cube,
    run_map_task,
)
from hsiexp.runner.map_workers import in_processes, on_cluster
from hsiexp.scenes.labels import counted

_NOT_MAPS = (
    ".jpg",
    ".jpeg",
    ".gif",
    ".bmp",
    ".h5",
    ".nc",
    ".npy",
    ".npz",
    ".mat",
    ".csv",
    ".gpkg",
    ".shp",
    ".pdf",
)


@dataclass(frozen=True)
class Campaign:
    model: ModelFile
    cubes: list[Path]
    output: Path
    reading: Reading
    join: bool = False
    jobs: int = 1
    scheduler: str | None = None
    fresh: bool = False


@dataclass
class CampaignReport:
    """Cubes go by the name that the user gave them."""

    output: Path
    maps: dict[str, tuple[Path, Mapped]] = field(default_factory=dict)
    skipped: set[str] = field(default_factory=set)
    failures: dict[str, NotMapped] = field(default_factory=dict)
    single: MapSummary | None = None

    def parts(self, most: int) -> Iterator[Any]:
        if self.single:
            yield from self.single.parts(most)
            yield f"Wrote {', '.join(map(str, destination_of(self.output).files))}."
            return
        rows = [
            [
                cube,
                path.name,
                "finished before" if cube in self.skipped else "mapped",
                f"{found.unlike:.0%} unlike" + ", with a warning" * found.is_shifted,
            ]
            for cube, (path, found) in list(self.maps.items())[:most]
        ]
        if len(self.maps) > most:
            rows.append([f"and {len(self.maps) - most:,} more", "", "", ""])
        if rows:
            yield Sheet("", ["Cube", "Map", "State", "Shift"], rows, text_columns=4).terminal()
            skipped = f", and skipped {len(self.skipped):,} that had a finished map" * bool(self.skipped)
            yield (
                f"Mapped {counted(len(self.maps) - len(self.skipped), 'cube')}{skipped}. The maps are in "
                f"{self.output}, "
                f"and the areas of all in {self.output / 'areas.csv'}."
            )

    def failure_text(self) -> str:
        lines = [f"- {failure.message}" for failure in self.failures.values()]
        total = counted(len(lines) + len(self.maps), "cube")
        return "\n".join(
            [
                f"{len(lines):,} of {total} could not be mapped. Run the same command again to retry only those.",
                *lines,
            ]
        )


def run_campaign(campaign: Campaign, watcher: Watcher) -> CampaignReport:
    model, output, report = campaign.model.load(), campaign.output, CampaignReport(campaign.output)
    for notice in model.notices:
        watcher.notice(notice)
    cubes = (
        [campaign.cubes]
        if campaign.join
        else cubes_named(campaign.cubes, model.bands, campaign.reading, watcher)
    )
    if output.suffix.lower() in _NOT_MAPS and not output.is_dir():
        raise InputError(f"{output}: name a map (.tif, .img, .hdr or .png), or a folder.")
    if output.suffix.lower() not in MAP_SUFFIXES or output.is_dir():
        _map_into_folder(campaign, cubes, watcher, report)
        return report
    require_one(cubes, output)
    if campaign.scheduler:
        raise InputError(
            "--scheduler shares out whole cubes, and writes into a folder. Name one with -o, or leave the flag out."
        )
    report.single = map_cube(campaign.model, MapTask(cubes[0], output, campaign.reading), watcher)[0]
    return report


def _map_into_folder(
    campaign: Campaign, cubes: list[list[Path]], watcher: Watcher, report: CampaignReport
) -> None:
    folder, reading = MapFolder(campaign.output), campaign.reading
    references = {key: folder.relative(path) for key in ("white", "dark") if (path := getattr(reading, key))}
    settings = f"{campaign.model.identity} {replace(reading, **references)}"  # type: ignore[arg-type]
    paths, tasks, found = folder.maps_of(cubes), {}, {}
    titles = [str(cube[0]) + f" and {len(cube) - 1} more" * (len(cube) > 1) for cube in cubes]
    for title, cube, path in zip(titles, cubes, paths, strict=True):
        if not campaign.fresh and (earlier := folder.finished(path, settings)):
            found[title] = earlier
            report.skipped.add(title)
            _tell(title, cube, earlier, watcher)
        else:
            tasks[title] = MapTask([file.absolute() for file in cube], path.absolute(), reading)
    with (
        watcher.watching(counted(len(tasks), "cube")),
        closing(_results(campaign, tasks, watcher)) as results,
    ):
        for title, result in results:
            if isinstance(result, NotMapped):
                message = result.message.replace(str(tasks[title].cube[0]), title)
                report.failures[title] = result._replace(
                    message=message if title in message else f"{title}: {message}"
                )
                watcher.say(f"{title} could not be mapped; going on.")
            else:
                folder.record(tasks[title].cube, tasks[title].map, settings, result)
                _tell(title, tasks[title].cube, found.setdefault(title, result), watcher)
    report.maps = {
        title: (path, found[title]) for title, path in zip(titles, paths, strict=True) if title in found
    }
    if report.maps:
        _write_areas(report, folder.table)


def _tell(title: str, cube: list[Path], result: Mapped, watcher: Watcher) -> None:
    """Notices name a file without its folder, which may not tell it from another."""
    for notice in result.notices:
        watcher.notice(
            notice.replace(cube[0].name, title, 1) if cube[0].name in notice else f"{title}: {notice}"
        )


def _results(
    campaign: Campaign, tasks: dict[str, MapTask], watcher: Watcher
) -> Generator[tuple[str, Mapped | NotMapped], None, None]:
    workers = min(campaign.jobs, thread_count(), len(tasks))
    if not tasks:
        return
    progress.report(0)
    if campaign.scheduler:
        yield from progress.track(on_cluster(campaign.model, tasks, campaign.scheduler, watcher), len(tasks))
    elif workers > 1:
        yield from progress.track(in_processes(campaign.model, tasks, workers), len(tasks))
    else:
        label = counted(len(tasks), "cube")
        for done, (title, task) in enumerate(tasks.items()):
            yield (
                title,
                run_map_task(
                    campaign.model,
                    task,
                    partway=lambda part, done=done: watcher.update(label, (done + part) / len(tasks)),
                ),
            )


def _write_areas(report: CampaignReport, path: Path) -> None:
    import pandas as pd

    rows = [
        {"cube": cube, "map": place.name}
        | row
        | {"unlike_percent": round(100 * found.unlike, 1), "shift_warning": found.is_shifted}
        for cube, (place, found) in report.maps.items()
        for row in found.areas
    ]
    with replacing(path) as temporary:
        write_csv(pd.DataFrame(rows), temporary)
