"""The stationary distribution of the multi-type asymmetric simple exclusion process.

Start from `Ring`, `Line` or `rational_functions`. Names in backticks such as `adef` are the LaTeX
labels of J. B. Martin, "Stationary distributions of the multi-type ASEP", arXiv:1810.10650.
"""

from mpa import _moved

__version__ = "0.1.0"

_moved.install()

TYPE_CHECKING = False  # importing it would take longer than all else here
if TYPE_CHECKING:
    from mpa._public import *  # noqa: F403
    from mpa._public import __all__ as __all__
else:
    # Importing this file loads little, so the command can catch a Ctrl-C while the rest loads.
    del TYPE_CHECKING

    def __getattr__(name):
        if name == "__all__" or not name.startswith("_"):
            import mpa._public as public

            globals().update({each: getattr(public, each) for each in [*public.__all__, "__all__"]})
        if name not in globals():
            raise AttributeError(f"module 'mpa' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        return sorted({*__getattr__("__all__"), *globals()})
