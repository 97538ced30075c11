"""Drives `hsiexp label` as a user does: the command in a process of its own, and the page in headless Chromium."""

import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager

import numpy as np

LAPTOP = {"width": 1366, "height": 657}  # what a browser leaves of a 1366 × 768 screen
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_OFFLINE)


class Command:
    """A running `hsiexp label`, with the address that it printed."""

    def __init__(self, *arguments, port=0, folder=None, **environment):
        words = [sys.executable, "-m", "hsiexp", "label", "--no-browser", "--port", port, *arguments]
        self.process = subprocess.Popen(
            list(map(str, words)), stdout=subprocess.PIPE, text=True, cwd=folder, env=os.environ | environment
        )
        watchdog = threading.Timer(120, self.process.kill)
        watchdog.start()
        found = next(
            filter(None, (re.search(r"http://\S+:(\d+)\S+", line) for line in self.process.stdout)), None
        )
        watchdog.cancel()
        assert found, "the command printed no address"
        self.address, self.port = found[0], int(found[1])

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


class Tab:
    def __init__(self, context, address):
        self.page, self.errors, self.requests = context.new_page(), [], []
        self.page.set_default_timeout(120_000)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(address)
        self.page.wait_for_selector("#canvas[data-picture]")

    def inside(self, module, expression):
        """The value of an expression, in which `it` is one of the page's modules."""
        source = f"new URL('{module}.js', document.querySelector('script').src)"
        return self.page.evaluate(f"import({source}).then((it) => {expression})")

    def place(self, row, col):
        """Where the centre of a pixel is on the screen."""
        point = self.inside("view", f"it.toScreen({{x: {col + 0.5}, y: {row + 0.5}}})")
        box = self.page.locator("#canvas").bounding_box()
        return box["x"] + point["x"], box["y"] + point["y"]

    def click(self, row, col):
        self.page.mouse.click(*self.place(row, col))

    def drag(self, *pixels):
        self.page.mouse.move(*self.place(*pixels[0]))
        self.page.mouse.down()
        for pixel in pixels[1:]:
            self.page.mouse.move(*self.place(*pixel))
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def add_class(self, name):
        self.press("a")
        self.page.keyboard.type(name)
        self.press("Enter")

    def drawn(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")

    def settle(self, status="current"):
        """Waits until all is saved, and the map has this status."""
        self.drawn()
        self.page.wait_for_selector("#saved:has-text('Saved in')")
        self.page.wait_for_selector(f"#status[data-state={status}]")

    def question(self):
        self.drawn()
        pixel = self.page.wait_for_selector("#question:not([data-pixel=''])").get_attribute("data-pixel")
        return divmod(int(pixel), self.inside("state", "it.state.scene.cols"))

    def colour_at(self, row, col):
        """As drawn on the canvas."""
        point = self.inside("view", f"it.toScreen({{x: {col + 0.5}, y: {row + 0.5}}})")
        self.drawn()
        where = f"{point['x']} * devicePixelRatio, {point['y']} * devicePixelRatio"
        data = f"document.getElementById('canvas').getContext('2d').getImageData({where}, 1, 1).data"
        return "#{:02x}{:02x}{:02x}".format(*self.page.evaluate(f"[...{data}]"))

    def _image(self, module, array):
        cols = self.inside("state", "it.state.scene.cols")
        return np.fromstring(self.inside(module, f"{array}.join()"), int, sep=",").reshape(-1, cols)

    @property
    def labels(self):
        return self._image("labels", "it.labels.ids")

    @property
    def map(self):
        return self._image("map", "it.map.ids")

    @property
    def names(self):
        self.drawn()
        return [field.input_value() for field in self.page.locator("#classes .name").all()]
