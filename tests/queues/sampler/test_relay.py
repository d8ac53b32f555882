"""The order in which two threads draw and serve the slabs of one sample."""

import time

import numpy as np
import pytest

from mpa._queues.sampler import relay
from mpa._queues.sampler.lines import NO_STOP, Lines, Slab
from mpa._runtime.workers import Workers


def run(threads, draw, serve, monkeypatch):
    """Slab n has 1 + 7 n arrivals, and its number in the place of the skips."""
    monkeypatch.setenv("MPA_THREADS", threads)
    slabs = (Slab(Lines(np.array([1 + 7 * n]), None, n, None, 1), n, 0) for n in range(60))
    with Workers("relay") as workers:
        relay.run(slabs, draw, serve, True, workers)


@pytest.mark.parametrize("threads", ["1", "2", "5"])
def test_each_particle_passes_the_drawn_slabs_in_order(threads, monkeypatch):
    pauses = iter(np.random.default_rng(0).exponential(2e-4, 1000).tolist())
    drawn, next_slab = [], np.zeros(500, int)

    def draw(slab):
        assert next_slab.min() >= slab.top - 1, "its memory is still in use"
        time.sleep(next(pauses))
        drawn.append(slab.top)

    def serve(lines):
        band = next_slab[lines.first : lines.stop]
        assert lines.skips in drawn
        assert lines.stop == NO_STOP or lines.stop <= lines.occupied[0]
        assert (band == lines.skips).all()
        assert (next_slab[: lines.first] > lines.skips).all()
        time.sleep(next(pauses))
        band += 1

    run(threads, draw, serve, monkeypatch)
    assert drawn == list(range(60))
    assert (next_slab == 60).all()


@pytest.mark.parametrize("failing", [10, 11])
def test_a_failure_in_either_thread_stops_both(failing, monkeypatch):
    finished = []

    def serve(lines):
        time.sleep(1e-3)
        if lines.skips == failing:
            raise MemoryError
        finished.append(lines.skips)

    with pytest.raises(MemoryError):
        run("2", lambda slab: None, serve, monkeypatch)
    assert max(finished) == failing - 1
