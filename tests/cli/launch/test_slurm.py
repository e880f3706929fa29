"""Jobs on a real Slurm with one node, which has no network but loopback."""

import json
import os
import pty
import shlex
import subprocess

import pytest

from support.hosts import host
from support.processes import IS_OPEN_MPI, shell, wait_until
from support.program import CASES, ENVIRONMENT, settings

pytestmark = pytest.mark.slow

SMALL = settings(grid_cells=8, scheme_order=2)
VERIFY = ("verify", "--no-truth", *SMALL, "--devices", "1-4")
RUN = ("run", CASES / "default.ini", *SMALL, "--backend", "cpu", "--out", "end.h5")
CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
SlurmctldLogFile={folder}/controller.log
SlurmdLogFile={folder}/node.log
ProctrackType=proctrack/linuxproc
SlurmdParameters=config_overrides
MpiDefault=none
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=localhost Default=YES State=UP
"""


@pytest.fixture(scope="module")
def srun(tmp_path_factory):
    """Gives the prefix of a command under srun."""
    folder = tmp_path_factory.mktemp("slurm")
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    (folder / "key").write_bytes(os.urandom(64))
    with host("localhost", daemons=("slurmctld", "slurmd", "srun", "munged")) as node:
        if int(subprocess.check_output(["slurmd", "-V"]).split()[1].split(b".")[0]) >= 24:
            (folder / "cgroup.conf").write_text("CgroupPlugin=disabled\n")
        # The resolver wants to see some address other than 127.0.0.1.
        node.shell(
            f"ip address add 127.0.0.2/8 dev lo; cd {folder}; export SLURM_CONF=$PWD/slurm.conf;"
            "munged --force --key-file=$PWD/key --socket=$PWD/munge --pid-file=$PWD/munge.pid"
            " --log-file=$PWD/munge.log --seed-file=$PWD/seed; slurmctld; slurmd"
        )
        prefix = [*node.prefix, "env", f"SLURM_CONF={folder}/slurm.conf"]

        def is_idle():
            return b"idle" in subprocess.run([*prefix, "sinfo"], capture_output=True).stdout

        wait_until(is_idle, "the node", 60)

        def start(*words):
            if "--mpi=pmix" in words and subprocess.call([*prefix, "srun", "--mpi=pmix", "true"]):
                pytest.skip("Slurm has no PMIx")
            return [*prefix, "srun", *map(str, words)]

        yield start


def devices_run(result):
    return [run["devices"] for run in result["runs"]]


@pytest.mark.parametrize("words", [VERIFY, RUN], ids=["verify", "run"])
def test_tasks_without_pmi_are_refused_once(lockstep, srun, tmp_path, words):
    done = lockstep(*words, prefix=srun("-n", 3), status=3)
    assert done.stderr.count("lockstep: ") == 1 and "srun --mpi=pmi" in done.stderr
    assert not done.stdout and not (tmp_path / "end.h5").exists()


def test_the_remedy_works(lockstep, srun):
    prefix = srun("-n", 3, "--mpi=pmix" if IS_OPEN_MPI else "--mpi=pmi2")
    assert devices_run(lockstep.json(*VERIFY, prefix=prefix)) == [1, 2, 3]
    assert lockstep.json(*RUN, prefix=prefix)["devices"] == 3


def test_the_other_mpis_plugin_is_never_a_pass_alone_or_a_mismatch(lockstep, srun):
    prefix = srun("-n", 3, "--mpi=pmi2" if IS_OPEN_MPI else "--mpi=pmix")
    done = lockstep(*RUN, "--json", "-", prefix=prefix, status=None)
    if done.returncode == 0:
        assert json.loads(done.stdout)["devices"] == 3
    else:
        assert done.returncode == 3 and done.stderr.count("lockstep: ") == 1, done.stderr


@pytest.mark.parametrize("plugin", ["none", "pmi2", "pmix"])
def test_one_task_starts_its_own_ranks(lockstep, srun, plugin):
    prefix = srun("-n", 1, f"--mpi={plugin}")
    assert devices_run(lockstep.json(*VERIFY, prefix=prefix)) == [1, 2, 3, 4]


def test_a_task_whose_partners_never_come_gives_up(lockstep, srun):
    alone = shell('[ $SLURM_PROCID != 0 ] || exec "$@"')
    prefix = [*srun("-n", 2, "--mpi=pmix" if IS_OPEN_MPI else "--mpi=pmi2"), *alone]
    done = lockstep(*RUN, prefix=prefix, env={"LOCKSTEP_TIMEOUT": "1"}, status=3)
    assert "lockstep: MPI did not" in done.stderr


@pytest.mark.parametrize("plugin", ["none", "pmix"])
def test_commands_typed_into_a_shell_start_their_own_ranks(lockstep, srun, tmp_path, plugin):
    words = [lockstep.executable, *VERIFY, "--json", "result.json"]
    master, terminal = pty.openpty()
    with subprocess.Popen(
        srun("-n", 4, f"--mpi={plugin}", "--pty", "bash", "--norc"),
        cwd=tmp_path,
        env={**os.environ, **ENVIRONMENT},
        **dict.fromkeys(("stdin", "stdout", "stderr"), terminal),
    ) as session:
        try:
            # What is typed before the prompt may be dropped.
            seen = b""
            while b"# " not in seen:
                seen += os.read(master, 1024)
            os.write(master, f"{shlex.join(map(str, words))} >log 2>&1; exit\n".encode())
            assert session.wait(120) == 0, (tmp_path / "log").read_text()
        finally:
            session.kill()
            os.close(master)
            os.close(terminal)
    assert devices_run(json.loads((tmp_path / "result.json").read_text())) == [1, 2, 3, 4]
