"""Output folders: one writer at a time, whole files only, and a list of what dcasim wrote."""

import contextlib
import itertools
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from dcasim.errors import InputError

MANIFEST, _LOCK = ".dcasim-files", ".dcasim-lock"
_REPORT, _MAP, _FIGURES = "report.html", "cells.geojson", "figures/"
Out = str | os.PathLike[str] | None


class Folder:
    """Writes files into a folder, and lists each in the manifest first, so that `--overwrite` knows its own."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._listed = set(_listed(path))

    def write(self, name: str, data: bytes | memoryview) -> None:
        """Write a file whole or not at all. Readers of Parquet folders skip the dotted name that it has meanwhile."""
        target = self.path / name
        partial = _partial(target)
        try:
            if name not in self._listed:
                if os.path.lexists(target):
                    raise InputError(f"{target} was not written by dcasim, so it is not replaced; move it first")
                with (self.path / MANIFEST).open("a", encoding="utf-8") as manifest:
                    manifest.write(f"{name}\n")
                self._listed.add(name)
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(data)
            partial.replace(target)
        except OSError as error:
            with contextlib.suppress(OSError):
                partial.unlink()
            raise OSError(error.errno, error.strerror, str(target)) from None

    def write_json(self, name: str, value: Any) -> None:
        self.write(
            name, (json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode(errors="replace")
        )

    def write_record(self, name: str, value: Any) -> None:
        """Write the file that describes the results. Any report of the earlier ones goes first."""
        if (self.path / _REPORT).exists() or (self.path / _FIGURES).exists():
            self.remove(lambda listed: listed in (_REPORT, _MAP) or listed.startswith(_FIGURES))
        self.write_json(name, value)

    def remove(self, unwanted: Callable[[str], bool]) -> None:
        """Remove some of the files that dcasim wrote, chosen by their names."""
        _delete(self.path.resolve(), _own(self.path, filter(unwanted, _listed(self.path))))


def _partial(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


def _listed(path: Path) -> list[str]:
    try:
        return (path / MANIFEST).read_text(encoding="utf-8").splitlines()
    except (FileNotFoundError, UnicodeError):
        return []


def _holds_anything(path: Path) -> bool:
    return any(entry.name != _LOCK for entry in path.iterdir())


def _own(path: Path, names: Iterable[str]) -> set[Path]:
    """The files of these names from a manifest, which cannot lead out of its folder."""
    root = path.resolve()
    own = {file for name in names if (file := root / name).parent.resolve().is_relative_to(root) and ".." not in name}
    return own | {_partial(file) for file in own}


def _delete(root: Path, files: set[Path]) -> None:
    # First what shows the results, and what says that the rest is complete.
    for file in sorted(files, key=lambda file: (file.name != _REPORT, file.suffix != ".json")):
        if not file.is_dir():
            file.unlink(missing_ok=True)
    for folder in sorted({parent for file in files for parent in file.parents if root in parent.parents}, reverse=True):
        with contextlib.suppress(OSError):
            folder.rmdir()


def _clear(path: Path, names: Iterable[str], inputs: Iterable[str]) -> None:
    """Remove what dcasim wrote, unless one of the user's files would be in the way of `names` or is an input."""
    root, own = path.resolve(), _own(path, _listed(path))
    for name in names:
        for file in (root / name).rglob("*") if (root / name).is_dir() else [root / name]:
            if os.path.lexists(file) and not file.is_dir() and file not in own and not file.name.startswith("."):
                raise InputError(
                    f"{path / file.relative_to(root)} was not written by dcasim, and is in the way; move it"
                )
    for source in (Path(source).resolve() for source in inputs):
        if source.name != "run.json" and any(file.is_relative_to(source) for file in own):
            raise InputError(f"{source} is an input of this run, and --overwrite would delete it; choose another --out")
    _delete(root, own)
    (path / MANIFEST).unlink(missing_ok=True)


def _lock(path: Path) -> FileLock | None:
    lock = FileLock(path / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        return None
    return lock


def _default(name: str, resumable: Callable[[Path], bool]) -> tuple[Path, FileLock]:
    stem = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name)[:60].strip(". ") or "run"
    for count in itertools.count(1):
        path = Path("outputs", stem if count == 1 else f"{stem}-{count}")
        path.parent.mkdir(exist_ok=True)
        try:
            path.mkdir()  # only one of two runs started together can
        except FileExistsError:
            if not resumable(path):
                continue
        if lock := _lock(path):
            return path, lock
    raise AssertionError


@contextlib.contextmanager
def claim(
    out: Out,
    name: str,
    overwrite: bool,
    writes: Iterable[str],
    inputs: Iterable[str] = (),
    resumable: Callable[[Path], bool] = lambda _: False,
) -> Iterator[Folder]:
    """Hold `out`, or else the next free folder for `name`. With `overwrite` and no `out`, the first one."""
    lock = None
    try:
        try:
            if out is None:
                path, lock = _default(name, (lambda path: path.is_dir()) if overwrite else resumable)
            else:
                path = Path(out)
                path.mkdir(parents=True, exist_ok=True)
                _refuse_if_taken(path, overwrite, resumable)  # before the lock adds a file to it
                if (lock := _lock(path)) is None:
                    raise InputError(f"{path} is being written by another dcasim; choose another --out")
                _refuse_if_taken(path, overwrite, resumable)
            if overwrite:
                _clear(path, writes, inputs)
        except OSError as error:
            raise InputError(f"cannot write to {out or 'outputs'} ({error.strerror}); choose another --out") from None
        yield Folder(path)
    finally:
        if lock:
            lock.release()


def _refuse_if_taken(path: Path, overwrite: bool, resumable: Callable[[Path], bool]) -> None:
    if not overwrite and _holds_anything(path) and not resumable(path):
        raise InputError(
            f"{path} already holds other results or files; choose another --out, "
            "or pass --overwrite to replace what dcasim wrote there"
        )
