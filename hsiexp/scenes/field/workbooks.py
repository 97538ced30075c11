"""Labelled points on a sheet of an Excel or OpenDocument workbook. The sheet is read as a CSV would be."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path

from hsiexp.core.errors import InputError
from hsiexp.core.text import plain
from hsiexp.scenes.field.archives import require_bounded
from hsiexp.scenes.field.points import has_header, points_in
from hsiexp.scenes.field.survey import Survey
from hsiexp.scenes.field.vectors import chosen_layer, plainly_named
from hsiexp.scenes.grid import Grid
from hsiexp.scenes.readers import first_bytes
from hsiexp.scenes.spec import DatasetSpec


def read_workbook(path: Path, spec: DatasetSpec, grid: Grid | None, sheet: str | None) -> Survey:
    sheets = _sheets(path)
    with_points = [name for name, text in sheets.items() if has_header(text)]
    sheet = chosen_layer(path, list(sheets) if sheet else with_points or list(sheets)[:1], sheet, "sheet")
    survey = points_in(sheets[sheet], path, spec, grid, [])
    survey.format = "Workbook"
    return survey


def _sheets(path: Path) -> dict[str, str]:
    import pyogrio
    import pyogrio.raw

    if not first_bytes(path).startswith(b"PK\3\4"):  # GDAL would open it as whatever else it is
        raise InputError(
            f"{path} is protected by a password, or is not the workbook that its name says. Save it as .xlsx or CSV."
        )
    with zipfile.ZipFile(path) as archive:
        require_bounded(path, archive.infolist())
        if damaged := archive.testzip():  # GDAL unpacks it, so the declared sizes must be true
            raise zipfile.BadZipFile(f"{damaged} fails its checksum")
        suffix = ".ods" if "content.xml" in archive.namelist() else ".xlsx"
    sheets = {}
    with warnings.catch_warnings(action="ignore"), plainly_named(path, [path], suffix) as source:
        for name, _ in pyogrio.list_layers(source):
            about, lines, _, columns = pyogrio.raw.read(
                source, name, return_fids=True, HEADERS="DISABLE", FIELD_TYPES="STRING"
            )
            rows = dict(zip(lines, zip(*columns, strict=True), strict=False))
            if not all(re.fullmatch(r"Field\d+", field) for field in about["fields"]):
                rows[1] = tuple(about["fields"])  # the XLSX driver may take a header although told not to
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows(
                ["" if cell is None else plain(cell) for cell in rows.get(line, ())]
                for line in range(1, max(rows, default=0) + 1)
            )
            sheets[str(name)] = text.getvalue()
    return sheets
