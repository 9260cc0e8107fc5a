"""Set up a private environment in .venv and run a job in it. Needs Python 3.11 and nothing else.

python dev.py setup          only make or refresh the environment
python dev.py demo           write the demo workspace and run it
python dev.py test [ARGS]    run the tests; ARGS go to pytest
python dev.py test-fast      the tests not marked slow, in about two minutes
python dev.py lint           ruff, mypy and import-linter
python dev.py bench [ARGS]   run the benchmarks, with the peer libraries, in .venv-peers
python dev.py lock           resolve the dependencies again and rewrite requirements.lock
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LOCK = ROOT / "requirements.lock"
ENVIRONMENT = ROOT / ".venv"
PEERS_ENVIRONMENT = ROOT / ".venv-peers"


def program(name: str, environment: Path = ENVIRONMENT) -> Path:
    if os.name == "nt":
        return environment / "Scripts" / f"{name}.exe"
    return environment / "bin" / name


def call(*command: str | Path) -> None:
    status = subprocess.call(command, cwd=ROOT)
    if status:
        sys.exit(status)


def install(environment: Path, *arguments: str | Path) -> None:
    python = program("python", environment)
    call(program("uv"), "pip", "install", "--quiet", "--python", python, *arguments)


def install_project(environment: Path) -> None:
    # Strict mode links the top-level folders into one package tree; mypy and import-linter see
    # nothing without it. The tree lists each file, so it is rebuilt every time.
    strict = "--config-settings=editable_mode=strict"
    install(environment, "--no-deps", "--no-build-isolation", "--reinstall", strict, "-e", ".")
    # As pip would for an ordinary install. Where Python may not cache, each start compiles anew.
    call(
        program("python", environment), "-m", "compileall", "-q", *ROOT.glob("build/__editable__*")
    )


def setup() -> None:
    if not program("uv").exists():
        print("Making the environment in .venv ...", file=sys.stderr)
        venv.create(ENVIRONMENT, with_pip=True)
        uv = next(line for line in LOCK.read_text().splitlines() if line.startswith("uv=="))
        call(program("python"), "-m", "pip", "install", "--quiet", uv)
    install(ENVIRONMENT, "--compile-bytecode", "-r", LOCK)
    install_project(ENVIRONMENT)


def demo(*arguments: str) -> None:
    call(program("fleetlife"), "demo", *arguments)


def test(*arguments: str) -> None:
    call(program("pytest"), *(arguments or ("--numprocesses=2", "--dist=loadfile")))


def test_fast(*arguments: str) -> None:
    test("--numprocesses=2", "--dist=loadfile", "-m", "not slow", *arguments)


def lint() -> None:
    call(program("ruff"), "check")
    call(program("ruff"), "format", "--check")
    call(program("mypy"))
    call(program("lint-imports"))


def bench(*arguments: str) -> None:
    if not PEERS_ENVIRONMENT.exists():
        venv.create(PEERS_ENVIRONMENT)
    install(PEERS_ENVIRONMENT, "--compile-bytecode", "-r", LOCK, "--group", "peers")
    install_project(PEERS_ENVIRONMENT)
    call(program("python", PEERS_ENVIRONMENT), "-m", "benchmarks", *arguments)


def lock() -> None:
    call(
        *(program("uv"), "pip", "compile", "--quiet", "pyproject.toml", "--output-file", LOCK),
        *("--all-extras", "--group=dev", "--universal", "--python-version=3.11"),
        *("--no-header", "--no-annotate"),
    )


JOBS = {
    "setup": lambda: None,
    "demo": demo,
    "test": test,
    "test-fast": test_fast,
    "lint": lint,
    "bench": bench,
    "lock": lock,
}

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what an older Python meets first)
        sys.exit("fleetlife needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        sys.exit(__doc__)
    setup()
    JOBS[sys.argv[1]](*sys.argv[2:])
