"""The files of one map: their names, whether they may be written, and writing them together."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hsiexp.core.errors import InputError
from hsiexp.core.files import check_output
from hsiexp.mapping import formats
from hsiexp.mapping.class_map import ClassMap
from hsiexp.report.escaping import write_csv
from hsiexp.report.maps import draw_maps
from hsiexp.scenes.grid import Grid

_WRITERS = {
    **dict.fromkeys((".tif", ".tiff"), formats.write_geotiff),
    **dict.fromkeys((".hdr", ".img", ".dat", ".bsq"), formats.write_envi),
    ".png": formats.write_png,
}
_SIDE_FILES = (".aux.xml", ".ovr")


class Destination:
    """The map at `path`. The files that accompany it go into `folder`, by default beside it."""

    def __init__(self, path: Path, folder: Path | None = None) -> None:
        if (suffix := path.suffix.lower()) not in _WRITERS:
            raise InputError(
                f"{path}: the suffix picks the map's format. Use .tif (GeoTIFF), .img or .hdr (ENVI), or .png."
            )
        self._write_rasters = _WRITERS[suffix]
        self._is_envi = self._write_rasters is formats.write_envi
        self.map = path.with_suffix(".img") if suffix == ".hdr" else path
        self._folder = folder or path.parent
        self.confidence = self._folder / f"{path.stem}_confidence{self.map.suffix}"
        self.areas = self._folder / f"{path.stem}_areas.csv"
        self.summary = self._folder / f"{path.stem}_summary.txt"
        self.legend = self._folder / f"{path.stem}_legend.png" if suffix == ".png" else None

    @property
    def files(self) -> list[Path]:
        return [path for path in (self.map, self.confidence, self.areas, self.summary, self.legend) if path]

    def check(self, inputs: Sequence[Path]) -> None:
        """Before any work: refuse to replace an input or another program's ENVI file."""
        rasters = self.map, self.confidence
        headers = [raster.with_suffix(".hdr") for raster in rasters if self._is_envi]
        try:
            for path in (*self.files, *headers):
                check_output(path, inputs)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}. Name another file.") from None
        for raster, header in zip(rasters, headers, strict=False):
            is_ours = header.exists() and formats.ENVI_MARK.encode() in header.read_bytes()[:200]
            if not is_ours and (taken := next((path for path in (header, raster) if path.exists()), None)):
                raise InputError(
                    f"{taken}: is not from an earlier map, and would be overwritten. Name another file, or "
                    "remove it."
                )

    def check_format(self, grid: Grid, largest_id: int) -> list[str]:
        """Refuse a format that would misplace or mislabel the map, and say what else it cannot hold."""
        if self._is_envi:
            formats.require_envi_holds(self.map, grid, largest_id)
        if self.legend and largest_id > 255:
            return [f"{self.map} holds colours and not class ids, as a PNG palette ends at 255."]
        if largest_id > formats.LARGEST_LISTED_ID:
            return [f"{self.map} has no colour table, as one ends at id {formats.LARGEST_LISTED_ID:,}."]
        return []

    def write(self, result: ClassMap, areas: Any, summary: str) -> None:
        """Everything is written in hidden folders first, so a failure leaves an earlier map as it was."""
        with ExitStack() as stack:
            stages = {
                folder: Path(stack.enter_context(tempfile.TemporaryDirectory(".partial", ".", folder)))
                for folder in {self._folder, self.map.parent}
            }

            def staged(path: Path) -> Path:
                return stages[path.parent] / path.name

            self._write_rasters(result, staged(self.map), staged(self.confidence))
            write_csv(areas, staged(self.areas))
            staged(self.summary).write_text(summary, encoding="utf-8")
            if self.legend:
                draw_maps(staged(self.legend), [(self.map.stem, result.labels)], result.names)
            for raster in (self.map, self.confidence):
                for suffix in _SIDE_FILES:  # or a GIS would show the earlier map's overviews and statistics
                    Path(f"{raster}{suffix}").unlink(missing_ok=True)
            for folder, stage in stages.items():
                for file in sorted(stage.iterdir()):
                    os.replace(file, folder / file.name)
