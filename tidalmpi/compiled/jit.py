"""Kernels, and calls to them that are prepared once and made many times.

    dt = Adjustable()
    stage = in_turn(first.bound(mesh, state, dt), second.bound(mesh, state))
    dt.set(2.5)
    stage()     # one call into compiled code

A kernel can also be called like any function, which takes a tenth of a millisecond longer.
"""

import ctypes
import functools
import hashlib
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, NamedTuple, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.extending import register_jitable

from tidalmpi.arrays import Ints
from tidalmpi.compiled.arguments import WORDS, Arguments, Kind, reader_of
from tidalmpi.compiled.cache import cache_folder, digest_with_imports
from tidalmpi.compiled.runner import run_in_turn

Function = TypeVar("Function", bound=Callable[..., Any])
Given = ParamSpec("Given")

# Without the runtime a kernel cannot allocate, and pays for no reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def operator(function: Function) -> Function:
    """Let kernels inline a function. From Python it remains a plain function of NumPy arrays."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


class Kernel(Generic[Given]):
    """A function that is compiled for each kind of arguments that it meets, and kept on disk.

    It returns a number or nothing.
    """

    def __init__(self, function: Callable[Given, Any]) -> None:
        self._function = operator(function)
        self.versions: dict[Kind, Any] = {}
        functools.update_wrapper(self, function, updated=())

    def __call__(self, *values: Given.args, **_: Given.kwargs) -> float:
        return self.bound(*values)()

    def bound(self, *values: Any) -> "Program":
        """A call with these very arrays. An `Adjustable` may stand for any real number."""
        arguments = Arguments(values)
        if arguments.kind not in self.versions:
            self.versions[arguments.kind] = self._compile(arguments.kind)
        return Program(Call(self._function, self.versions[arguments.kind].address, arguments))

    def _compile(self, kind: Kind) -> Any:
        """Each version has a name and files of its own, so ranks may compile at once."""
        function = self._function
        digest = digest_with_imports(Path(function.__code__.co_filename))
        version = hashlib.sha256(f"{function.__module__} {digest} {kind}".encode()).hexdigest()[:16]
        returns = function.__annotations__.get("return") is not None
        entry = FunctionType(
            (_entry_with_result if returns else _entry).__code__,
            {"__name__": __name__, "body": function, "read": reader_of(kind), "np": np},
        )
        entry.__qualname__ = f"{function.__name__}_{version}"
        return _compiled(entry, digest)


def kernel(function: Callable[Given, Any]) -> Kernel[Given]:
    return Kernel(function)


class Call(NamedTuple):
    function: Callable[..., Any]
    entry: int  # the address of its compiled code
    arguments: Arguments


class Program:
    """Calls to kernels, made one after another without a return to Python."""

    def __init__(self, *parts: "Program | Call") -> None:
        self.calls: list[Call] = [
            call for part in parts for call in (part.calls if isinstance(part, Program) else [part])
        ]
        pairs = [(call.entry, call.arguments.words.ctypes.data) for call in self.calls]
        self._table: Ints = np.append(len(pairs), pairs)
        self._result = self.calls[-1].arguments.words.view(float)
        self._run = functools.partial(_runner(), self._table.ctypes.data)

    def __call__(self) -> float:
        """Returns the result of the last."""
        self._run()
        return self._result.item(0)

    @property
    def result(self) -> float:
        """Of its last call, whichever program made that."""
        return self._result.item(0)


class Stage:
    """Programs, and what Python must do between them."""

    def __init__(self, parts: list[Callable[[], object]]) -> None:
        self.parts = parts

    def __call__(self) -> None:
        for part in self.parts:
            part()


def in_turn(*parts: Callable[[], object] | None) -> Stage:
    """Programs that follow one another are joined into one, and None is left out."""
    flat = [p for own in parts if own for p in (own.parts if isinstance(own, Stage) else [own])]
    joined: list[Callable[[], object]] = []
    for is_compiled, run in groupby(flat, lambda part: isinstance(part, Program)):
        alike = list(run)
        joined += [Program(*cast(list[Program], alike))] if is_compiled else alike
    return Stage(joined)


def _compiled(entry: Callable[..., Any], digest: str) -> Any:
    folder = cache_folder()
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder and folder / digest)
    try:
        return numba.cfunc(types.void(WORDS), cache=folder is not None, **_OPTIONS)(entry)
    finally:
        numba.config.CACHE_DIR = users_folder


@functools.cache
def _runner() -> Callable[[int], None]:
    compiled = _compiled(run_in_turn, digest_with_imports(Path(__file__)))
    run = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(compiled.address)
    run.compiled = compiled  # type: ignore[attr-defined]
    return run


body: Any = None  # each entry has globals of its own, where these are its kernel
read: Any = None  # and the reader of its arguments


def _entry(words: Any) -> None:
    body(*read(words))


def _entry_with_result(words: Any) -> None:
    words[0] = np.float64(body(*read(words))).view(np.int64)
