"""Fuzz the parsers: no input may give a traceback or a hang.

    python -m tools.fuzz TARGET [--minutes 10] [--corpus FOLDER]

It needs atheris. A failing input is saved in the corpus folder; `--replay FILE` runs it again.
"""

import argparse
import contextlib
import io
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["fleetlife", "html", "_markupbase", "xlrd"]):
    import polars as pl
    import xlrd  # noqa: F401 (the product imports it too late to be instrumented)

    from fleetlife.core.errors import InputError
    from fleetlife.core.intake import workbooks
    from fleetlife.core.intake.cells import dates, numbers
    from fleetlife.core.intake.files.archives import Member
    from fleetlife.core.intake.files.delimited import read_delimited
    from fleetlife.core.intake.findings import Findings
    from fleetlife.core.intake.layout.table_finding import find_table
    from fleetlife.core.intake.sheets import Reading
    from fleetlife.schemas.settings.origins import Limits
    from tools.fuzz_seeds import PACKAGES, SEEDS, WORDS

LIMITS = Limits(file_bytes=2**22)
HANG_SECONDS = 120  # generous, since the clock runs on while other programs have the processor
DATE_FORMATS = (None, None, None, "%d/%m/%Y", "%m/%d/%y %H:%M", "%Y", "%d %b %Y %H:%M %z")


def column(data: bytes) -> pl.Series:
    return pl.Series([line or None for line in data.decode(errors="ignore").split("\n")], dtype=str)


def fuzz_dates(data: bytes) -> None:
    texts = column(data)
    dates.is_placeholder(texts)
    dates.look_half_converted(texts)
    if len(data) % 3 == 0:
        texts = dates.with_clock(texts, texts.reverse())
    moments, _ = dates.parse_dates(texts, DATE_FORMATS[len(data) % len(DATE_FORMATS)])
    assert len(moments.to_list()) == len(texts)


def fuzz_numbers(data: bytes) -> None:
    texts = column(data)
    assert numbers.parse_hours(texts).is_finite().all()
    decimal, separator = (None, None, ".", ",")[len(data) % 4], (None, *",;\t ")[len(data) % 5]
    values = numbers.parse_numbers(texts, decimal, separator, on_guess=lambda *_: None)
    assert len(values) == len(texts)
    assert values.is_finite().all()


def fuzz_file(data: bytes) -> None:
    member = Member("file", "file.xls", lambda: io.BytesIO(data), len(data), LIMITS)
    findings = Findings("en")
    if workbooks.is_workbook(member):
        grids = list(workbooks.read_workbook(member).values())
    else:
        grids = [read_delimited(member, Reading(), findings)]
    for grid in grids:
        find_table("file", grid, Reading(), findings)


def fuzz_package(data: bytes) -> None:
    """The first byte picks a sound workbook and the part of it that the other bytes replace.

    Changes to the zip itself would get no further than its checksums.
    """
    parts, name = PACKAGES[sum(data[:1]) % len(PACKAGES)]
    if not name:
        return fuzz_file(data[1:])
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for path, content in (parts | {name: data[1:]}).items():
            archive.writestr(path, content)
    return fuzz_file(stream.getvalue())


TARGETS: dict[str, Callable[[bytes], None]] = {
    "dates": fuzz_dates,
    "numbers": fuzz_numbers,
    "delimited": fuzz_file,
    "sheet-xml": fuzz_package,
    "sheet-binary": fuzz_package,
    "html": fuzz_file,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Fuzz one of the parsers.")
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--corpus", type=Path, help="keeps the inputs between runs")
    parser.add_argument("--replay", type=Path)
    given = parser.parse_args()

    def run(data: bytes) -> None:
        with contextlib.suppress(InputError, numbers.AmbiguousError):
            TARGETS[given.target](data)

    if given.replay:
        return run(given.replay.read_bytes())
    folder = (given.corpus or Path(tempfile.mkdtemp(prefix="fuzz-"))) / given.target
    (inputs := folder / "inputs").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[given.target]):
        (inputs / f"seed-{number}").write_bytes(seed)
    words = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS[given.target])
    (folder / "words").write_text("".join(f'"{word}"\n' for word in words))
    options = {
        "max_total_time": round(given.minutes * 60),
        "timeout": HANG_SECONDS,
        "dict": folder / "words",
        "artifact_prefix": f"{folder}/",
        "print_final_stats": 1,
    }
    flags = [f"-{name}={value}" for name, value in options.items()]
    atheris.Setup([sys.argv[0], str(inputs), *flags], run)
    return atheris.Fuzz()


if __name__ == "__main__":
    main()
