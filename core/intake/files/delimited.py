"""Delimited text to a grid: by polars where the text is regular, else line by line."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import polars as pl

from fleetlife.core.errors import InputError
from fleetlife.core.intake.files.archives import HEAD_BYTES, Member
from fleetlife.core.intake.files.encodings import detect_encoding, head_text, to_utf8
from fleetlife.core.intake.findings import Findings
from fleetlife.core.intake.layout.headers import is_known
from fleetlife.core.intake.sheets import (
    SAMPLE_ROWS,
    Grid,
    Reading,
    cell_names,
    check_size,
    check_width,
    long_cell,
)
from fleetlife.core.language.phrases import Phrase
from fleetlife.schemas.settings.origins import Limits

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SEPARATOR_LINE = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*\r?\n', re.IGNORECASE)
_ONE_COLUMN = re.compile(r"[^\W\d][^,;|\t\n]*(\n-?\d+(,\d+)?\r?)+\s*")
"""One header over numbers, whose commas can only be decimal ones."""
_BATCH_ROWS = 50_000

GUESSED_ENCODING = Phrase(
    "The text does not show its encoding for sure; {encoding} was taken. If letters look "
    "wrong, set `encoding` in the file's [[source]].",
    "По тексту нельзя уверенно определить кодировку; принята {encoding}. Если буквы "
    "искажены, задайте `encoding` в [[source]] этого файла.",
)

csv.field_size_limit(2**31 - 1)  # our own limit applies, with a better message


def read_delimited(member: Member, options: Reading, findings: Findings) -> Grid:
    file, limits = member.label, member.limits
    _check_head(member, options)
    content = member.read()
    encoding = detect_encoding(content, options.encoding)
    if not encoding.sure:
        findings.note("warning", GUESSED_ENCODING, file=file, encoding=encoding.name)
    content = _plain_lines(file, to_utf8(file, content, encoding.name))
    separator = options.separator
    if declared := _SEPARATOR_LINE.match(content):
        separator, content = separator or declared[1].decode(), content[declared.end() - 1 :]
    head = content[:HEAD_BYTES].decode(errors="ignore")
    separator = separator or _detect_separator(head, options)
    widths = {line: len(cells) for line, cells in islice(_records(head, separator), SAMPLE_ROWS)}
    width = max([1, *widths.values()])
    check_width(file, width, limits)
    cells = _read_regular(content, separator, width)
    if cells is None:
        cells = _read_irregular(file, content, separator, limits)
    if b'"' in content:
        _check_quotes(
            file, cells, separator, Counter(widths.values()).most_common(1)[0][0], content
        )
    check_size(file, cells, limits)
    account = f"text in {encoding.name}, split at {SEPARATORS.get(separator, repr(separator))}"
    return Grid(cells, account, separator=separator, widths=widths)


def _check_head(member: Member, options: Reading) -> None:
    """Refuse from the first bytes what would be refused after reading gigabytes."""
    head = head_text(member, options.encoding)
    if "\0" in head.rstrip("\0") or (head and not head.strip("\0")):
        raise _not_text(member.label)
    marks = options.separator or "\t;,|"
    if max(map(len, re.split(f"[\r\n {re.escape(marks)}]", head))) > member.limits.cell_bytes:
        raise long_cell(member.label, member.limits)
    first_line = re.split('[\r\n"]', head, maxsplit=1)[0]
    check_width(member.label, max(map(first_line.count, marks.strip() or "\t")), member.limits)


def _not_text(file: str) -> InputError:
    return InputError(
        f"{file} holds zero bytes, so it is damaged or is not text. Export it again as CSV."
    )


def _plain_lines(file: str, content: bytes) -> bytes:
    content = content.rstrip(b"\0\x1a")  # padding, and DOS's end-of-file mark
    if b"\0" in content:
        raise _not_text(file)
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return re.sub(rb"\r+\n|\r", b"\n", content)
    return content


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the number of the line on which it starts."""
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    for cells in reader:
        yield line, cells
        line = reader.line_num + 1


def _detect_separator(head: str, options: Reading) -> str:
    """The one that reveals most known headers, else the one that splits most lines alike."""
    if _ONE_COLUMN.fullmatch(head):
        return ";"

    def merit(separator: str) -> tuple[int, bool, float]:
        if separator == " " and re.search("[;|]|,[^0-9]", head):
            return 0, False, -1
        records = [cells for _, cells in islice(_records(head, separator), 60) if any(cells)]
        if not records:
            return 0, False, 0
        width, alike = Counter(map(len, records)).most_common(1)[0]
        if separator == " ":
            # Prose and names have spaces too: the lines must be alike, and the first no header.
            first = " ".join(records[0])
            is_header = first in options.named or is_known(first)
            if is_header or alike < 0.8 * len(records):
                return 0, False, -1
            records = [cells for cells in records if len(cells) == width]
        known = max(
            sum(cell in options.named or is_known(cell) for cell in cells[:100])
            for cells in records
        )
        return known, width > 1 and separator != " ", alike * (width > 1)

    absent = [each for each in SEPARATORS if each not in head and each != " "]  # all split alike
    return max((each for each in SEPARATORS if each not in absent[1:]), key=merit)


def _read_regular(content: bytes, separator: str, width: int) -> pl.DataFrame | None:
    """None if a line is longer than the first ones, or quotes or blanks are out of place."""
    spaced = separator == " "
    if spaced and (b"\t" in content or content.startswith(b" ")):
        return None
    if b'"' in content and separator.encode() + b' "' in content:
        return None
    names = cell_names(width + 2 * spaced)  # C-MAPSS lines end in two spaces
    try:
        cells = pl.read_csv(
            content,
            has_header=False,
            separator=separator,
            schema=dict.fromkeys(names, pl.String),
            missing_columns="insert",
            extra_columns="raise",
            truncate_ragged_lines=False,
        )
    except (pl.exceptions.PolarsError, OSError):
        return None
    if spaced:
        if cells.null_count().row(0) != (0,) * width + (cells.height,) * 2:
            return None
        cells = cells.select(names[:width])
    row = pl.Series("row", np.arange(1, cells.height + 1, dtype=np.int64))
    lines = content.count(b"\n") + (not content.endswith(b"\n"))
    if lines != cells.height:
        breaks = cells.select(_line_breaks().cast(pl.Int64)).to_series()
        if lines != cells.height + breaks.sum():
            return None
        row += breaks.cum_sum() - breaks
    return cells.insert_column(0, row)


def _line_breaks() -> pl.Expr:
    return pl.sum_horizontal(pl.exclude("row").str.count_matches("\n", literal=True))


def _read_irregular(file: str, content: bytes, separator: str, limits: Limits) -> pl.DataFrame:
    records, batches = _records(content.decode(), separator), []
    while batch := list(islice(records, _BATCH_ROWS)):
        width = max(1, *(len(cells) for _, cells in batch))
        check_width(file, width, limits)
        columns = {
            name: [cells[at] or None if at < len(cells) else None for _, cells in batch]
            for at, name in enumerate(cell_names(width))
        }
        schema = {"row": pl.Int64} | dict.fromkeys(columns, pl.String)
        batches.append(pl.DataFrame({"row": [line for line, _ in batch]} | columns, schema=schema))
    return pl.concat(batches, how="diagonal") if batches else pl.DataFrame(schema={"row": pl.Int64})


def _check_quotes(
    file: str, cells: pl.DataFrame, separator: str, width: int, content: bytes
) -> None:
    """A quote that is left open swallows the rows below it, and they would be lost unseen."""
    if cells.height > content.count(b"\n") - content.endswith(b"\n"):
        return
    mark = f"\\x{ord(separator):02x}"
    # A swallowed line has a row's separators; in prose a comma is followed by a space.
    row_like = rf"\n([^\n{mark}]*{mark}){{{min(max(width - 1, 1), 50)}}}"
    text = pl.exclude("row")
    swallows = text.str.replace_all(f"{mark} +\\D", "").str.contains(row_like)
    suspects = cells.filter(pl.any_horizontal(swallows))
    if suspects.is_empty() and content.count(b'"') % 2:
        suspects = cells.tail(1).filter(_line_breaks() > 1)
    if suspects.height:
        raise InputError(
            f'{file}, row {suspects["row"][0]}: a quote (") opens a cell and is not closed, so '
            "the rows below would be taken for its text. Close or remove the quote."
        )
