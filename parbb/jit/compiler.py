"""From a kernel to an object file. LLVM sees the whole program, once. This module loads numba."""

import pickle
import threading
import zlib

from llvmlite import binding

from parbb.jit import machine
from parbb.jit.arguments import TupleKind
from parbb.jit.entry import entry_code
from parbb.jit.kernel import Kernel

_one_at_a_time = threading.Lock()


def object_file(kernel: Kernel, kind: TupleKind) -> bytes:
    """The arguments of `machine.load`."""
    with _one_at_a_time:
        parts = map(zlib.decompress, entry_code(kernel, kind).values())
        program = binding.parse_bitcode(next(parts))
        for part in parts:
            program.link_in(binding.parse_bitcode(part))
        for function in program.functions:
            if not function.is_declaration and function.name != machine.ENTRY:
                function.linkage = "internal"
        machine.optimise(program)
        if any("inttoptr" in str(each) for each in program.global_variables):
            raise TypeError(f"{kernel.function} holds an address that only this process has")
        symbols = [*program.functions, *program.global_variables]
        needs = [each.name for each in symbols if each.is_declaration and each.name[:5] != "llvm."]
        return pickle.dumps((machine.target_machine().emit_object(program), needs))
