import shutil
import sys
from pathlib import Path

import pytest

import mpa
from mpa._runtime import jit
from mpa._runtime.workers import Workers

SAMPLE = "import mpa; print(mpa.Ring([40, 3, 90], 200, q=0.8).sample(2000, 0)[-1].tolist())"
LISTING = """
import mpa
from mpa._states import enumeration
print(mpa.__file__, enumeration.words((1,) * 9)[-1].tolist())
"""


def test_import_and_small_jobs_load_nothing_heavy(python):
    script = """
import sys, mpa
ring = mpa.Ring([1, 1, 1], sites=4, q=0.2)
ring.distribution().probabilities(), ring.probability("123."), ring.sample(10, 0)
print([name for name in ("numba", "scipy", "matplotlib", "flint", "sympy") if name in sys.modules])
"""
    assert python("-c", script) == "[]\n"


def test_a_processor_without_special_instructions(python, tmp_path):
    generic = python(
        "-c", SAMPLE, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path / "cache")
    )
    assert generic == python("-c", SAMPLE)


def test_kernels_are_cached(python, tmp_path):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    assert "data saved" in python("-c", LISTING, **settings)
    again = python("-c", LISTING, **settings)
    assert "data loaded" in again
    assert "data saved" not in again


def test_no_folder_can_be_written(python, tmp_path):
    """Files stand where the cache folders would go, which stops an administrator too."""
    copy, blocked = tmp_path / "mpa", tmp_path / "blocked"
    shutil.copytree(Path(mpa.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for path in [blocked, *(each.parent / "__pycache__" for each in copy.rglob("__init__.py"))]:
        path.touch()
    settings = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert python("-c", LISTING, **settings) == f"{copy / '__init__.py'} {list(range(9))[::-1]}\n"
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", ["empty", "cut", "noise", "folder"])
def test_a_damaged_cache_is_a_miss(python, tmp_path, ending, damage):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    expected = python("-c", LISTING, **settings).splitlines()[-1]
    (file,) = tmp_path.rglob(f"*.{ending}")
    if damage == "folder":  # which not even an administrator can read
        file.unlink()
        file.mkdir()
    else:
        content = file.read_bytes()
        file.write_bytes({"empty": b"", "cut": content[:-30], "noise": content[::-1]}[damage])
    assert python("-c", LISTING, **settings).splitlines()[-1] == expected
    assert damage == "folder" or "data loaded" in python("-c", LISTING, **settings)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_cache_that_cannot_be_written_in_full(python, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    found = python("-Bc", limit + LISTING, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert found.endswith(f"{list(range(9))[::-1]}\n")
    assert not list(tmp_path.rglob("*.nbc"))


def test_with_numba_turned_off(python):
    script = """
import mpa
ring = mpa.Ring([1, 1, 1], 5, q=0.3)
print(ring.sample(50, 0).tolist(), ring.distribution(exact=True)["123.."])
print(mpa.check_algebra(2, 0.3, 4).ok, mpa.Line([0.2, 0.3], q=0.3).sample(20, 0))
"""
    assert python("-c", script, NUMBA_DISABLE_JIT="1", MPA_COMPILE="always") == python("-c", script)


def test_each_job_decides_for_itself(monkeypatch):
    monkeypatch.setenv("MPA_COMPILE", "auto")
    monkeypatch.setenv("MPA_THREADS", "2")

    def part():
        with jit.job(1e-9):
            return jit.is_small()

    with jit.job(1), Workers("large") as workers:
        assert list(workers.map(part, [()] * 4)) == [False] * 4
    assert all(part() for _ in range(1000))
    monkeypatch.setenv("MPA_COMPILE", "yes")
    with pytest.raises(ValueError, match="MPA_COMPILE"):
        part()


def test_auto_does_not_depend_on_what_ran_before(python):
    script = """
import mpa
ring = mpa.Ring([2, 2], 9, q=0.5)
before = ring.cost("1122.....")
mpa.Ring([1] * 8, q=0.5).distribution()
print(before == ring.cost("1122....."))
"""
    assert python("-c", script) == "True\n"


def test_a_helper_gets_no_machine_code_of_its_own():
    """This fails if numba no longer calls the methods that `compilers` replaces."""
    import numba

    from mpa._runtime.compilers import HelperCompiler

    def triple(x):
        return 3 * x

    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    for compiler, has_code in (HelperCompiler, False), (numba.core.compiler.Compiler, True):
        inner = numba.njit(pipeline_class=compiler, **options)(triple)
        assert numba.njit(lambda x: inner(x) + 1)(2) == 7  # noqa: B023
        (made,) = inner.overloads.values()
        assert (made.fndesc.mangled_name in made.library.get_asm_str()) == has_code
