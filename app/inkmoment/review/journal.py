"""The file through which processes keep their indexes in step, by reading only what is new.

Its first line names a generation, which changes whenever the file is rewritten. Each further line
is one change, as JSON: the entries to `put`, the ids to `drop`, the last `sequence` number given
out, and when the folder of items was last `modified`. Only the holder of the queue's lock writes.
"""

import os
import secrets
from collections.abc import Sequence
from pathlib import Path

import orjson

from inkmoment.review.index import Entry, Index
from inkmoment.storage import write_atomically, writing

FORMAT_VERSION = 1
_SPARE_CHANGES = 1000


class Journal:
    def __init__(self, path: Path, index: Index) -> None:
        self._path, self._index = path, index
        self._header = b""  # of the generation that the index follows; empty if there is none
        self._offset = self._changes = 0
        self.folder_modified = 0

    @property
    def is_mostly_outdated(self) -> bool:
        return self._changes > 2 * len(self._index.entries) + _SPARE_CHANGES

    def catch_up(self) -> bool:
        """Apply the new lines to the index. Give False if the file is missing or damaged."""
        try:
            with self._path.open("rb") as file:
                header = file.readline()
                if header != self._header or os.fstat(file.fileno()).st_size < self._offset:
                    self._start(header)
                file.seek(self._offset)
                for line in file:
                    if line.endswith(b"\n"):  # Otherwise its writer is not done, or was killed.
                        self._apply(line)
        except (OSError, ValueError, KeyError, TypeError):
            self._header = b""
        return bool(self._header)

    def record(self, put: Sequence[Entry], drop: Sequence[str], folder_modified: int) -> None:
        """Make a change in the index, and then write it down. `catch_up` must come first."""
        self._change(put, drop, folder_modified)
        if not self._header:
            self.rewrite()
            return
        line, header = self._line(put, drop), self._header
        self._header = b""  # If writing fails, the index is ahead of the file and must start anew.
        with writing(), self._path.open("r+b") as file:
            file.seek(self._offset)
            file.truncate()
            file.write(line)
            if any(entry.sequence for entry in put):  # A cursor must outlast a power cut.
                file.flush()
                os.fsync(file.fileno())
        self._header, self._offset = header, self._offset + len(line)

    def rewrite(self) -> None:
        """Start a generation that holds only the index as it is now."""
        about = {"format_version": FORMAT_VERSION, "generation": secrets.token_hex(8)}
        header = orjson.dumps(about) + b"\n"
        data = header + self._line(list(self._index.entries.values()), ())
        write_atomically(self._path, data)
        self._header, self._offset, self._changes = header, len(data), len(self._index.entries)

    def _start(self, header: bytes) -> None:
        if orjson.loads(header)["format_version"] != FORMAT_VERSION:
            raise ValueError("It is of another format.")
        self._index.clear()
        self._header, self._offset = header, len(header)
        self._changes = self.folder_modified = 0

    def _apply(self, line: bytes) -> None:
        change = orjson.loads(line)
        put = [Entry(**values) for values in change["put"]]
        self._change(put, change["drop"], int(change["modified"]))
        self._index.last_sequence = max(self._index.last_sequence, change["sequence"])
        self._offset += len(line)

    def _change(self, put: Sequence[Entry], drop: Sequence[str], folder_modified: int) -> None:
        for entry in put:
            self._index.put(entry)
        for item_id in drop:
            self._index.drop(item_id)
        self._changes += max(1, len(put) + len(drop))
        self.folder_modified = folder_modified

    def _line(self, put: Sequence[Entry], drop: Sequence[str]) -> bytes:
        sequence = self._index.last_sequence
        change = {"put": put, "drop": drop, "sequence": sequence, "modified": self.folder_modified}
        return orjson.dumps(change) + b"\n"
