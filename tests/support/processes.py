"""Finding and waiting for the processes that a test has started."""

import os
import re
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from support.program import ROOT

CONFIG = (ROOT / "build/generated/config.h").read_text()
MPIRUN = re.findall(r'CONFIG_MPIRUN "(.*)"', CONFIG)[0]
IS_OPEN_MPI = Path(MPIRUN).name.startswith("mpirun")
# For a shell under mpirun.
RANK = "${OMPI_COMM_WORLD_RANK-$PMI_RANK}"
# Keeps Open MPI 4, Open MPI 5 and MPICH from starting ranks.
BROKEN_MPIRUN = dict.fromkeys(("OMPI_MCA_plm", "PRTE_MCA_prte_if_include", "HYDRA_IFACE"), "absent")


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
    if not IS_OPEN_MPI:
        local = ["-launcher", "fork", "-hosts", "localhost", "-localhost", "localhost"]
        return [MPIRUN, *local, "-n", str(ranks)]
    options = ["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
    return [MPIRUN, *options, "--mca", "mpi_yield_when_idle", "1", "-n", str(ranks)]


def shell(script):
    """A prefix that runs the program as "$@" in `script`."""
    return ["sh", "-c", script, "sh"]


def private_mounts(folder, setup):
    """A prefix that runs the program after `setup`, with mounts of its own."""
    root = [] if os.geteuid() == 0 else ["--map-root-user"]
    prefix = ["unshare", *root, "--mount", *shell(f'{setup} && exec "$@"')]
    trial = subprocess.run([*prefix, "true"], cwd=folder, capture_output=True, text=True)
    if trial.returncode:
        pytest.skip(f"cannot mount: {trial.stderr.strip()}")
    return prefix


@contextmanager
def running(program, *words, **options):
    """A started program that is killed if the test leaves before it has ended."""
    with program.start(*words, **options) as process:
        try:
            yield process
        finally:
            process.kill()
