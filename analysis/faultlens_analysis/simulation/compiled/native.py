"""Compiles a function to machine code with LLVM, and keeps the code in the user's cache folder."""

import ctypes
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from faultlens_analysis.simulation.compiled.translator import translated
from faultlens_analysis.simulation.compiled.values import Pointer

_DIGEST = 32  # bytes


class Native:
    """A compiled function of arrays with these types, which returns an integer.

    It releases the interpreter's lock while it runs.
    """

    def __init__(self, function: Callable[..., int], dtypes: Sequence[np.dtype[Any]]) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        text = translated(function, [Pointer(dtype, is_array=True) for dtype in dtypes])
        # Code for any processor of its kind, so that machines can share a cache and agree in every digit.
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=2, jit=True)
        key = hashlib.sha256(f"{machine.triple} {llvm.llvm_version_info} {text}".encode()).hexdigest()
        file = (folder := cache_folder()) and folder / f"{function.__name__}-{key[:32]}"
        if not (code := file and _read(file)):
            code = _machine_code(text, machine)
            if file:
                _write(file, code)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._types: list[Any] = [np.ctypeslib.ndpointer(dtype, flags="C") for dtype in dtypes]
        address = self._engine.get_function_address(function.__name__)
        self._function = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * len(dtypes))(address)

    def __call__(self, *arrays: Any) -> int:
        # Converted here, because ctypes would turn a Ctrl-C during its own conversion into `ArgumentError`.
        addresses = [kind.from_param(array).data for kind, array in zip(self._types, arrays, strict=True)]
        return int(self._function(*addresses))


def cache_folder() -> Path | None:
    given = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME", "")
    if Path(given).is_absolute():
        return Path(given, "faultlens")
    with suppress(RuntimeError):  # the user has no home
        return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "faultlens"
    return None


def _machine_code(text: str, machine: Any) -> bytes:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))


def _read(file: Path) -> bytes | None:
    """The code in the file, unless that is missing or damaged, or another user could have written it."""
    with suppress(OSError), file.open("rb") as stream:
        if _is_private(os.fstat(stream.fileno())) and _is_private(file.parent.stat()):
            content = stream.read()
            if hashlib.sha256(content[_DIGEST:]).digest() == content[:_DIGEST]:
                return content[_DIGEST:]
    return None


def _is_private(status: os.stat_result) -> bool:
    """Whether only this user can write it. Windows keeps the whole folder of a user private."""
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def _write(file: Path, code: bytes) -> None:
    """Other processes see the whole file or none. If it cannot be written, each compiles for itself."""
    with suppress(OSError):
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            Path(folder, file.name).touch(0o600)
            Path(folder, file.name).write_bytes(hashlib.sha256(code).digest() + code)
            Path(folder, file.name).replace(file)
