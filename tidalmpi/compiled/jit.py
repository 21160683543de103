"""The two decorators that compile kernels, and the place where compiled code is kept."""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import cpu_target
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime a kernel cannot allocate, and pays for no reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from tidalmpi((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk.

    Call each kernel with one set of argument types only: ranks that compile at once then write
    the same files, each by an atomic rename, and cannot mix up the cache.
    """
    folder = cache_folder()
    folder = folder and folder / digest_with_imports(Path(function.__code__.co_filename))
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled = numba.njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(Function, _remembering_types(compiled))


def _remembering_types(compiled: Any) -> Callable[..., Any]:
    """Skip Numba's look at every array's type, while a kernel is given the same bundles again.

    That look would take a tenth of a small grid's step.
    """
    known: list[Any] | None = None
    entry = compiled

    @functools.wraps(compiled, updated=())
    def call(*arguments: Any) -> Any:
        nonlocal known, entry
        marks = [id(given) if isinstance(given, tuple) else _kind_of(given) for given in arguments]
        if marks == known:
            return entry(*arguments)
        result, versions = compiled(*arguments), list(getattr(compiled, "overloads", {}).values())
        known, entry = marks, versions[0].entry_point if len(versions) == 1 else compiled
        return result

    return call


def _kind_of(value: Any) -> Any:
    return (value.dtype, value.ndim, value.flags.num) if type(value) is np.ndarray else type(value)


def operator(function: Function) -> Function:
    """Let kernels inline a function. From Python it remains a plain function of NumPy arrays."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@functools.cache
def digest_with_imports(source: Path) -> str:
    """Of a file, and of every module of this package that it imports, however indirectly.

    Numba notices only changes to a kernel's own file, not to the operators that it inlines.
    """
    sources, digest = [source], hashlib.sha256()
    for path in sources:
        text, imported = _read(path)
        digest.update(text)
        sources += [module for module in imported if module not in sources]
    return digest.hexdigest()[:16]


@functools.cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A file's content, and the files of this package that it imports from."""
    text, found = source.read_bytes(), []
    for dotted, names in _IMPORT.findall(text.decode()):
        place = _PACKAGE.joinpath(*dotted.split("."))
        inside = [place / name for name in re.findall(r"\w+", names)] if place.is_dir() else []
        found += [path.with_suffix(".py") for path in (place, *inside)]
    return text, [path for path in dict.fromkeys(found) if path.is_file()]


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder outside the installation, for this kind of processor alone."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    chosen = os.environ.get("TIDALMPI_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    # Windows has no user numbers: there each user has a temporary folder of their own.
    user = os.getuid() if hasattr(os, "getuid") else None
    private = Path(tempfile.gettempdir()) / f"tidalmpi-{'cache' if user is None else user}"
    for root in (Path(chosen or home / "tidalmpi"), private):
        folder = root / "kernels" / _target()
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached kernels are code: never load them from a folder that someone else planted.
            if root == private and user not in (None, root.stat().st_uid):
                continue
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _target() -> str:
    """Names the processor that code is compiled for, with its instruction sets and the compiler.

    Numba numbers a kernel's versions in the order that they come. So unlike nodes that compiled
    into one folder at once would claim the same file, and one would run the other's instructions.
    """
    system, processor, instructions = cpu_target.target_context.codegen().magic_tuple()
    whole = f"{system} {processor} {instructions} {numba.__version__} {np.__version__}"
    return f"{processor or 'generic'}-{hashlib.sha256(whole.encode()).hexdigest()[:8]}"
