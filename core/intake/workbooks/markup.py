"""Text that passes for a workbook: a web page, a web archive (MHTML) or an XML spreadsheet."""

import codecs
import email
import io
import posixpath
import re
from collections.abc import Iterator

from fleetlife.core.errors import InputError
from fleetlife.core.intake.files.archives import HEAD_BYTES, Member
from fleetlife.core.intake.files.encodings import detect_encoding, head_text, to_utf8
from fleetlife.core.intake.workbooks import ods, xml2003
from fleetlife.core.intake.workbooks.web_tables import read_tables
from fleetlife.core.intake.workbooks.worksheet import Worksheet

_TAGS = r"\?xml|!doctype|!--|(html|head|meta|title|style|link|body|div|table|h\d|(\w+:)?workbook)\b"
_MARKUP = re.compile(rf"(?i)[\s\ufeff]*<({_TAGS})|[\s\ufeff]*<\w[^<>]*>[\s\S]{{0,2000}}<table\b")
_ARCHIVE = re.compile(
    r"(?i)[\s\ufeff]*([\w-]+:[^\r\n]*[\r\n]+([ \t][^\r\n]*[\r\n]+)*){0,20}?mime-version:"
)
_DECLARED = re.compile(rb"""(?i)<(?:meta|\?xml)[^<>]{0,200}(?:charset|encoding)=["']?([\w-]+)""")
_TAB = re.compile(r"(?i)<x:Name>([^<]*)</x:Name>\s*<x:WorksheetSource HRef=\"([^\"]*)")
_CONTROLS = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # XML forbids them, yet exports have them


def is_markup(member: Member) -> bool:
    head = head_text(member)
    return bool(_MARKUP.match(head) or _ARCHIVE.match(head))


def worksheets(member: Member, content: bytes, encoding: str | None) -> Iterator[Worksheet]:
    if _ARCHIVE.match(head_text(member)):
        return _pages(member, _unpacked(member, content, encoding))
    content = _as_utf8(member, content, encoding)
    root = re.search(rb"<(?:\w+:)?(\w+)", content)
    if root and root[1] in (b"Workbook", b"document"):
        # From its root on, so that the encoding which it had is not declared.
        stream = io.BytesIO(_CONTROLS.sub(b" ", content[root.start() :]))
        return (xml2003 if root[1] == b"Workbook" else ods).worksheets(member, stream)
    return _pages(member, {"": content.decode()})


def _as_utf8(member: Member, content: bytes, given: str | None, stated: str | None = None) -> bytes:
    """Exporters state an encoding by rote, so the text itself decides whether it is UTF-8."""
    found = detect_encoding(content, given).name
    if declared := _DECLARED.search(content, 0, HEAD_BYTES):
        stated = declared[1].decode()
    if stated and not given and not found.startswith("utf") and _is_code_page(stated):
        found = stated
    return to_utf8(member.label, content, found)


def _is_code_page(name: str) -> bool:
    try:
        return codecs.lookup(name).name.startswith(
            ("cp", "iso8859", "koi8", "mac", "gb", "big5", "euc", "shift")
        )
    except (LookupError, ValueError):
        return False


def _unpacked(member: Member, content: bytes, encoding: str | None) -> dict[str, str]:
    """The pages of a web archive, by the names of their files."""
    pages = {}
    if (found := detect_encoding(content, None).name).startswith(("utf-16", "utf-32")):
        content, encoding = to_utf8(member.label, content, found), "utf-8"
    lines = content.removeprefix(codecs.BOM_UTF8).lstrip().splitlines()
    archive = email.message_from_bytes(b"\n".join(map(bytes.rstrip, lines)))
    for number, part in enumerate(archive.walk()):
        body = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(body, bytes):
            name = posixpath.basename(str(part.get("Content-Location", "")).strip())
            name = name if name and name.isascii() and name not in pages else f"page {number}"
            pages[name] = _as_utf8(member, body, encoding, part.get_content_charset()).decode()
    pages.pop("tabstrip.htm", None)  # Excel draws its row of tabs as a table
    return pages


def _pages(member: Member, pages: dict[str, str]) -> Iterator[Worksheet]:
    first = next(iter(pages.values()), "")
    tabs = {posixpath.basename(path): name for name, path in _TAB.findall(first)}
    has_table = False
    for file, html in pages.items():
        sheet = Worksheet(member, tabs.get(file, posixpath.splitext(file)[0] or member.stem))
        sheet.is_text = True
        if read_tables(html, sheet):
            has_table = True
            yield sheet
    if not has_table:
        raise InputError(
            f"{member.label} is a web page or XML with no table in it. Export the table again as "
            '.xlsx or CSV, or pass the file over with a [[source]] of kind = "ignore".'
        )
