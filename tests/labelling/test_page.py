"""The page, in headless Chromium."""

import shlex
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely

import hsiexp
from hsiexp.labelling.live_map import LiveMap
from tests.labelling.browser import LAPTOP, Command, Tab, chromium, find_chromium
from tests.labelling.served import save_cube, served
from tests.toys import toy_scene

pytestmark = [
    pytest.mark.skipif(not find_chromium(), reason="needs chromium on the PATH"),
    pytest.mark.filterwarnings("ignore::hsiexp.HsiexpWarning"),
]
YELLOW, BLUE, GREEN = "#ffd60a", "#2f7bff", "#22c55e"


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright")
    with chromium() as running:
        yield running


@pytest.fixture
def open_tab(browser):
    context, tabs = browser.new_context(viewport=LAPTOP), []

    def open_(address):
        tabs.append(Tab(context, address))
        return tabs[-1]

    yield open_
    context.close()
    assert [error for tab in tabs for error in tab.errors] == []
    assert all(url.startswith("http://127.0.0.1:") for tab in tabs for url in tab.requests)


def label_two_classes(tab):
    tab.add_class("Corn")
    tab.click(5, 5)
    tab.add_class("Woods")
    tab.click(18, 22)


def test_from_no_labels_through_a_crash_to_the_export(open_tab, project):
    grid = {"crs": "EPSG:32633", "transform": rasterio.Affine(9, 0, 383851.3, 0, -9, 5819308.2)}
    with rasterio.open("my cube.tif", "w", "GTiff", 28, 24, 12, dtype="float32", **grid) as raster:
        raster.write(toy_scene().cube.data.transpose(2, 0, 1))
    with Command("--cube", "my cube.tif") as first:
        tab = open_tab(first.address)
        label_two_classes(tab)
        tab.page.fill("#opacity", "100")
        tab.settle()
        two = tab.map
        assert (tab.colour_at(8, 8), tab.colour_at(20, 18)) == (YELLOW, BLUE)

        tab.add_class("Water")
        tab.click(5, 22)
        tab.settle()
        assert tab.colour_at(8, 18) == GREEN
        tab.press("Control+z")
        tab.settle()
        assert np.array_equal(tab.map, two) and tab.colour_at(8, 18) != GREEN

        tab.page.reload()
        tab.page.click("#redo")
        tab.settle()
        assert tab.names == ["Corn", "Woods", "Water"] and np.count_nonzero(tab.labels) == 3

        tab.page.route(
            "**/api/edit*", lambda route: route.abort()
        )  # the server dies with this click on its way
        tab.click(6, 6)
    tab.page.wait_for_selector("#offline:visible")
    assert "1 change not saved" in tab.page.inner_text("#saved")
    assert np.count_nonzero(hsiexp.read("my cube.tif", "my_cube_labels.geojson").labels) == 3
    tab.page.unroute("**/api/edit*")

    with Command("--cube", "my cube.tif", port=first.port) as second:
        open_tab(second.address).page.close()
        tab.settle()
        tab.page.click("#export")
        tab.page.wait_for_selector("#export-dialog:is([data-state=done], [data-state=failed])")
        assert tab.page.inner_text("#export-title") == "The map is written"
        labels, shown, command = tab.labels, tab.map, shlex.split(tab.page.inner_text("#export-command"))
        if sys.platform != "win32":
            second.process.send_signal(signal.SIGINT)
            assert second.process.wait(30) == 0

    scene = hsiexp.read("my cube.tif", "my_cube_labels.geojson")
    assert np.count_nonzero(labels) == 4 and np.array_equal(scene.labels, labels)
    assert (
        scene.class_names
        == hsiexp.load_model("my_cube_map/model.h5").class_names
        == {1: "Corn", 2: "Woods", 3: "Water"}
    )
    with rasterio.open("my_cube_map/map.tif") as raster:
        assert np.array_equal(raster.read(1), shown) and np.array_equal(shown, hsiexp.classify(scene).labels)
        assert (raster.crs, raster.transform, raster.colormap(1)[1]) == (*grid.values(), (255, 214, 10, 255))
    exported = Path("my_cube_map/map.tif").rename("exported.tif")
    project(*command[1:])
    assert Path("my_cube_map/map.tif").read_bytes() == exported.read_bytes()


def test_brush_polygon_and_eraser(open_tab):
    with served(cube=save_cube()) as server:
        tab, expected = open_tab(server.address), np.zeros((24, 28), int)
        tab.press("b")
        tab.drag((1, 20), (1, 30))  # without a class, and over the border
        expected[:3, 19:] = 1
        tab.add_class("Woods")
        tab.press("g")
        corners = [(5.2, 2.1), (9.3, 15.2), (20.1, 12.3), (12.2, 9.1), (18.3, -1.2)]
        for corner in [*corners, (3, 3)]:
            tab.click(*corner)
        tab.press("Backspace")
        placed = tab.inside("state", "it.state.corners.map(({x, y}) => [y - 0.5, x - 0.5])")
        assert np.allclose(placed, corners, atol=0.1)
        tab.press("Enter")
        expected[shapely.contains_xy(shapely.Polygon(placed), *np.indices(expected.shape))] = 2
        tab.press("e", "[", "[")
        tab.drag((10, 0), (10, 27))
        expected[10] = 0
        tab.press("p")
        tab.drag((20, 20), (22, 25))  # moves the picture
        tab.page.mouse.wheel(0, -100)
        tab.press("1")
        tab.click(15, 20)
        expected[15, 20] = 1
        tab.settle()
        assert tab.names == ["Class 1", "Woods"]
        assert np.array_equal(tab.labels, expected) and np.array_equal(
            server.session.file.read()[0].ids, expected
        )


def test_classes_pictures_and_questions(open_tab):
    markup = "<img src=x>"
    with served(cube=save_cube()) as server:
        tab = open_tab(server.address)
        before = tab.colour_at(3, 3)
        tab.press("v")
        tab.page.wait_for_selector("#canvas[data-picture*=mnf]")
        assert tab.colour_at(3, 3) != before

        tab.press("n")
        first = tab.question()
        tab.add_class(markup)  # which answers the question
        unknown = tab.question()
        tab.press("u")
        second = tab.question()
        tab.press("1")
        tab.question()
        tab.press("Escape", "f")
        tab.settle("none")
        work = server.session.now.work
        assert set(map(tuple, np.argwhere(work.ids))) == {first, second}
        assert work.unknown == {unknown[0] * 28 + unknown[1]}

        tab.page.mouse.move(*tab.place(*first))
        tab.page.wait_for_selector("#readout:has-text('Labelled as <img')")
        assert tab.names == [markup] and tab.page.locator("img").count() == 0

        tab.page.dblclick("#classes .name")
        tab.page.keyboard.type("Bean 2\n")  # none of these keys picks a tool or a class
        tab.page.fill("#classes .colour", "#123456")
        tab.settle("none")
        (entry,) = server.session.file.read()[0].classes.values()
        assert (entry.name, entry.colour, tab.inside("state", "it.state.tool")) == (
            "Bean 2",
            "#123456",
            "point",
        )


def test_an_older_map_never_passes_for_current(open_tab, monkeypatch):
    may_map, extend = threading.Event(), LiveMap._extend
    monkeypatch.setattr(LiveMap, "_extend", lambda *arguments: may_map.wait(120) and extend(*arguments))
    may_map.set()
    with served(cube=save_cube()) as server:
        tab = open_tab(server.address)
        label_two_classes(tab)
        tab.page.fill("#opacity", "100")
        tab.settle()
        may_map.clear()
        for col in (20, 21, 22):  # the page and the saving go on while the map is held up
            tab.click(5, col)
            tab.settle("updating")
        assert np.count_nonzero(server.session.file.read()[0].ids) == 5
        assert tab.colour_at(8, 8) != YELLOW
        may_map.set()
        tab.settle()
        assert tab.colour_at(8, 8) == YELLOW
        assert np.array_equal(tab.map, hsiexp.classify(toy_scene().cube.data, tab.labels).labels)


def test_two_tabs_add_to_each_other(open_tab):
    with served(cube=save_cube()) as server:
        one, two = open_tab(server.address), open_tab(server.address)
        label_two_classes(one)
        one.settle()
        two.settle()
        two.press("Control+z")
        two.page.wait_for_selector("#toast:has-text('another tab')")
        two.click(7, 7)
        two.settle()
        one.page.wait_for_selector("#classes li:first-child .count:text-is('2')")
        assert np.count_nonzero(server.session.file.read()[0].ids) == 3
