"""Compiles the kernels once, and keeps the result outside the install folder, which may be read-only."""

import hashlib
import logging
import os
import stat
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"nnan", "nsz", "contract"}}
_KERNEL_FILES = ("compiling.py", "arrays.py", "line.py", "backward.py", "forward.py", "rollout.py")


def _private(folder: Path) -> bool:
    """Compiled code is loaded from here, so nobody else may be able to write it."""
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    return not hasattr(os, "getuid") or (found.st_uid == os.getuid() and found.st_mode == stat.S_IFDIR | 0o700)


@cache
def cache_folder() -> Path | None:
    # numba notices a change to a kernel's own file, but not to the files that it calls into.
    sources = b"".join(Path(__file__).with_name(name).read_bytes() for name in _KERNEL_FILES)
    version = hashlib.sha256(sources).hexdigest()[:12]
    spare = Path(tempfile.gettempdir()) / f"biogas-twin-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"
    for root in (Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("biogas-twin")), spare):
        try:
            if root is not spare or _private(root):
                (root / version).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=root / version).close()
                return root / version
        except OSError:
            continue
    return None


def inner(function: Function) -> Function:
    """A kernel that only kernels call. It cannot allocate, which spares it the counting of references."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def kernel(function: Function) -> Function:
    folder, theirs = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")  # read now, as the function is wrapped
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = theirs


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.said = True
            folder = cache_folder()
            kept = f"It is kept in {folder}." if folder else "Set NUMBA_CACHE_DIR to a writable folder to keep it."
            log.warning("Compiling the optimiser for this machine, once: under a minute. %s", kept)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
