"""Label files from other programs, each written here as that program writes it."""

import base64
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from PIL import Image

from hsiexp.scenes.field import archives
from tests.scenes.files import CRS, CUBE, LABELS, TRANSFORM, load, raster, refusal, text, told
from tests.scenes.test_field_labels import FIELDS, POINTS, named, on_map, surveyed, vector

BOXES = [("Blé", 1, 1, 5, 4), ("Eau", 8, 6, 13, 10), ("Blé", 0, 8, 3, 11)]  # left, top, right, bottom
BOXED = {(r, c): name for name, x0, y0, x1, y1 in BOXES for r in range(y0, y1) for c in range(x0, x1)}
SHAPES = [(shapely.box(*box), name) for name, *box in BOXES]


def ring(shape):
    return shapely.get_coordinates(shape).tolist()


def zipped(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for inside, content in members.items():
            archive.writestr(inside, content)
    return Path(name)


def shapefile(stem, entries=SHAPES, inside=""):
    vector(f"{stem}.shp", entries, CRS)
    return {inside + part.name: part.read_bytes() for part in Path().glob(f"{stem}.*")}


def layer(name, shapes, fields, crs=CRS, **options):
    columns = [np.array(cells, object if isinstance(cells[0], str) else None) for cells in fields.values()]
    pyogrio.raw.write(
        name, shapely.to_wkb(shapes), columns, list(fields), geometry_type="Unknown", crs=crs, **options
    )
    return Path(name)


def placed(shape):
    return shapely.transform(shape, lambda xy: np.array([on_map(row, col) for col, row in xy]))


@pytest.mark.parametrize("inside", ["", "survey/2024/", "../../", "C:\\data\\"])
def test_a_zipped_shapefile(inside):
    members = shapefile("fields", inside=inside) | {"__MACOSX/._fields.shp": "x", "read me.csv": "x"}
    scene = surveyed(zipped("l.zip", members))
    assert named(scene) == BOXED and scene.notices == [] and "l.zip" in scene.checksums


def test_a_zip_of_several_layers_needs_the_key():
    both = zipped("l.zip", shapefile("train") | shapefile("test", FIELDS))
    assert "train, test. Name the one" in refusal(raster("c.tif", CUBE), both)
    assert named(surveyed(both, labels_key="train")) == BOXED
    assert named(surveyed(zipped("g.zip", {"a.gpkg": vector("a.gpkg", SHAPES, CRS).read_bytes()}))) == BOXED


def test_faulty_zips_are_named(monkeypatch):
    members = shapefile("f")
    assert "l.zip (f.shp): a Shapefile is several" in refusal(
        labels=zipped("l.zip", {"f.shp": members["f.shp"]})
    )
    assert "is not a Shapefile" in refusal(labels=zipped("l.zip", members | {"f.shp": "<OGRVRTDataSource/>"}))
    assert "only a.vrt, b.zip" in refusal(labels=zipped("l.zip", {"a.vrt": "x", "b.zip": "x"}))
    assert "geodatabase" in refusal(labels=zipped("l.zip", {"a.gdb/a0001.gdbtable": "x"}))
    assert "ImageJ" in refusal(labels=zipped("l.zip", {"0001-0002.roi": "Iout"}))
    monkeypatch.setattr(archives, "LARGEST_UNPACKED", 10_000)
    assert "unpacks at most" in refusal(labels=zipped("l.zip", members | {"f.dbf": bytes(20_000)}))


def placemark(shape, name, extra=""):
    corners = " ".join("{}, {},0".format(*on_map(y, x, "EPSG:4326")) for x, y in ring(shape))
    return (
        f"<Placemark><name>{name}</name>{extra}<MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        f"\n{corners}\n</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark>"
    )


def kml(*parts):
    start = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
    return f"{start}<Document><name>My places</name><gx:Tour/>{''.join(parts)}</Document></kml>"


ATTRIBUTES = {
    "data": '<ExtendedData><Data name="class"><value>{}</value></Data></ExtendedData>',
    "schema": '<ExtendedData><SchemaData><SimpleData name="Sorte">{}</SimpleData></SchemaData></ExtendedData>',
    "table": "<description><![CDATA[<html><table><tr><td>Class</td><td>{}</td></tr></table>]]></description>",
}


@pytest.mark.parametrize("attribute", ATTRIBUTES.values(), ids=ATTRIBUTES)
def test_kml_with_attributes(attribute):
    marks = (placemark(shape, f"plot {n}", attribute.format(name)) for n, (shape, name) in enumerate(SHAPES))
    assert named(surveyed(text("l.kml", kml(*marks)))) == BOXED


def test_kml_by_names_or_folders_and_zipped():
    by_name = kml(*(placemark(*entry) for entry in SHAPES), "<NetworkLink/>")
    scene = surveyed(zipped("l.kmz", {"doc.kml": by_name, "files/icon.png": "x"}))
    assert named(scene) == BOXED and "not followed" in told(scene)
    folders = (
        f"<Folder><name>{n}</name>{placemark(s, f'plot {k}')}</Folder>" for k, (s, n) in enumerate(SHAPES)
    )
    scene = surveyed(text("l.kml", kml(*folders)))
    assert named(scene) == BOXED and "'Folder'. If it is in Name" in told(scene)
    assert "follows no links" in refusal("c.tif", text("l.kml", kml("<NetworkLink/>")))
    assert "entities" in refusal("c.tif", text("l.kml", '<!DOCTYPE k [<!ENTITY a "b">]><kml/>'))


@pytest.mark.parametrize("suffix", ["kml", "fgb"])
def test_holes_and_parts_as_gdal_writes_them(suffix):
    expected = surveyed(vector("l.gpkg", FIELDS, CRS)).labels
    shapes, driver = [placed(shape) for shape, _ in FIELDS], {"kml": "KML", "fgb": "FlatGeobuf"}[suffix]
    path = layer(f"l.{suffix}", shapes, {"class": [name for _, name in FIELDS]}, driver=driver)
    np.testing.assert_array_equal(surveyed(path).labels, expected)


def sheet(name, title, columns, append=False):
    cells = [np.array(column, object if isinstance(column[0], str) else float) for column in columns.values()]
    pyogrio.raw.write(name, None, cells, list(columns), layer=title, append=append)
    return Path(name)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_workbook(suffix):
    x, y = zip(*(on_map(r + 0.5, c + 0.5, "EPSG:4326") for r, c in POINTS), strict=True)
    points = {"Longitude": x, "Latitude": y, "Class": list(POINTS.values())}
    book = sheet(f"l.{suffix}", "Notes", {"who": ["a"]})
    scene = surveyed(sheet(book.name, "June", points, append=True))
    assert named(scene) == POINTS and scene.notices == []
    sheet(book.name, "July", {"row": [0, 2, 99], "col": [1, 2, 3], "class": [4, 5, 5]}, append=True)
    assert "June, July" in refusal("c.tif", book)
    scene = surveyed(book, labels_key="July")
    assert scene.labels[[0, 2], [1, 2]].tolist() == [4, 5] and "outside the scene: line 4" in told(scene)


def regions_text(heads, line, size="14 x 12"):
    groups = {
        name: [place for place in POINTS if POINTS[place] == name]
        for name in ("Maïs", "None yet", "Eau", "Blé")
    }
    header = f"; ENVI Output of ROIs (4.8) [Sun Feb 07 09:41:07 2010]\n; Number of ROIs: 4\n; File Dimension: {size}\n"
    for name, places in groups.items():
        header += f";\n; ROI name: {name}\n; ROI rgb value: {{0, 0, 255}}\n; ROI npts: {len(places)}\n"
    return (
        header
        + heads
        + "\n"
        + "\n".join("".join(line(*p) + "\n" for p in places) for places in groups.values())
    )


def test_envi_regions_as_text():
    classic = regions_text(";  ID  X  Y  Map X  Map Y  B1", lambda r, c: f"  1 {c + 1} {r + 1} 5.0 6.0 7")
    assert named(surveyed(text("l.txt", classic))) == POINTS == named(load(labels=text("l.roi", classic)))
    assert "declares 4" in refusal(labels=text("l.txt", classic.rpartition("  1 ")[0]))
    assert "drawn on an image of 14 × 12" in refusal(
        labels=text("l.txt", classic.replace("14 x 12", "12 x 14"))
    )
    for first in (0, 1):
        newer = regions_text(
            "File X, File Y, Map X, Map Y, B1",
            lambda r, c, first=first: "{}, {}, {}, {}, 7".format(c + first, r + first, *on_map(r, c)),
        )
        assert named(surveyed(text("l.csv", newer))) == POINTS


@pytest.mark.parametrize("system", ["none", rasterio.CRS.from_user_input(CRS).to_wkt(version="WKT1_ESRI")])
def test_envi_regions_as_xml(system):
    regions = "".join(
        f'<Region name="{name}" color="255,0,0"><GeometryDef><CoordSysStr>{system}</CoordSysStr><Polygon><Exterior>'
        f"<LinearRing><Coordinates>{' '.join(map(str, np.ravel(ring(shape if system == 'none' else placed(shape)))))}"
        "</Coordinates></LinearRing></Exterior></Polygon></GeometryDef></Region>"
        for shape, name in SHAPES
    )
    document = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<RegionsOfInterest version="1.1">{}</RegionsOfInterest>'
    )
    scene = surveyed(text("l.xml", document.format(regions)))
    assert named(scene) == BOXED and scene.notices == []
    regions += '<Region name="Sol"><PixelDef><Coordinates>13 0 12 1</Coordinates></PixelDef></Region>'
    scene = surveyed(text("l.xml", document.format(regions + '<Region name="Vert"><ThresholdDef/></Region>')))
    assert named(scene) == BOXED | {(0, 13): "Sol", (1, 12): "Sol"} and "thresholds are not read" in told(
        scene
    )


def test_every_labelme_shape():
    mask = io.BytesIO()
    Image.fromarray(np.array([[1, 0, 1], [0, 1, 0]], bool)).save(mask, "PNG")
    shapes = {
        "polygon": ([[0, 0], [2, 0], [2, 1], [0, 1]], [(0, 0), (0, 1)]),
        "rectangle": ([[5, 2], [3, 0]], [(0, 3), (0, 4), (1, 3)]),
        "circle": ([[8.5, 1.5], [9.6, 1.5]], [(0, 8), (1, 7), (1, 8), (1, 9), (2, 8)]),
        "line": ([[0.5, 4.5], [2.5, 4.5]], [(4, 0), (4, 1), (4, 2)]),
        "linestrip": ([[4.5, 4.5], [5.5, 4.5], [5.5, 5.5]], [(4, 4), (4, 5), (5, 5)]),
        "point": ([[13.9, 11.2]], [(11, 13)]),
        "points": ([[0.1, 7.7], [2.2, 7.1]], [(7, 0), (7, 2)]),
        "mask": ([[5, 9], [7, 10]], [(9, 5), (9, 7), (10, 6)]),
    }
    encoded = base64.b64encode(mask.getvalue()).decode()
    entries = [
        {"label": k, "shape_type": k, "points": points, "mask": encoded} for k, (points, _) in shapes.items()
    ]
    entries.append({"label": "__ignore__", "shape_type": "rectangle", "points": [[4, 1], [6, 3]]})
    document = {"version": "5.4.1", "shapes": entries, "imageHeight": 12, "imageWidth": 14}
    scene = surveyed(text("l.json", json.dumps(document)))
    assert named(scene) == {place: kind for kind, (_, places) in shapes.items() for place in places}
    assert "24 × 14" in refusal(labels=text("l.json", json.dumps(document | {"imageHeight": 24})))


@pytest.mark.parametrize("marks", [{"objectType": "annotation", "name": "plot"}, {}])
def test_qupath_draws_in_pixels_even_on_a_georeferenced_cube(marks):
    features = [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__,
            "properties": {"classification": {"name": name}} | marks,
        }
        for shape, name in SHAPES
    ]
    assert named(surveyed(text("l.geojson", json.dumps(features)))) == BOXED
    features[1]["properties"]["classification"] = {"names": ["Eau", "douce"], "color": [0, 0, 9]}
    assert load(labels=text("l.geojson", json.dumps({"features": features}))).class_names[2] == "Eau: douce"


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_drawn_in_qgis_on_a_cube_without_georeferencing(suffix, crs):
    shapes = shapely.transform([shape for shape, _ in SHAPES], lambda xy: xy * (1, -1))
    scene = load(labels=layer(f"l.{suffix}", shapes, {"class": [name for _, name in SHAPES]}, crs))
    assert named(scene) == BOXED and "minus row" in told(scene)


def test_true_degrees_south_of_the_equator_are_not_taken_for_rows():
    assert "no georeferencing" in refusal(labels=text("l.csv", "lon,lat,class\n13.2,-8.8,a\n13.3,-8.9,b"))


@pytest.mark.parametrize(("encoding", "name"), [("UTF-8", "Forêt"), ("UTF-8", "森林"), ("CP1252", "Œillet")])
def test_a_shapefile_without_its_code_page(encoding, name):
    layer("l.shp", [placed(shape) for shape, _ in SHAPES], {"Espèce": [name, "a", name]}, encoding=encoding)
    Path("l.cpg").unlink()
    scene = surveyed("l.shp", label_field="Espèce")
    assert scene.class_names == {1: "a", 2: name} and ("Windows-1252" in told(scene)) == (encoding != "UTF-8")


@pytest.mark.parametrize("folder", ["new!", "a#b?c", "100% x;y", "old.zip"])
@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_any_folder_name(folder, suffix):
    Path("plain").mkdir()
    vector(f"plain/l.{suffix}", SHAPES, CRS)
    assert named(surveyed(Path("plain").rename(folder) / f"l.{suffix}")) == BOXED


def test_a_sliver_yields_to_the_polygon_that_holds_the_centre():
    slivers = [(1.1, 1.1, 1.3, 1.3), (6.1, 0.1, 6.3, 0.3), (7.1, 0.1, 7.3, 0.3)]
    entries = [*SHAPES, *((shapely.box(*box), "Sol") for box in slivers)]
    scene = surveyed(vector("l.gpkg", entries, CRS))
    assert named(scene) == BOXED | {(0, 6): "Sol", (0, 7): "Sol"} and scene.notices == []
    scene = surveyed(vector("m.gpkg", [*entries, (shapely.box(7.6, 0.6, 7.9, 0.9), "Eau")], CRS))
    assert named(scene) == BOXED | {(0, 6): "Sol"} and "smaller than a pixel" in told(scene)


def test_a_choice_between_class_columns_is_said():
    fields = {"MC_ID": [1, 2, 1], "C_ID": [1, 2, 3]}
    path = layer("l.gpkg", [placed(shape) for shape, _ in SHAPES], fields)
    assert "column 'C_ID'. If it is in MC_ID" in told(surveyed(path))
    assert surveyed(path, label_field="MC_ID").notices == []
    assert "If it is in species" in told(
        load(labels=text("l.csv", "row,col,class,species\n1,1,a,x\n2,2,a,y\n3,3,b,z"))
    )
    assert load(labels=text("l.csv", "row,col,class,class_id\n1,1,a,1\n2,2,b,2")).notices == []


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("l.json", '{"images": [], "annotations": [], "categories": []}', "COCO"),
        ("l.json", '[{"data": {}, "annotations": []}]', "Label Studio"),
        ("l.json", '{"a.png1": {"regions": []}}', "VIA"),
        ("l.json", '{"geometryType": "esriGeometryPoint", "features": []}', "ogr2ogr"),
        ("l.json", '{"type": "Topology"}', "TopoJSON"),
        ("l.xml", '<?xml version="1.0"?>\n<annotation><object/></annotation>', "Pascal VOC"),
        ("l.xml", "<annotations>", "CVAT"),
        ("l.gpx", "<gpx>", "waypoints"),
        ("l.xls", b"\xd0\xcf\x11\xe0", ".xlsx"),
        ("l.xlsx", b"\xd0\xcf\x11\xe0", "password"),
        ("l.roi", b"\0\1\2", "ENVI Classic"),
        ("l.roi", b"Iout\0\1", "ImageJ"),
    ],
)
def test_what_is_not_read_is_refused_by_its_name(name, content, cause):
    assert cause in refusal(labels=text(name, content))


def picture(name, array, **options):
    return raster(name, array, "PNG", **{"crs": None, "transform": None} | options)


@pytest.mark.parametrize("bits", [2, 4])
def test_a_picture_of_few_bits_keeps_its_values(bits):
    values = LABELS % 2**bits
    np.testing.assert_array_equal(load(labels=picture("l.png", values, nbits=bits)).labels, values)
    marked = picture("m.png", np.where(values == 0, 2**bits - 1, values % 3), nbits=bits, nodata=2**bits - 1)
    np.testing.assert_array_equal(load(labels=marked).labels, values % 3)


def test_a_picture_of_one_or_sixteen_bits():
    path = picture("l.png", LABELS % 2, nbits=1)
    np.testing.assert_array_equal(load(labels=path, zero_is_class=True).labels, LABELS % 2 + 1)
    wide = np.dstack([LABELS, (LABELS != 7) * 65535]).astype(np.uint16)
    np.testing.assert_array_equal(load(labels=picture("m.png", wide)).labels, LABELS * (LABELS != 7))


def test_nodata_and_transparency_mean_unlabelled():
    marked = np.where(LABELS > 0, LABELS, 255).astype(np.uint8)
    np.testing.assert_array_equal(load(labels=picture("a.png", marked, nodata=255)).labels, LABELS)
    indexed = Image.fromarray(np.where(LABELS > 0, LABELS, 9).astype(np.uint8))
    indexed.putpalette(list(range(30)))
    indexed.save("b.png", transparency=bytes([255] * 7 + [0, 128, 0]))
    np.testing.assert_array_equal(load(labels="b.png").labels, LABELS * (LABELS != 7))
    Image.fromarray(np.dstack([marked, marked, marked // 2])).save("c.png", transparency=(255, 255, 127))
    np.testing.assert_array_equal(load(labels="c.png").labels > 0, LABELS > 0)


def test_a_picture_has_its_own_grid():
    np.testing.assert_array_equal(surveyed(raster("a.png", LABELS, "PNG")).labels, LABELS)
    shifted = rasterio.Affine(20, 0, TRANSFORM.c + 200, 0, -20, TRANSFORM.f)
    assert "different grids" in refusal("c.tif", raster("b.png", LABELS, "PNG", transform=shifted))
    Image.fromarray(LABELS).save("w.png")
    text("w.pgw", "20\n0\n0\n-20\n500210\n4479990\n")
    assert "different grids" in refusal("c.tif", "w.png")
