"""A seed gives the same samples in every release and on every processor."""

import zlib

import numpy as np
import pytest

import mpa

# Checksums from the first release. At q = 0.15625 it gave other samples with AVX-512.
RELEASED = {
    "Ring([1] * 8, q=0.5).sample(20_000, 0)": 0xC6BB12B2,
    "Ring([1] * 8, q=0.21875).sample(20_000, 0)": 0x12114426,
    "Ring([1] * 8, q=0.78125).sample(20_000, 0)": 0xEDD0309E,
    "Ring([1] * 8, q=0.7500000000000002).sample(20_000, 0)": 0xA2931AA2,
    "Ring([1] * 8, q=0.9048374180359595).sample(20_000, 0)": 0xBDFFC93B,
    "Ring([1] * 8, q=0.15625).sample(20_000, 0)": 0xC0F7B5D9,
    "Ring([2, 0, 1], 6, q=1).sample(100, 0)": 0x8C52B96B,
    "Ring([30, 1, 40, 5], 140, q=0).sample(50, 1)": 0xE2ACA9B1,
    "Ring([30, 1, 40, 5], 140, q=4).sample(50, 1, discipline='alternative')": 0x0EEF66CC,
    "Ring([1] * 1000, q=0.1).sample(3, 2)": 0x39EEB6EA,
    "Ring([1] * 1000, q=0.99).sample(rng=2, discipline='alternative')": 0x18926A08,
    "Ring([2] * 100, 1500, q=0.9999).sample(20, 3)": 0xC52DD46D,
    "Ring([3000] * 3, 10_000, q=0.3).sample(2, 4)": 0x96C6EBAD,
    "Ring([10] * 20, 50_000, q=0.8).sample(2, 4)": 0x5817A9D1,
    "Ring([1] * 40, q=0.7).diagram(5).lines": 0xC6C1AD94,
    "Queue([1, 2, 0, 3, 0, 1] * 20, [1, 1, 1, 1, 0] * 24, q=0.9).sample(6)": 0xF26E6384,
    "Line([0.2, 0.3, 0.1], q=0.5).sample(50_000, 7)": 0x5AC57056,
    "Line([0.2, 0.3], q=0.9999).sample(50_000, 7)": 0x192205E7,
    "Convoys(q=0.6).sample(1000, 50, 8).members": 0x7498EE99,
}
CHECKSUM = "zlib.crc32(np.array(mpa.{}, '<i8').tobytes())"


@pytest.mark.parametrize("call", RELEASED)
def test_samples_are_as_released(call):
    with np.errstate(all="raise"):
        assert eval(CHECKSUM.format(call), {"zlib": zlib, "np": np, "mpa": mpa}) == RELEASED[call]


def test_samples_on_a_plain_processor(python):
    """NumPy and glibc are told to do without vector instructions and fused multiply-adds."""
    found = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    printed = python(
        "-c",
        "import zlib, mpa, numpy as np\n"
        + "\n".join(f"print({CHECKSUM.format(call)})" for call in RELEASED),
        NPY_DISABLE_CPU_FEATURES=" ".join(found),
        GLIBC_TUNABLES="glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2",
    )
    assert list(map(int, printed.split())) == list(RELEASED.values())


@pytest.mark.parametrize("q", [0, 1e-5, 1e-200, "1e-900", "0." + "9" * 400, 1e200])
def test_no_floating_point_error_reaches_the_user(q, interpreted):
    calls = [
        lambda: mpa.Ring([1, 2, 1], 6, q=q).sample(3, 0),
        lambda: mpa.Ring([1, 2, 1], 6, q=q).diagram(0).lines,
        lambda: mpa.Queue("12..", "0111", q=q).sample(0),
    ]
    if len(str(q)) < 400:
        calls += [
            lambda: mpa.Line([0.2, 0.3, 0.2], q=q).sample(5, 0),
            lambda: mpa.Line([1e-320, 0.5], q=q).queue_lengths(),
            lambda: mpa.Convoys(q=q).sample(50, 3, 0).members,
            lambda: mpa.Convoys(q=q).density([1e-310, 0.5], 0),
            lambda: mpa.Convoys(q=q).diagonal_density(1e-310),
        ]
    for call in calls:
        expected = call()
        with np.errstate(all="raise"), interpreted():
            assert np.array_equal(call(), expected)
