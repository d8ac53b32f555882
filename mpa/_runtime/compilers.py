"""numba's compiler without the work that kernels do not need, so that a first run is shorter.

numba would optimise each helper and make machine code of it, and then do both again in each caller.
Here a helper is only copied into kernels, and a kernel is optimised when its helpers are in it.

The names of these methods and passes are private to numba. If it renames one, compiling is slower.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# What kernels do without, and the passes that numba has for it.
_UNUSED = {
    "inner functions": ("inline_closure_likes", "make_function_op_code_to_jit_function"),
    "arithmetic on whole arrays": ("nopython_rewrites",),
    "branches on types": ("rewrite_semantic_constants", "dead_branch_prune", "LiteralPropagation"),
    "literal types": ("find_literally", "literal_unroll"),
    "with blocks": ("with_lifting",),
}


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Leave the single functions as they are, since the whole is optimised later."""
        module.data_layout = self._final_module.data_layout


class _HelperCode(_KernelCode):
    def _optimize_final_module(self) -> None:
        """Leave the whole as it is too, and give it LLVM's mark for code that is only copied."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "available_externally"


class KernelCompiler(Compiler):  # type: ignore[misc]
    code = _KernelCode

    def define_pipelines(self) -> Any:
        self.state.library = self.code(self.state.targetctx.codegen(), self.state.func_id.func_name)
        self.state.library.enable_object_caching()
        unused = {name for names in _UNUSED.values() for name in names}
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [each for each in pipeline.passes if each[0].name() not in unused]
        return pipelines


class HelperCompiler(KernelCompiler):
    code = _HelperCode
