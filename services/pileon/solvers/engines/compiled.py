"""The decorators that compile kernels, and the disk cache behind them.

numba's own cache does not notice a change to a callee in another file, refuses a read-only
directory, and crashes on a damaged file. This cache is keyed by the content of every file in the
kernel's directory. A kernel whose files are missing, unreadable or damaged is compiled again, and
is saved if the directory can be written.
"""

import hashlib
import os
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting is off: it would cost more than the moves do.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_compile_listeners: list[Callable[[], None]] = []


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. Its tuples of arrays are passed by value."""
    return _callee(function, inline=False)


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _callee(function, inline=True)


def _callee(function: Function, *, inline: bool) -> Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=inline, **_OPTIONS)(function)
    specialise = dispatcher.get_call_template

    def widened(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        # Left alone, numba compiles a copy for each integer width and each constant it is given.
        return specialise(tuple(map(_widen, arguments)), keywords)

    dispatcher.get_call_template = widened
    return cast(Function, dispatcher)


def _widen(kind: Any) -> Any:
    signed = isinstance(kind, numba.types.Integer) and kind.signed
    return numba.types.int64 if signed else numba.types.unliteral(kind)


def on_compile(listener: Callable[[], None]) -> None:
    """Call `listener` before each kernel that is not in the cache gets compiled."""
    _compile_listeners.append(listener)


def cache_directory() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    # Unlike Path.home(), expanduser does not raise for a user who has no home.
    default = os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("XDG_CACHE_HOME") or default) / "pileon"


@cache
def _fingerprint(directory: Path) -> str:
    engines = Path(__file__).parent
    sources = [*sorted(directory.glob("*.py")), engines / "compiled.py", engines / "random.py"]
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, py_file: str) -> None:
        self._py_file = py_file
        self._fingerprint = _fingerprint(Path(py_file).parent)

    @classmethod
    def from_function(cls, py_func: object, py_file: str) -> "_Locator":
        return cls(py_file)

    def get_cache_path(self) -> str:
        return str(cache_directory() / self._fingerprint)

    def get_source_stamp(self) -> str:
        return self._fingerprint

    def get_disambiguator(self) -> str:
        return "0"


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Stores machine code with zlib's checksum, so that damaged code is never run."""

    _locator_classes = (_Locator,)

    def reduce(self, cres: object) -> bytes:
        return zlib.compress(serialize.dumps(super().reduce(cres)), level=0)

    def rebuild(self, target_context: object, payload: bytes) -> object:
        return super().rebuild(target_context, pickle.loads(zlib.decompress(payload)))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def load_overload(self, sig: object, target_context: object) -> object:
        try:
            if (found := super().load_overload(sig, target_context)) is not None:
                return found
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
        for listener in _compile_listeners:
            listener()
        return None

    def save_overload(self, sig: object, data: object) -> None:
        # Saving reads the index first, and a damaged index stays in a read-only directory.
        with suppress(Exception):
            super().save_overload(sig, data)
