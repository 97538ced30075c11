"""The page's server in a thread of the test, and requests as the page makes them."""

import threading
from contextlib import contextmanager

import numpy as np
import requests

from hsiexp.labelling.opening import opened
from hsiexp.labelling.server import PageServer, listening
from tests.commands import wait_until
from tests.toys import toy_scene


def save_cube(name="cube.npy", **options):
    np.save(name, toy_scene(**options).cube.data)
    return name


class Served:
    def __init__(self, server, session):
        self.address, self.session = server.address, session
        self.root, self.token = server.address.split("/?token=")
        self.http = requests.Session()
        self.http.trust_env = False

    def get(self, name, **query):
        return self.http.get(f"{self.root}/{self.token}/api/{name}", params=query, timeout=120)

    def post(self, name, body=None, tab="one"):
        return self.http.post(f"{self.root}/{self.token}/api/{name}?tab={tab}", json=body, timeout=120)

    def edit(self, kind, tab="one", status=200, **fields):
        answer = self.post("edit", {"kind": kind, **fields}, tab)
        assert answer.status_code == status, answer.text
        return answer.json() if answer.ok else answer.text

    def label(self, class_id, *pixels, name=None):
        if class_id not in self.session.now.work.classes:
            self.edit("class", id=class_id, name=name or f"Class {class_id}", colour=f"#{class_id:06x}")
        return self.edit("paint", id=class_id, runs=[[pixel, 1, 0] for pixel in pixels])

    def news(self, until=lambda news: True, tab="watcher"):
        news = {"count": -1}
        while True:
            news = self.get("news", count=news["count"], revision=-1, tab=tab).json()
            assert not news["map"]["error"]
            if until(news):
                return news


@contextmanager
def served(output=None, **dataset):
    with listening(0) as listener, opened(dataset, output) as session:
        server = PageServer(session, listener)
        thread = threading.Thread(target=server.serve_until_stopped)
        thread.start()
        try:
            wait_until(lambda: server.started)
            yield Served(server, session)
        finally:
            server.handle_exit()
            thread.join()
            wait_until(lambda: not server.is_computing)
