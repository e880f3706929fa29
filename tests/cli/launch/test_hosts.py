"""Ranks on two hosts that share the working folder, and no temporary folder or cache."""

import shlex
import subprocess

import pytest

from support.hosts import host
from support.processes import IS_OPEN_MPI, MPIRUN
from support.program import settings
from support.runs import CPU, same_state, write_case

pytestmark = pytest.mark.slow

# A range that is set aside for tests. The link has no other end than the two hosts.
ADDRESSES = {"one": "198.18.0.1", "two": "198.18.0.2"}
NETWORK = {
    "OMPI_MCA_btl": "self,vader,tcp",
    "OMPI_MCA_oob_tcp_if_include": None,
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "UCX_TLS": "self,sm,tcp",
}


@pytest.fixture
def across(lockstep, tmp_path):
    """Runs a command on two ranks of each host."""
    names = tmp_path / "hosts"
    names.write_text("127.0.0.1 localhost\n" + "".join(f"{a} {n}\n" for n, a in ADDRESSES.items()))
    with host("one") as one, host("two") as two:
        link = f"ip link add wire netns {one.pid} type veth peer name wire netns {two.pid}"
        subprocess.run(link.split(), check=True)
        for name, each in (("one", one), ("two", two)):
            (tmp_path / name / "tmp").mkdir(parents=True)
            each.shell(
                f"ip address add {ADDRESSES[name]}/24 dev wire; ip link set wire up;"
                f"mount --bind {names} /etc/hosts; mount -t sysfs none /sys;"
                f"mount --bind {tmp_path / name} /mnt"
            )
        for each in (one, two):
            each.shell("until grep -q up /sys/class/net/wire/operstate; do sleep 0.1; done")
        yield starter(lockstep, tmp_path, one, two)


def starter(lockstep, folder, one, two):
    # In place of ssh.
    agent = folder / "agent"
    agent.write_text(
        f'#!/bin/sh\nwhile [ "${{1#-}}" != "$1" ]; do shift; done; shift\n'
        f'exec {shlex.join(two.prefix)} sh -c "$*"\n'
    )
    agent.chmod(0o755)
    if IS_OPEN_MPI:
        options = ["--allow-run-as-root", "--bind-to", "none", "--host", "one:2,two:2"]
        options += ["--mca", "plm_rsh_agent", agent]
    else:
        options = ["-launcher", "rsh", "-launcher-exec", agent, "-hosts", "one:2,two:2"]
    prefix = [*one.prefix, MPIRUN, *options, "-n", 4]
    env = {**NETWORK, "TMPDIR": "/mnt/tmp", "LOCKSTEP_CACHE": "/mnt/cache"}
    env["LOCKSTEP_TIMEOUT"] = "30"
    return lambda *words, **more: lockstep(*words, prefix=prefix, env=env, **more)


def test_verify_spans_both_and_each_keeps_its_own_cache(across, tmp_path):
    small = settings(grid_cells=8, scheme_order=2)
    last = across("verify", "--devices", "1-4", *small).stdout.splitlines()[-1]
    assert last.startswith("PASS") and "bit-identical to the CPU in 4 emulated runs" in last
    assert all((tmp_path / name / "cache").is_dir() for name in ADDRESSES)


def test_a_snapshot_from_both_equals_one_from_a_single_process(across, lockstep, tmp_path):
    case = write_case(tmp_path)
    across("run", case, "--out", "both.h5", "--snapshot-every", 2)
    lockstep("run", case, *CPU, "--out", "alone.h5")
    assert same_state(tmp_path / "both.h5", tmp_path / "alone.h5")


def test_a_folder_that_they_do_not_share_is_refused(across, tmp_path):
    done = across("run", write_case(tmp_path), *CPU, "--out", "/mnt/a.h5", status=3)
    assert done.stderr.count("lockstep: ") == 1 and "must see the same folder" in done.stderr
