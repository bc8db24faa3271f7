"""From a kernel to an object file. Only a builder imports this, since it changes numba for good.

Left to itself, numba pastes each function into every function above it, then optimises and
assembles it again each time. Here it only translates. LLVM sees the whole program, once.
"""

import pickle
import re
import zlib
from typing import Any

from llvmlite import binding
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

from parbb.jit import machine
from parbb.jit.arguments import TupleKind
from parbb.jit.entry import entry_module, numba_type

_NUMBAS = ("numba", "nrt_")
"""How the symbols begin that only a process with numba has."""
_ALIAS = re.compile(r'(?<=@")numba_(ldexp|frexp)')
"""numba's names for functions of the C library."""


class _Translation(JITCodeLibrary):
    """The compressed LLVM text of a function, and of all that it calls."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.texts: dict[bytes, None] = {}

    def add_ir_module(self, module: Any) -> None:
        self.texts[zlib.compress(cgutils.normalize_ir_text(str(module)).encode(), 1)] = None

    def add_linking_library(self, library: "_Translation") -> None:
        self.texts |= library.texts

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def serialize_using_object_code(self) -> Any:
        return self.name, self.texts

    @classmethod
    def _unserialize(cls, codegen: Any, state: Any) -> "_Translation":
        library = cls(codegen, state[0])
        library.texts = state[1]
        return library


def prepare() -> None:
    context = cpu_target.target_context
    codegen = context.codegen()
    codegen._library_class, codegen.set_env = _Translation, lambda name, environment: None
    context.refresh()


def object_file(dispatcher: Any, kind: TupleKind) -> bytes:
    """The arguments of `machine.load`, or nothing if the kernel cannot do without numba."""
    arguments = tuple(numba_type(part) for part in kind.parts)
    dispatcher.compile(arguments)
    result = dispatcher.overloads[arguments]
    try:
        entry = entry_module(result, kind)
    except TypeError:
        return b""
    target = machine.target_machine()
    program = _linked(str(entry), result.library.texts, target)
    _optimise(program, target)
    symbols = [*program.functions, *program.global_variables]
    needs = [each.name for each in symbols if each.is_declaration and each.name[:5] != "llvm."]
    holds_addresses = any(each.name.startswith("numba.dynamic.globals") for each in symbols)
    if holds_addresses or any(name.lower().lstrip("._").startswith(_NUMBAS) for name in needs):
        return b""
    return pickle.dumps((target.emit_object(program), needs))


def _linked(entry: str, texts: dict[bytes, None], target: Any) -> Any:
    program = binding.parse_assembly(entry)
    program.triple, program.data_layout = target.triple, str(target.target_data)
    for text in texts:
        part = binding.parse_assembly(_ALIAS.sub(r"\1", zlib.decompress(text).decode()))
        for function in part.functions:
            # Two cached callers may each bring their own copy of a callee.
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "weak_odr"
        program.link_in(part)
    for symbol in (*program.functions, *program.global_variables):
        if not symbol.is_declaration and symbol.name != machine.ENTRY:
            symbol.linkage = "internal"
    return program


def _optimise(program: Any, target: Any) -> None:
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = binding.create_pass_builder(target, tuning)
    # Unpacking the tuples first leaves far less code to be pasted into callers.
    first = binding.create_new_module_pass_manager()
    first.add_global_dead_code_eliminate_pass()
    first.add_sroa_pass()
    first.add_instruction_combine_pass()
    first.add_simplify_cfg_pass()
    first.add_dead_arg_elimination_pass()
    first.run(program, binding.create_pass_builder(target, tuning))
    passes.getModulePassManager().run(program, passes)
    program.verify()
