"""The members of a study, kept on disk so that memory does not grow with their number."""

import json
import tempfile
import threading
import weakref
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, overload

Member = dict[str, Any]  # "values", and "summary" or "error"

_KEPT_IN_MEMORY = 2**18  # bytes


class Record(NamedTuple):
    """A member as it is stored."""

    fingerprint: str
    text: str  # a `Member` as JSON


class Members(Sequence[Member]):
    """A list that reads each member from a temporary file when it is asked for."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._file = tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115 (lives as long as self)
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._offsets = array("q", [0])
        for record in records:
            self._file.write(" ".join(record).encode())
            self._offsets.append(self._file.tell())

    def __len__(self) -> int:
        return len(self._offsets) - 1

    @overload
    def __getitem__(self, index: int) -> Member: ...
    @overload
    def __getitem__(self, index: slice) -> list[Member]: ...
    def __getitem__(self, index: int | slice) -> Member | list[Member]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[position] for position in chosen]
        return json.loads(self._record(chosen).text)

    def __reduce__(self) -> tuple[type["Members"], tuple[list[Record]]]:
        return Members, (list(self.records()),)

    def __repr__(self) -> str:
        return f"<{len(self)} members>"

    def records(self) -> Iterator[Record]:
        """The members as they are stored."""
        return map(self._record, range(len(self)))

    def _record(self, position: int) -> Record:
        with self._lock:
            self._file.seek(self._offsets[position])
            stored = self._file.read(self._offsets[position + 1] - self._offsets[position])
        return Record(*stored.decode().split(" ", 1))
