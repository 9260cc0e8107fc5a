"""Run the named benchmarks, or all of them, each in a process of its own."""

import os
import platform
import subprocess
import sys
from pathlib import Path


def topics() -> list[str]:
    modules = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [path.stem for path in modules if "\ndef main(" in path.read_text(encoding="utf-8")]


def run(chosen: list[str]) -> int:
    if unknown := set(chosen) - set(topics()):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(topics())}.")
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}")
    failed = 0
    for topic in chosen or topics():
        print(f"\n## {topic}\n", flush=True)
        script = f"from benchmarks.{topic} import main; main()"
        failed += subprocess.call([sys.executable, "-c", script]) != 0
    return failed


if __name__ == "__main__":
    sys.exit(run(sys.argv[1:]))
