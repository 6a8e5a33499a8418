"""A pass of the compiler that drops the code for what an argument lacks.

numba compiles a kernel for each type of its arguments. So where a named tuple's field is either
None or a tuple, `if network.day:` is known while compiling. numba itself would still type both
branches, which takes time, and fails if one reads a field that these records do not have.
"""

from typing import Any, NamedTuple

from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.types.containers import BaseNamedTuple
from numba.core.types.misc import NoneType


class Present(NamedTuple):
    """In place of a part that has no data of its own."""

    is_present: bool


PRESENT = Present(True)


def _type_of(state: Any, variable: Any) -> Any:
    """Of an argument or a field within one, and else None."""
    value = ir_utils.guard(ir_utils.get_definition, state.func_ir, variable)
    if isinstance(value, ir.Arg):
        return state.args[value.index]
    if isinstance(value, ir.Expr) and value.op == "getattr":
        owner = _type_of(state, value.value)
        if isinstance(owner, BaseNamedTuple) and value.attr in owner.fields:
            return owner[owner.fields.index(value.attr)]
    return None


def _known_target(state: Any, branch: Any) -> int | None:
    test = ir_utils.guard(ir_utils.get_definition, state.func_ir, branch.cond)
    if not (isinstance(test, ir.Expr) and test.op == "call" and len(test.args) == 1):
        return None  # numba wraps every condition in a call of `bool`
    kind = _type_of(state, test.args[0])
    if isinstance(kind, NoneType):
        return int(branch.falsebr)
    return branch.truebr if isinstance(kind, BaseNamedTuple) else None


@register_pass(mutates_CFG=True, analysis_only=False)
class DropAbsentParts(FunctionPass):
    _name = "drop_absent_parts"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        function, is_changed = state.func_ir, False
        for block in function.blocks.values():
            last = block.terminator
            if isinstance(last, ir.Branch) and (target := _known_target(state, last)) is not None:
                block.body.remove(block.find_variable_assignment(last.cond.name))
                block.body[-1], is_changed = ir.Jump(target, last.loc), True
        if is_changed:
            for label in ir_utils.compute_cfg_from_blocks(function.blocks).dead_nodes():
                del function.blocks[label]
            function._definitions = ir_utils.build_definitions(function.blocks)
        return is_changed
