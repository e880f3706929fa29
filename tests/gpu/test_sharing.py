"""What a real GPU and a CUDA-aware MPI demand of several ranks, through stand-ins for both."""

import json
from collections import Counter

import pytest

from support.processes import RANK, mpirun
from support.program import BUILD, CASES, settings

SMALL = settings(grid_cells="4 2 2", scheme_order=2)
VERIFY = ("verify", "--no-truth", "--block", "own", *SMALL)
RUN = ("run", CASES / "default.ini", *SMALL, "--out", "end.npy")
AWARE = {"LD_PRELOAD": str(BUILD / "tests/aware_mpi_shim.so")}


@pytest.fixture
def cards(tmp_path):
    """The environment of GPUs that processes compete for."""
    return {"LOCKSTEP_DRIVER": str(BUILD / "tests/hardware_shim.so"), "SHIM_CARDS": str(tmp_path)}


def events(tmp_path):
    return Counter((tmp_path / "log").read_text().splitlines())


@pytest.mark.parametrize("prefix", [(), mpirun(3)], ids=["own", "mpirun"])
def test_a_context_outlives_mpi_and_follows_the_local_rank(lockstep, cards, tmp_path, prefix):
    # The user's own mpirun is kept to shared memory by the tests' PML.
    env = {**cards, "SHIM_GPUS": "2", **({} if prefix else {"OMPI_MCA_pml": None})}
    lockstep(*VERIFY, "--devices", 3, env=env, prefix=prefix)
    forced = ", with a PML forced" if prefix else ""
    assert events(tmp_path) == {
        f"made on GPU 0 before MPI{forced}": 2,
        f"made on GPU 1 before MPI{forced}": 1,
        f"released on GPU 0 after MPI{forced}": 2,
        f"released on GPU 1 after MPI{forced}": 1,
    }


@pytest.mark.parametrize("prefix", [(), mpirun(4)], ids=["own", "mpirun"])
def test_exclusive_gpus_run_one_rank_each_and_the_rest_is_explained(lockstep, cards, prefix):
    env = {**cards, "SHIM_GPUS": "2", "SHIM_EXCLUSIVE": "1"}
    result = lockstep.json(*VERIFY, "--devices", "1-4", env=env, prefix=prefix)
    assert [(run["devices"], run["executor"]) for run in result["runs"]] == [
        (1, "hardware"),
        (2, "hardware"),
    ]
    assert [row["devices"] for row in result["skipped"]] == [3, 4]
    assert all("exclusive-process mode" in row["reason"] for row in result["skipped"])


def test_an_exclusive_gpu_is_named_by_doctor_and_by_a_run_that_needs_more(lockstep, cards):
    env = {**cards, "SHIM_EXCLUSIVE": "1"}
    assert "exclusive-process mode" in lockstep.json("doctor", env=env)["checks"]["gpu"]["found"]
    message = lockstep(*RUN, "--devices", 2, env=env, status=3).stderr
    assert "only 1 of the ranks" in message and "exclusive-process mode" in message


@pytest.mark.parametrize(("mib", "fitting"), [(900, 2), (1100, 3)])
def test_contexts_leave_a_small_card_room_for_the_work(lockstep, cards, mib, fitting):
    result = lockstep.json(*VERIFY, "--devices", "1-4", env={**cards, "SHIM_MIB": str(mib)})
    assert [run["devices"] for run in result["runs"]] == list(range(1, fitting + 1))
    assert len(result["skipped"]) == 4 - fitting
    assert all("memory" in row["reason"] for row in result["skipped"])


def path_taken(lockstep, env, *words, **options):
    done = lockstep(*VERIFY, "--devices", 2, "--json", "result.json", *words, env=env, **options)
    (run,) = json.loads((lockstep.folder / "result.json").read_text())["runs"]
    assert run["agreement"] == "bit-identical"
    return run["mpi"], done.stderr


def test_device_pointers_go_to_an_mpi_that_has_shown_that_it_takes_them(lockstep, cards):
    assert path_taken(lockstep, {**cards, **AWARE}) == ("aware", "")


@pytest.mark.parametrize(
    ("flaw", "cause"),
    [("SHIM_HOST_FAULTS", "took device memory for the host's"), ("SHIM_IPC_FAILS", "MPI aborted")],
)
def test_an_mpi_that_only_claims_to_take_them_gets_none(lockstep, cards, flaw, cause):
    path, said = path_taken(lockstep, {**cards, **AWARE, flaw: "1"})
    assert path == "staged" and cause in said


def test_ranks_that_see_only_their_own_gpu_try_no_ipc(lockstep, cards):
    prefix = [*mpirun(2), "sh", "-c", f'CUDA_VISIBLE_DEVICES={RANK} exec "$@"', "sh"]
    env = {**cards, **AWARE, "SHIM_GPUS": "2", "SHIM_IPC_FAILS": "1"}
    path, said = path_taken(lockstep, env, prefix=prefix)
    assert path == "staged" and "--gpus-per-node" in said
