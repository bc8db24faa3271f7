"""This machine's processor, and object files loaded into this process."""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding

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


def load(code: bytes, needs: list[str]) -> Callable[[Any, Any], Any] | None:
    """An object file's function, or None if this process lacks a symbol that it needs."""
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    if not all(map(binding.address_of_symbol, needs)):
        return None
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return _FUNCTION(engine.get_function_address(ENTRY))
