"""The place where compiled code is kept, and what makes it out of date."""

import functools
import hashlib
import os
import re
import tempfile
from pathlib import Path

import numba
import numpy as np
from numba.core.registry import cpu_target

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from tidalmpi((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)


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
