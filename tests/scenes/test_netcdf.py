from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio.shutil
from scipy.io import netcdf_file

from hsiexp.scenes.bands import bands_of
from hsiexp.scenes.other_cube import open_cube
from tests.scenes.files import (
    CRS,
    CUBE,
    LABELS,
    TRANSFORM,
    assert_is_the_scene,
    cut,
    load,
    raster,
    refusal,
    told,
)

Y, X = TRANSFORM.f - 20 * (np.arange(12) + 0.5), TRANSFORM.c + 20 * (np.arange(14) + 0.5)
SIGNED = CUBE.astype(np.int16)
WKT = {"crs_wkt": rasterio.CRS.from_string(CRS).to_wkt()}


def classic(name, variables, record=None):
    """`variables` maps each name to its dimensions, values and attributes."""
    with netcdf_file(name, "w", version=2) as file:
        sizes = {
            d: n
            for dims, values, _ in variables.values()
            for d, n in zip(dims, np.shape(values), strict=True)
        }
        for dim in sorted(sizes, key=lambda dim: dim != record):
            file.createDimension(dim, None if dim == record else sizes[dim])
        for key, (dims, values, attributes) in variables.items():
            variable = file.createVariable(key, np.asarray(values).dtype, dims)
            if dims:
                variable[:] = values
            for attribute, value in attributes.items():
                setattr(variable, attribute, np.float64(value) if type(value) is float else value)
    return name


def modern(name, variables):
    with h5py.File(name, "w") as file:
        for key, (_, values, attributes) in variables.items():
            file[key] = values
            file[key].attrs.update(attributes)
        for key, (dims, values, _) in variables.items():
            for axis, dim in enumerate(dims):
                if dim not in file:
                    file.create_dataset(dim, values.shape[axis : axis + 1], "f4")
                    file[dim].make_scale("This is a netCDF dimension but not a netCDF variable.")
                elif not file[dim].is_scale:
                    file[dim].make_scale(dim)
                if dim != key:
                    file[key].dims[axis].attach_scale(file[dim])
    return name


@pytest.fixture(params=[classic, modern])
def write(request):
    return request.param


def scene(values=SIGNED, dims=("band", "y", "x"), flip="", mapping=WKT, **attributes):
    axes = {"y": Y, "x": X, "band": np.linspace(0.4, 0.9, 6)}
    for name in flip:
        values, axes[name] = np.flip(values, "yx".index(name)), axes[name][::-1]
    values = values.transpose([list(axes).index(dim) for dim in dims])
    variables = {dim: ((dim,), axes[dim], {"units": "um" if dim == "band" else "m"}) for dim in dims}
    return variables | {
        "data": (dims, values, {"grid_mapping": "crs"} | attributes),
        "crs": ((), np.int32(0), mapping),
    }


def assert_is_placed(found):
    assert_is_the_scene(found)
    assert found.transform.almost_equals(TRANSFORM, 0.01) and found.crs == CRS


@pytest.mark.parametrize("dims", [("band", "y", "x"), ("y", "x", "band"), ("x", "band", "y")])
@pytest.mark.parametrize("flip", ["", "y", "x", "yx"])
def test_axes_and_directions_come_from_the_coordinates(write, dims, flip):
    cube = write("c.nc", scene(dims=dims, flip=flip))
    found = load(cube, write("l.nc", scene(LABELS.astype("i2"), ("x", "y"), "y")))
    assert_is_placed(found)
    np.testing.assert_allclose(found.wavelengths, np.arange(400, 901, 100))
    assert ("c.nc is stored with its rows running the other way" in told(found)) == ("y" in flip)
    cropped = load(cube, raster("l.tif", LABELS), crop={"rows": [1, 8], "cols": [5, 14]})
    np.testing.assert_array_equal(cropped.cube.data, CUBE[1:8, 5:])


def test_a_record_dimension_and_a_single_date():
    assert_is_placed(load(classic("a.nc", scene(), record="band")))
    variables = scene()
    dims, values, attributes = variables["data"]
    assert_is_placed(
        load(classic("b.nc", variables | {"data": (("time", *dims), values[None], attributes)}, "time"))
    )
    dates = modern("c.nc", variables | {"data": (("time", *dims), np.stack([values] * 2), attributes)})
    assert "time (2), band (6). Choose one date" in refusal(dates)
    assert "truncated" in refusal(cut(Path("a.nc"), 0.8))


def test_labels_without_coordinates_run_as_the_cube_is_stored(write):
    found = load(write("c.nc", scene(flip="y")), LABELS[::-1])
    np.testing.assert_array_equal(found.cube.data, CUBE[::-1])
    np.testing.assert_array_equal(found.labels, LABELS[::-1])
    assert found.transform[3:6] == (0, 20, TRANSFORM.f - 240)


@pytest.mark.parametrize("kind", ["NC", "NC4"])
@pytest.mark.parametrize("place", [{}, {"crs": None, "transform": None}])
@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_files_that_gdal_wrote(kind, place):
    cube = np.dstack([SIGNED, SIGNED + 1])
    for name, values in (("c", cube), ("l", LABELS)):
        rasterio.shutil.copy(
            raster(f"{name}.tif", values, **place), f"{name}.nc", driver="netCDF", FORMAT=kind
        )
    for found in (load("c.nc", "l.nc"), load("c.nc"), load(cube, "l.nc")):
        np.testing.assert_array_equal(found.cube.data, cube)
        np.testing.assert_array_equal(found.labels, LABELS)
        assert found.transform == (None if place else TRANSFORM)


def test_a_crs_from_its_parameters_or_from_degrees(write):
    utm = {
        "grid_mapping_name": "transverse_mercator",
        "longitude_of_central_meridian": -87.0,
        "latitude_of_projection_origin": 0.0,
        "scale_factor_at_central_meridian": 0.9996,
        "false_easting": 500000.0,
        "false_northing": 0.0,
        "semi_major_axis": 6378137.0,
        "inverse_flattening": 298.257223563,
    }
    in_km = {name: ((name,), values / 1000, {"units": "km"}) for name, values in (("y", Y), ("x", X))}
    assert_is_the_scene(load(write("a.nc", scene(mapping=utm) | in_km), raster("l.tif", LABELS)))
    assert "'sphere' is not understood" in told(
        load(write("b.nc", scene(mapping={"grid_mapping_name": "sphere"})))
    )
    degrees = {
        "data": (("lat", "lon", "band"), SIGNED, {}),
        "lat": (("lat",), np.float32(40.4995 - np.arange(12) / 1000), {"units": "degrees_north"}),
        "lon": (("lon",), np.float32(273.0005 + np.arange(14) / 1000), {"units": "degrees_east"}),
    }
    found = load(write("c.nc", degrees))
    assert found.crs == "EPSG:4326" and found.transform.almost_equals(
        rasterio.Affine(1e-3, 0, -87, 0, -1e-3, 40.5), 2e-5
    )


def test_coordinates_that_give_no_grid_are_said(write):
    uneven = load(write("a.nc", scene() | {"x": (("x",), X + 3 * np.arange(14) ** 2, {})}))
    assert uneven.transform is None and "not evenly spaced" in told(uneven)
    counts = {name: ((name,), np.arange(n, dtype="i4"), {}) for name, n in (("y", 12), ("x", 14))}
    counted = load(
        write("b.nc", {"data": (("y", "x", "band"), SIGNED, {})} | counts), raster("l.tif", LABELS)
    )
    assert_is_the_scene(counted)
    lat, lon = np.mgrid[40:41:12j, 8:9:14j]
    swath = {"data": (("band", "y", "x"), SIGNED.transpose(2, 0, 1), {})}
    found = load(write("c.nc", swath | {"lat": (("y", "x"), lat, {}), "lon": (("y", "x"), lon, {})}))
    assert found.gcps[-1] == (11.5, 13.5, 9, 41, 0) and "swath" in told(found)


@pytest.mark.parametrize(
    "attributes",
    [
        {"_FillValue": np.int16(-9), "missing_value": np.int16(30000)},
        {"missing_value": np.int16([30000, -9])},
        {"valid_range": np.int16([0, 20000])},
        {"valid_min": np.int16(0), "valid_max": np.int16(20000)},
        {"valid_range": np.float32([0, 2]), "scale_factor": 1e-4},
    ],
)
def test_missing_values(write, attributes):
    values, labels = SIGNED.copy(), LABELS.astype("i2")
    values[1, 2, 3], values[4, 5, 0], labels[7, 7], labels[8, 8] = -9, 30000, -9, 30000
    found = load(
        write("c.nc", scene(values, **attributes)), write("l.nc", scene(labels, ("y", "x"), **attributes))
    )
    assert np.argwhere(~found.cube.valid).tolist() == [[1, 2], [4, 5]]
    assert np.argwhere(found.labels != LABELS).tolist() == [[1, 2], [4, 5], [7, 7], [8, 8]]


def test_unsigned_values_and_another_packing(write):
    values = CUBE + np.uint16(40000)
    values[0, 0] = 65535
    found = load(
        write("a.nc", scene(values.view("i2"), _Unsigned="true", _FillValue=np.int16(-1), scale_factor=2.0))
    )
    np.testing.assert_array_equal(found.cube.data[1:], values[1:])
    assert found.cube.valid.sum() == 167
    other = open_cube(write("b.nc", scene(SIGNED * 2, scale_factor=1.0, add_offset=80000.0)), bands_of(found))
    np.testing.assert_array_equal(other.read().data[1:], values[1:])


def planes(names):
    variables = scene(
        LABELS.astype("i2"), ("y", "x"), flag_values=np.int16([1, 2]), flag_meanings="bare_soil corn"
    )
    return variables | {name: (("y", "x"), SIGNED[..., k], {"grid_mapping": "crs"}) for k, name in names}


def test_a_variable_for_each_band(write):
    names = list(enumerate(["rhos_443", "rhos_490", "rhos_560", "rhos_865", "rhos_1614", "rhos_2202"]))
    both = write("a.nc", planes([*names[::-1], (0, "l2_flags"), (1, "sza")]))
    found = load(both, both, labels_key="data")
    assert_is_placed(found)
    assert "sza not taken as bands" in told(found) and found.class_names == {1: "bare soil", 2: "corn"}
    chosen = load(both, cube_key=["rhos_865", "rhos_443"])
    np.testing.assert_array_equal(chosen.cube.data, CUBE[..., [3, 0]])


def test_the_labels_never_become_a_band(write):
    variables = planes(enumerate(["blue", "green", "red"])) | {"cover": (("y", "x"), LABELS.astype("i2"), {})}
    both = write("a.nc", variables)
    assert "both a band and the labels" in refusal(both, both, labels_key="cover")
    assert load(both, both, labels_key="cover", cube_key=["blue", "green", "red"]).cube.bands == 3


def test_several_cubes_need_a_key_unless_the_labels_decide(write):
    variables = scene()
    both = write("a.nc", variables | {"error": variables["data"]})
    assert "Name one with dataset.cube_key" in refusal(both)
    assert_is_placed(load(both, cube_key="data"))
    coarse = {"coarse": (("band", "lat", "lon"), variables["data"][1][:, ::2, ::2], {})}
    found = load(write("b.nc", variables | coarse))
    assert_is_placed(found)
    assert "also holds coarse" in told(found)
