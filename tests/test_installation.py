"""The product works where it is installed, away from this checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT, query

pytestmark = pytest.mark.slow
FOLDERS = ["app", "flows", "tasks", "core", "schemas", "data"]


def uv(*arguments, **options):
    subprocess.run([sys.executable, "-m", "uv", *map(str, arguments)], check=True, **options)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A clean copy of the source, as a git repository."""
    copy = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        clutter = shutil.ignore_patterns("__pycache__", "results")
        shutil.copytree(ROOT / folder, copy / folder, ignore=clutter)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    out = tmp_path_factory.mktemp("dist")
    uv("build", "--wheel", "--no-build-isolation", "--python", sys.executable, "-o", out, source)
    return next(out.glob("*.whl"))


@pytest.fixture
def git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "source"]):
        subprocess.run(["git", *step], cwd=source, check=True)
    return f"git+{source.as_uri()}"


def test_the_wheel_holds_every_source_and_data_file(source, wheel):
    expected = {
        f"fleetlife/{path.relative_to(source).as_posix().removeprefix('app/')}"
        for folder in FOLDERS
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("fleetlife/")} == expected


@pytest.mark.parametrize("origin", ["wheel", "git_url"])
def test_an_installed_copy_runs_the_demo(origin, request, tmp_path):
    # The dependencies are this environment's, so that the test needs no network.
    target = tmp_path / "installed"
    options = ["--offline", "--no-deps", "--no-build-isolation", "--python", sys.executable]
    uv("pip", "install", *options, "--target", target, request.getfixturevalue(origin))
    script = "import fleetlife.cli as cli; print(cli.__file__); cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "demo", "--direct"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(target)},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(target))
    assert query(tmp_path / "fleetlife-demo", "SELECT failures FROM mtbf WHERE assets = 6") == [
        (11,)
    ]
