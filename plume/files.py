"""Writing a file so that a failure never damages the one that it replaces."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from plume.errors import CaseError


def check_writable(path: Path) -> None:
    """Create the folder of `path`, and refuse now what could not be written later."""
    try:
        if path.exists() and not path.is_file():
            raise CaseError("cannot be written: it is a folder or a device, not a file", file=path)
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise CaseError(f"cannot be written: {error.strerror}", file=path) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, with the same ending, that takes its place once the block succeeds."""
    check_writable(path)
    path = path.resolve()  # write through a link, not over it
    draft = path.with_name(f".{path.stem[:80]}.{uuid.uuid4().hex[:8]}.part{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as stream:
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
