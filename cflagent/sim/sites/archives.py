"""Site files that come packed: zip and KMZ. Nothing is unpacked beyond a stated size."""

import io
import zipfile
import zlib

from cflagent.core.errors import InputError
from cflagent.text.packed import most_unpacked, swollen, too_large

ZIP = b"PK\x03\x04"
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)
_MOST_MEMBERS = 10_000


def open_zip(data: bytes, source: str, max_bytes: int) -> zipfile.ZipFile:
    """The sizes that an archive declares can be trusted, since `zipfile` reads no further."""
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise InputError(f"{source}: the archive has more than {_MOST_MEMBERS:,} files")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise _damaged_zip(source) from None
    size = sum(member.file_size for member in archive.infolist())
    if size > max_bytes:
        raise too_large(source, max_bytes)
    if size > most_unpacked(len(data)):
        raise swollen(source, "unpack it, or save the table as CSV")
    # The other methods unpack a whole block at once, whatever size it claims.
    if any(m.compress_type > zipfile.ZIP_DEFLATED for m in archive.infolist()):
        raise InputError(f"{source}: the archive is packed by an unusual method; unpack it first")
    return archive


def only_member(archive: zipfile.ZipFile, source: str) -> bytes:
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
            return file.read(archive.getinfo(names[0]).file_size)
    except _DAMAGE:
        raise _damaged_zip(source) from None


def _damaged_zip(source: str) -> InputError:
    return InputError(f"{source}: the spreadsheet or archive is damaged, cut short or encrypted")
