"""Zip files, opened within limits and only ever in memory."""

import contextlib
import io
import zipfile
import zlib
from collections.abc import Iterator
from lzma import LZMAError

from ntdcore.model import limits
from ntdcore.model.errors import InputError, quoted
from ntdcore.readers.source import Source

DAMAGE = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def is_zip(source: Source) -> bool:
    return source.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextlib.contextmanager
def open_zip(source: Source) -> Iterator[zipfile.ZipFile]:
    """The archive, once its sizes and paths are checked. Damage found while reading it is an InputError too."""
    limits.enforce(source.data.count(b"PK\x01\x02"), limits.ARCHIVE_ENTRIES, f"files in {source.name}")
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            limits.enforce_size(unpacked, limits.UNPACKED_BYTES, f"{source.name}, unpacked,")
            for entry in archive.infolist():
                parts = entry.filename.replace("\\", "/").split("/")
                if ".." in parts or not parts[0] or parts[0].endswith(":"):
                    raise InputError(f"{source.name}: the path {quoted(entry.filename)} leads out of the archive.")
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"{source.name} uses an unusual compression. Zip it again the ordinary way.")
                limits.enforce(len(parts), limits.NESTING, f"nested folders in {source.name}")
            yield archive
    except InputError:
        raise
    except DAMAGE:
        raise InputError(f"{source.name} is damaged, or needs a password.") from None


def unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    """An entry's bytes. Asking for its stated size keeps one that lies about it from unpacking any further."""
    with archive.open(name) as entry:
        return entry.read(archive.getinfo(name).file_size + 1)
