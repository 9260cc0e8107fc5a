"""The tutorial's commands work, and give what it shows."""

import re
import shlex
import shutil

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from fleetlife.cli import app
from tests.support import ROOT
from tools.simulate_demo import TUTORIAL, simulate_tutorial


@pytest.mark.slow
@pytest.mark.parametrize("page", ["tutorial.md", "tutorial.ru.md"])
def test_following_the_tutorial(page, tmp_path, monkeypatch):
    plant = tmp_path / "plant"
    shutil.copytree(TUTORIAL, plant)
    monkeypatch.chdir(tmp_path)
    text, settings = (ROOT / "docs" / page).read_text(encoding="utf-8"), ""
    printed = "".join(path.read_text() for path in plant.iterdir())
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "toml":
            settings += block
            (plant / "fleet.toml").write_text(settings, encoding="utf-8")
        elif language == "text":
            shown = printed.replace("\xa0", " ").splitlines()
            assert [line for line in block.splitlines() if line and line not in shown] == []
        else:
            printed = "".join(map(follow, block.splitlines()))
    assert {"Q-011.html", "breakers.xlsx"} <= {path.name for path in tmp_path.iterdir()}


def follow(line):
    _, name, *arguments = shlex.split(line)
    if name == "serve":  # it would not end; tests/flows runs it
        get_command(app).commands[name].make_context(name, arguments)
        return ""
    done = CliRunner().invoke(app, [name, *arguments, *["--direct"] * (name == "run")])
    assert done.exit_code == 0, (line, done.output, done.exception)
    return done.stdout


def test_its_files_are_those_of_the_simulation(tmp_path):
    simulate_tutorial(tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_bytes() == (TUTORIAL / path.name).read_bytes()
