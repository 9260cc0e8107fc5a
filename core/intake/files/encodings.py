"""Text in any of the usual encodings, turned into UTF-8."""

import codecs
import re
from dataclasses import dataclass

from fleetlife.core.errors import InputError
from fleetlife.core.intake.files.archives import Member

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CHUNK_BYTES = 2**24
_SAMPLE_BYTES = 2**16
_BY_FREQUENCY = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_CYRILLIC_PAGES = ("windows-1251", "koi8-r", "cp866")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_LETTERS_TO_BE_SURE = 4
_LIKENESS_TO_BE_SURE = 0.1  # a letter; Russian text scores about 0.5


@dataclass(frozen=True)
class Encoding:
    name: str
    sure: bool = True


def detect_encoding(content: bytes, declared: str | None) -> Encoding:
    """By the byte-order mark, else as declared, else UTF-8 if it is valid, else by the letters."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return Encoding(name)
    if declared:
        return Encoding(declared)
    head = content[:_SAMPLE_BYTES]
    # Digits and separators have a zero high byte in UTF-16.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 16 and min(even, odd) < max(even, odd) / 8:
        return Encoding("utf-16-le" if odd > even else "utf-16-be")
    if content.isascii() or not (first := _HIGH_BYTE.search(content)):
        return Encoding("utf-8")
    sample = content[max(0, first.start() - 64) : first.start() + _SAMPLE_BYTES]
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd") - sample.count("\ufffd".encode())
    if sum(not letter.isascii() for letter in as_utf8) > 2 * broken:
        return Encoding("utf-8")
    return _code_page(sample)


def head_text(member: Member, declared: str | None = None) -> str:
    """The start of a file as text, to tell what it is before all of it is read."""
    return member.head.decode(detect_encoding(member.head, declared).name, errors="ignore")


def _code_page(sample: bytes) -> Encoding:
    """Accented letters sit among Latin ones; Cyrillic ones make up words of their own.

    General detectors need more text than a header and a few ids, which is often all there is.
    """
    western, cyrillic = 0, []
    for run in re.findall(rb"[A-Za-z\x80-\xff]+", sample):
        high = len(_HIGH_BYTE.findall(run))
        letters = sum(byte >= 0xC0 or byte == 0xB9 for byte in run)  # 0xB9 is the numero sign
        if high > len(run) / 2 and (letters or high > 2):
            cyrillic.append(run)
        elif letters:
            western += 1
    if len(cyrillic) <= western:
        return Encoding("windows-1252", sure=not cyrillic or western > 4 * len(cyrillic))
    words = set(cyrillic)
    scores = {
        page: sum(_likeness(word.decode(page, errors="replace")) for word in words)
        for page in _CYRILLIC_PAGES
    }
    if max(map(len, words)) < _LETTERS_TO_BE_SURE:
        return Encoding(_CYRILLIC_PAGES[0], sure=False)
    best = max(scores, key=scores.__getitem__)
    return Encoding(best, sure=scores[best] > _LIKENESS_TO_BE_SURE * sum(map(len, words)))


def _likeness(word: str) -> float:
    """How Russian a word looks: frequent letters, and capitals only where capitals go."""
    ranks = [_BY_FREQUENCY.find(letter) for letter in word.lower() if letter not in "№«»\xa0"]
    score = sum(1 - rank / 16 if rank >= 0 else -2 for rank in ranks)
    if word.istitle() or word.islower():
        return score + 0.1 * len(word)
    return score if word.isupper() else score - len(word)


def to_utf8(file: str, content: bytes, encoding: str) -> bytes:
    """The text in UTF-8 with no byte-order mark; the same object if it is that already."""
    is_utf8 = codecs.lookup(encoding).name == "utf-8"
    if not (is_utf8 and content.isascii()):
        decoder, parts, line = codecs.getincrementaldecoder(encoding)(), [], 1
        for start in range(0, len(content), _CHUNK_BYTES):
            chunk = content[start : start + _CHUNK_BYTES]
            try:
                text = decoder.decode(chunk, final=start + _CHUNK_BYTES >= len(content))
                parts.append(b"" if is_utf8 else text.encode())
            except UnicodeError as error:
                line += chunk.count(b"\n", 0, getattr(error, "start", 0))
                raise InputError(
                    f"{file}, row {line}: the text is not valid {encoding}. Save the file as "
                    "UTF-8, or set `encoding` in its [[source]] in fleet.toml."
                ) from None
            line += text.count("\n")
        content = content if is_utf8 else b"".join(parts)
    return content.removeprefix(codecs.BOM_UTF8)
