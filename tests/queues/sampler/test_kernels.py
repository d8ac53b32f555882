"""The kernels that serve, on lines that a random draw would seldom give."""

import numpy as np
import pytest

from mpa._queues.sampler import lanes, plain, scan, serving, tree, vectors
from mpa._queues.sampler.bitsets import words_for
from mpa._queues.sampler.lines import Lines
from mpa._queues.sampler.vectors import locate
from mpa._queues.sampler.windows import read_window, write_window
from mpa._runtime import timings
from mpa._runtime.jit import kernel


def one_line(sites, arrivals, services, skips, discipline):
    free = np.zeros(64 * words_for(sites), bool)
    free[services] = True
    return Lines(
        occupied=np.array([len(arrivals), len(services)]),
        free=np.packbits(free, bitorder="little").view("<u8").reshape(1, 1, -1),
        skips=np.array([[skips]], np.int32),
        sites=np.array([[*arrivals, *[0] * (len(services) - len(arrivals))]], np.uint32),
        standard=int(discipline == "standard"),
    )


@pytest.mark.parametrize("discipline", ["standard", "alternative"])
@pytest.mark.parametrize("sites", [2, 63, 64, 65, 128, 129, 1024, 5000])
def test_kernels_serve_as_the_plain_twin(sites, discipline):
    """Arrivals or services may crowd at either end of the ring, and skips go round it."""
    rng = np.random.default_rng(sites)

    def subset(size):
        choices = [rng.permutation(sites), np.arange(sites), np.arange(sites)[::-1]]
        return choices[rng.integers(3)][:size].tolist()

    sizes = {min(size, sites) for size in (2, 64, 65, 128, sites // 8 + 2, sites // 2 + 1, sites)}
    for size in sorted(sizes):
        for longest in 1, 4, 3 * sites:
            arrivals, services = subset(size - 1), subset(size)
            skips = rng.integers(longest, size=size - 1).tolist()
            expected = plain.serve(arrivals, set(services), skips, discipline)
            for serve in scan.serve, tree.serve, lanes.server(words_for(sites)):
                lines = one_line(sites, arrivals, services, skips, discipline)
                serve(lines)
                assert lines.sites[0].tolist() == expected
            for serve in scan.serve, tree.serve:
                lines = one_line(sites, arrivals, services, skips, discipline)
                cut = int(rng.integers(size))
                serve(lines.only(0, cut))
                serve(lines.only(cut))
                assert lines.sites[0].tolist() == expected


@pytest.mark.parametrize("q", [0.5, 0.99])
@pytest.mark.parametrize("sites", [lanes.MOST_SITES, lanes.MOST_SITES + 1, 2**15, 40_000])
def test_no_timing_gives_lanes_more_services_than_they_can_count(sites, q, monkeypatch):
    for name in "LANES_SITES_LIMIT", "LANES_PER_TYPE_LIMIT", "LANES_HIGH_Q_SITES_LIMIT":
        monkeypatch.setattr(timings, name, 10**9)
    server = serving.server(sites, lanes.LANES, q)
    is_lanes = not server.divisible
    assert is_lanes == (sites <= lanes.MOST_SITES)
    lines = one_line(sites, [sites - 5, sites - 2], range(sites), [3, 2], "alternative")
    server.serve(lines)
    assert lines.sites[0, :2].tolist() == [sites - 2, 1]


def test_lanes_refuse_a_ring_that_is_too_long():
    with pytest.raises(OverflowError, match="32,704 sites"):
        lanes.server(words_for(lanes.MOST_SITES + 1))


@kernel
def compiled_locate(before, ranks, starts):
    locate(before, ranks, starts)


@pytest.mark.parametrize("words", [2, 3, 64])
def test_vector_instructions_do_what_numpy_does(words):
    rng = np.random.default_rng(words)
    counts = rng.integers(65, size=(words, vectors.LANES))
    counts[0] = counts[:, 0] = 0  # nothing lies before the first word, and the first lane is idle
    before = counts.cumsum(axis=0).astype(np.int16).ravel()
    ranks = rng.integers(2**24, size=vectors.LANES, dtype=np.int32)
    expected = [before, ranks, np.zeros(vectors.LANES, np.uint16)]
    found = [each.copy() for each in expected]
    locate(*expected)
    compiled_locate(*found)
    assert all(map(np.array_equal, found, expected))


@kernel
def compiled_swap(free, byte, window):
    before = read_window(free, byte)
    write_window(free, byte, window)
    return before


@pytest.mark.parametrize("swap", [compiled_swap, compiled_swap.__wrapped__])
def test_a_window_holds_the_sites_from_its_byte_on(swap):
    rng = np.random.default_rng(0)
    for byte in range(17):
        free, window = rng.integers(2**64, size=3, dtype=np.uint64), rng.integers(2**63)
        whole = sum(int(word) << 64 * index for index, word in enumerate(free))
        before = int(swap(free, np.uint64(byte), np.uint64(window)))
        assert before == (whole >> 8 * byte) % 2**64
        expected = whole ^ (before ^ int(window)) << 8 * byte
        assert free.tolist() == [(expected >> 64 * index) % 2**64 for index in range(3)]


@pytest.mark.parametrize("discipline", ["standard", "alternative"])
@pytest.mark.parametrize("longest", [3, 2000])
@pytest.mark.parametrize(("first", "depth"), [(0, 2), (150, 12), (1, 29)])
def test_lines_abreast_serve_as_the_plain_twin(first, depth, longest, discipline):
    """All arrivals start in one convoy. The particles before `first` are served beforehand."""
    rng, sites = np.random.default_rng(depth), 900
    occupied = 700 + np.arange(depth + 1)
    free = np.zeros((depth, 64 * words_for(sites)), bool)
    skips = rng.integers(longest, size=(depth, sites), dtype=np.int32)
    expected = list(range(700))
    for line in range(depth):
        services = rng.permutation(sites)[: occupied[line + 1]].tolist()
        free[line, services] = True
        own_skips = skips[line, : occupied[line]].tolist()
        expected = plain.serve(expected, set(services), own_skips, discipline)
    words = np.packbits(free, axis=1, bitorder="little").view("<u8")
    places = np.arange(occupied[-1], dtype=np.uint32)
    lines = Lines(occupied, words[None], skips[None], places[None], int(discipline == "standard"))
    scan.serve(lines.only(0, first))
    scan.serve(lines.only(first))
    assert places.tolist() == expected
