"""The labelling page: from a click to the drawn map, in headless Chromium."""

import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.harness import Finding, indian_pines, tiled
from tests.labelling.browser import LAPTOP, Command, Tab, chromium, find_chromium

LABELS_A_CLASS = 10

# Milliseconds from the release of the button to the end of the frames that draw the new map's first piece, and
# all of it that is in view.
STOPWATCH = """() => {
  const status = document.getElementById("status").dataset, before = status.drawn;
  window.stopwatch = new Promise((done) => addEventListener("pointerup", ({ timeStamp }) => {
    let first;
    const look = () => {
      if (status.drawn !== before) first ??= performance.now() - timeStamp;
      if (first && ["current", "visible"].includes(status.state)) done([first, performance.now() - timeStamp]);
      else requestAnimationFrame(() => setTimeout(look));
    };
    look();
  }, { once: true }));
}"""


@contextmanager
def page_on(browser, scene):
    """With a few labels of each class to start from, and its first map drawn."""
    rng, truth = np.random.default_rng(0), scene.labels
    labels = np.zeros_like(truth)
    for class_id in np.unique(truth[truth > 0]):
        labels.flat[rng.choice(np.flatnonzero(truth == class_id), LABELS_A_CLASS, replace=False)] = class_id
    with tempfile.TemporaryDirectory() as folder:
        np.save(cube := Path(folder, "cube.npy"), scene.cube.data)
        np.save(start := Path(folder, "labels.npy"), labels)
        with Command(
            "--cube", cube, "--labels", start, "-o", Path(folder, "saved.geojson"), "--cache", folder
        ) as command:
            tab = Tab(browser.new_context(viewport=LAPTOP), command.address)
            tab.page.set_default_timeout(600_000)
            tab.settle()
            yield tab
            tab.page.close()


def click_seconds(tab, truth, clicks, pause):
    """For each click on a pixel in view, with its true class: until the first piece, and until all in view.

    Each click comes `pause` seconds after the last map was drawn.
    """
    (top, bottom), (left, right) = tab.inside("view", "Object.values(it.visible())")
    height, width, rng, times = bottom - top, right - left, np.random.default_rng(1), []
    free = np.zeros(truth.shape, bool)
    free[top + height // 6 : bottom - height // 6, left + width // 6 : right - width // 6] = True
    for row, col in rng.choice(np.argwhere(free & (truth > 0) & (tab.labels == 0)), clicks, replace=False):
        tab.press(f"{'Shift+' * int(truth[row, col] > 10)}Digit{truth[row, col] % 10}")
        time.sleep(pause)
        tab.page.evaluate(STOPWATCH)
        tab.click(row, col)
        times.append(tab.page.evaluate("window.stopwatch"))
    return np.array(times).T / 1000, f"{height} × {width}"


def finding(what, times, limit):
    value = f"{np.median(times):.2f} s (median of {len(times)}; slowest {times.max():.2f} s)"
    return Finding(what, value, f"{limit} s", np.median(times) < limit)


def findings():
    if not find_chromium():
        yield Finding("The labelling page", "not measured, as there is no chromium on the PATH", met=False)
        return
    start = f"16 classes with {LABELS_A_CLASS} labels each"
    with chromium() as browser:
        with page_on(browser, scene := indian_pines()) as tab:
            (_, drawn), _ = click_seconds(tab, scene.labels, 20, 0.2)
            yield finding(
                f"Labelling page, from a click to the drawn map of Indian Pines ({start})", drawn, 0.3
            )
        with page_on(browser, scene := tiled(scene, 1000, 1000)) as tab:
            (first, drawn), _ = click_seconds(tab, scene.labels, 7, 1)
            yield finding("The same on 1000 × 1000 × 200, zoomed out: the part around the click", first, 1.5)
            yield finding("The same on 1000 × 1000 × 200, zoomed out: all of the cube", drawn, 1.5)
            tab.press("+", "+", "+")
            (_, drawn), size = click_seconds(tab, scene.labels, 7, 1)
            yield finding(f"The same on 1000 × 1000 × 200, zoomed in: the {size} pixels in view", drawn, 1.5)
