"""Workbooks, and the web pages and XML that programs export in their place.

Each format has a small reader that lists the filled cells of a `Worksheet`, so that a cell means
the same in all of them. The general libraries drop error cells and number formats, or take memory
for a sheet's whole rectangle.
"""

import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterable
from xml.etree.ElementTree import ParseError

from fleetlife.core.errors import InputError
from fleetlife.core.intake.files.archives import HEAD_BYTES, Member, check_unpacked
from fleetlife.core.intake.sheets import Grid
from fleetlife.core.intake.workbooks import markup, ods, xls, xlsb, xlsx
from fleetlife.core.intake.workbooks.package import Package
from fleetlife.core.intake.workbooks.worksheet import Worksheet

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".fods", ".mht", ".mhtml")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BARE_XLS = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00")
"""Excel 2 to 5 with no container, as old reporting programs still write it."""
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError),
    *(ParseError, struct.error, ValueError, LookupError, OverflowError),
)


def is_workbook(member: Member) -> bool:
    """By content: many an .xls is text, and many a .csv a renamed workbook."""
    return member.head.startswith((_ZIP, _OLE, *_BARE_XLS)) or markup.is_markup(member)


def read_workbook(member: Member, encoding: str | None = None) -> dict[str, Grid]:
    """Each worksheet by name. Nothing for a workbook that we exported."""
    content = member.read()
    try:
        if _is_our_export(content):
            return {}
        grids: dict[str, Grid] = {}
        for sheet in _worksheets(member, content, encoding):
            if sheet.name in grids:
                raise ValueError("two sheets have one name")
            grids[sheet.name] = sheet.grid()
        if not grids:
            raise ValueError("it holds no sheets")
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(
            f"{member.label} cannot be read as a workbook ({cause}). It is damaged, cut short or "
            "protected by a password: save it again."
        ) from None
    return grids


def _is_our_export(content: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(_ZIP) else None
    if archive is None or "docProps/core.xml" not in archive.namelist():
        return False
    with archive.open("docProps/core.xml") as properties:
        return b"<dc:creator>fleetlife</dc:creator>" in properties.read(HEAD_BYTES)


def _worksheets(member: Member, content: bytes, encoding: str | None) -> Iterable[Worksheet]:
    if content.startswith((_OLE, *_BARE_XLS)):
        return xls.worksheets(member, content, encoding)
    if not content.startswith(_ZIP):
        return markup.worksheets(member, content, encoding)
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(member.label, sum(each.file_size for each in archive.infolist()), member.limits)
    if "content.xml" in archive.namelist():
        return ods.worksheets(member, archive.open("content.xml"))
    package = Package(archive)
    return (xlsb if package.book.endswith(".bin") else xlsx).worksheets(member, package)
