"""Snapshots on a network's disk, and under awkward names."""

import os
import xml.etree.ElementTree as ET

import pytest

from support.processes import mpirun, private_mounts, shell
from support.program import BUILD, settings
from support.runs import CPU, messages, same_state

NFS = {"LD_PRELOAD": str(BUILD / "tests/nfs_shim.so")}

# Runs the program, and copies out what is then on the disk.
SMALL_DISK = '"$@"; s=$?; cp disk/* .; exit $s'


def names(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_file())


@pytest.mark.parametrize(
    ("devices", "disk"), [(1, {}), (2, {}), (1, NFS), (3, NFS)], ids=["1", "2", "1 NFS", "3 NFS"]
)
def test_full_disk_leaves_the_previous_snapshot_whole(run, tmp_path, devices, disk):
    (tmp_path / "disk").mkdir()
    mounted = private_mounts(tmp_path, "mount -t tmpfs -o size=1500k none disk")
    prefix = [*mounted, *shell(SMALL_DISK)]
    case = (*CPU, *settings(grid_cells=24))
    words = ("--devices", devices, "--out", "disk/a.h5", "--snapshot-every", 2)
    (message,) = messages(run(*case, *words, prefix=prefix, env=disk, status=3))
    assert "No space left on device; the previous file is unchanged" in message
    assert names(tmp_path) == ["a.h5", "a.xdmf", "case.ini"]
    run(*case, "--out", "b.h5", *settings(scheme_steps=2))
    assert same_state(tmp_path / "a.h5", tmp_path / "b.h5")


@pytest.mark.parametrize(
    ("fault", "cause"), [("SHIM_IS_FULL", "No space left"), ("SHIM_SYNC_FAILS", "quota exceeded")]
)
def test_failure_on_a_network_disk_is_noticed(run, tmp_path, fault, cause):
    (tmp_path / "a.npy").write_text("old")
    done = run(*CPU, "--devices", 2, "--out", "a.npy", env={**NFS, fault: "1"}, status=3)
    (message,) = messages(done)
    assert cause in message
    assert (tmp_path / "a.npy").read_text() == "old" and names(tmp_path) == ["a.npy", "case.ini"]


def test_locks_that_mpi_takes_on_nfs_meet_none_of_ours(run, tmp_path):
    run(*CPU, "--out", "a.h5")
    locking = {**NFS, "OMPI_MCA_fs_ufs_lock_algorithm": "2"}
    run(*CPU, "--decomp", "2x2x1", "--out", "b.h5", env=locking, timeout=60)
    assert (tmp_path / "a.h5").read_bytes() == (tmp_path / "b.h5").read_bytes()


def test_rank_that_does_not_see_the_folder_stops_all(run, tmp_path):
    (tmp_path / "other").mkdir()
    (tmp_path / "other/case.ini").symlink_to("../case.ini")
    apart = ["sh", "-c", '[ "$PMIX_RANK$PMI_RANK" = 0 ] || cd other; exec "$@"', "sh"]
    (message,) = messages(run(*CPU, "--out", "a.h5", prefix=[*mpirun(2), *apart], status=3))
    assert "every rank must see the same folder" in message


@pytest.mark.parametrize(
    "path",
    ["nfs:a/12:00|b.h5", f"{'d' * 250}/{'n' * 240}.h5", os.fsdecode(b"x/\xe9\x01\r\nPASS\x1b.h5")],
    ids=["colons", "long", "controls"],
)
def test_any_name_is_written_by_ranks_found_by_xdmf_and_logged_as_text(run, tmp_path, path):
    out = tmp_path / path
    out.parent.mkdir()
    run(*CPU, "--out", "plain.h5")
    log = run(*CPU, "--devices", 2, "--out", path).stdout
    log += run(*CPU, "--restart", path, "--out", "b.npy").stderr
    assert "\x1b" not in log and "\nPASS" not in log
    item = ET.parse(out.with_suffix(".xdmf")).find(".//DataItem[@Format='HDF']").text
    name, dataset = item.split(":")
    assert dataset == "/lnrho" and "|" not in name
    assert (out.parent / name).read_bytes() == (tmp_path / "plain.h5").read_bytes()
