"""This machine's processor, how code is optimised for it, and object files loaded here."""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from llvmlite import binding

from parbb.errors import ParbbError

ENTRY = "parbb_entry"

_FUNCTION = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)
_engines: list[Any] = []
"""An engine owns its code, which a thread that is left behind may run until the process ends."""


@cache
def processor() -> tuple[str, str]:
    """The name and features that code is built for. numba's variables can choose others."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name == "generic" else binding.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
    return name or binding.get_host_cpu_name(), features


@cache
def identity() -> tuple[Any, ...]:
    """All that must be alike for two processes to share machine code."""
    python = sys.implementation.cache_tag, object.__basicsize__, np.__version__.split(".")[0]
    checks = os.environ.get("NUMBA_BOUNDSCHECK")
    return binding.get_process_triple(), binding.llvm_version_info, processor(), python, checks


def target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target, (name, features) = binding.Target.from_triple(binding.get_process_triple()), processor()
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


def simplify(module: Any) -> None:
    """Unpacking a function's tuples first leaves far less code to be pasted into its callers."""
    passes = binding.create_new_module_pass_manager()
    passes.add_global_dead_code_eliminate_pass()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_dead_arg_elimination_pass()
    passes.run(module, _pass_builder())


def optimise(program: Any) -> None:
    simplify(program)
    builder = _pass_builder()
    builder.getModulePassManager().run(program, builder)
    program.verify()


def _pass_builder() -> Any:
    tuning = binding.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    return binding.create_pass_builder(target_machine(), tuning)


def load(code: bytes, needs: list[str]) -> Callable[[Any, Any], Any]:
    """An object file's function."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    if not all(map(binding.address_of_symbol, needs)):
        # numba supplies what a system's C library lacks, once it has compiled anything.
        import_module("numba").njit(lambda: None)()
    if missing := [name for name in needs if not binding.address_of_symbol(name)]:
        raise ParbbError(f"This Python lacks what parbb's kernels need: {', '.join(missing)}.")
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return _FUNCTION(engine.get_function_address(ENTRY))
