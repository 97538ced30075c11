import socket
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.vrt import WarpedVRT

from tests.scenes.files import (
    CRS,
    CUBE,
    TRANSFORM,
    assert_is_the_scene,
    cut,
    envi,
    load,
    raster,
    refusal,
    text,
)


def source(name, band=1, more=""):
    return (
        f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename><SourceBand>{band}</SourceBand>'
        f"{more}</SimpleSource>"
    )


def vrt(name, *bands, kinds=("UInt16",) * 9, head=""):
    body = "".join(
        f'<VRTRasterBand dataType="{kinds[k]}" band="{k + 1}">{band}</VRTRasterBand>'
        for k, band in enumerate(bands)
    )
    return text(name, f'<VRTDataset rasterXSize="14" rasterYSize="12">{head}{body}</VRTDataset>')


def test_a_vrt_that_gdal_wrote_and_one_that_refers_to_it():
    Path("in here!").mkdir()
    rasterio.shutil.copy(raster("c.tif", CUBE), "c.vrt", driver="VRT")
    for name in ("c.tif", "c.vrt"):
        Path(name).rename(f"in here!/{name}")
    scene = load("in here!/c.vrt")
    assert_is_the_scene(scene)
    assert (scene.crs, scene.transform, list(scene.checksums)[:2]) == (CRS, TRANSFORM, ["c.vrt", "c.tif"])
    assert_is_the_scene(load(vrt("outer.vrt", *(source("in here!/c.vrt", k + 1) for k in range(6)))))


def test_bands_of_other_types_sizes_and_nodata():
    height = CUBE[::2, ::2, 0] / np.float32(7)
    height[0, 0] = -1
    envi("a", CUBE), raster("h.tif", height)
    doubled = (
        '<SrcRect xOff="0" yOff="0" xSize="7" ySize="6"/><DstRect xOff="0" yOff="0" xSize="14" ySize="12"/>'
    )
    bands = source("a.img", 3), "<NoDataValue>-1</NoDataValue>" + source("h.tif", 1, doubled)
    cube = load(vrt("c.vrt", *bands, kinds=["UInt16", "Float32"])).cube
    np.testing.assert_array_equal(
        cube.data[2:], np.dstack([CUBE[..., 2], height.repeat(2, 0).repeat(2, 1)])[2:]
    )
    assert np.count_nonzero(~cube.valid) == 4
    cut(Path("a.img"))
    assert "truncated" in refusal("c.vrt")


def test_a_warped_vrt():
    south_up = rasterio.Affine(20, 0, TRANSFORM.c, 0, 20, TRANSFORM.f - 240)
    with (
        rasterio.open(raster("c.tif", CUBE[::-1], transform=south_up)) as file,
        WarpedVRT(file, crs=CRS, transform=TRANSFORM, width=14, height=12) as warped,
    ):
        rasterio.shutil.copy(warped, "c.vrt", driver="VRT")
    assert_is_the_scene(load("c.vrt"))


@pytest.fixture
def address():
    """An address on this machine, to which nothing may connect."""
    with socket.create_server(("127.0.0.1", 0)) as server, rasterio.Env(GDAL_HTTP_TIMEOUT=1):
        yield f"http://127.0.0.1:{server.getsockname()[1]}/c.tif"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_vrt_never_reaches_the_network(address):
    for name in (address, f"/vsicurl/{address}", f"WMS:{address}", f"vrt://{address}", "/vsizip/a.zip/c.tif"):
        assert "not a plain local file" in refusal(vrt("c.vrt", source(name)))
    assert "not a plain local file" in refusal(vrt("outer.vrt", source("c.vrt")))
    assert "not a known CRS" in refusal(
        vrt("c.vrt", source(raster("c.tif", CUBE)), head=f"<SRS>{address}</SRS>")
    )
    service = f'<GDAL_WMS><Service name="TMS"><ServerUrl>{address}</ServerUrl></Service></GDAL_WMS>'
    assert "XML file" in refusal(vrt("c.vrt", source(text("service.xml", service))))
    hidden = f'<SimpleSource sourcefilename="/vsicurl/{address}"/>'
    assert "c.vrt" in refusal(vrt("c.vrt", hidden))


def test_a_vrt_never_runs_code(monkeypatch):
    monkeypatch.setenv("GDAL_VRT_ENABLE_PYTHON", "YES")
    code = (
        "<PixelFunctionType>f</PixelFunctionType><PixelFunctionLanguage>Python</PixelFunctionLanguage>"
        "<PixelFunctionCode>def f(*a, **k): open('ran', 'w')</PixelFunctionCode>"
    )
    path = vrt("c.vrt", code)
    assert "can run code" in refusal(path)
    assert "can run code" in refusal(
        text(path, path.read_text().replace('band="1"', 'subClass="VRTDerivedRasterBand"'))
    )
    assert not Path("ran").exists()


def test_a_vrt_that_cannot_be_followed():
    assert "gone.tif, which does not exist" in refusal(vrt("c.vrt", source("gone.tif")))
    assert "refers to itself" in refusal(vrt("c.vrt", source("c.vrt")))
    assert "XML entities" in refusal(text("c.vrt", '<!DOCTYPE a [<!ENTITY b "c">]><VRTDataset/>'))
    assert "cannot be read as VRT" in refusal(text("c.vrt", "<VRTDataset"))
