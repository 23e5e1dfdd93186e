"""Site files that come packed: gzip, zip and KMZ. Nothing is unpacked beyond a stated size."""

import gzip
import io
import zipfile
import zlib
from typing import IO

from cflagent.core.errors import InputError

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)
_MOST_MEMBERS = 10_000


def gunzipped(data: bytes, source: str, max_bytes: int) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            return _bounded(file, source, max_bytes)
    except _DAMAGE:
        raise InputError(f"{source}: the gzip file is damaged or cut short") from None


def open_zip(data: bytes, source: str, max_bytes: int) -> zipfile.ZipFile:
    """The sizes that an archive declares can be trusted, since `zipfile` reads no further."""
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise InputError(f"{source}: the archive has more than {_MOST_MEMBERS:,} files")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise _damaged_zip(source) from None
    if sum(member.file_size for member in archive.infolist()) > max_bytes:
        raise too_large(source, max_bytes)
    # The other methods unpack a whole block at once, whatever size it claims.
    if any(m.compress_type > zipfile.ZIP_DEFLATED for m in archive.infolist()):
        raise InputError(f"{source}: the archive is packed by an unusual method; unpack it first")
    return archive


def only_member(archive: zipfile.ZipFile, source: str, max_bytes: int) -> bytes:
    """The one file in a zip archive, or the map in a KMZ file."""
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX/" not in n]
    if "content.xml" in names:
        raise InputError(f"{source}: an OpenDocument file; save the table as .xlsx or CSV")
    names = [name for name in names if name.lower().endswith(".kml")] or names
    if len(names) != 1:
        raise InputError(
            f"{source}: an archive of {len(names)} files, and no .xlsx workbook; "
            "unpack it, and give one file or the folder"
        )
    try:
        with archive.open(names[0]) as file:
            return _bounded(file, source, max_bytes)
    except _DAMAGE:
        raise _damaged_zip(source) from None


def too_large(source: str, max_bytes: int) -> InputError:
    return InputError(
        f"{source}: larger than the limit of {max_bytes / 2**20:.3g} MB when unpacked; "
        "is it the right file?"
    )


def _damaged_zip(source: str) -> InputError:
    return InputError(f"{source}: the spreadsheet or archive is damaged, cut short or encrypted")


def _bounded(file: IO[bytes] | gzip.GzipFile, source: str, max_bytes: int) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(1 << 20):
        if data.tell() + len(chunk) > max_bytes:
            raise too_large(source, max_bytes)
        data.write(chunk)
    return data.getvalue()
