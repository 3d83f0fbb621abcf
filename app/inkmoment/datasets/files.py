"""The files of an opened data set, wherever their bytes lie."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from inkmoment.errors import LimitError
from inkmoment.imaging.decode import read_file
from inkmoment.imaging.page import Limits
from inkmoment.settings import Settings


class DataFile(ABC):
    __slots__ = ()

    @abstractmethod
    def __call__(self, limits: Limits) -> bytes:
        """Read the whole file, or raise LimitError if it has more bytes than an image may."""

    @abstractmethod
    def first_bytes(self, count: int) -> bytes:
        """Read no more than the file's start, so that its header can be judged cheaply."""


class Files(dict[str, DataFile]):
    """A set's files by their names, which have forward slashes.

    `transpose` is whether the pictures in its arrays lie transposed, if the operator has said so.
    """

    transpose: bool | None = None


@dataclass(slots=True)
class DiskFile(DataFile):
    path: Path

    def __call__(self, limits: Limits) -> bytes:
        return read_file(self.path, limits)

    def first_bytes(self, count: int) -> bytes:
        with self.path.open("rb") as file:
            return file.read(count)


def check_members(count: int, settings: Settings) -> None:
    if count > settings.max_dataset_members:
        raise too_many_members(settings)


def too_many_members(settings: Settings) -> LimitError:
    limit = settings.max_dataset_members
    return LimitError("The archive has too many members", limit, "max_dataset_members")


def check_unpacked_bytes(count: int, settings: Settings) -> None:
    if count > (limit := settings.max_dataset_unpacked_bytes):
        raise LimitError(
            "The archive unpacks to too many bytes", limit, "max_dataset_unpacked_bytes"
        )
