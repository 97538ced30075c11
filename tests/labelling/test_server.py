"""The server, without a browser."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest

import hsiexp
from hsiexp.labelling import tiling
from hsiexp.labelling.tiling import Attention, next_window
from tests.labelling.served import save_cube, served
from tests.toys import toy_scene


@pytest.fixture
def server():
    with served(cube=save_cube()) as running:
        yield running


def in_file(server):
    return server.session.file.read()[0]


def test_strangers_are_refused(server):
    root, token, http = server.root, server.token, server.http
    edit = {"kind": "class", "id": 1, "name": "Corn", "colour": "#ff0000"}
    for path in ("/", "/?token=", "/?token=é", "/api/scene", "/static/main.js", f"/{token[:-1]}/api/scene"):
        assert http.get(root + path).status_code == 403
    assert http.post(f"{root}/api/edit", json=edit).status_code == 403
    for headers in (
        {"Origin": "http://elsewhere.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "elsewhere.test"},
    ):
        assert http.get(server.address, headers=headers).status_code == 403
        assert http.post(f"{root}/{token}/api/edit", json=edit, headers=headers).status_code == 403
    assert not server.session.now.work.classes
    assert http.post(f"{root}/{token}/api/edit", json=edit, headers={"Origin": root}).ok
    assert "default-src 'self'" in http.get(server.address).headers["Content-Security-Policy"]


def test_only_the_pages_own_files_are_served(server):
    def status(name):
        return server.http.get(f"{server.root}/{server.token}/static/{name}").status_code

    assert status("main.js") == 200
    assert {status(name) for name in ("cube.npy", "..%2Fserver.py", "%2E%2E/server.py", "")} == {404}


def test_bad_requests_change_nothing(server):
    before = server.label(1, 5, name="Corn")
    assert "outside" in server.edit("paint", id=1, runs=[[0, 10**9, 0]], status=409)
    assert "already" in server.edit("class", id=2, name=" CORN ", colour="#000000", status=409)
    assert "needs a name" in server.edit("class", id=2, name="\n", colour="#000000", status=409)
    server.edit("paint", id=4, runs=[[0, 1, 0]], status=409)
    server.edit("paint", id=1, runs=[[-1, 1, 0]], status=400)
    server.edit("class", id=2, name="Hay", colour="url(x)", status=400)
    server.edit("unknown", pixel=10**9, status=409)
    assert server.get("spectrum", pixel="x").status_code == 400
    assert server.get("picture", source="bands", red=0, green=1, blue=12).status_code == 409
    assert server.news()["labels"] == before


def test_a_tab_cannot_replace_what_it_has_not_seen(server):
    server.label(1, 5, name="Corn")
    server.label(2, 9)
    server.news(tab="one")
    for kind, fields in {
        "paint": {"id": 2, "runs": [[4, 3, 0]]},
        "class": {"id": 1, "name": "Hay", "colour": "#000000"},
        "remove": {"id": 1, "seen": 0},
        "undo": {"seen": 4},
    }.items():
        assert "nother tab" in server.edit(kind, "two", 409, **fields)
    server.edit("paint", "two", id=2, runs=[[6, 1, 0]])
    assert in_file(server).ids[0, 4:10].tolist() == [0, 1, 2, 0, 0, 2]


def test_undo_brings_back_a_class_with_its_pixels(server):
    server.label(1, 5, 6, name="Corn")
    assert server.label(1, 5, 6)["revision"] == 2  # as when an answer was lost
    server.edit("remove", id=1, seen=2)
    assert not in_file(server).ids.any()
    server.edit("undo", seen=3)
    assert (in_file(server).names, np.flatnonzero(in_file(server).ids).tolist()) == ({1: "Corn"}, [5, 6])
    assert server.edit("redo", seen=4)["classes"] == []


def test_a_change_that_cannot_be_saved_is_not_made(server, monkeypatch):
    before = server.label(1, 5)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left" in server.edit("paint", id=1, runs=[[6, 1, 0]], status=409)
    assert server.news()["labels"] == before and not list(Path().glob(".*partial*"))
    server.label(1, 7)
    assert np.flatnonzero(in_file(server).ids).tolist() == [5, 7]


def test_spectra_are_the_cubes_own_and_masked_pixels_take_no_label():
    data = toy_scene().cube.data
    data[0, 1] = np.nan
    np.save("cube.npy", data)
    with served(cube="cube.npy") as server:
        assert server.label(3, 0, 1, 2)["runs"] == [[0, 1, 3], [2, 1, 3]]
        assert server.get("scene").json()["masked"] == [[1, 1]]
        assert server.get("spectrum", pixel=1).json() is None
        assert server.get("spectrum", pixel=30).json() == pytest.approx(data[1, 2])
        assert server.get("means").json() == {"3": pytest.approx(data[0, [0, 2]].mean(axis=0))}


def test_questions_are_those_of_suggest(server):
    def expected():
        now = server.session.now
        ((row, col),) = hsiexp.suggest(now.scene.cube.data, now.ids, n=1, avoid=now.unknown)
        return row * 28 + col

    asked = []
    for class_id in (1, None, 2, None, 1):  # from no class at all
        asked.append(pixel := server.post("question").json())
        assert pixel == expected()
        server.label(class_id, pixel) if class_id else server.edit("unknown", pixel=pixel)
    assert len(set(asked)) == 5 and in_file(server).unknown == {asked[1], asked[3]}


@pytest.mark.parametrize(
    ("in_view", "first"), [({"rows": [0, 12], "cols": [14, 28]}, (0, 14)), (None, (12, 0))]
)
def test_a_large_map_comes_in_pieces_from_where_the_user_is(server, monkeypatch, in_view, first):
    monkeypatch.setattr(tiling, "_MOST_AT_ONCE", 200)
    monkeypatch.setattr(tiling, "_TILE_SIDE", 15)
    monkeypatch.setattr("hsiexp.labelling.live_map._PAUSE", 0)
    if in_view:
        server.post("attention", in_view)
    server.label(1, 60)
    server.news(lambda news: news["map"]["drawn"] == 2)
    drawn = server.label(2, 600)["drawn"]
    server.news(lambda news: news["map"]["pieces"] == 4)
    assert server.get("map", drawn=drawn - 1, first=0).content == b""
    words, shown, corners = (
        np.frombuffer(server.get("map", drawn=drawn, first=0).content, "<i4"),
        np.zeros((24, 28)),
        [],
    )
    while len(words):
        top, left, rows, cols = words[:4]
        shown[top : top + rows, left : left + cols] = words[4 : 4 + rows * cols].reshape(rows, cols)
        words, corners = words[4 + 2 * rows * cols :], [*corners, (top, left)]
    assert corners[0] == first
    assert np.array_equal(shown, hsiexp.classify(toy_scene().cube.data, server.session.now.ids).labels)


@pytest.mark.parametrize("rows", [(0, 1000), (300, 500), (0, 0), (990, 5000)])
def test_windows_cover_the_cube(rows):
    missing, attention = np.ones((1000, 1300), bool), Attention(rows=rows, cols=(0, 900))
    for _ in range(30):
        window = next_window(missing, attention, (995, 10))
        assert missing[window].size <= 250_000
        before = missing[attention.window].sum()
        missing[window] = False
        assert before == 0 or missing[attention.window].sum() < before
        if not missing.any():
            return
    pytest.fail("a part is never mapped")
