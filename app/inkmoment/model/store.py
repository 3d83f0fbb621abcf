"""Models by name and version: the data folder, over the read-only bundled ones.

<data>/models/<name>/<version>.safetensors   never changed once written
<data>/models/<name>/<version>.deleted       so that a number is never used again
<data>/models/<name>/active                  versions by last activation, the active one first
"""

import re
from pathlib import Path

from inkmoment.errors import ConflictError, UnknownModelError, UnknownVersionError
from inkmoment.model.bundled import BUNDLED, is_bundled
from inkmoment.model.file import AnyModel, parse_model, read_model_file
from inkmoment.storage import check_name, check_name_among, is_name, locked, write_atomically

SUFFIX = ".safetensors"

_VERSION = re.compile(r"[0-9]+(\.[0-9]+)?")


class Store:
    def __init__(self, data_dir: Path) -> None:
        self._root = data_dir / "models"

    def names(self) -> list[str]:
        files = (file for root in (BUNDLED, self._root) for file in _listing(root, f"*/*{SUFFIX}"))
        return sorted({file.parent.name for file in files if is_name(file.parent.name)})

    def versions(self, name: str) -> dict[str, Path]:
        """Oldest first."""
        if not (found := self._files(name)):
            raise UnknownModelError(
                f"There is no model named {name[:80]!r}. The known ones are:"
                f" {', '.join(self.names())}."
            )
        return found

    def path(self, name: str, version: str) -> Path:
        versions = self.versions(name)
        if version not in versions:
            raise UnknownVersionError(
                f"{name} has no version {version[:40]!r}. It has: {', '.join(versions)}."
            )
        return versions[version]

    def load(self, name: str, version: str) -> AnyModel:
        return parse_model(self.read(name, version))

    def read(self, name: str, version: str) -> bytes:
        return read_model_file(self.path(name, version))

    def succession(self, name: str) -> list[str]:
        """The active version, then those to fall back on if it cannot be read."""
        versions = self.versions(name)
        bundled = [version for version, path in reversed(versions.items()) if is_bundled(path)]
        try:
            history = [
                v
                for v in (self._root / name / "active").read_text("ascii").split()
                if v in versions
            ]
        except (FileNotFoundError, NotADirectoryError):
            return bundled
        except (OSError, UnicodeError):
            history = []
        return list(dict.fromkeys(history + bundled)) or list(reversed(versions))

    def active(self, name: str) -> str | None:
        return next(iter(self.succession(name)), None)

    def add(self, name: str, data: bytes, *, accepted: bool = False) -> str:
        """Store a model file as the name's next version, once it has proved to work.

        A name that was `accepted` when its training began is not refused now that it has ended.
        """
        check_name(name)
        parse_model(data)
        with locked(self._root):  # so that two spellings of a new name cannot both pass
            if not accepted:
                check_name_among(name, self.names())
            return self._add(name, data)

    def activate(self, name: str, version: str) -> None:
        self.path(name, version)  # before the lock makes a folder for an unknown name
        with locked(self._root / name):
            self.load(name, version)
            history = dict.fromkeys([version, *self.succession(name)])
            write_atomically(self._root / name / "active", "\n".join([*history, ""]).encode())

    def check_deletable(self, name: str, version: str) -> None:
        if is_bundled(self.path(name, version)):
            raise ConflictError(
                f"{name}@{version} is bundled with Inkmoment, and cannot be deleted."
            )
        if version == self.active(name):
            raise ConflictError(f"{name}@{version} is the active version. Activate another first.")

    def delete(self, name: str, version: str) -> None:
        self.check_deletable(name, version)  # before the lock makes a folder for an unknown name
        with locked(self._root / name):
            self.check_deletable(name, version)
            path = self.path(name, version)
            path.with_suffix(".deleted").touch()
            path.unlink()

    def _add(self, name: str, data: bytes) -> str:
        with locked(folder := self._root / name):
            used = [*self._files(name), *(file.stem for file in _listing(folder, "*.deleted"))]
            version = str(
                1 + max((int(float(v)) for v in used if _VERSION.fullmatch(v)), default=0)
            )
            write_atomically(folder / f"{version}{SUFFIX}", data)
        return version

    def _files(self, name: str) -> dict[str, Path]:
        if not is_name(name):
            return {}
        files = (
            file for root in (self._root, BUNDLED) for file in _listing(root / name, f"*{SUFFIX}")
        )
        found = {file.stem: file for file in files if _VERSION.fullmatch(file.stem)}
        return dict(sorted(found.items(), key=lambda item: [int(n) for n in item[0].split(".")]))


def _listing(folder: Path, pattern: str) -> list[Path]:
    try:
        return list(folder.glob(pattern))
    except OSError:  # With no usable data folder, the bundled models still serve.
        return []
