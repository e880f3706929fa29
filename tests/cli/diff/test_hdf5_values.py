"""What the types, attributes and names in an HDF5 file make of its values."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from support.program import FIELDS

COUNTS = np.arange(-12, 12).reshape(4, 6)
STATE = np.random.default_rng(5).uniform(1, 2, (8, 4, 4, 4))


def save(path, values, name="v", **attributes):
    with h5py.File(path, "w") as file:
        file.create_dataset(name, data=values).attrs.update(attributes)
    return path


@pytest.mark.sanitize
def test_every_number_in_a_record_or_array_type_is_compared(lockstep, reads_as):
    point = np.dtype([("x", ">f8"), ("label", "S3"), ("y", "f4", (2,))])
    kind = np.dtype([("id", "u2"), ("at", point), ("ends", point, (2, 3)), ("psi", "c8")])
    records = np.zeros(5, kind)
    columns = {"id": records["id"], "psi.r": records["psi"].real, "psi.i": records["psi"].imag}
    columns |= {f"{a}.{b}": records[a][b] for a in ("at", "ends") for b in "xy"}
    for number, column in enumerate(columns.values()):
        column[...] = np.arange(column.size).reshape(column.shape) + 100 * number
    report = lockstep.json("diff", save("a.h5", records), "a.h5")
    assert set(report["fields"]) == {f"v.{name}" for name in columns}
    assert report["model"]["text_not_compared"] == ["v.at.label", "v.ends.label"]
    for name, column in columns.items():
        reads_as("a.h5", f"v.{name}", column)
    assert len(lockstep.json("diff", "a.h5", "a.h5", "--field", "v.at")["fields"]) == 2


@pytest.mark.sanitize
@pytest.mark.parametrize("outer", range(4))
def test_a_stack_of_fields_may_have_any_of_its_axes_in_an_array_type(lockstep, outer):
    with h5py.File("a.h5", "w") as file:
        kind = np.dtype(("f8", STATE.shape[outer:]))
        dataset = file.create_dataset("state", STATE.shape[:outer], kind)
        dataset.id.write(h5py.h5s.ALL, h5py.h5s.ALL, STATE, h5py.h5t.py_create(kind))
    np.save("b.npy", STATE)
    assert tuple(lockstep.json("diff", "a.h5", "b.npy")["fields"]) == FIELDS


def test_enums_bit_fields_and_half_precision_are_numbers(reads_as):
    levels = np.array([-1, 7], h5py.enum_dtype({"low": -1, "high": 7}, ">i2"))
    reads_as(save("a.h5", levels), "v", [-1.0, 7.0])
    half = np.array([0.1, 6e-8, -65504], "f2")
    reads_as(save("a.h5", half), "v", half.astype("f8"))
    with h5py.File("a.h5", "w") as file:
        bits = h5py.h5d.create(file.id, b"v", h5py.h5t.STD_B16BE, h5py.h5s.create_simple((2,)))
        bits.write(h5py.h5s.ALL, h5py.h5s.ALL, np.array([1, 40000], "<u2"), h5py.h5t.STD_B16LE)
    reads_as("a.h5", "v", [1.0, 40000.0])


@pytest.mark.sanitize
def test_sequences_of_variable_length_compare_value_by_value(lockstep):
    def sequences(path, *rows):
        with h5py.File(path, "w") as file:
            dataset = file.create_dataset("v", (len(rows),), h5py.vlen_dtype("i4"))
            for index, row in enumerate(rows):
                dataset[index] = np.array(row, "i4")
        return path

    model = sequences("a.h5", [1, 2, 3], [], [4])
    field = lockstep.json("diff", model, model)["fields"]["v"]
    assert (field["cells"], field["shape"]) == (4, [3, 3])
    for rows, at in ((([1, 2, 3], [], [5]), [2, 0]), (([1, 2, 3], [0], [4]), [1, 0])):
        report = lockstep.json("diff", model, sequences("b.h5", *rows), status=1)
        assert report["fields"]["v"]["worst"]["index"] == at


def test_what_is_not_compared_is_said(lockstep, refusal):
    with h5py.File(save("a.h5", COUNTS, units="K"), "a") as file:
        file.update({"name": "text", "null": h5py.Empty("f8"), "empty": np.ones((0, 2))})
        file["pointer"] = file["v"].ref
        file.create_dataset("x", (4,), ">f4").make_scale(
            "This is a netCDF dimension but not a netCDF variable.         4"
        )
    report = lockstep.json("diff", "a.h5", "a.h5")
    assert {name: f["cells"] for name, f in report["fields"].items()} == {
        "empty": 0,
        "null": 0,
        "v": 24,
    }
    kinds = {entry["name"]: entry["kind"] for entry in report["candidate"]["not_compared"]}
    assert kinds == {"name": "text", "pointer": "references", "x": "dimension"}
    assert report["model"]["attributes_not_compared"]
    text = lockstep("diff", "a.h5", "a.h5").stdout
    assert "attributes are not compared" in text
    assert 'not compared (references): "pointer"' in text
    assert "it is text" in refusal("a.h5", None, "--field", "name")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.void(b"abc"), "opaque"),
        (np.ones((1,) * 9), "more than 8 axes"),
        (np.array([2**64 - 1], "u8"), "2^53"),
        (np.array([-(2**53)]), "2^53"),
    ],
)
def test_numbers_that_cannot_be_read_are_refused_by_name(refusal, values, cause):
    message = refusal(save("a.h5", values))
    assert message.startswith("lockstep: a.h5: v: ")
    assert cause in message


def test_a_missing_filter_is_named(refusal):
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("v", data=np.zeros(1000), compression="lzf")
    message = refusal("a.h5", env={"HDF5_PLUGIN_PRELOAD": "::"})
    assert "a.h5: v: cannot be unpacked" in message
    assert "lzf" in message


def test_many_small_chunks_and_unwritten_ones_read_right(reads_as):
    values = np.arange(7000.0).reshape(70, 100)
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("v", (80, 100), "f8", chunks=(1, 3), fillvalue=5)[:70] = values
    reads_as("a.h5", "v", np.vstack([values, np.full((10, 100), 5.0)]))


@pytest.mark.sanitize
@pytest.mark.parametrize("real", [np.float32, np.float64])
def test_packed_values_are_unpacked_in_the_precision_of_their_attributes(reads_as, real):
    stored, scale, offset = COUNTS.astype("i2"), real(0.01), real(280.3)
    save("a.nc", stored, scale_factor=[scale], add_offset=offset)
    field = reads_as("a.nc", "v", stored.astype(real) * scale + offset)
    assert field["precision"] == ("single" if real is np.float32 else "double")
    reads_as(save("a.nc", stored, add_offset=offset), "v", stored.astype(real) + offset)
    save("a.nc", stored, scale_factor=scale, _Unsigned="true")
    reads_as("a.nc", "v", stored.view("u2").astype(real) * scale)


def test_a_scale_that_is_not_one_number_is_refused(refusal):
    for scale in ("0.1", [1, 2]):
        assert "scale_factor is not one number" in refusal(save("a.nc", COUNTS, scale_factor=scale))


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("dtype", "mark", "attributes"),
    [
        ("i2", -999, {"_FillValue": -999}),
        ("i1", -100, {"_FillValue": -100, "_Unsigned": "true"}),
        ("f4", 1e20, {"missing_value": [-1e20, 1e20]}),
        ("i8", 2 - 2**63, {"_FillValue": 2 - 2**63}),
    ],
)
def test_a_value_must_be_missing_in_both_files_or_neither(lockstep, dtype, mark, attributes):
    values = abs(COUNTS).astype(dtype)
    marked, other = values.copy(), values.astype("f8")
    marked[1, 2], other[1, 2] = mark, -5
    save("a.nc", marked, **attributes)
    field = lockstep.json("diff", "a.nc", save("b.nc", other, _FillValue=-5))["fields"]["v"]
    assert (field["cells"], field["missing_in_both"], field["missing_in_one"]) == (23, 1, 0)
    other[1, 2] = mark if dtype != "i8" else 0
    report = lockstep.json("diff", save("b.nc", other), "a.nc", "--max-abs", 1e300, status=1)
    field = report["fields"]["v"]
    assert (field["outside"], field["missing_in_one"], field["worst"]["index"]) == (1, 1, [1, 2])


def test_a_fill_value_excuses_no_nan_and_no_empty_file(lockstep, refusal):
    lockstep("diff", save("a.nc", [1, np.nan], _FillValue=np.nan), "a.nc", status=1)
    assert "no values" in refusal(save("a.nc", [9.0, 9.0], _FillValue=9.0))
    for dtype, default in (("f4", 9.969209968386869e36), ("i2", -32767), ("i8", 2 - 2**63)):
        with h5py.File("a.nc", "w") as file:
            file.create_dataset("v", (4,), dtype, fillvalue=default)
        assert "no values" in refusal("a.nc")


@pytest.mark.parametrize(
    ("dtype", "fill"), [("u2", 2**16 - 1), ("u4", 2**32 - 1), ("u8", 2**64 - 2)]
)
def test_netcdfs_default_fill_of_unsigned_integers_is_missing(lockstep, dtype, fill):
    with h5py.File("a.nc", "w") as file:
        file.attrs["_NCProperties"] = "version=2"
        file.create_dataset("v", (4,), dtype, fillvalue=np.array(fill, dtype))[0] = 1
    assert lockstep.json("diff", "a.nc", "a.nc")["fields"]["v"]["missing_in_both"] == 3


def test_a_variable_may_be_named_like_a_dimension(lockstep):
    with h5py.File(save("a.nc", COUNTS, "g/_nc4_non_coord_x"), "a") as file:
        axis = file.create_dataset("g/x", (6,), "f4")
        axis.make_scale("This is a netCDF dimension but not a netCDF variable.         6")
    report = lockstep.json("diff", "a.nc", save("b.h5", COUNTS, "g/x"), "--field", "g/x")
    assert list(report["fields"]) == ["g/x"]


def test_a_state_beside_coordinates_gets_a_hint_that_works(lockstep):
    np.save("a.npy", STATE)
    with h5py.File(save("a.nc", np.arange(4.0), "x"), "a") as file:
        file.update(dict(zip(FIELDS, STATE, strict=True)))
    hint = lockstep("diff", "a.npy", "a.nc", status=1).stdout.splitlines()[-2]
    lockstep("diff", "a.npy", "a.nc", *hint.partition("alone, add ")[2].split())


def test_a_valid_range_may_hide_no_difference_and_must_agree_where_it_hides_values(lockstep):
    save("a.nc", COUNTS, valid_range=[-12, 9], scale_factor=-2.0)
    lockstep("diff", "a.nc", save("b.nc", -2.0 * COUNTS, valid_min=-18.0))
    report = lockstep.json("diff", "a.nc", save("b.nc", -2.0 * COUNTS), status=1)
    assert report["fields"]["v"]["missing_in_one"] == 2
    hidden = np.where(COUNTS > 9, 50, COUNTS)
    lockstep("diff", "a.nc", save("b.nc", hidden, valid_max=9, scale_factor=-2.0), status=1)


def test_a_state_may_miss_no_value(lockstep):
    Path("c.ini").write_text("[grid]\ncells = 4\n[scheme]\norder = 2\ndt = 1e-3\nsteps = 1\n")
    save("a.nc", STATE, _FillValue=STATE[2, 3, 0, 1])
    for precision in ("double", "single"):
        words = ("--set", "initial.file=a.nc", "--set", f"scheme.precision={precision}")
        message = lockstep(
            "run", "c.ini", "--backend", "cpu", "--out", "o.npy", *words, status=2
        ).stderr
        assert "uy is marked as missing in cell (1, 0, 3)" in message


def test_classic_netcdf_is_refused_with_the_remedy(refusal):
    Path("a.nc").write_bytes(b"CDF\2" + bytes(60))
    assert "nccopy" in refusal("a.nc")


@pytest.mark.parametrize("layers", [1, 5, 8])
def test_stacks_match_only_under_the_same_path(lockstep, layers):
    dens, pres = (save(f"{name}.h5", STATE[:layers], name) for name in ("dens", "pres"))
    report = lockstep.json("diff", dens, pres, status=1)
    assert [entry["field"] for entry in report["unmatched"]] == ["dens", "pres"]
    assert list(lockstep.json("diff", dens, dens, "--field", "dens")["fields"]) == ["dens"]
    np.save("a.npy", STATE[:layers])
    fields = lockstep.json("diff", dens, "a.npy", "--field", "dens")["fields"]
    assert [field["model_dataset"] for field in fields.values()] == ["dens"] * layers
    assert lockstep.json("diff", dens, dens)["fields"].keys() == fields.keys()
    assert 'the first layer of "dens" is read as' in lockstep("diff", dens, dens).stdout


def test_names_stay_text_and_stay_apart(lockstep):
    names = [b"PASS: a\n::error::\x1b[0m", b"v\xfe", b"v\xff"]
    for path, count in (("a\nPASS.h5", 3), ("b.h5", 2), ("c.h5", 0)):
        with h5py.File(path, "w") as file:
            for name in names[:count] or names[::2]:
                file[name] = [np.nan]
            file[b"\nPASS text"] = "text"
    lines = lockstep("diff", "a\nPASS.h5", "b.h5", status=1).stdout.splitlines()
    assert not any(line.lstrip().startswith(("PASS", "::")) or "\x1b" in line for line in lines)
    assert len(lockstep.json("diff", "a\nPASS.h5", "a\nPASS.h5", status=1)["fields"]) == 3
    assert len(lockstep.json("diff", "b.h5", "c.h5", status=1)["unmatched"]) == 2


@pytest.mark.parametrize("stacked", [False, True])
def test_a_state_with_a_second_name_is_still_one_state(lockstep, stacked):
    with h5py.File("a.h5", "w") as file:
        file.update(
            {"10": STATE} if stacked else {f"10/{n}": STATE[i] for i, n in enumerate(FIELDS)}
        )
        file["latest"] = h5py.SoftLink("10")
    np.save("b.npy", STATE)
    chosen = [word for name in FIELDS for word in ("--field", name)]
    assert tuple(lockstep.json("diff", "a.h5", "b.npy", *chosen)["fields"]) == FIELDS
