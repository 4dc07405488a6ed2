"""How kernels are compiled, cached and called."""

import ast
import functools
import hashlib
import itertools
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import event, types
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
signed = cast(Callable[[Any], int], np.int64)
"""An index as the one type that kernels take: any other would have them compiled once more."""


@extending.intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """In a kernel, the place of the lowest bit that is set in an unsigned word."""
    return bits(bits), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(0))


@extending.intrinsic
def as_float(_: Any, whole: Any) -> Any:
    """In a kernel, an int64 from 0 to 2**52 as a float. Most processors cannot vectorise the plain conversion."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        shifted = builder.or_(values[0], ir.IntType(64)(int(np.float64(2**52).view(np.int64))))
        return builder.fsub(builder.bitcast(shifted, ir.DoubleType()), ir.DoubleType()(2.0**52))

    return types.float64(types.int64), emit


@functools.cache
def _cache_root() -> Path | None:
    """The first writable folder of: NUMBA_CACHE_DIR, the package's own, the user's cache."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in filter(None, (numba.config.CACHE_DIR, _PACKAGE / "__pycache__", Path(user_cache, "dcasim"))):
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Path(folder)
    return None


def _module_file(parts: list[str]) -> Path | None:
    stem = _PACKAGE.parent.joinpath(*parts)
    files = stem.with_suffix(".py"), stem / "__init__.py"
    return next(filter(Path.is_file, files), None) if parts[0] == _PACKAGE.name else None


@functools.cache
def _imports(source: Path) -> set[Path | None]:
    """The modules of this package that one imports, in any form. None stands for those of other packages."""
    found = set()
    for node in ast.parse(source.read_bytes()).body:  # a kernel can call only what its module imports at the top
        if isinstance(node, ast.Import):
            found |= {_module_file(alias.name.split(".")) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            home = list(source.relative_to(_PACKAGE.parent).parts[: -node.level]) if node.level else []
            home += node.module.split(".") if node.module else []
            found |= {_module_file([*home, alias.name]) or _module_file(home) for alias in node.names}
    return found


@functools.cache
def _fingerprint(source: Path) -> str:
    """A hash of a module and of all that it imports from this package, however indirectly.

    Numba watches only a kernel's own file, so its cache would outlive a change to a kernel that it calls.
    """
    sources = [source]
    for importer in sources:
        sources += sorted(file for file in _imports(importer) if file and file not in sources)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:16]


def _forgive_damage(cache: Any) -> None:
    """A power cut may leave a cache's file empty or cut short. Numba would raise whatever unpickling does.

    Two processes that save one kernel for different types at once may pick the same file, which Numba would not notice.
    """
    load = cache.load_overload

    def load_or_forget(signature: Any, context: Any) -> Any:
        with suppress(Exception):
            found = load(signature, context)
            if found is None or tuple(found.signature.args) == tuple(signature):
                return found
        cache.flush()
        return None

    cache.load_overload = load_or_forget


@global_compiler_lock  # as it borrows a global setting
def _compile(function: Callable[..., Any], folder: str, **options: Any) -> Any:
    """With no reference counting, which would dominate short calls. Numba's cache ignores options, hence `folder`."""
    root, before = _cache_root(), numba.config.CACHE_DIR
    if root is not None:
        numba.config.CACHE_DIR = str(root / f"{folder}-{_fingerprint(Path(function.__code__.co_filename))}")
    options |= {"error_model": "numpy", "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    try:
        compiled = numba.njit(function, cache=root is not None, **options)
    finally:
        numba.config.CACHE_DIR = before
    if hasattr(compiled, "_cache"):
        _forgive_damage(compiled._cache)
    return compiled


class _Kernel:
    """Most kernels are called only by others, and an entry from Python takes long to compile. So that is made apart."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self._function, self._options = function, options

    @functools.cached_property
    def _numba_type_(self) -> Any:
        self._callee = _compile(self._function, "kernels", no_cpython_wrapper=True, **self._options)
        return numba.typeof(self._callee)  # which holds it only weakly

    @functools.cached_property
    def entry(self) -> Any:
        return _compile(self._function, "entries")

    def __call__(self, *arguments: Any) -> Any:
        return self.entry(*arguments)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing."""
    return cast(Function, _Kernel(function))


def inline(function: Function) -> Function:
    """A `kernel` small enough to be copied into its callers."""
    return cast(Function, _Kernel(function, forceinline=True))


def step(function: Function) -> Function:
    """A part of one long kernel, compiled only within it.

    Numba optimises a kernel anew with all that it calls, so each level of nesting would compile the whole search again.
    """
    return cast(Function, _compile(function, "kernels", inline="always"))


def bind(function: Callable[..., Any], *bundles: Any, integers: int) -> Callable[..., Any]:
    """Compile `function(*bundles, *integers)` now, and return it with the bundles filled in and no dispatch left."""
    compiled = cast(Any, function).entry.compile((*map(numba.typeof, bundles), *[types.int64] * integers))
    return functools.partial(compiled, *bundles)


@contextmanager
def on_compile(notify: Callable[[int], None]) -> Iterator[None]:
    """Call `notify` with the count so far, whenever a kernel has to be compiled rather than loaded from the cache."""
    count = itertools.count()

    class Listener(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if started.data["dispatcher"].py_func.__module__.startswith(_PACKAGE.name):  # and not Numba's own
                notify(next(count))

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
