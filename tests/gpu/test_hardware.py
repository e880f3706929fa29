"""The hardware path, through a stand-in for NVIDIA's driver."""

import contextlib
import ctypes
import subprocess

import pytest

from support.program import BUILD, ROOT, settings

SHIM = BUILD / "tests/hardware_shim.so"
HARDWARE = {"LOCKSTEP_DRIVER": str(SHIM)}
DEFAULT = (ROOT / "gpu/kernels/default.cu").read_text()
SMALL = settings(grid_cells="4 2 2", scheme_order=2)
VERIFY = ("verify", "--no-truth", "--search", "off", "--devices", 1, *SMALL)
# The default kernel's own block has 128 threads, and the copies' blocks have 256.
OWN_IS_SLOW = {**HARDWARE, "SHIM_SLOW_THREADS": "128"}


@pytest.fixture
def installed(tmp_path):
    """The stand-in as the system's own driver."""
    (tmp_path / "libcuda.so.1").symlink_to(SHIM)
    return {"LD_LIBRARY_PATH": str(tmp_path)}


def test_a_gpu_is_used_when_there_is_one(lockstep, installed):
    words = ("verify", "--no-truth", *SMALL, "--devices", 2, "--block", "own")
    both = lockstep.json(*words, "--mpi", "both", env=installed)
    aware = lockstep.json(*words, "--mpi", "aware", env=installed)
    runs = [(r["executor"], r["mpi"], r["agreement"]) for r in (both["runs"][0], *aware["runs"])]
    assert runs == [("hardware", mpi, "bit-identical") for mpi in ("staged", "aware")]
    # An MPI that says it takes no device pointers gets none unasked.
    assert all("no device pointers" in row["reason"] for row in both["skipped"])
    assert len(both["runs"]) + len(both["skipped"]) == 2


def test_asking_for_the_checks_takes_the_emulator(lockstep, installed):
    (run,) = lockstep.json(*VERIFY, "--checks", "on", env=installed)["runs"]
    assert (run["executor"], run["checks"]) == ("emulated", True)


def test_a_kernel_that_never_ends_is_wrong_and_nothing_hangs(lockstep):
    env = {**HARDWARE, "SHIM_NEVER_READY": "1", "LOCKSTEP_TIMEOUT": "0.2"}
    (run,) = lockstep.json(*VERIFY, "--block", "own", env=env, status=1)["runs"]
    assert "waited 0.2 s for a kernel to end" in run["fault"]


def test_a_fault_that_only_the_counting_meets_is_a_failure(lockstep, tmp_path):
    store = "launch.out[at] = f[field];"
    stray = f"if (x == 20) launch.out[at - 21] = 0; {store}"
    (tmp_path / "mine.cu").write_text(DEFAULT.replace(store, stray))
    words = (*VERIFY, "--block", "own", "--kernel", "mine.cu")
    result = lockstep.json(*words, env=HARDWARE, status=1)
    assert result["runs"][0]["agreement"] == "bit-identical"
    assert "write outside the assigned region" in result["kernels"][0]["fault"]


def test_requiring_a_gpu_fails_without_a_driver(lockstep):
    with contextlib.suppress(OSError):
        ctypes.CDLL("libcuda.so.1")
        pytest.skip("this machine has a driver")
    assert "no usable GPU: libcuda.so.1" in lockstep(*VERIFY, "--require-gpu", status=3).stderr


def test_a_broken_driver_fails_if_a_gpu_is_required_and_is_reported_otherwise(lockstep, installed):
    broken = {**installed, "SHIM_BROKEN": "1"}
    assert "cuInit" in lockstep(*VERIFY, "--require-gpu", status=3, env=broken).stderr
    text = lockstep(*VERIFY, env=broken).stdout
    assert "cuInit" in text and "1 emulated run" in text


def test_a_driver_older_than_the_compiler_gets_the_remedy(lockstep):
    message = lockstep(*VERIFY, status=3, env={**HARDWARE, "SHIM_DRIVER_VERSION": "11080"}).stderr
    assert "the driver is for CUDA 11" in message and "update the driver" in message


def test_ptx_runs_emulated_and_is_assembled_for_hardware(lockstep, tmp_path):
    command = [BUILD / "tests/compile_tool", "ptx", ROOT / "gpu/kernels/default.cu", "75"]
    ptx = subprocess.check_output([*command, "-DLOCKSTEP_ORDER=2"], text=True)
    (tmp_path / "mine.ptx").write_text(ptx, encoding="utf-16", newline="\r\n")
    words = ("--kernel", "mine.ptx", "--block", "own", "--kernel-options=-maxrregcount 40")

    (emulated,) = lockstep.json(*VERIFY, *words, "--executor", "emulated")["kernels"]
    (kernel,) = lockstep.json(*VERIFY, *words, env=HARDWARE)["kernels"]
    assert kernel["agreement"] == emulated["agreement"] == "bit-identical"
    assert kernel["resources"] == emulated["resources"] and kernel["resources"]["registers"] <= 40
    assert kernel["counts"] == emulated["counts"]
    time = kernel["time"]
    assert 0 < time["fastest_ns"] <= time["median_ns"] <= time["slowest_ns"]
    assert "time" not in emulated

    other = lockstep("verify", "--devices", 1, "--kernel", "mine.ptx", status=2).stderr
    assert "mine.ptx: compiled for order 2" in other and "-DLOCKSTEP_ORDER=6" in other


def test_a_block_is_tuned_once_and_then_serves_verify_and_run(lockstep, tmp_path):
    def launched(*words, **more):
        """The sizes of the blocks that the update kernel was launched with, and the result."""
        log = tmp_path / "launches"
        log.unlink(missing_ok=True)
        private = {"SHIM_LAUNCHES": str(log), "LOCKSTEP_CACHE": str(tmp_path / "cache")}
        result = lockstep.json(*words, env={**HARDWARE, **private, **more})
        return set(map(int, log.read_text().split())), result

    lockstep(*VERIFY, "--executor", "emulated", env={"LOCKSTEP_CACHE": str(tmp_path / "cache")})
    assert not list(tmp_path.glob("cache/tuning-*"))

    tried, result = launched(*VERIFY, "--kernel", "default", **OWN_IS_SLOW)
    assert tried >= {64, 128, 384, 512}
    ((x, y, z),) = result["kernels"][0]["blocks"]
    assert x * y * z != 128

    # The reductions have blocks of 128 threads, and the copies of 256.
    run = ("run", ROOT / "cases/default.ini", *SMALL, "--backend", "gpu", "--out", "end.npy")
    for words in (VERIFY, run):
        assert launched(*words)[0] - {128, 256} == {x * y * z} - {256}
    assert len(list(tmp_path.glob("cache/tuning-*"))) == 1

    assert launched(*VERIFY, "--set", "grid.cells=2")[0] >= {64, 384, 512}


def test_a_fastest_block_that_gives_other_bits_is_never_used(lockstep, tmp_path):
    wrong = "f[field] + (blockDim.x * blockDim.y * blockDim.z != 128);"
    (tmp_path / "mine.cu").write_text(DEFAULT.replace("= f[field];", f"= {wrong}"))
    result = lockstep.json(*VERIFY, "--kernel", "mine.cu", status=1, env=OWN_IS_SLOW)
    assert "give other bits than its own" in result["runs"][0]["fault"]
