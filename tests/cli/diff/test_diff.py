"""`lockstep diff`: its limits, its report, and what may never pass."""

import h5py
import numpy as np
import pytest

STATE = np.random.default_rng(2).uniform(1, 2, (8, 3, 4, 5))
ULP = 2.0**-52


@pytest.fixture
def diff(lockstep, tmp_path):
    """Saves an array as .npy and a dictionary as HDF5, and compares the two files."""

    def save(name, content):
        if isinstance(content, dict):
            with h5py.File(tmp_path / name, "w") as file:
                file.update(content)
        else:
            with (tmp_path / name).open("wb") as file:
                np.save(file, content)
        return name

    def run(model, candidate, *options, status=0, text=False):
        words = ("diff", save("model", model), save("candidate", candidate), *options)
        if text or status == 2:
            result = lockstep(*words, status=status)
            return result.stdout + result.stderr
        report = lockstep.json(*words, status=status)
        assert report["verdict"] == ("fail" if status else "pass")
        return report

    return run


def changed(values, index, value):
    copy = values.copy()
    copy[index] = value
    return copy


@pytest.mark.sanitize
def test_one_flipped_bit_fails_by_default_and_is_located(diff):
    at = (2, 1, 2, 3)
    candidate = changed(STATE, at, STATE[at] + ULP)
    fields = diff(STATE, candidate, status=1)["fields"]
    assert {name: f["max_ulp"] for name, f in fields.items() if f["differing"]} == {"uy": 1}
    assert fields["uy"]["worst"] == {
        "cell": [3, 2, 1],
        "index": [1, 2, 3],
        "model": STATE[at],
        "candidate": candidate[at],
    }
    text = diff(STATE, candidate, status=1, text=True)
    assert "(3, 2, 1)" in text
    assert text.endswith("FAIL: 1 value is not within 0 ulp\n")


@pytest.mark.parametrize(
    ("option", "limit"), [("--max-ulp", 8), ("--max-abs", 32 * ULP), ("--max-rel", 8 * ULP)]
)
def test_each_limit_is_inclusive(diff, option, limit):
    diff([4.0], [4 + 32 * ULP], option, limit)
    diff([4.0], [4 + 32 * ULP], option, 0.99 * limit, status=1)


def test_a_value_passes_within_any_one_limit(diff):
    model, candidate = [0.0, 1e6, 1.0], [1e-20, np.nextafter(1e6, 0), 1.0]
    limits = ("--max-ulp", 1, "--max-abs", 1e-19)
    diff(model, candidate, *limits)
    diff(model, candidate, *limits[:2], status=1)
    diff(model, candidate, *limits[2:], status=1)
    field = diff(model, [*candidate[:2], 1.5], *limits, status=1)["fields"]["array"]
    assert (field["outside"], field["worst_outside"]["index"]) == (1, [2])
    assert field["worst"]["index"] == [0]


@pytest.mark.parametrize("pair", [(np.nan, 1), (1, np.nan), (np.nan, np.nan), (np.inf, np.inf)])
def test_what_is_not_finite_passes_no_limit(diff, pair):
    model, candidate = (changed(STATE, (7, 0, 0, 0), value) for value in pair)
    limits = ("--max-ulp", 1e308, "--max-abs", 1e308, "--max-rel", 1e308)
    field = diff(model, candidate, *limits, status=1)["fields"]["ss"]
    assert (field["max_ulp"], field["not_finite"], field["outside"]) == ("inf", 1, 1)


def test_a_missing_field_or_another_shape_fails(diff):
    both = {"a": [1.0], "b": np.ones((2, 3))}
    assert "b: missing from the candidate" in diff(both, {"a": [1.0]}, status=1, text=True)
    assert "b: missing from the model" in diff({"a": [1.0]}, both, status=1, text=True)
    assert diff(both, {**both, "b": np.ones((3, 2))}, status=1)["unmatched"] == [
        {"field": "b", "model_shape": [2, 3], "candidate_shape": [3, 2]}
    ]
    diff(STATE, STATE[:7], status=1)
    diff({"a": [1.0]}, {"b": [1.0]}, status=1)


def test_comparing_nothing_is_no_pass(diff):
    assert "no values" in diff({"name": "text"}, {"name": "text"}, status=2)
    assert "no values" in diff(np.ones((0, 3)), np.ones((0, 3)), status=2)


def test_field_narrows_the_comparison(diff):
    model, candidate = {"density": [1.0], "clock": 1.0}, {"density": [1.0], "clock": 2.0}
    assert list(diff(model, candidate, "--field", "density")["fields"]) == ["density"]
    assert 'did you mean "density"' in diff(model, candidate, "--field", "densty", status=2)


def test_ulps_are_single_where_precisions_differ(diff):
    diff(STATE, STATE.astype("f4"), status=1)
    field = diff(STATE, STATE.astype("f4"), "--max-ulp", 0.5)["fields"]["ux"]
    assert field["precision"] == "single"
    assert field["max_ulp"] == np.abs(STATE[1] - STATE[1].astype("f4")).max() * 2**23


@pytest.mark.sanitize
def test_other_solvers_arrays_compare_whatever_their_rank_and_type(diff):
    model = {"gas/p": np.ones((2, 3)), "step": 3, "psi": [1 + 2j], "mask": [True], "name": "a"}
    report = diff(model, {**model, "step": 4, "psi": [1 + 3j], "mask": [False]}, status=1)
    outside = {name: field["outside"] for name, field in report["fields"].items()}
    assert outside == {"gas/p": 0, "mask": 1, "psi.r": 0, "psi.i": 1, "step": 1}
    assert report["model"]["text_not_compared"] == ["name"]
    for values in (np.array([[-3, 4]], ">i2"), STATE[:5], np.float32(2), STATE[None]):
        diff(values, {"any name": values})
    assert diff([1 + 2j], [1 + 3j], status=1)["fields"]["array.r"]["differing"] == 0


def test_values_that_a_double_would_round_are_refused(diff):
    assert "2^53" in diff([2**60], [2**60 + 1], status=2)
    assert "2^53" in diff({"id": [2**60]}, {"id": [2**60 + 1]}, status=2)
    wide = {"x": np.ones(2, np.longdouble)}
    assert "up to 64 bits" in diff(wide, wide, status=2)


@pytest.mark.parametrize("orders", ["CC", "CF", "FF"])
def test_statistics_across_blocks_agree_with_numpy(diff, orders):
    random = np.random.default_rng(3)
    model = random.uniform(1, 1.9, (1100, 37, 33))
    ulps = random.integers(0, 40, model.shape)
    ulps[1090, 30, 20] = ulps[1095, 2, 1] = 50
    pair = map(np.asarray, (model, model + ulps * ULP), (None, None), orders)
    field = diff(*pair, "--max-ulp", 30, status=1)["fields"]["array"]
    assert (field["cells"], field["differing"]) == (ulps.size, np.count_nonzero(ulps))
    assert (field["outside"], field["worst"]["index"]) == ((ulps > 30).sum(), [1090, 30, 20])
    assert field["p99_ulp"] == np.quantile(ulps, 0.99, method="inverted_cdf")


def test_files_larger_than_the_memory_allowed_compare(lockstep, tmp_path):
    shape = (8, 128, 256, 256)  # 512 MiB of holes
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", "f8", shape)
    limit = ("prlimit", f"--as={256 << 20}")
    report = lockstep.json("diff", "a.npy", "a.npy", prefix=limit, env={"OMP_NUM_THREADS": "1"})
    assert report["fields"]["ss"]["cells"] == np.prod(shape[1:])
