"""Kernels, which run as plain Python in a small job and compiled in any other.

Importing numba takes a while and compiling longer, so each job decides once, in `job`, from its own
size. Both ways give the same results. Kernels release the GIL and never allocate: callers pass
scratch space, and use threads for parallelism, which unlike numba's own is safe under fork.
"""

import contextlib
import functools
import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from mpa._runtime.deadline import clock
from mpa._runtime.machine import on_terminal

Function = TypeVar("Function", bound=Callable[..., Any])

_INTERPRETED_SECONDS = 4e-5  # of compiled running time; Python is some 2,000 times slower
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_decision: ContextVar[bool | None] = ContextVar("compiled", default=None)
_lock = threading.RLock()
_helpers: dict[Callable[..., Any], Callable[..., Any] | None] = {}
_registered: set[Callable[..., Any]] = set()


def worth_compiling(seconds: float) -> bool:
    """Whether a job is compiled whose kernels would take this long if it were."""
    wish = os.environ.get("MPA_COMPILE") or "auto"
    if wish not in ("auto", "always", "never"):
        raise ValueError(f"MPA_COMPILE must be auto, always or never, not {wish!r}")
    return seconds > _INTERPRETED_SECONDS if wish == "auto" else wish == "always"


@contextlib.contextmanager
def job(seconds: float) -> Iterator[None]:
    """Decide how the kernels of one job run. Every part of a compiled job is compiled.

    A generator must not yield inside, or the decision would hold for its caller too.
    """
    token = _decision.set(_decision.get() or worth_compiling(seconds))
    try:
        yield
    finally:
        _decision.reset(token)


def is_small() -> bool:
    """Whether the present job runs as plain Python, and so in one thread."""
    return _decision.get() is False


def helper(function: Function) -> Function:
    """Mark a function that kernels may call."""
    _helpers[function] = None
    return function


def specialised(choose: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark a helper whose compiled body is `choose(*numba_types_of_its_arguments)`."""

    def mark(function: Function) -> Function:
        _helpers[function] = choose
        return function

    return mark


def kernel(function: Function) -> Function:
    """Mark a function that Python calls, and that is compiled unless its job is small."""
    compiled = None

    def plain(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal compiled
        if is_small():
            return plain(*arguments)
        if compiled is None:
            with clock.paused(), _lock, _notice():
                compiled = compiled or _compile(function, arguments) or plain
        return compiled(*arguments)

    return cast(Function, run)


@contextlib.contextmanager
def _notice() -> Iterator[None]:
    """Tell a terminal why nothing happens, if compiling takes a while."""
    message = "mpa: compiling kernels; later runs load them from a cache"
    timer = threading.Timer(3, print, [message], {"file": sys.stderr})
    if on_terminal():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _called(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    """The helpers that a function can reach, also through the bodies that it chooses among."""
    choose = _helpers.get(function)
    bodies = [function] if choose is None else [function, choose, *_named_by(choose)]
    direct = {each for body in bodies for each in _named_by(body) if each in _helpers} - {function}
    return direct.union(*map(_called, direct))


def _named_by(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The functions of its module that a function or its inner functions mention."""
    codes = [function.__code__]
    codes += [inner for inner in function.__code__.co_consts if isinstance(inner, CodeType)]
    found = (function.__globals__.get(name) for code in codes for name in code.co_names)
    return [value for value in found if isinstance(value, FunctionType)]


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The compiled function, ready for these arguments; None if the user has turned numba off."""
    import numba
    from numba import extending

    from mpa._runtime.compilers import HelperCompiler, KernelCompiler

    if numba.config.DISABLE_JIT:
        return None
    called = _called(function)
    options = {"forceinline": True, "pipeline_class": HelperCompiler, **_OPTIONS}
    for each in called - _registered:
        choose = _helpers[each]
        if choose is None:
            extending.register_jitable(**options)(each)
        else:
            extending.overload(each, jit_options=options, strict=False)(choose)
        _registered.add(each)
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    compiled._cache = _Cache(function, called)
    compiled.compile = clock.paused()(compiled.compile)  # numba calls it for each new type, too
    compiled.compile(tuple(map(numba.typeof, arguments)))
    return compiled


class _Cache:
    """numba's cache of one kernel, in which any trouble counts as a miss."""

    cache_path = None

    def __init__(self, function: Callable[..., Any], helpers: set[Callable[..., Any]]) -> None:
        self._function, self._helpers = function, helpers

    @functools.cached_property
    def _files(self) -> Any:
        from numba import config
        from numba.core.caching import FunctionCache

        from mpa._runtime import compilers

        # numba watches neither the helpers' files nor its bounds check, so they go into the name.
        own = {__file__, compilers.__file__}
        sources = sorted(own | {each.__code__.co_filename for each in self._helpers})
        digest = hashlib.sha256(b"".join(Path(source).read_bytes() for source in sources))
        digest.update(b"checked" if config.BOUNDSCHECK else b"")
        self._function.__qualname__ = f"{self._function.__name__}_{digest.hexdigest()[:8]}"
        return FunctionCache(self._function)

    def load_overload(self, types: tuple[Any, ...], context: Any) -> Any:
        with contextlib.suppress(Exception):
            found = self._files.load_overload(types, context)
            # Two processes that save at once can leave one's code under the other's types.
            if found is None or tuple(found.signature.args) == tuple(types):
                return found
        with contextlib.suppress(Exception):
            self._files.flush()  # so that the next save mends it
        return None

    def save_overload(self, types: tuple[Any, ...], code: Any) -> None:
        with contextlib.suppress(Exception):
            self._files.save_overload(types, code)
