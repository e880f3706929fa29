"""The tutorial's commands, run as they stand, print what the page shows."""

import re

from support.program import BUILD, ROOT, Program

MARK = "end of one command"


def steps_of(page):
    """Pairs of a command and the output shown after it."""
    blocks = re.findall(r"^```console\n(.*?)^```", page, re.M | re.S)
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.M)


def matches(shown, printed):
    """Blanks do not count, and … stands for any text."""
    pieces = (re.escape("".join(piece.split())) for piece in shown.split("…"))
    return re.fullmatch(".*".join(pieces), "".join(printed.split()))


def test_the_tutorial_goes_as_it_says(tmp_path):
    (tmp_path / "build").symlink_to(BUILD)
    (tmp_path / "gpu").symlink_to(ROOT / "gpu")
    steps = steps_of((ROOT / "docs/tutorial.md").read_text())
    assert sum("lockstep verify" in command for command, _ in steps) == 3
    script = "".join(f"{command} || exit\necho {MARK}\n" for command, _ in steps)
    outputs = Program(tmp_path, "/bin/sh")("-c", script).stdout.split(MARK)[:-1]
    for (command, shown), printed in zip(steps, outputs, strict=True):
        assert matches(shown, printed), f"$ {command}\n{printed}"
