"""Running commands and writing files."""

import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path("build")
# The interpreter that apt installs modules for, which need not be the one that runs this.
SYSTEM_PYTHON = "/usr/bin/python3"

Word = str | Path


class Failure(Exception):
    """Its text names the cause and the remedy."""


def run_main(main: Callable[[], None]) -> None:
    """Calls `main` in the root of the checkout, and turns a failure into a message."""
    os.chdir(ROOT)
    try:
        main()
    except (Failure, OSError) as failure:
        say(str(failure))
        sys.exit(3)
    except KeyboardInterrupt:
        sys.exit(130)


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def shell_line(*words: Word) -> str:
    return shlex.join(map(str, words))


def run(*words: Word, environment: Mapping[str, str] | None = None) -> None:
    status = subprocess.call(words, env={**os.environ, **(environment or {})})
    if status != 0:
        raise Failure(f"{shell_line(*words)} failed with exit status {status}")


def answer(*words: Word, folder: Path | None = None) -> str | None:
    """What a command prints, or None if it is missing or fails."""
    try:
        result = subprocess.run(words, capture_output=True, text=True, cwd=folder)
    except OSError:
        return None
    return result.stdout.strip() if result.returncode == 0 else None


def python_with(*modules: str) -> str | None:
    """An interpreter that has all of `modules`."""
    probe = "import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, sys.argv[1:])))"
    for python in (SYSTEM_PYTHON, sys.executable):
        if answer(python, "-c", probe, *modules) is not None:
            return python
    return None


def write_if_changed(path: Path, text: str) -> None:
    """Leaves the time stamp alone otherwise, so that nothing is rebuilt."""
    content = os.fsencode(text)
    if not path.exists() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
