import subprocess
import time

import pytest

import mpa
from mpa._runtime import child
from mpa._runtime.workers import Workers
from mpa._solvers import generator


def test_the_exact_generator_in_a_child(monkeypatch):
    monkeypatch.setattr(generator, "_UNINTERRUPTED_SECONDS", 0)
    ring = mpa.Ring([2, 1, 1], 6, q="2/7")
    found = ring.distribution(method="generator", exact=True)
    assert list(found.items()) == list(ring.distribution(exact=True).items())


def test_a_failure_names_its_cause():
    with pytest.raises(ChildProcessError, match="ZeroDivisionError"):
        child.call(divmod, (1, 0), Workers())


def test_an_interrupt_ends_the_child(monkeypatch):
    children = []

    def interrupted(process: subprocess.Popen, workers):
        children.append(process)
        raise KeyboardInterrupt

    monkeypatch.setattr(child, "_wait", interrupted)
    with pytest.raises(KeyboardInterrupt):
        child.call(time.sleep, (60,), Workers())
    assert children[0].wait() != 0


def test_what_python_prints_at_its_start_is_no_answer(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('welcome')")
    monkeypatch.syspath_prepend(tmp_path)
    assert child.call(divmod, (7, 2), Workers()) == (3, 1)
