import math
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp

from hsiexp.scenes.bands import bands_of
from tests.scenes.files import (
    CRS,
    CUBE,
    MAP_INFO,
    TRANSFORM,
    assert_is_the_scene,
    envi,
    load,
    raster,
    refusal,
    text,
    told,
)

START = "1, 1, 500000, 4480000, 20, 20"


def placed(info):
    return load(envi("c", CUBE, extra=f"map info = {{{info}}}"))


@pytest.mark.parametrize(
    ("info", "code"),
    [
        (f"utm ,{START} , 16 , north , wgs-84 , Units = Meters", 32616),
        (f"UTM, {START}, 16, S, WGS84", 32716),
        (f"UTM, {START}, 16 South, WGS 1984,", 32716),
        (f"UTM, {START}, -16, WGS_84", 32716),
        (f"UTM, {START}, 16N, NAD83", 26916),
        (f"UTM, {START}, 16, North, North America 1927", 26716),
        (f"UTM, {START}, 32, North, ETRS-89", 25832),
        (f"UTM, {START}, 55, South, GDA2020", 7855),
        (f"UTM, {START}, 23, South, SIRGAS 2000", 31983),
        ("UTM, 1.5, 2.5,\n 500010, 4479970, 2e1, 20.0, 16, North, WGS-84, rotation = 0.000", 32616),
    ],
)
def test_map_info_as_people_write_it(info, code):
    scene = placed(info)
    assert (scene.crs.to_epsg(), scene.transform, scene.notices) == (code, TRANSFORM, [])


@pytest.mark.parametrize(
    ("info", "code", "cause"),
    [
        (f"UTM, {START}, 16, North", 32616, "names no datum, so WGS-84 is assumed"),
        (f"UTM, {START}, 16, North, units=Meters", 32616, "names no datum"),
        (f"UTM, {START}, 16, North, Tokyo", 32616, "the datum 'Tokyo' is unknown"),
        (f"UTM, {START}, 16, WGS-84", 32616, "neither North nor South"),
        ("Geographic Lat/Lon, 1, 1, 13, 52, 0.1, 0.1", 4326, "names no datum"),
        (f"UTM, {START}", None, "no UTM zone"),
        (f"Swiss Grid, {START}", None, "'Swiss Grid' is unknown"),
    ],
)
def test_what_map_info_leaves_open_is_said(info, code, cause):
    scene = placed(info)
    assert (scene.crs and scene.crs.to_epsg()) == code and cause in told(scene)


def test_a_rotation_turns_about_the_tie_point_and_keeps_right_angles():
    scene = placed("UTM, 5, 9, 500000, 4480000, 20, 30, 16, North, WGS-84, Rotation = 75")
    t = scene.transform
    assert rasterio.transform.xy(t, 8, 4, offset="ul") == pytest.approx((500_000, 4_480_000), abs=1e-6)
    sides = (
        math.hypot(t.a, t.d),
        math.hypot(t.b, t.e),
        t.a * t.b + t.d * t.e,
        math.degrees(math.atan2(t.d, t.a)),
    )
    assert sides == pytest.approx((20, 30, 0, 75), abs=1e-9) and "tie point" in told(scene)
    for degrees in (-30, 75, 180):  # here GDAL is right
        scene = placed(f"UTM, {START}, 16, North, WGS-84, rotation={degrees}")
        with rasterio.open("c.img") as file:
            assert scene.transform.almost_equals(file.transform)


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize(("major", "minor"), [((7, 3), (0, 0)), ((4, 0), (1, 2))])
def test_frame_offsets(interleave, major, minor):
    offsets = (
        f"major frame offsets = {{{major[0]}, {major[1]}}}\nminor frame offsets = {{{minor[0]}, {minor[1]}}}"
    )
    header = envi("c", CUBE, interleave, extra=offsets, offset=5)

    def framed(parts, pads):
        return b"".join(b"\7" * pads[0] + part + b"\7" * pads[1] for part in parts)

    stored = CUBE.transpose({"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}[interleave])
    text(
        "c.img",
        bytes(5) + framed((framed((line.tobytes() for line in frame), minor) for frame in stored), major),
    )
    scene = load(header)
    assert_is_the_scene(scene)
    assert scene.notices == []


@pytest.mark.parametrize(
    ("extra", "scale", "offset"),
    [
        ("reflectance scale factor = 10000.0", 1e-4, 0),
        ("data gain values = {2,2,2,2,2,2}\ndata offset values = {1,1,1,1,1,1}", 2, 1),
        ("data gain values = {1e-4}\nreflectance scale factor = 1e4", 1e-4, 0),
    ],
)
def test_envi_units_are_recorded_and_not_applied(extra, scale, offset):
    scene = load(envi("c", CUBE, extra=extra))
    assert_is_the_scene(scene)
    np.testing.assert_allclose([bands_of(scene).scale, bands_of(scene).offset], [[scale] * 6, [offset] * 6])


@pytest.mark.parametrize("kind", ["file type = TIFF\n", ""])
@pytest.mark.parametrize("name", ["c.hdr", "c.tif.hdr"])
def test_a_header_beside_a_tiff(kind, name):
    cube = CUBE.copy()
    cube[0] = 9
    raster("c.tif", cube, crs=None, transform=None)
    facts = f"{MAP_INFO}data ignore value = 9\nbbl = {{1,1,1,1,1,0}}\nwavelength = {{1,2,3,4,5,6}}"
    header = text(name, f"ENVI\nsamples = 14\nlines = 12\nbands = 6\n{kind}{facts}")
    for path in ("c.tif", header):
        scene = load(path)
        assert (scene.transform, scene.cube.valid.sum(), scene.wavelengths[-1]) == (TRANSFORM, 154, 5000)
    text(header, header.read_text().replace("14", "15"))
    assert f"{name} is ignored" in told(load("c.tif"))


def test_the_header_of_another_binary_is_not_the_tiffs():
    envi("c", CUBE + 1, extra="bbl = {1,1,1,1,1,0}")
    assert_is_the_scene(load(raster("c.tif", CUBE)))
    assert load("c.hdr").cube.bands == 5


def test_control_points_follow_a_crop():
    points = [
        GroundControlPoint(r, c, 500_000 + 20 * c, 4_480_000 - 20 * r) for r in (0, 12) for c in (0, 14)
    ]
    scene = load(raster("c.tif", CUBE, transform=None, gcps=points), crop={"rows": [2, 12]})
    assert scene.grid.gcps[-1] == (10, 14, 500_280, 4_479_760, 0) and scene.grid.gcps_crs == CRS
    scene = load(envi("c", CUBE, extra="geo points = {1, 1, 52.5, 13.4,\n 15, 13, 52.4, 13.5}"))
    assert scene.gcps[1] == (12, 14, 13.5, 52.4, 0) and scene.gcps_crs == "EPSG:4326"
    assert "sensor model (RPC)" in told(load(envi("c", CUBE, extra="rpc info = {1, 2}")))


@pytest.mark.parametrize(("bands", "dtype", "place"), [(6, "u2", 6), (6, "u2", 2), (3, "u1", 3)])
def test_an_alpha_band_with_a_soft_edge(bands, dtype, place):
    cube, alpha = CUBE[..., :bands].astype(dtype), np.full((12, 14), np.iinfo(dtype).max, dtype)
    alpha[0], alpha[1] = 0, np.arange(1, 15) * 10
    with rasterio.open(
        raster("c.tif", np.insert(cube, place, alpha, axis=2), photometric="minisblack"), "r+"
    ) as file:
        file.colorinterp = [
            ColorInterp.alpha if k == place else ColorInterp.undefined for k in range(bands + 1)
        ]
    scene = load("c.tif")
    np.testing.assert_array_equal(scene.cube.data[1:], cube[1:])
    np.testing.assert_array_equal(scene.cube.valid, alpha > 0)


@pytest.mark.parametrize("folder", ["new!", "a!b.zip!c", "50% #1?", "s3:"])
def test_odd_characters_in_a_path(folder):
    Path(folder).mkdir()
    assert_is_the_scene(load(raster("c.tif", CUBE).rename(f"{folder}/c!.tif")))


def test_a_mask_file_must_be_a_tiff():
    text("c.tif.msk", "<VRTDataset/>")
    assert "c.tif.msk should be a TIFF" in refusal(raster("d.tif", CUBE).rename("c.tif"))
