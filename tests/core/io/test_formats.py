"""Each format, as its own writer lays it out, reads as the state that went in."""

import itertools
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.program import FIELDS

STATE = np.random.default_rng(1).uniform(-1, 1, (8, 4, 6, 8))
PENCIL_ORDER = {"uu1": 1, "uu2": 2, "uu3": 3, "lnrho": 0, "ss": 7, "aa1": 4, "aa2": 5, "aa3": 6}
ASTAROTH_NAMES = ("LNRHO", "UUX", "UUY", "UUZ", "AX", "AY", "AZ", "ENTROPY")
SNAPSHOT = Path(__file__).parent / "data" / "version1.h5"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_holds(lockstep, path, state=STATE):
    np.save("expected.npy", state)
    fields = lockstep.json("diff", "expected.npy", path)["fields"]
    assert [(name, f["cells"], f["differing"]) for name, f in fields.items()] == [
        (name, state[0].size, 0) for name in FIELDS
    ]


def refusal(lockstep, path):
    np.save("expected.npy", STATE)
    message = lockstep("diff", "expected.npy", path, status=2).stderr
    assert message.count("\n") == 1
    return message


def cut_off(path, size):
    Path(path).write_bytes(Path(path).read_bytes()[:size])


def with_halo(values, halo=3):
    return np.pad(values, [(0, 0)] * (values.ndim - 3) + [(halo, halo)] * 3, constant_values=np.nan)


def parts(state, counts):
    """Each process's position (x, y, z), first cell and values, x fastest."""
    size = np.array(state.shape[:0:-1]) // counts
    for position in (p[::-1] for p in itertools.product(*map(range, counts[::-1]))):
        (x, y, z), (nx, ny, nz) = position * size, size
        yield position, (x, y, z), state[:, z : z + nz, y : y + ny, x : x + nx]


def record(values):
    marker = np.array(values.nbytes, values.dtype.str[0] + "i4").tobytes()
    return marker + values.tobytes() + marker


def write_pencil(state, counts=(1, 1, 1), name="var.dat", time=1.5, io="dist"):
    def describe(folder, values, last):
        folder.mkdir(parents=True, exist_ok=True)
        sizes = "".join(f"{n + 6:7}" for n in values.shape[:0:-1])
        precision = "S" if state.itemsize == 4 else "D"
        text = f"{sizes} 8 1 0\n{precision}\n 3 3 3\n {' '.join(map(str, last))}\n"
        (folder / "dim.dat").write_text(text)

    def stored(values):  # with one auxiliary variable
        return with_halo(values[[*PENCIL_ORDER.values(), 0]])

    data, tail = Path("run/data"), record(np.array([time, 0, 0], state.dtype))
    describe(data, state, (*counts, 1))
    names = "".join(f"{i:4}  {field}  \n" for i, field in enumerate([*PENCIL_ORDER, "bb1"], 1))
    (data / "varname.dat").write_text(names)
    if io == "collect":
        (data / "allprocs").mkdir()
        (data / "allprocs" / name).write_bytes(stored(state).tobytes() + tail)
        return
    for rank, (position, (x, y, z), values) in enumerate(parts(state, counts)):
        describe(data / f"proc{rank}", values, position)
        if io == "dist" or x == y == 0:
            held = values if io == "dist" else state[:, z : z + values.shape[1]]
            (data / f"proc{rank}" / name).write_bytes(record(stored(held)) + tail)


def write_astaroth(state, counts=(1, 1, 1), label="0"):
    Path("mesh").mkdir(exist_ok=True)
    for _, (x, y, z), values in parts(state, counts):
        for name, field in zip(ASTAROTH_NAMES, values, strict=True):
            field.tofile(f"mesh/VTXBUF_{name}-segment-{x}-{y}-{z}-{label}.mesh")


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<f4", ">f4"])
def test_npy_reads_in_any_precision_byte_order_memory_order_and_version(lockstep, dtype):
    state = STATE.astype(dtype)
    for order, version in (("C", (2, 0)), ("F", (1, 0)), ("F", (3, 0))):
        with Path("é 'a\".dat").open("wb") as file:
            np.lib.format.write_array(file, np.asarray(state, order=order), version)
        assert_holds(lockstep, "é 'a\".dat", state.astype(dtype[1:]))


def test_npy_that_cannot_be_compared_says_why(lockstep):
    np.save("half.npy", STATE.astype("f2"))
    assert "of type <f2" in refusal(lockstep, "half.npy")
    np.savez("archive.npz", STATE)
    assert "unpack it" in refusal(lockstep, "archive.npz")
    with Path("two.npy").open("wb") as file:
        np.save(file, STATE)
        np.save(file, STATE)
    assert "more than one array" in refusal(lockstep, "two.npy")


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("dtype", "counts", "io"),
    [
        ("<f8", (1, 1, 1), "dist"),
        (">f8", (2, 3, 2), "dist"),
        ("<f4", (4, 1, 2), "dist"),
        ("<f8", (2, 1, 2), "collect"),
        ("<f8", (2, 2, 2), "collect_xy"),
    ],
)
def test_pencil_folders_read_from_one_process_or_many(lockstep, dtype, counts, io):
    write_pencil(STATE.astype(dtype), counts, io=io)
    assert_holds(lockstep, "run", STATE.astype(dtype))


def test_one_file_picks_a_pencil_snapshot(lockstep):
    write_pencil(STATE, (2, 1, 1))
    write_pencil(-STATE, (2, 1, 1), name="VAR3")
    assert_holds(lockstep, "run/data/")
    assert_holds(lockstep, "run/data/proc1/VAR3", -STATE)


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_pencil_text_files_read_as_editors_save_them(lockstep, encoding, newline):
    write_pencil(STATE)
    for name in ("dim.dat", "varname.dat", "proc0/dim.dat"):
        path = Path("run/data", name)
        path.write_text("\n" + path.read_text().replace("\n", "\n\n", 1), encoding, newline=newline)
    assert_holds(lockstep, "run")
    omitted = lockstep.json("diff", "run", "run")["model"]["not_compared"]
    assert omitted == [{"name": "bb1", "kind": "auxiliary"}]


def test_pencil_hdf5_loses_its_halo(lockstep):
    Path("data/allprocs").mkdir(parents=True)
    with h5py.File("data/allprocs/var.h5", "w") as file:
        file.update({f"data/{n}": v for n, v in zip(FIELDS, with_halo(STATE), strict=True)})
        file.update({"settings/nghost": [3], "settings/mvar": [8], "time": 1.0})
    assert_holds(lockstep, "data")
    omitted = lockstep.json("diff", "data", "data")["model"]["not_compared"]
    assert [entry["name"] for entry in omitted] == ["settings/mvar", "settings/nghost", "time"]


@pytest.mark.sanitize
def test_a_damaged_pencil_folder_names_the_file_and_cause(lockstep):
    write_pencil(STATE, (2, 1, 1), name="VAR0", time=0)
    write_pencil(STATE, (2, 1, 1))
    shutil.copy("run/data/proc1/VAR0", "run/data/proc1/var.dat")
    assert "proc1/var.dat: from another snapshot" in refusal(lockstep, "run")
    cut_off("run/data/proc1/var.dat", 5000)
    assert "proc1/var.dat: cut off" in refusal(lockstep, "run")
    shutil.copy("run/data/proc0/dim.dat", "run/data/proc1")
    assert "gap or overlap" in refusal(lockstep, "run/data/proc0/VAR0")
    cut_off("run/data/varname.dat", 26)
    assert "varname.dat:3: cut off" in refusal(lockstep, "run")


@pytest.mark.sanitize
@pytest.mark.parametrize(("dtype", "counts"), [("f8", (1, 1, 1)), ("f4", (2, 3, 2))])
def test_astaroth_segments_read_from_one_rank_or_many(lockstep, dtype, counts):
    write_astaroth(STATE.astype(dtype), counts)
    assert_holds(lockstep, "mesh", STATE.astype(dtype))


@pytest.mark.parametrize(("dtype", "halo"), [("f8", 3), ("f4", 3), ("f8", 1)])
def test_astaroth_files_of_2021_lose_their_time_and_halo(lockstep, dtype, halo):
    for name, field in zip(ASTAROTH_NAMES, with_halo(STATE, halo), strict=True):
        np.append(0.5, field).astype(dtype).tofile(f"VTXBUF_{name}_10.mesh")
        field.tofile(f"VTXBUF_{name}_0.mesh")
    assert_holds(lockstep, "VTXBUF_AX_10.mesh", STATE.astype(dtype))
    assert "several snapshots" in refusal(lockstep, ".")


def test_a_missing_astaroth_segment_is_noticed(lockstep):
    write_astaroth(STATE, (1, 1, 2))
    Path("mesh/VTXBUF_UUY-segment-0-0-0-0.mesh").unlink()
    assert "parts of uy leave a gap" in refusal(lockstep, "mesh")
    write_astaroth(STATE, (1, 1, 2))
    for path in Path("mesh").glob("*-0-0-2-0.mesh"):
        path.unlink()
    assert "half of the cells" in refusal(lockstep, "mesh")


def test_raw_binary_takes_its_grid_from_the_other_file_or_from_shape(lockstep):
    STATE.tofile("raw")
    assert_holds(lockstep, "raw")
    lockstep("diff", "raw", "expected.npy")
    assert "--shape" in lockstep("diff", "raw", "raw", status=2).stderr
    report = lockstep.json("diff", "raw", "raw", "--shape", "8x6x4")
    assert report["fields"]["ss"]["shape"] == [4, 6, 8]
    assert "has 12288 bytes" in lockstep("diff", "raw", "raw", "--shape", "9", status=2).stderr


@pytest.mark.sanitize
def test_other_hdf5_files_give_a_state_by_names_or_by_shape(lockstep):
    with h5py.File("named", "w", userblock_size=512) as file:
        for name, values in zip(ASTAROTH_NAMES, STATE.astype(">f8"), strict=True):
            file.create_dataset(f"fields/{name}", data=values, chunks=(3, 4, 5), compression="gzip")
    with h5py.File("stacked", "w") as file:
        file["state"] = STATE
    assert_holds(lockstep, "named")
    assert_holds(lockstep, "stacked")


def test_a_snapshot_of_version_1_still_opens_here_and_in_h5py(lockstep):
    state = np.arange(8 * 2 * 3 * 4).reshape(8, 2, 3, 4) / 7
    assert_holds(lockstep, SNAPSHOT, state)
    with h5py.File(SNAPSHOT) as file:
        assert np.array_equal([file[name] for name in FIELDS], state)
        assert (file.attrs["version"], file.attrs["step"], file.attrs["time"]) == (1, 7, 0.1)
        assert b"cells = 4 3 2" in file.attrs["case"]


def test_a_newer_or_cut_off_snapshot_gets_one_message(lockstep):
    shutil.copy(SNAPSHOT, "a.h5")
    with h5py.File("a.h5", "r+") as file:
        file.attrs["version"] = 2
    assert "a.h5: a snapshot of format version 2" in refusal(lockstep, "a.h5")
    cut_off("a.h5", 3000)
    assert "a.h5: cut off or corrupt (truncated file" in refusal(lockstep, "a.h5")


def test_an_edited_snapshot_reads_once_its_checksums_are_deleted(lockstep):
    shutil.copy(SNAPSHOT, "a.h5")
    with h5py.File("a.h5", "r+") as file:
        file["ay"][1, 2, 3] = 0
    assert "ay fails its checksum" in lockstep("diff", SNAPSHOT, "a.h5", status=2).stderr
    with h5py.File("a.h5", "r+") as file:
        del file["checksums"]
    report = lockstep.json("diff", SNAPSHOT, "a.h5", status=1)
    assert report["fields"]["ay"]["worst"]["cell"] == [3, 2, 1]


def test_the_real_solvers_files_read_as_they_should(lockstep, peers):
    assert_holds(lockstep, peers / "pencil/order6/data", np.load(peers / "pencil/order6/step1.npy"))
    files = (peers / f"astaroth/VTXBUF_{name}-segment-0-0-0-0.mesh" for name in ASTAROTH_NAMES)
    state = np.array([np.fromfile(file).reshape(28, 22, 18) for file in files])
    assert_holds(lockstep, peers / "astaroth", state)
