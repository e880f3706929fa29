"""`lockstep doctor`, on this machine and on stand-ins for others."""

import os
import shutil

import pytest

from support.processes import BROKEN_MPIRUN
from support.program import BUILD, Program

NO_GPU = {"CUDA_VISIBLE_DEVICES": ""}
TWO_GPUS = {"LOCKSTEP_DRIVER": str(BUILD / "tests/two_gpus_shim.so")}


def states(report):
    return {key: check["state"] for key, check in report["checks"].items()}


@pytest.mark.sanitize
def test_without_a_gpu_it_is_ready_and_explains_every_lack(lockstep):
    report = lockstep.json("doctor", env=NO_GPU)
    assert (report["ready"], report["executor"], report["gpus"]) == (True, "emulated", [])
    assert states(report)["gpu"] == "lacking"
    for key in ("nvrtc", "cuda_headers", "ptxas", "c_compiler", "emulator", "mpirun", "simd"):
        assert states(report)[key] == "ok"
    for check in report["checks"].values():
        assert check["found"]
        assert ("meaning" in check) == (check["state"] != "ok")


def test_each_gpu_is_listed_and_tried_with_its_energy_counter(lockstep, tmp_path):
    (tmp_path / "libnvidia-ml.so.1").symlink_to(BUILD / "tests/nvml_shim.so")
    path = f"{tmp_path}:{os.environ.get('LD_LIBRARY_PATH', '')}"
    report = lockstep.json("doctor", env={**TWO_GPUS, "LD_LIBRARY_PATH": path, "CC": "absent"})
    assert (report["ready"], report["executor"]) == (True, "hardware")
    assert report["gpus"] == [
        {"name": "Stand-in A", "architecture": 80, "pci_bus_id": "0000:00:00.0"},
        {"name": "Stand-in B", "architecture": 90, "pci_bus_id": "0000:01:00.0"},
    ]
    assert states(report)["driver"] == states(report)["nvml"] == "ok"
    assert states(report)["c_compiler"] == "lacking"


def test_a_driver_that_refuses_the_compilers_output_is_broken(lockstep):
    text = lockstep("doctor", env={**TWO_GPUS, "SHIM_REFUSES_IMAGES": "1"}, status=3).stdout
    assert "broken   Driver          for CUDA 12.4: GPU 0: cuModuleLoadData: invalid image" in text
    assert "Not ready" in text


def test_the_rest_is_examined_when_ranks_cannot_start(lockstep):
    report = lockstep.json("doctor", env={**NO_GPU, **BROKEN_MPIRUN}, status=3)
    assert not report["ready"]
    assert (states(report)["mpirun"], states(report)["emulator"]) == ("broken", "ok")


def test_a_damaged_installation_and_bad_settings_are_each_named(tmp_path):
    (tmp_path / "bin").mkdir()
    alone = Program(tmp_path, shutil.copy(BUILD / "lockstep", tmp_path / "bin"))
    (tmp_path / "file").touch()
    settings = {
        "LOCKSTEP_CACHE": str(tmp_path / "file/cache"),
        "LOCKSTEP_SIMD": "mmx",
        "CC": "false",
    }
    report = alone.json("doctor", env={**NO_GPU, **settings}, status=3)
    assert {states(report)[key] for key in ("emulator", "simd", "c_compiler")} == {"broken"}
    assert states(report)["cache"] == "lacking"
    assert "libemulator.so" in report["checks"]["emulator"]["found"]
