"""GDAL's virtual rasters.

A VRT can name an address, another driver's connection string or Python code. So GDAL never sees the file: it
gets a copy with only the elements listed here, in which each source is a local raster tied to its own driver.
"""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from hsiexp.core.errors import InputError
from hsiexp.core.text import decode_text, plain
from hsiexp.scenes.grid import parse_crs
from hsiexp.scenes.readers import gdal
from hsiexp.scenes.readers.stored import Contents

_ELEMENTS = """
VRTDataset SRS GeoTransform GCPList GCP Metadata MDI VRTRasterBand MaskBand Description UnitType Offset Scale
NoDataValue HideNoDataValue ColorInterp ColorTable Entry CategoryNames Category SimpleSource ComplexSource
AveragedSource NoDataFromMaskSource SourceFilename SourceBand SrcRect DstRect NODATA UseMaskBand ScaleOffset
ScaleRatio Exponent SrcMin SrcMax DstMin DstMax LUT ColorTableComponent MaskValueThreshold RemappedValue
BlockXSize BlockYSize GDALWarpOptions ResampleAlg WorkingDataType Option SourceDataset Transformer
ApproxTransformer MaxError BaseTransformer GenImgProjTransformer SrcGeoTransform SrcInvGeoTransform
DstGeoTransform DstInvGeoTransform ReprojectTransformer ReprojectionTransformer SourceSRS TargetSRS BandList
BandMapping SrcNoDataReal SrcNoDataImag DstNoDataReal DstNoDataImag SrcAlphaBand DstAlphaBand Cutline
"""
_ATTRIBUTES = """
rasterXSize rasterYSize subClass dataType band dataAxisToSRSAxisMapping Projection Id Pixel Line X Y Z domain key
name resampling xOff yOff xSize ySize c1 c2 c3 c4 src dst
"""
_WITHOUT_EFFECT = (
    "Overview OverviewList Histograms GDALRasterAttributeTable SourceProperties OpenOptions Options"
)
_KEPT = {name.lower(): name for name in _ELEMENTS.split()}
_KEPT_ATTRIBUTES = {name.lower(): name for name in _ATTRIBUTES.split()}
_SKIPPED = {*_WITHOUT_EFFECT.lower().split(), "warpmemorylimit"}
_CLASSES = ("vrtwarpeddataset", "vrtwarpedrasterband", "vrtsourcedrasterband")
_WARP_OPTIONS = ("INIT_DEST", "UNIFIED_SRC_NODATA")
_DRIVERS = {
    "GeoTIFF": "GTiff",
    "ENVI": "ENVI",
    "ERDAS Imagine": "HFA",
    "ERDAS LAN": "LAN",
    "ESRI BIL": "EHdr",
    "JPEG 2000": "JP2OpenJPEG",
    "PNG": "PNG",
    "BMP": "BMP",
}
_LONGEST = 2**25
_DEEPEST = 4
_REMEDY = "If you trust it, save it as a GeoTIFF with gdal_translate."


def is_vrt(head: bytes) -> bool:
    return bool(re.match(r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<VRTDataset", decode_text(head), re.DOTALL))


def open_vrt(path: Path, open_source: Callable[[Path], Contents]) -> Contents:
    copier = _Copier(open_source)
    contents = gdal.open_raster(path, "VRT", "VRT", source=copier.text(path, ()))
    sources = list(copier.sources.values())
    contents.parts = list(dict.fromkeys([*copier.documents, *(file for s in sources for file in s.files)]))
    contents.class_names = contents.class_names or copier.class_names
    array = contents.arrays[0]
    if sources:  # what is read at once should be whole blocks of the sources
        rows, cols, bands = (
            max((s.arrays[0].chunks or (1, 1, 1))[axis] for s in sources) for axis in range(3)
        )
        contents.arrays[0] = replace(array, chunks=(rows, cols, array.shape[2] if bands > 1 else 1))
    return contents


class _Copier:
    def __init__(self, open_source: Callable[[Path], Contents]) -> None:
        self._open_source, self._room = open_source, _LONGEST
        self.documents: list[Path] = []
        self.sources: dict[Path, Contents] = {}
        self.class_names: dict[int, str] = {}

    def text(self, path: Path, above: tuple[Path, ...]) -> str:
        if len(above) > _DEEPEST:
            raise InputError(f"{above[0]} refers to itself, or nests more than {_DEEPEST} VRT files.")
        self._room -= path.stat().st_size
        if self._room < 0:
            raise InputError(
                f"{(*above, path)[0]} is too long, with the VRT files that it refers to. {_REMEDY}"
            )
        written = decode_text(path.read_bytes())
        if re.search(r"<!(DOCTYPE|ENTITY)", written, re.IGNORECASE):
            raise InputError(f"{path} defines XML entities, which no VRT needs. Remove its DOCTYPE.")
        self.documents.append(path)
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", written))
        if not above:
            categories = root.iterfind("VRTRasterBand/CategoryNames/Category")
            self.class_names = {k: category.text for k, category in enumerate(categories) if category.text}
        return ElementTree.tostring(self._copy(root, (*above, path)), encoding="unicode")

    def _copy(self, element: Element, chain: tuple[Path, ...]) -> Element:
        """GDAL ignores letter case, and takes an attribute for an element of its name."""
        given = {key.lower(): value for key, value in element.attrib.items()}
        kind = given.get("subclass", _CLASSES[0])
        if element.tag.lower() not in _KEPT or kind.lower() not in _CLASSES:
            feature = element.tag if kind.lower() in _CLASSES else kind
            risk = (
                "which can run code"
                if re.search("derived|pixelfunction", feature.lower())
                else "which is not read"
            )
            raise InputError(f"{chain[-1]} uses {plain(feature)[:40]}, {risk}. {_REMEDY}")
        copy = Element(
            _KEPT[element.tag.lower()],
            {_KEPT_ATTRIBUTES[k]: v for k, v in given.items() if k in _KEPT_ATTRIBUTES},
        )
        copy.text = (element.text or "").strip()
        if copy.tag in ("SourceFilename", "SourceDataset"):
            copy.text = self._source(copy.text, given.get("relativetovrt", "0") != "0", chain)
        elif copy.tag.endswith("SRS"):
            copy.text = _wkt(copy.text, chain[-1])
        if "Projection" in copy.attrib:
            copy.set("Projection", _wkt(copy.attrib["Projection"], chain[-1]))
        copy.extend([self._copy(child, chain) for child in element if not _is_skipped(child)])
        return copy

    def _source(self, name: str, is_relative: bool, chain: tuple[Path, ...]) -> str:
        vrt = chain[-1]
        if re.match(r"/vsi|[/\\]{2}|<|\w{2,}:", name, re.IGNORECASE) or "?" in name:
            raise InputError(
                f"{vrt} refers to '{plain(name)[:80]}', which is not a plain local file. hsiexp never follows a VRT "
                f"into the network, an archive or a subdataset. {_REMEDY}"
            )
        places = [vrt.parent / name, vrt.parent / name.replace("\\", "/")]
        places = places if is_relative else [Path(name), *places]
        if not (path := next((place.absolute() for place in places if os.path.isfile(place)), None)):
            raise InputError(
                f"{vrt} refers to {plain(places[0])}, which does not exist. Restore it, or correct the VRT."
            )
        if path not in self.sources:
            with path.open("rb") as file:
                if is_vrt(file.read(512)) or path.suffix.lower() == ".vrt":
                    return self.text(path, chain)
            self.sources[path] = self._open_source(path)
        if not (driver := _DRIVERS.get(self.sources[path].format)) or "?" in str(path):
            raise InputError(
                f"{vrt} refers to {path.name}, which hsiexp does not read through a VRT. {_REMEDY}"
            )
        gdal.refuse_foreign_side_files(path)
        return f"vrt://{path}?if={driver}&oo=OVERVIEW_LEVEL=NONE"


def _is_skipped(element: Element) -> bool:
    tag, given = element.tag.lower(), {key.lower(): value for key, value in element.attrib.items()}
    return (
        tag in _SKIPPED
        or (tag == "metadata" and given.get("domain", "") not in ("", "IMAGERY"))
        or (tag == "option" and given.get("name") not in _WARP_OPTIONS)
    )


def _wkt(text: str, vrt: Path) -> str:
    """GDAL would also take a file name or an address for a CRS."""
    try:
        return str(parse_crs(text, "").to_wkt()) if text else ""
    except InputError:
        raise InputError(
            f"{vrt}: '{plain(text)[:80]}' is not a known CRS. Give an EPSG code or WKT."
        ) from None
