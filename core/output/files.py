"""Replacing one file or several in one step."""

from __future__ import annotations

import os
import shutil
import time
import uuid
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import InputError

_STALE_AFTER = 24 * 3600  # seconds


def check_writable(path: Path) -> None:
    """Refuse before the work is done, and not after it."""
    folder = Path(os.path.realpath(path)).parent
    with _explained(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        if not folder.is_dir():
            raise InputError(
                f"The folder {folder} does not exist, so {path.name} cannot be written. Create it, or choose another."
            )
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise InputError(f"{path} cannot be written: it or its folder is read-only. Choose another place.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file beside ``path`` that takes its place when the block ends well."""
    with _scratch_for(path) as scratch, _explained(path):
        yield scratch
        _finish(scratch, path)
        os.replace(scratch, os.path.realpath(path))


def write_together(contents: Mapping[Path, Iterable[bytes] | None]) -> None:
    """Write all of the files or none. Those without content are removed."""
    with ExitStack() as stack:
        scratches = {path: stack.enter_context(_scratch_for(path)) for path in contents}
        filled = {path: content for path, content in contents.items() if content is not None}
        for path, content in filled.items():
            with _explained(path), scratches[path].open("wb") as file:
                file.writelines(content)
        for path in filled:
            with _explained(path):
                _finish(scratches[path], path)
        _swap(scratches)


def _swap(scratches: Mapping[Path, Path]) -> None:
    """All old files go aside first: that fails early where one is in use, and never leaves old and new ones mixed."""
    places = {path: Path(os.path.realpath(path)) for path in scratches}
    aside = {path: scratch.with_suffix(".old") for path, scratch in scratches.items()}
    moves = [(path, places[path], aside[path]) for path in scratches if places[path].exists()]
    moves += [(path, scratch, places[path]) for path, scratch in scratches.items() if scratch.exists()]
    with ExitStack() as undoing:
        for path, source, target in moves:
            with _explained(path):
                os.replace(source, target)
            undoing.callback(os.replace, target, source)
        undoing.pop_all()
    for old in aside.values():
        with suppress(OSError):
            old.unlink()


@contextmanager
def _scratch_for(path: Path) -> Iterator[Path]:
    check_writable(path)
    place = Path(os.path.realpath(path))
    prefix = f".netadjust-{zlib.crc32(os.fsencode(place.name)):08x}-"
    _sweep(place.parent, prefix)
    scratch = place.with_name(f"{prefix}{uuid.uuid4().hex[:8]}.tmp")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


def _sweep(folder: Path, prefix: str) -> None:
    """Remove what killed runs have left: of the same file at once, and of others when no run can still be at it."""
    with suppress(OSError):
        for left in folder.glob(".netadjust-????????-????????.tmp"):
            with suppress(OSError):
                if left.name.startswith(prefix) or time.time() - left.stat().st_mtime > _STALE_AFTER:
                    left.unlink()


def _finish(scratch: Path, path: Path) -> None:
    """A network drive reports that it is full only now, and a power cut must not leave an empty file."""
    with scratch.open("r+b") as file:
        os.fsync(file.fileno())
    with suppress(OSError):
        shutil.copymode(path, scratch)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = " If a program has it open, close it there." * isinstance(error, PermissionError)
        raise InputError(f"{path} cannot be written: {error.strerror}. What was there is unchanged.{advice}") from None
