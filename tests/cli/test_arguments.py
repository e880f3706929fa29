"""A bad command line gets its cause and exit status 2."""

import pytest

pytestmark = pytest.mark.sanitize


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "name a command"),
        ("verfy", 'did you mean "verify"?'),
        ("verify --device 2", "did you mean --devices?"),
        ("verify --devices", "--devices needs a value"),
        ("verify --devices --corners", "--devices needs a value"),
        ("verify --devices 0", "expected numbers from 1"),
        ("verify --devices 4-2", "expected numbers from 1"),
        ("verify --devices 1,,2", "expected numbers from 1"),
        ("verify --devices 1 --devices 2", "given twice"),
        ("verify --corners=yes", "takes no value"),
        ("verify --decomp 2x2", "such as 2x2x4"),
        ("verify --decomp 2", "such as 2x2x4"),
        ("verify --decomp 2x2x1 --devices 3", "is for 4 devices"),
        ("verify --mpi fast", "expected one of auto|staged|aware|both"),
        ("verify --require-gpu --executor emulated", "contradicts"),
        ("verify --require-gpu --checks on", "needs the emulator"),
        ("verify /dev/null --set grid.cells=8", "not a regular file"),
        ("verify --kernel absent.cu", "No such file"),
        ("verify --set physics.viscosity=1", 'did you mean "nu"?'),
        ("verify --html absent/page.html", "cannot write in absent"),
        ("verify --junit .", "that is a folder"),
        ("verify a.ini b.ini", 'unexpected argument "b.ini"'),
        ("judge a.ini", "needs CASE RESULT"),
    ],
)
def test_the_cause_is_named(lockstep, line, cause):
    done = lockstep(*line.split(), status=2)
    assert cause in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)


@pytest.mark.parametrize("command", ["verify", "run", "judge", "diff", "bench", "plan", "doctor"])
def test_every_command_has_help_with_an_example(lockstep, command):
    assert f"  {command} " in lockstep("--help").stdout
    assert f"Example:\n  lockstep {command}" in lockstep(command, "--help").stdout


def test_a_name_in_a_message_forges_no_line(lockstep):
    done = lockstep("verify", "a\x1b[2K\nPASS\n::error::x ##[group].ini", status=2)
    first, *rest = done.stderr.splitlines()
    assert first == "lockstep: a\ufffd[2K"
    assert rest and all(line.startswith("  | ") for line in rest)
    assert "##[" not in done.stderr
