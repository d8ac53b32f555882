"""The container of saved results: a signature, a JSON header, numbers, and a checksum."""

import contextlib
import functools
import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array

FilePath: TypeAlias = str | os.PathLike[str]

VERSION = 3  # the newest that can be read
_SIGNATURE = b"mpa-asep format "
_LONGEST_HEADER = 2**27
_CHECKSUM_BYTES = 32


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete and on disk."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot save to {os.fspath(path)!r}: it is not a regular file")
    temporary = target.with_name(f".mpa-{secrets.token_hex(6)}.tmp")
    mode = 0o600 if target.exists() else 0o666  # private until it gets the old file's mode
    try:
        with open(temporary, "xb", opener=functools.partial(os.open, mode=mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        if error.filename == str(temporary):
            error.filename = os.fspath(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write(
    path: FilePath, header: dict[str, Any], arrays: Iterable[Array], version: int = 1
) -> None:
    """`version` is the oldest format that holds this result, so that most releases can read it."""
    start = b"%s%d\n%s\n" % (_SIGNATURE, version, json.dumps(header, allow_nan=False).encode())
    digest = hashlib.sha256(start)
    with replacing(path) as file:
        file.write(start)
        for array in arrays:
            data = array.astype(array.dtype.newbyteorder("<")).tobytes()
            digest.update(data)
            file.write(data)
        file.write(digest.digest())


class DamageError(ValueError):
    """The content of a file contradicts its format."""


class Reader:
    """Reads a file from start to end. `finish` checks the checksum."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        first = file.readline(64)
        version = first.removeprefix(_SIGNATURE).removesuffix(b"\n")
        if not first.startswith(_SIGNATURE) or not version.isdigit():
            raise ValueError(f"{name!r} is not a file saved by mpa: it lacks the signature")
        if int(version) > VERSION:
            raise ValueError(
                f"{name!r} has format {int(version)}, newer than the format {VERSION} that this "
                "release reads; upgrade mpa-asep"
            )
        self.version = int(version)
        second = file.readline(_LONGEST_HEADER)
        try:
            self.header = json.loads(second)
        except (ValueError, RecursionError):
            raise DamageError("its header is not JSON") from None
        if not isinstance(self.header, dict):
            raise DamageError("its header is not a JSON object")
        self.size = os.fstat(file.fileno()).st_size - file.tell() - _CHECKSUM_BYTES
        self._file, self._digest = file, hashlib.sha256(first + second)

    def take(self, dtype: Any, shape: tuple[int, ...]) -> Array:
        kind = np.dtype(dtype).newbyteorder("<")
        data = self._file.read(kind.itemsize * int(np.prod(shape)))
        self._digest.update(data)
        return np.frombuffer(data, kind).reshape(shape)

    def finish(self) -> None:
        if self._file.read() != self._digest.digest():
            raise DamageError("its checksum does not match")
