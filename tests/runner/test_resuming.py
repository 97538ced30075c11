import json
import os
import signal
import socket
import threading
from pathlib import Path

import numpy as np
import pytest

from hsiexp.solvers.svm import Svm
from tests.commands import HSIEXP, METHODS, predictions, start, stored_trials, table, wait_until

pytestmark = pytest.mark.usefixtures("no_pictures")


def computed(project, *flags):
    project("run", "toy.yaml", *flags)
    return json.loads(Path("results/toy/provenance.json").read_text())["trials"]["computed"]


def test_only_what_is_new_is_computed_and_no_earlier_number_changes(project):
    assert [computed(project), computed(project)] == [4, 0]
    before = predictions()
    project.write(methods={"new": {"classifier": "position"}} | METHODS, trials=3)
    assert computed(project) == 5
    np.testing.assert_array_equal(predictions()[1:, :2], before)
    assert computed(project, "--fresh") == 9
    np.testing.assert_array_equal(predictions()[1:, :2], before)


def test_old_work_never_answers_a_changed_question(project, monkeypatch):
    computed(project)
    assert computed(project, "--set", "methods.SVM.classifier.C=2") == 2
    monkeypatch.setattr(Svm, "version", Svm.version + 1)
    assert computed(project) == 2
    np.save("cube.npy", project.scene.cube.data[..., ::-1])
    assert computed(project) == 4


def test_a_damaged_trial_is_computed_again(project):
    computed(project)
    before, files = predictions(), stored_trials()
    files[0].write_bytes(files[0].read_bytes()[:-40])
    files[1].write_bytes(files[2].read_bytes())
    assert computed(project) == 2
    np.testing.assert_array_equal(predictions(), before)


SLOW = {"MP": METHODS["MP"] | {"classifier": {"method": "sllmtl", "rounds": 300}}, "SVM": METHODS["SVM"]}
SWEEP = ["sweep", "toy.yaml", "--grid", "sampling.per_class=3,5"]


@pytest.fixture
def unbroken(project):
    project.write(methods=SLOW, trials=8)
    project(*SWEEP, "--out", "unbroken", "--cache", "another")


def assert_like_unbroken():
    np.testing.assert_array_equal(predictions(), predictions("unbroken"))
    assert table("sweep").equals(table("sweep", "unbroken"))


@pytest.mark.parametrize(("how", "jobs"), [(signal.SIGINT, 1), (signal.SIGKILL, 2)])
def test_a_stopped_sweep_resumes(project, unbroken, how, jobs):
    process = start(*HSIEXP, *SWEEP, "--jobs", jobs, HSIEXP_THREADS="2")
    wait_until(lambda: len(stored_trials()) >= 2)
    process.send_signal(how)
    messages = process.communicate(timeout=60)[1]  # ends only when the workers have closed the pipe too
    assert process.returncode != 0
    assert how == signal.SIGKILL or ("interrupted" in messages and "Traceback" not in messages)
    done = len(stored_trials())
    assert f"{32 - done} trials to run, {done} stored" in project(*SWEEP).err
    assert_like_unbroken()


@pytest.mark.parametrize(("jobs", "threads"), [(2, 2), (1, 3)])
def test_jobs_and_threads_change_nothing(project, unbroken, monkeypatch, jobs, threads):
    monkeypatch.setenv("HSIEXP_THREADS", str(threads))
    project(*SWEEP, "--jobs", jobs)
    assert_like_unbroken()


def test_dask_gives_the_same_with_all_workers_killed_midway(project, unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    dask = [HSIEXP[0], "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", tmp_path / "scheduler.json"]
    quiet = {"DASK_LOGGING__DISTRIBUTED": "critical"}
    processes = [start(*dask, "scheduler", "--port", "0", *local, **quiet)]
    deadline = threading.Timer(120, lambda: run.kill())  # or a silent wait would hang the test
    try:
        for name in "ab":  # each in a folder of its own, with no sight of the scene or the client's cache
            os.mkdir(name)
            worker = [*dask, "worker", "--no-nanny", "--nthreads", "1", *local]
            processes.append(start("env", "-C", name, *worker, HSIEXP_CACHE="cache", **quiet))
        with distributed.Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        processes.append(run := start(*HSIEXP, *SWEEP, "--scheduler", address))
        wait_until(lambda: stored_trials() and all(list(Path(name).glob("cache/*.h5")) for name in "ab"))
        processes[1].kill()
        assert len(stored_trials()) < 32
        processes[2].kill()
        deadline.start()
        assert any("the last worker has gone" in line for line in run.stderr)
        processes.append(start("env", "-C", "a", *worker, HSIEXP_CACHE="cache", **quiet))
        assert "Error" not in run.communicate(timeout=120)[1]
        assert run.returncode == 0
    finally:
        deadline.cancel()
        for process in processes:
            process.kill()
            process.wait()
    assert not Path("cache").exists()
    assert_like_unbroken()


def test_a_scheduler_that_does_not_answer_is_named(project, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("hsiexp.runner.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        for address in (f"127.0.0.1:{unheard.getsockname()[1]}", "nonsense://"):
            assert "dask scheduler" in project("run", "toy.yaml", "--scheduler", address, status=2).err
