"""Finding and waiting for the processes that a test has started."""

import time
from contextlib import contextmanager, suppress
from pathlib import Path


def wait_until(holds, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)


def status(pid):
    """The name, state letter and parent of a process, or None if it is gone."""
    with suppress(OSError):
        name, _, rest = Path(f"/proc/{pid}/stat").read_text().partition("(")[2].rpartition(")")
        return name, rest.split()[0], int(rest.split()[1])
    return None


def is_alive(pid):
    found = status(pid)
    return found is not None and found[1] != "Z"


def descendants(pid, name=None):
    """Those of one name, if it is given."""
    table = {int(path.name): status(path.name) for path in Path("/proc").glob("[0-9]*")}
    family = [pid]
    for member in family:
        family += [child for child, found in table.items() if found and found[2] == member]
    return [child for child in family[1:] if name in (None, table[child][0])]


def mpirun(ranks):
    """The prefix of a command that a user starts on ranks of their own."""
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", ranks]


@contextmanager
def running(program, *words, **options):
    """A started program that is killed if the test leaves before it has ended."""
    with program.start(*words, **options) as process:
        try:
            yield process
        finally:
            process.kill()
