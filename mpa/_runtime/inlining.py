"""A shorter way through numba's compiler, for helpers.

numba would optimise each helper and make machine code of it, and then do both again in each caller.
But a helper is only ever copied into kernels, so its own machine code would never run.

The two methods replaced here are private to numba. If it renames them, compiling is only slower.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """The instructions of one helper, as numba first wrote them."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "available_externally"  # LLVM's mark for "only to be copied"


class HelperCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), "helper")
        return super().define_pipelines()
