"""Imitations of each product, laid out as its public readers expect."""

import h5py
import numpy as np
import pytest
import rasterio

from hsiexp.scenes.bands import bands_of
from hsiexp.scenes.other_cube import open_cube
from tests.scenes.files import (
    CRS,
    CUBE,
    LABELS,
    TRANSFORM,
    assert_is_the_scene,
    load,
    raster,
    refusal,
    text,
    told,
)

POINTS = "row,col,class\n" + "".join(f"{r},{c},{LABELS[r, c]}\n" for r, c in np.argwhere(LABELS))


def neon(name, cube):
    with h5py.File(name, "w") as file:
        group = file.create_group("HARV/Reflectance")
        group.attrs.update(Band_Window_1_Nanometers=[1340, 1445], Band_Window_2_Nanometers=[1790, 1955])
        group["Reflectance_Data"] = cube
        group["Reflectance_Data"].attrs.update(
            Data_Ignore_Value=[-9999.0], Scale_Factor=[10000.0], Interleave="BSQ"
        )
        group["Metadata/Spectral_Data/Wavelength"] = [400, 800, 1200, 1400, 1600, 2200]
        group["Metadata/Ancillary_Imagery/Weather_Quality_Indicator"] = np.ones((12, 14, 3), "u1")
        group["Metadata/Coordinate_System/EPSG Code"] = np.array([b"32616"])
        group["Metadata/Coordinate_System/Map_Info"] = (
            "UTM,  1.000,  1.000,  500000.00,  4480000.0,  2.0000000e+001,  2.0000000e+001,  16,  North,  WGS-84,  "
            "units=Meters, 0"
        )
    return name


def test_neon():
    cube = CUBE.astype(np.int16)
    cube[0] = -9999
    scene = load(neon("tile.h5", cube), raster("l.tif", LABELS))
    np.testing.assert_array_equal(scene.cube.data[1:], np.delete(CUBE, 3, axis=2)[1:])
    assert (scene.crs, scene.transform, scene.cube.valid.sum()) == (CRS, TRANSFORM, 11 * 14)
    assert "dropped band 4 (flagged bad" in told(scene) and bands_of(scene).scale[0] == 1e-4
    neighbour = raster("next.tif", LABELS, transform=rasterio.Affine(20, 0, 500_280, *TRANSFORM[3:6]))
    for key in (None, "Reflectance_Data", "HARV/Reflectance"):
        assert "different grids" in refusal("tile.h5", neighbour, cube_key=key)


def prisma(name, cube, level="2D", most=1.0):
    with h5py.File(name, "w") as file:
        swath = file.create_group(f"HDFEOS/SWATHS/PRS_L{level}_HCO")
        for part, values, centres in (
            ("Vnir", cube[..., :3], [400, 600, 900]),
            ("Swir", cube[..., 3:], [950, 1600, 2400]),
        ):
            stored = np.dstack([values, np.zeros((12, 14), "u2")])[..., ::-1].transpose(0, 2, 1)
            swath[f"Data Fields/{part.upper()}_Cube"] = stored
            swath[f"Data Fields/{part.upper()}_PIXEL_L2_ERR_MATRIX"] = np.zeros(stored.shape, "u1")
            file.attrs[f"List_Cw_{part}"], file.attrs[f"List_Cw_{part}_Flags"] = (
                [0, *centres[::-1]],
                [0, 1, 1, 1],
            )
            file.attrs[f"L2Scale{part}Min"], file.attrs[f"L2Scale{part}Max"] = 0.0, most
        swath["Geolocation Fields/Latitude"], swath["Geolocation Fields/Longitude"] = np.mgrid[
            41:40:12j, 8:9:14j
        ]
        file["HDFEOS/SWATHS/PRS_L2D_PCO/Data Fields/Cube"] = np.ones((72, 84), "u2")
        file.attrs["Epsg_Code"] = np.uint32(32616)
        for corner in ("UL", "UR", "LL", "LR"):
            file.attrs[f"Product_{corner}corner_easting"] = np.float32(500_015 + 390.03 * (corner[1] == "R"))
            file.attrs[f"Product_{corner}corner_northing"] = np.float32(4_479_985 - 330 * (corner[0] == "L"))
    return name


def test_prisma():
    points = text("l.csv", POINTS)
    scene = load(prisma("a.he5", CUBE), points)
    assert_is_the_scene(scene)
    assert scene.wavelengths.tolist() == [400, 600, 900, 950, 1600, 2400] and scene.name == "a"
    assert (scene.crs, scene.transform) == (CRS, rasterio.Affine(30, 0, 500_000, 0, -30, 4_480_000))
    np.testing.assert_array_equal(load("a.he5", points, cube_key="SWIR_Cube").cube.data, CUBE[..., :2:-1])
    other = CUBE * 2
    other[:2] = 0
    cube = open_cube(prisma("b.he5", other, most=0.5), bands_of(scene)).read()
    np.testing.assert_allclose(cube.data[2:], CUBE[2:])
    assert not cube.valid[:2].any()
    swath = load(prisma("c.he5", CUBE, "2C"))
    assert swath.transform is None and swath.gcps[0] == (0.5, 0.5, 8, 41, 0)


@pytest.fixture
def emit():
    """The swath lies a quarter turn from north, and the map has a margin without data."""
    rows, cols = np.mgrid[:12, :14]
    with h5py.File("emit.nc", "w") as file:
        file["reflectance"] = np.rot90(np.dstack([CUBE, CUBE[..., :1]])).astype("f4")
        file["reflectance"].attrs["_FillValue"] = np.float32(-9999)
        file["sensor_band_parameters/wavelengths"] = np.linspace(400, 1000, 7)
        file["sensor_band_parameters/good_wavelengths"] = np.uint8([1, 1, 1, 1, 1, 1, 0])
        file["location/glt_x"], file["location/glt_y"] = (
            np.pad(v, ((0, 2), (0, 0))) for v in (rows + 1, 14 - cols)
        )
        file.attrs.update(
            geotransform=[13.5, 5e-4, 0, 52.3, 0, -5e-4], spatial_ref=rasterio.CRS.from_epsg(4326).to_wkt()
        )
    return "emit.nc"


def test_emit(emit):
    scene = load(emit, text("l.csv", POINTS))
    np.testing.assert_array_equal(scene.cube.data[:12], CUBE)
    assert scene.cube.valid.sum(axis=1).tolist() == [14] * 12 + [0] * 2 and scene.wavelengths[-1] == 900
    assert (scene.crs, scene.transform) == ("EPSG:4326", rasterio.Affine(5e-4, 0, 13.5, 0, -5e-4, 52.3))
    reader = open_cube(emit, bands_of(scene))
    np.testing.assert_array_equal(reader.read(np.s_[3:7, 9:12]).data, CUBE[3:7, 9:12])
    assert not reader.read(np.s_[12:, :]).valid.any()


def test_emit_with_labels_drawn_on_the_swath(emit):
    scene = load(emit, np.rot90(LABELS))
    np.testing.assert_array_equal(scene.cube.data, np.rot90(CUBE))
    assert scene.transform is None and "only as its values are stored" in told(scene)
