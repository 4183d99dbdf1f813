"""Replacing a file in one step."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError


def check_writable(path: Path) -> None:
    """Refuse before the work is done, and not after it."""
    folder = path.absolute().parent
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
    check_writable(path)
    scratch = path.with_name(f".netadjust-{uuid.uuid4().hex[:12]}.tmp")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. What was there is unchanged.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
