"""An installation, used from elsewhere."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from support.program import ROOT, Program

PREFIX = 'opt/Zoë\'s "tools" 2'


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    stage = tmp_path_factory.mktemp("stage")
    stale = stage / PREFIX / "share/lockstep/cases/of_an_older_version.ini"
    stale.parent.mkdir(parents=True)
    stale.touch()
    environment = {**os.environ, "DESTDIR": str(stage), "PREFIX": f"/{PREFIX}"}
    install = [sys.executable, "-m", "tools.install"]
    subprocess.run(install, cwd=ROOT, env=environment, check=True, umask=0o077)
    yield stage / PREFIX
    shutil.rmtree(stage)


@pytest.fixture
def installed(prefix, tmp_path):
    return Program(tmp_path, prefix / "bin/lockstep")


def options_by_command(program):
    commands = re.findall(r"^  (\w+)  +\w", program("--help").stdout, re.M)
    assert "plan" in commands
    return {c: re.findall(r"^  (--[\w-]+)", program(c, "--help").stdout, re.M) for c in commands}


def complete(prefix, *words):
    script = (
        'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _lockstep; echo ${COMPREPLY[@]}'
    )
    file = prefix / "share/bash-completion/completions/lockstep"
    return subprocess.check_output(
        ["bash", "-c", script, file, "lockstep", *words], text=True
    ).split()


@pytest.mark.parametrize("folder", ["cases", "examples", "gpu/kernels"])
def test_it_carries_the_files_of_the_tree_and_no_older_ones(prefix, folder):
    def files(root):
        return {
            p.relative_to(root): p.read_bytes() for p in root.rglob("*.*") if p.suffix != ".pyc"
        }

    assert files(prefix / "share/lockstep" / (ROOT / folder).name) == files(ROOT / folder)


def test_it_verifies_one_of_its_own_cases_on_two_ranks(prefix, installed):
    case = prefix / "share/lockstep/cases/paper.ini"
    result = installed.json("verify", case, "--set", "grid.cells=8", "--devices", 2)
    assert result["verdict"] == "pass"


def test_everyone_may_use_it_whatever_the_umask(prefix):
    assert all(path.stat().st_mode & 0o004 for path in prefix.rglob("*"))
    assert (prefix / "bin/lockstep").stat().st_mode & 0o001


def test_the_man_page_and_zsh_have_every_option(prefix, installed):
    page = (prefix / "share/man/man1/lockstep.1").read_text().replace("\\&", "").replace("\\-", "-")
    zsh = (prefix / "share/zsh/site-functions/_lockstep").read_text()
    for command, options in options_by_command(installed).items():
        section = page.split(f".SS lockstep {command} ")[1].split(".SS")[0]
        assert re.findall(r"\\fB(--[\w-]+)", section) + ["--json", "--help"] == options
        branch = zsh.split(f"\n{command})\n")[1].split(" ;;")[0]
        assert re.findall(r"^ +'\*?(--[\w-]+)", branch, re.M) == options


def test_bash_completes_commands_options_and_choices(prefix, installed):
    for command, options in options_by_command(installed).items():
        assert command in complete(prefix, command[:2])
        assert complete(prefix, command, "--") == options
    assert complete(prefix, "plan", "--precision", "s") == ["single"]
    assert complete(prefix, "plan", "--order", "=") == ["2", "4", "6", "8"]
    assert complete(prefix, "plan", "--devices", "") == []
