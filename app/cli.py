"""The command line. Each command imports what it needs, so that the light ones start quickly."""

import io
import signal
import sys
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fleetlife.core.errors import FleetlifeError, InputError
from fleetlife.flows.start_up import importing, start_lightly

app = typer.Typer(
    help="How long may this equipment stay in service, and how sure are we?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
fetch = typer.Typer(help="Download public data.", no_args_is_help=True)
app.add_typer(fetch, name="fetch")

Workspace = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of your files.")]
Results = Annotated[Path, typer.Argument(metavar="DIR", help="A workspace or its results folder.")]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="Speak for this moment, such as 2018-01-31.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where results go, in place of DIR/results.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Stop at any bad row.")]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send heavy tasks to this Dask scheduler.")
]
Trial = Annotated[
    bool | None,
    typer.Option(help="A trial sends no alerts. Default: a run with --as-of or --out is one."),
]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class Language(StrEnum):
    EN = "en"
    RU = "ru"


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fleetlife {version('fleetlife')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("fleetlife-demo"),
    direct: Direct = False,
) -> None:
    """Write the demo workspace and run it."""
    from fleetlife.core.demo import write_demo

    write_demo(folder)
    run(folder, direct=direct)


@app.command()
def run(
    folder: Workspace,
    as_of: AsOf = None,
    out: Out = None,
    strict: Strict = False,
    direct: Direct = False,
    dask: Dask = None,
    trial: Trial = None,
) -> None:
    """Assess a workspace; write its database and report."""
    from fleetlife.terminal import showing_progress

    with showing_progress():
        with importing():
            from fleetlife.core.context import Request, parse_as_of
            from fleetlife.core.report.text.summary import summary_text
            from fleetlife.flows.direct import run_directly

        request = Request(folder, parse_as_of(as_of), out or folder / "results", strict)
        if direct:
            outcome = run_directly(request, dask)
        else:
            with importing():
                from fleetlife.flows.orchestrated import run_with_prefect

            outcome = run_with_prefect(request, dask, trial)
    print(summary_text(outcome))


@app.command()
def check(folder: Workspace, as_of: AsOf = None, strict: Strict = False) -> None:
    """Say how each file is understood. Writes nothing."""
    from fleetlife.core.context import Request, parse_as_of
    from fleetlife.core.report.text.intake_account import intake_account
    from fleetlife.flows.checking import check_inputs

    print(intake_account(check_inputs(Request(folder, parse_as_of(as_of), strict=strict))))


@app.command()
def init(folder: Workspace) -> None:
    """Write a fleet.toml for the files found, or empty templates."""
    from fleetlife.core.intake.scaffold import write_scaffold

    for path in write_scaffold(folder):
        print(f"Wrote {path}")
    print(f"Next: fleetlife check {folder}")


@app.command()
def sql(
    folder: Results,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="SQL, in DuckDB's dialect.")],
    style: Annotated[Format, typer.Option("--format")] = Format.TABLE,
) -> None:
    """Query the results, read-only."""
    from fleetlife.core.report.text import plain
    from fleetlife.core.store.reading import open_results

    write = {"table": plain.write_table, "csv": plain.write_csv, "json": plain.write_json}[style]
    if not query.strip("; \t\r\n"):
        raise InputError('The query is empty. Try "SHOW TABLES".')
    with open_results(folder) as connection:
        connection.execute(query)
        header = [column[0] for column in connection.description or []]
        batches = iter(lambda: connection.fetchmany(10_000), [])
        write(header, (row for batch in batches for row in batch), sys.stdout)


@app.command()
def explain(
    folder: Results,
    unit: Annotated[str, typer.Argument(metavar="UNIT", help="The unit's id.")],
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page to print.")
    ] = None,
    asset_type: Annotated[str | None, typer.Option("--type", help="If types share the id.")] = None,
    language: Annotated[Language | None, typer.Option(help="Default: that of the run.")] = None,
) -> None:
    """Say what the latest run found of one unit, and on what grounds."""
    from fleetlife.core.report.html.unit import write_unit_page
    from fleetlife.core.report.text.unit import unit_text
    from fleetlife.core.report.unit_page import OF_TYPE, OF_UNIT, unit_page
    from fleetlife.core.store.unit_records import read_unit

    page = unit_page(read_unit(folder, unit, asset_type, OF_UNIT, OF_TYPE), language)
    if html:
        write_unit_page(page, html)
    print(f"Wrote {html}" if html else unit_text(page))


@app.command()
def export(
    folder: Results,
    target: Annotated[Path, typer.Argument(metavar="FILE", help="NAME.xlsx, .csv or .parquet.")],
    file_format: Annotated[
        str | None, typer.Option("--format", metavar="xlsx|csv|parquet", help="Default: FILE's.")
    ] = None,
) -> None:
    """Save the latest results as a workbook, or as a folder of files."""
    from fleetlife.core.report.export.files import export_results

    written = export_results(folder, target, file_format)
    many = f"{len(written)} files in {written[0].parent}"
    print(f"Wrote {written[0] if len(written) == 1 else many}")


@app.command()
def backup(
    folder: Results,
    target: Annotated[Path, typer.Argument(metavar="FILE", help="A new file, or a folder.")],
) -> None:
    """Save the latest results and the whole history as one checked file."""
    from fleetlife.core.store.backup import back_up
    from fleetlife.terminal import showing_progress

    with showing_progress(spinner=False):
        path, run_id = back_up(folder, target)
    print(f"Wrote {path}, with the history up to run {run_id}.")
    print("To restore it, put it in an empty results folder as fleet.duckdb.")


@app.command()
def serve(
    folder: Workspace,
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When: '0 6 * * 1' is Mondays at 6.")],
    port: Annotated[int, typer.Option(min=1, max=65535, help="Of the server it starts.")] = 4200,
    timezone: Annotated[str | None, typer.Option(help="Default: this machine's.")] = None,
    out: Out = None,
    strict: Strict = False,
    dask: Dask = None,
) -> None:
    """Assess a workspace on a schedule, watched in the Prefect UI."""
    from fleetlife.core.context import Request
    from fleetlife.flows.schedule import serve_workspace
    from fleetlife.terminal import showing_progress

    with showing_progress(spinner=False), suppress(KeyboardInterrupt):
        serve_workspace(Request(folder, results=out, strict=strict), cron, timezone, port, dask)


@fetch.command()
def cmapss(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to save the files.")],
    url: Annotated[str | None, typer.Option(help="Another address of CMAPSSData.zip.")] = None,
) -> None:
    """Download NASA's turbofan data and check its SHA-256."""
    from fleetlife.core.cmapss_download import DEFAULT_URL, fetch_cmapss

    print(f"Downloading {url or DEFAULT_URL} ...", file=sys.stderr)
    saved = fetch_cmapss(folder, url or DEFAULT_URL)
    print(f"Saved {len(saved)} verified files in {folder}. Next: fleetlife run {folder}")


def main() -> None:
    start_lightly()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # Windows pipes lack Cyrillic
    # A service manager's stop must clean up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="fleetlife")
    except FleetlifeError as error:
        from fleetlife.core.report.text.plain import printable

        print("Error: " + "\n".join(map(printable, str(error).splitlines())), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
