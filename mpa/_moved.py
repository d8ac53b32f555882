"""Where the classes that old pickles name live today.

A pickle records the module of each class, and imports that module when it is loaded. This finder
answers for the modules that have moved, so pickles of every release keep loading.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and the one that now holds its classes. A folder that held none has None.
_HOMES = {
    "mpa._ring": "mpa._models.ring",
    "mpa._weighted_ring": "mpa._models.weighted_ring",
    "mpa._lines.line": "mpa._models.line",
    "mpa._lines.convoys": "mpa._models.convoys",
    "mpa._model": None,
    "mpa._model.inputs": "mpa._reading.inputs",
    "mpa._model.layout": "mpa._states.layout",
    "mpa._model.subsets": "mpa._states.subsets",
    "mpa._model.system": "mpa._states.system",
    "mpa._observables": None,
    "mpa._observables.cross_check": "mpa._validation.cross_check",
    "mpa._observables.fit": "mpa._validation.fit.result",
    "mpa._observables.fit.result": "mpa._validation.fit.result",
}


class _Finder:
    """Import an old name as an empty package that holds the classes of its new home."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _HOMES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave the making of the module to Python."""

    def exec_module(self, module: ModuleType) -> None:
        home = _HOMES[module.__name__]
        if home is None:
            return
        for name, value in vars(importlib.import_module(home)).items():
            if isinstance(value, type):
                setattr(module, name, value)


def install() -> None:
    """Go before Python's own finders, since an upgrade can leave an old folder of caches behind."""
    sys.meta_path.insert(0, _Finder())
