import itertools

from hsiexp.cli.progress import terminal_watcher
from hsiexp.core import compiling
from hsiexp.numerics.compiled import kernel


def test_the_clock_stands_still_while_kernels_compile(monkeypatch):
    monkeypatch.setattr(compiling, "_total", 0.0)
    monkeypatch.setattr(
        compiling, "time", type("Clock", (), {"perf_counter": itertools.count(0, 10).__next__})
    )
    times = [compiling.working_time()]
    for begins in (True, True, False, False):
        compiling.mark(begins)
        times.append(compiling.working_time())
    assert times == [0, 10, 10, 10, 20]
    assert compiling.seconds_compiling() == 10


def test_compiling_is_shown_once_as_a_step_of_its_own(capsys):
    names = {"__name__": "__main__"}
    exec("def twice(x): return 2 * x", names)  # it has no file, so it is never found compiled
    twice = kernel(names["twice"])
    with terminal_watcher(quiet=False):
        assert (twice(2), twice(0.5)) == (4, 1)
    assert [line.split()[:2] for line in capsys.readouterr().err.splitlines()] == [
        ["compiling", "for"],
        ["compiling:", "done"],
    ]
