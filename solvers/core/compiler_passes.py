"""numba's compiler, less the work that our kernels do not need."""

from typing import Any

from numba.core import codegen, compiler, untyped_passes

from solvers.core.absent_parts import DropAbsentParts

# These look for closures, `with` blocks, literal tricks and expressions on whole arrays. Each walks
# the whole function.
_UNNEEDED_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
}


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """numba's own sets up its passes anew for every mere declaration too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _Unlinked(_Library):
    """Code that runs only as a part of kernels, which optimise it and make its machine code."""

    @property
    def codegen(self) -> "_Unlinked":
        return self

    def set_env(self, *_: Any) -> None:
        """Only calls from Python need the environment."""

    def get_pointer_to_function(self, _: str) -> int:
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class KernelCompiler(compiler.CompilerBase):
    library = _Library

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [
            each for each in pipeline.passes if each[0].__name__ not in _UNNEEDED_PASSES
        ]
        pipeline.add_pass_after(DropAbsentParts, untyped_passes.IRProcessing)
        pipeline.finalize()
        return [pipeline]


class SubroutineCompiler(KernelCompiler):
    library = _Unlinked
