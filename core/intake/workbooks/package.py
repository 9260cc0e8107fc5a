"""The zip of an .xlsx or .xlsb: its parts, and the links between them."""

import posixpath
import zipfile
from typing import IO
from urllib.parse import unquote
from xml.etree import ElementTree


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # Some writers use backslashes, and 1C links to sharedStrings.xml but writes SharedStrings.
        self._entries = {_key(entry.filename): entry for entry in archive.infolist()}
        books = [path for kind, path in self._links("").values() if kind == "officeDocument"]
        books += ["xl/workbook.xml", "xl/workbook.bin"]
        self.book = next((path for path in books if path in self._entries), "")
        if not self.book:
            raise ValueError("it holds no sheets")
        self._parts = self._links(self.book)

    def open(self, path: str) -> IO[bytes]:
        if _key(path) not in self._entries:
            raise ValueError(f"its part {path} is missing")
        return self._archive.open(self._entries[_key(path)])

    def read(self, path: str) -> bytes:
        """Nothing for a part that the workbook lacks."""
        return self.open(path).read() if _key(path) in self._entries else b""

    def part(self, kind: str) -> bytes:
        """The workbook's styles or sharedStrings."""
        usual = f"xl/{kind}{posixpath.splitext(self.book)[1]}"
        return self.read(next((path for own, path in self._parts.values() if own == kind), usual))

    def worksheet_path(self, link: str) -> str | None:
        """None for a sheet of another kind: a chart, a dialog or a macro."""
        if not link:
            return None
        if link not in self._parts:
            raise ValueError("a sheet is missing")
        kind, path = self._parts[link]
        return path if kind == "worksheet" else None

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that `path` links to, by the link's id."""
        folder, name = posixpath.split(path)
        xml = self.read(posixpath.join(folder, "_rels", f"{name}.rels"))
        return {
            link.get("Id", ""): (
                posixpath.basename(link.get("Type", "")),
                _key(posixpath.join("/", folder, unquote(link.get("Target", "")))),
            )
            for link in (ElementTree.fromstring(xml) if xml else ())
        }


def _key(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").casefold()
