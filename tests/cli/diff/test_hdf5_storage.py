"""HDF5 files that keep their values elsewhere: behind links, in raw files, or in other datasets."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from h5py.h5s import UNLIMITED

VALUES = np.arange(1.0, 25).reshape(4, 6)
WAYS = ("raw", "link", "group link", "virtual", "virtual of raw", "virtual of link")


def save(path, **entries):
    with h5py.File(path, "w") as file:
        file.update(entries)


def save_virtual(path, shape, parts, name="rho", dtype="f8", fill=None):
    """`parts` are (index in the virtual dataset, source)."""
    layout = h5py.VirtualLayout(shape, dtype)
    for index, source in parts:
        layout[index] = source
    with h5py.File(path, "a") as file:
        file.create_virtual_dataset(name, layout, fill)


def source(path, shape=VALUES.shape, name="rho"):
    return h5py.VirtualSource(path, name, shape)


def save_run(folder, way, values=VALUES, absolute=False):
    """Writes FOLDER/top.h5, whose gas/rho has its values in FOLDER/part by one of WAYS."""
    Path(folder).mkdir()
    part = str(Path(f"{folder}/part").resolve()) if absolute else "part"
    if way.startswith("virtual of"):
        save_virtual(
            f"{folder}/top.h5", values.shape, [(..., source("mid.h5", name="gas/rho"))], "gas/rho"
        )
    elif way == "virtual":
        save_virtual(f"{folder}/top.h5", values.shape, [(..., source(part))], "gas/rho")
    with h5py.File(f"{folder}/{'mid' if ' of ' in way else 'top'}.h5", "a") as file:
        if way.endswith("raw"):
            file.create_dataset("gas/rho", values.shape, "f8", external=[(part, 0, values.nbytes)])
        elif way == "group link":
            file["gas"] = h5py.ExternalLink(part, "/")
        elif way.endswith("link"):
            file["gas/rho"] = h5py.ExternalLink(part, "/rho")
    if way.endswith("raw"):
        values.tofile(f"{folder}/part")
    else:
        save(f"{folder}/part", rho=values)
    return f"{folder}/top.h5"


@pytest.mark.sanitize
@pytest.mark.parametrize("way", WAYS)
def test_side_files_come_from_beside_the_file_and_never_from_the_working_folder(
    lockstep, reads_as, refusal, way
):
    model, candidate = save_run("gold", way), save_run("new", way, 2 * VALUES)
    shutil.copy("new/part", ".")
    reads_as(model, "gas/rho", VALUES)
    lockstep("diff", model, candidate, status=1)
    Path("shortcut.h5").symlink_to(model)
    Path("part").unlink()
    reads_as("shortcut.h5", "gas/rho", VALUES)
    shutil.move("gold/part", ".")
    assert "gold/part, which is missing" in refusal(model, candidate)
    os.mkfifo("gold/part")
    assert "gold/part: not a regular file" in refusal(model, candidate)


@pytest.mark.parametrize(
    ("way", "variable"),
    [("raw", "HDF5_EXTFILE_PREFIX"), ("link", "HDF5_EXT_PREFIX"), ("virtual", "HDF5_VDS_PREFIX")],
)
def test_hdf5s_variables_say_where_else_to_look(reads_as, refusal, way, variable):
    model, candidate = save_run("gold", way), save_run("new", way, 2 * VALUES)
    os.renames("gold/part", "gold/moved/part")
    assert variable in refusal(model)
    reads_as(model, "gas/rho", VALUES, env={variable: "${ORIGIN}/moved"})
    assert "both read gas/rho" in refusal(
        model, candidate, env={variable: str(Path("new").resolve())}
    )


@pytest.mark.parametrize("way", WAYS)
def test_a_copied_folder_that_points_into_the_original_is_refused(lockstep, refusal, way):
    candidate = save_run("new", way, absolute=True)
    with h5py.File(candidate, "a") as file:
        file["x"] = [1.0, 2.0]
    shutil.copytree("new", "gold")
    assert "new/part, so it would be compared with itself" in refusal("gold/top.h5", candidate)
    lockstep("diff", candidate, candidate)


def test_a_moved_folder_finds_what_it_named_absolutely(reads_as):
    save_run("old", "virtual", absolute=True)
    Path("old").rename("moved")
    reads_as("moved/top.h5", "gas/rho", VALUES)


def test_two_runs_may_share_a_mesh_but_not_everything(lockstep, refusal):
    save("mesh.h5", x=VALUES)
    for path in ("a.h5", "b.h5"):
        save(path, x=h5py.ExternalLink("mesh.h5", "x"), rho=VALUES, time=1.0, y=[1, 2])
    fields = lockstep.json("diff", "a.h5", "b.h5")["fields"]
    assert Path(fields["x"]["shared_file"]).name == "mesh.h5"
    assert "shared_file" not in fields["rho"]
    assert "x: both files read it from" in lockstep("diff", "a.h5", "b.h5").stdout
    assert "both read x" in refusal("a.h5", "b.h5", "--field", "x", "--field", "time")
    assert "both read x" in refusal("a.h5", "b.h5", "--field", "x", "--field", "y")


def test_a_short_raw_file_is_refused_and_not_read_as_zeros(reads_as, refusal):
    Path("one").write_bytes(b"head" + VALUES[:1].tobytes())
    VALUES[1:].tofile("two")
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("rho", (4, 6), "f8", external=[("one", 4, 48), ("two", 0, UNLIMITED)])
    reads_as("a.h5", "rho", VALUES)
    os.truncate("two", 143)
    assert "two: cut off: it has 143 bytes and needs 144" in refusal("a.h5")


@pytest.mark.sanitize
@pytest.mark.parametrize("dtype", ["f8", "f4", "i2"])
def test_virtual_datasets_read_as_in_hdf5(reads_as, dtype):
    save("part.h5", rho=VALUES, flat=-np.arange(6, dtype="i4"), one=7.0)
    parts = [
        (np.s_[:4, :6], source("part.h5")),
        (np.s_[3:5, 1::3], source("part.h5")[::2, 1:4]),
        (np.s_[6:, 6:], source("part.h5", (6,), "flat")),
    ]
    save_virtual("a.h5", (8, 9), parts, dtype=dtype, fill=-3)
    save_virtual("a.h5", (2, 5, 9), [(1, source(".", (8, 9))[2:7])], "nested", dtype)
    save_virtual("a.h5", (), [(..., source("part.h5", (), "one"))], "scalar", dtype)
    with h5py.File("a.h5") as file:
        assert (file["rho"][5, 0], file["nested"][1, 5 - 1, 8]) == (-3, -2)
        expected = {name: file[name][()] for name in file}
    for name, values in expected.items():
        reads_as("a.h5", name, values)


def random_index(random, shape, counts):
    """Selects `counts` indices along the axes: by slices with steps, and by one list."""
    index = []
    for size, count in zip(shape, counts, strict=True):
        step = random.integers(1, size // count + 1)
        start = random.integers(size - (count - 1) * step)
        index.append(slice(start, start + (count - 1) * step + 1, step))
    if random.random() < 0.3:
        index[1] = sorted(random.choice(shape[1], counts[1], replace=False))
    return tuple(index)


@pytest.mark.sanitize
def test_any_strides_lists_and_reshapings_map_as_in_numpy(lockstep):
    random = np.random.default_rng(6)
    values = random.uniform(1, 2, (7, 9, 11))
    save("part.h5", rho=values)
    expected = {str(trial): np.zeros((8, 8, 8, 8)) for trial in range(12)}
    for name, state in expected.items():
        parts = []
        for _ in range(6):
            counts = random.integers(1, 7, 3)
            there = random_index(random, values.shape, counts)
            counts = np.insert(random.permutation(counts), random.integers(4), 1)
            here = random_index(random, state.shape, counts)
            state[here] = values[there].reshape(counts)
            parts.append((here, source("part.h5", values.shape)[there]))
        save_virtual("a.h5", state.shape, parts, name)
        # Each corner is read from the middle of the mappings above.
        corners = [np.s_[3:, :5, 2:7, 1::2], np.s_[:3, 5:, :, 4:]]
        save_virtual(
            "a.h5",
            state.shape,
            [(c, source(".", state.shape, name)[c]) for c in corners],
            f"nested/{name}",
        )
    for name, state in list(expected.items()):
        expected[f"nested/{name}"] = np.zeros_like(state)
        for corner in corners:
            expected[f"nested/{name}"][corner] = state[corner]
    save("b.h5", **expected)
    assert len(lockstep.json("diff", "a.h5", "b.h5")["fields"]) == 24


def test_a_thin_view_of_a_large_source_is_read_in_parts(reads_as):
    with h5py.File("part.h5", "w") as file:
        dataset = file.create_dataset("rho", (3000, 3000), "f8", chunks=(10, 10), fillvalue=-1)
        dataset[::750, ::500] = VALUES
    save_virtual("a.h5", (4, 6), [(..., source("part.h5", (3000, 3000))[::750, ::500])])
    reads_as("a.h5", "rho", VALUES)


@pytest.mark.sanitize
def test_a_virtual_dataset_that_lacks_any_part_is_refused(refusal):
    save("0.h5", rho=VALUES)
    save_virtual("a.h5", (2, 4, 6), [(0, source("0.h5")), (1, source("1.h5")[:4, :6])])
    assert "1.h5, which is missing" in refusal("a.h5")
    save("1.h5", other=VALUES)
    assert "mapped from rho, which" in refusal("a.h5")
    for values in (VALUES[:3], VALUES.ravel()):
        save("1.h5", rho=values)
        assert "does not have the size that was mapped" in refusal("a.h5")
    os.truncate("1.h5", 1000)
    assert "1.h5: cut off or corrupt" in refusal("a.h5")


def save_unlimited(path, mappings):
    """A mapping is a file, its rows and the rows here, both as (start, count, stride, block)."""

    def rows(selected):
        space = h5py.h5s.create_simple((1, 6), (UNLIMITED, 6))
        if selected is None:
            return h5py.h5s.create_simple(VALUES.shape)
        start, count, stride, block = selected
        space.select_hyperslab((start, 0), (count, 1), (stride, 1), (block, 6))
        return space

    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_fill_value(np.array(-1.0))
    for name, there, here in mappings:
        creation.set_virtual(rows(here), name, b"rho", rows(there))
    with h5py.File(path, "w") as file:
        space = h5py.h5s.create_simple((1, 6), (UNLIMITED, 6))
        h5py.h5d.create(file.id, b"rho", h5py.h5t.NATIVE_DOUBLE, space, creation)
    with h5py.File(path) as file:
        return file["rho"][:]


@pytest.mark.sanitize
def test_unlimited_mappings_reach_as_far_as_their_sources(reads_as, refusal):
    save("long.h5", rho=VALUES)
    save("short.h5", rho=-VALUES[:3])
    endless = (0, 1, 1, UNLIMITED)
    mappings = [
        (b"long.h5", endless, (0, UNLIMITED, 4, 1)),
        (b"short.h5", (0, UNLIMITED, 2, 1), (1, UNLIMITED, 4, 1)),
        (b"short.h5", endless, (2, UNLIMITED, 4, 2)),
    ]
    expected = save_unlimited("a.h5", mappings)
    assert expected.shape == (13, 6)
    reads_as("a.h5", "rho", expected)
    Path("short.h5").unlink()
    assert "short.h5, which is missing" in refusal("a.h5")


@pytest.mark.sanitize
def test_a_numbered_series_of_sources_may_have_no_gap(reads_as, refusal):
    for number in range(3):
        save(f"100%-{number}.h5", rho=VALUES + number)
    expected = save_unlimited("a.h5", [(b"100%%-%b.h5", None, (1, UNLIMITED, 5, 4))])
    assert expected.shape == (15, 6)
    reads_as("a.h5", "rho", expected)
    for number in (1, 0):
        Path(f"100%-{number}.h5").unlink()
        assert f"100%-{number}.h5, which is missing" in refusal("a.h5")


def test_there_may_be_more_sources_than_files_can_be_open(reads_as):
    for number in range(100):
        save(f"{number}.h5", rho=VALUES + number)
    save_virtual("a.h5", (100, 4, 6), [(n, source(f"{n}.h5")) for n in range(100)])
    expected = VALUES + np.arange(100).reshape(-1, 1, 1)
    reads_as("a.h5", "rho", expected, prefix=("prlimit", "--nofile=48"))


def test_virtual_datasets_in_a_cycle_or_a_deep_nest_are_refused(refusal):
    save_virtual("a.h5", (4, 6), [(..., source("b.h5"))])
    save_virtual("b.h5", (4, 6), [(..., source("a.h5"))])
    assert "form a cycle" in refusal("a.h5")
    save("deep.h5", v0=VALUES)
    for level in range(1, 18):
        save_virtual("deep.h5", (4, 6), [(..., source(".", name=f"v{level - 1}"))] * 4, f"v{level}")
    assert "more than 16 deep" in refusal("deep.h5", None, "--field", "v17")
    assert "The limit is" in refusal("deep.h5", None, "--field", "v16")


@pytest.mark.parametrize("hard", [False, True])
def test_a_link_to_a_group_offers_its_arrays_under_that_name(lockstep, hard):
    for path, step in (("a.h5", "1"), ("b.h5", "2")):
        with h5py.File(path, "w") as file:
            file.update({"1/rho": VALUES, "2/rho": -VALUES})
            file["latest"] = file[step] if hard else h5py.SoftLink(f"./{step}")
    fields = lockstep.json("diff", "a.h5", "b.h5", status=1)["fields"]
    assert {name: f["outside"] for name, f in fields.items()} == {
        "1/rho": 0,
        "2/rho": 0,
        "latest/rho": 24,
    }


@pytest.mark.sanitize
def test_a_soft_link_to_nothing_is_listed_and_an_external_one_refused(lockstep, refusal):
    save("a.h5", rho=VALUES, old=h5py.SoftLink("/gone/away"), odd=h5py.SoftLink("rho/x"))
    assert lockstep.json("diff", "a.h5", "a.h5")["model"]["not_compared"] == [
        {"name": name, "kind": "dangling_link"} for name in ("odd", "old")
    ]
    save("b.h5", rho=VALUES, old=VALUES)
    assert 'links to nothing): "odd", "old"' in lockstep("diff", "a.h5", "b.h5", status=1).stdout
    save("c.h5", rho=VALUES, old=h5py.ExternalLink("b.h5", "/gone"))
    assert "c.h5: old: it links to /gone" in refusal("c.h5")
    assert "c.h5: old: it links to /gone" in refusal("c.h5", None, "--field", "old/rho")
    report = lockstep.json("diff", "b.h5", "c.h5", "--field", "rho")
    assert report["candidate"]["not_compared"][0]["kind"] == "unreadable"


@pytest.mark.parametrize(
    "link", [h5py.SoftLink("/"), h5py.SoftLink("back"), h5py.ExternalLink("a.h5", "/gas"), None]
)
def test_a_cycle_of_links_is_refused_unless_it_is_left_out(lockstep, refusal, link):
    with h5py.File("a.h5", "w") as file:
        file["gas/rho"] = VALUES
        file["gas/back"] = link or file["gas"]
    message = refusal("a.h5")
    assert "gas/back" in message
    assert "cycle" in message
    lockstep("diff", "a.h5", "a.h5", "--field", "gas/rho")


def test_depth_fan_out_and_size_have_stated_limits(lockstep, refusal):
    save("deep.h5", **{"g/" * 99 + "rho": VALUES})
    lockstep("diff", "deep.h5", "deep.h5")
    save("deep.h5", **{"g/" * 100 + "rho": VALUES})
    assert "more than 100 deep" in refusal("deep.h5")
    with h5py.File("wide.h5", "w") as file:
        file["a" + "/a" * 39 + "/rho"] = VALUES
        for depth in range(40):
            file["a/" * depth + "b"] = file["a/" * depth + "a"]
    assert "more than 100000 further names" in refusal("wide.h5")
    for shape, chunks in (((10**5,) * 3, None), ((10**15,), (10**6,)), ((10**8,), (1,))):
        with h5py.File("large.h5", "w") as file:
            file.create_dataset("rho", shape, "f8", chunks=chunks)
            file["small"] = VALUES
        assert "The limit is 2^30 values" in refusal("large.h5")
        lockstep("diff", "large.h5", "large.h5", "--field", "small")


def test_a_run_starts_from_virtual_values_or_not_at_all(lockstep):
    state = np.random.default_rng(4).uniform(-0.1, 0.1, (8, 4, 4, 4))
    save("part.h5", rho=state)
    save_virtual("a.h5", state.shape, [(..., source("part.h5", state.shape))])
    Path("c.ini").write_text("[grid]\ncells = 4\n[scheme]\norder = 2\ndt = 1e-3\nsteps = 1\n")
    run = ("run", "c.ini", "--backend", "cpu", "--set")
    for name in ("part", "a"):
        lockstep(*run, f"initial.file={name}.h5", "--out", f"{name}.npy")
    assert np.array_equal(np.load("part.npy"), np.load("a.npy"))
    Path("part.h5").unlink()
    assert (
        "part.h5, which is missing"
        in lockstep(*run, "initial.file=a.h5", "--out", "a.npy", status=2).stderr
    )
