"""`lockstep bench`. The tests assert structure and arithmetic, never a time."""

import csv
import json
import os
import signal
import statistics
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support.processes import mpirun
from support.program import BUILD, ROOT, Program

QUICK = ("--seconds", 0, "--samples", 6, "--set", "scheme.order=2")
ONE_CPU = ("bench", "strong", "--backend", "cpu", "--devices", 1, "--grid", 12, *QUICK)
ONE_THREAD = {"OMP_NUM_THREADS": "1"}
STAND_IN = {**ONE_THREAD, "LOCKSTEP_DRIVER": str(BUILD / "tests/hardware_shim.so")}
FIXTURE = Path(__file__).parent / "data/version1.json"
EXPERIMENTS = ["strong", "overlap", "weak", "order", "speedup", "energy", "rates"]


def rows(result, experiment, **keys):
    wanted = {"experiment": experiment, **keys}.items()
    return [row for row in result["measurements"] if wanted <= row.items()]


def edited_kernel(folder, name, old, new):
    text = (ROOT / "gpu/kernels/default.cu").read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))
    return name


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    """All experiments on two CPU ranks: the folder of reports, the result and the text."""
    folder = tmp_path_factory.mktemp("bench")
    done = Program(folder)(
        *("bench", "--executor", "emulated", "--devices", "1,2", "--oversubscribe", *QUICK),
        *("--grid", "40x24x16", "--grid", 16, "--cpu-tdp", 100),
        *("--json", "b.json", "--csv", "b.csv", "--html", "b.html"),
        env=ONE_THREAD,
    )
    return folder, json.loads((folder / "b.json").read_text()), done.stdout


def test_all_experiments_run_and_vary_what_they_name(everything):
    _, result, _ = everything
    assert (result["format"], result["version"], result["verdict"]) == ("lockstep-bench", 1, "pass")
    assert list(dict.fromkeys(row["experiment"] for row in result["measurements"])) == EXPERIMENTS
    assert [(row["cells"][0], row["devices"]) for row in rows(result, "strong")] == [
        (cells, devices) for cells in (40, 16) for devices in (1, 2)
    ]
    assert [(row["work"], row["corners"]) for row in rows(result, "overlap", devices=2)] == [
        ("computation", False),
        *((work, corners) for work in ("communication", "both") for corners in (False, True)),
    ]
    assert [row["cells"] for row in rows(result, "weak")] == [[40, 24, 16], [40, 24, 32]]
    assert [row["order"] for row in rows(result, "order", devices=2)] == [2, 4, 6, 8]


def test_everything_that_is_timed_was_verified(everything):
    _, result, _ = everything

    def identity(row):
        return row["order"], *row["decomposition"], row["corners"]

    agreements = {identity(check): check["agreement"] for check in result["verification"]}
    for row in result["measurements"]:
        assert agreements[identity(row)] == ("bit-identical" if row["devices"] > 1 else "reference")


def test_the_figures_follow_from_the_samples(everything):
    _, result, _ = everything
    for row in result["measurements"]:
        assert row["ns_per_cell"] == pytest.approx(statistics.median(row["samples"]))
        assert (row["ns_low"], row["ns_high"]) == (min(row["samples"]), max(row["samples"]))
    one, two = rows(result, "order", order=6)
    assert (two["bytes_per_cell"], two["operations_per_cell"]) == (640, 1813)
    updates = 1e9 / two["ns_per_cell"]
    assert two["step_ms"] == pytest.approx(1e3 * 40 * 24 * 16 / updates)
    assert two["bandwidth_share"] * two["peak_bytes_per_second"] == pytest.approx(640 * updates)
    assert two["arithmetic_share"] * two["peak_operations_per_second"] == pytest.approx(
        1813 * updates
    )
    assert two["efficiency"] == pytest.approx(one["ns_per_cell"] / two["ns_per_cell"] / 2)
    (computation,) = rows(result, "overlap", work="computation", devices=2)
    assert computation["model_ns_per_cell"] == pytest.approx(result["rates"]["compute_ns"] / 2)


def test_without_a_gpu_every_figure_is_the_cpus_and_the_report_says_why(everything):
    _, result, text = everything
    assert {row["backend"] for row in result["measurements"]} == {"cpu"}
    assert "emulated" in result["no_gpu"]
    assert result["no_gpu"] in text


def test_an_estimate_of_energy_is_labelled(everything):
    _, result, text = everything
    row = rows(result, "energy")[0]
    if row["energy_source"] == "rapl":
        pytest.skip("this machine has counters")
    assert row["energy_source"] == "estimate"
    joules = 100 * row["energy_units"] * 1e-9 * row["ns_per_cell"]
    assert row["joules_per_update"] == pytest.approx(joules)
    assert row["updates_per_second_per_watt"] == pytest.approx(1 / joules)
    assert "CPU: an estimate" in text


def test_the_csv_and_the_page_hold_the_measurements(everything):
    folder, result, _ = everything
    table = list(csv.DictReader((folder / "b.csv").read_text().splitlines()))
    assert [float(line["ns_per_cell"]) for line in table] == pytest.approx(
        [row["ns_per_cell"] for row in result["measurements"]], rel=1e-6
    )
    page = (folder / "b.html").read_text()
    assert not any(word in page for word in ("<script", "src=", "href=", "url("))
    plots = list(ElementTree.fromstring(page[page.index("<body>") : -len("</html>\n")]).iter("svg"))
    for plot, experiment in zip(plots, EXPERIMENTS[:5], strict=True):
        assert len(plot.findall(".//title")) == len(rows(result, experiment))
    assert plots[0].find(".//polyline[@class='model']").get("points")


def test_plan_takes_the_rates(everything):
    folder, result, _ = everything
    plan = Program(folder)("plan", "--grid", 64, "--devices", 1, "--rates", "b.json")
    assert "Assumed --compute-ns" not in plan.stdout
    assert set(result["rates"]) == {"compute_ns", "network_gib", "latency_us"}
    assert result["rates"]["compute_ns"] == rows(result, "strong")[0]["ns_per_cell"]


@pytest.mark.sanitize
def test_what_does_not_fit_is_skipped_with_the_reason(lockstep):
    done = lockstep(
        *("bench", "strong", "energy", "--backend", "cpu", "--devices", "1,4096", *QUICK),
        *("--grid", 16, "--grid", 65536, "--json", "-"),
        env=ONE_THREAD,
    )
    result = json.loads(done.stdout)
    timed, crowded, huge, _ = rows(result, "strong")
    assert "skipped" not in timed
    assert "needs 4096 ranks" in crowded["skipped"]
    assert "GiB" in huge["skipped"]
    assert "samples" not in huge
    assert huge["skipped"] in done.stderr
    assert result["rates"]["network_gib"] is None
    if rows(result, "energy")[0]["energy_source"] != "rapl":
        assert rows(result, "energy")[0]["joules_per_update"] is None
        assert "pass --cpu-tdp" in done.stderr


@pytest.mark.skipif(
    len(os.sched_getaffinity(0)) < os.cpu_count(), reason="the ranks would count as bound"
)
def test_under_mpirun_ranks_that_would_share_cores_are_skipped(lockstep):
    result = lockstep.json(
        *("bench", "strong", "--backend", "cpu", "--grid", 12, "--decomp", "all", *QUICK),
        prefix=mpirun(2),
        env={"OMP_NUM_THREADS": str(len(os.sched_getaffinity(0)))},
    )
    one, *twos = rows(result, "strong")
    assert "samples" in one
    assert sorted(row["decomposition"] for row in twos) == [[1, 1, 2], [1, 2, 1], [2, 1, 1]]
    assert all("--oversubscribe" in row["skipped"] for row in twos)


def test_a_signal_leaves_an_incomplete_result(lockstep):
    words = ("bench", "strong", "--backend", "cpu", "--devices", 1, "--seconds", 2, "--json", "-")
    with lockstep.start(*words) as process:
        status = Path(f"/proc/{process.pid}/status")
        caught = 1 << signal.SIGUSR1 - 1
        while not int(status.read_text().split("SigCgt:")[1].split()[0], 16) & caught:
            time.sleep(0.005)
        process.send_signal(signal.SIGUSR1)
        out, err = process.communicate(timeout=120)
    assert (process.returncode, json.loads(out)["verdict"]) == (3, "incomplete")
    assert "stopped early" in err


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["stong"], 'did you mean "strong"'),
        (["--grid", "0"], "--grid 0"),
        (["--samples", 5], "from 6 to 200"),
        (["--backend", "cpu", "--kernel", "default"], "--kernel is for the GPU"),
        (["--backend", "gpu", "--executor", "emulated"], "never measured"),
        (["--csv", "-", "--json", "-"], "both name -"),
        (["--html", "absent/b.html"], "cannot write"),
        (["--baseline", FIXTURE, "--json", FIXTURE], "that is the baseline"),
        (["--baseline", "absent.json"], "No such file"),
        (["--baseline", "."], "Is a directory"),
        (["strong", "--backend", "cpu", "--devices", 1, "--grid", 65536], "nothing can be timed"),
    ],
)
def test_bad_input_is_refused(lockstep, words, message):
    assert message in lockstep("bench", *words, status=2).stderr


def test_the_gpu_back_end_needs_a_gpu(lockstep):
    done = lockstep("bench", "--backend", "gpu", env={**STAND_IN, "SHIM_BROKEN": "1"}, status=3)
    assert "no usable GPU" in done.stderr


def baseline(everything, folder, scale=1.0, encoding="utf-8", **keys):
    """The committed result, as if this processor had taken `scale` times as long."""
    old = json.loads(FIXTURE.read_text())
    for row in old["measurements"]:
        row.update({"processor": everything[1]["environment"]["cpu"], **keys})
        row["samples"] = [scale * sample for sample in row["samples"]]
    (folder / "old.json").write_text("\ufeff" + json.dumps(old, indent=1), encoding, newline="\r\n")
    return "--baseline", "old.json"


@pytest.mark.sanitize
@pytest.mark.parametrize(("scale", "status", "change"), [(1e9, 0, "faster"), (1e-9, 1, "slower")])
def test_version_1_serves_as_a_baseline(lockstep, everything, scale, status, change):
    words = baseline(everything, lockstep.folder, scale)
    result = lockstep.json(*ONE_CPU, "--grid", 14, *words, env=ONE_THREAD, status=status)
    (comparison,) = result["baseline"]["comparisons"]
    saved = json.loads(FIXTURE.read_text())["measurements"][0]
    assert comparison["baseline_ns_per_cell"] == pytest.approx(scale * saved["ns_per_cell"])
    assert (comparison["change"], result["baseline"]["uncompared"]) == (change, 1)
    assert result["verdict"] == result["baseline"]["verdict"] == ("fail" if status else "pass")


def test_what_only_the_rates_need_is_not_set_against_the_baseline(lockstep, everything):
    words = (*baseline(everything, lockstep.folder, 1e9), "--devices", "1,2", "--oversubscribe")
    result = lockstep.json(
        "bench", "overlap", "--backend", "cpu", "--grid", 12, *QUICK, *words, env=ONE_THREAD
    )
    compared = result["baseline"]
    assert (len(compared["comparisons"]), compared["uncompared"]) == (1, 9)


def test_a_slowdown_within_the_noise_passes_but_is_named(lockstep, everything):
    words = baseline(everything, lockstep.folder, samples=[1e-9] * 5 + [1e15])
    assert "but 1 too noisy to tell" in lockstep(*ONE_CPU, *words, env=ONE_THREAD).stdout


@pytest.mark.sanitize
def test_a_comparison_across_a_setting_says_what_the_baseline_had(lockstep, everything):
    words = baseline(
        everything, lockstep.folder, 1e9, "utf-16-le", mapping="morton", kernel="<b>\x9b2J\n"
    )
    done = lockstep(
        *ONE_CPU,
        *words,
        "--html",
        "b.html",
        "--json",
        "-",
        env=ONE_THREAD | {"LOCKSTEP_SIMD": "portable"},
    )
    (comparison,) = json.loads(done.stdout)["baseline"]["comparisons"]
    assert comparison["baseline_had"] == 'kernel "<b>\x9b2J\\n", mapping "morton", simd "avx512"'
    for text in (done.stderr, (lockstep.folder / "b.html").read_text()):
        assert "morton" in text and "\x9b" not in text
    assert "<b>" not in text


@pytest.mark.parametrize(
    "keys",
    [
        {"processor": "an\x1b[2Jother\x9b"},
        {"cells": [13, 12, 12]},
        {"order": 4},
        {"precision": "single"},
        {"threads": 7},
    ],
)
def test_a_baseline_with_nothing_in_common_is_no_pass(lockstep, everything, keys):
    words = baseline(everything, lockstep.folder, **keys)
    done = lockstep(*ONE_CPU, *words, env=ONE_THREAD, status=2)
    assert f"nothing to compare: it has {next(iter(keys))}" in done.stderr
    assert done.stderr.rstrip("\n").isprintable()


def spoiled(**keys):
    old = json.loads(FIXTURE.read_text())
    return json.dumps({**old, **keys})


def test_a_gpus_baseline_does_not_pass_on_the_cpus_figures(lockstep):
    (lockstep.folder / "old.json").write_text(spoiled(backend="gpu"))
    words = ("--devices", 1, "--executor", "emulated", "--baseline", "old.json")
    assert "it times a GPU" in lockstep("bench", *words, status=2).stderr


def spoiled_row(**keys):
    row = json.loads(FIXTURE.read_text())["measurements"][0]
    return spoiled(measurements=[{k: v for k, v in {**row, **keys}.items() if v is not None}])


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "", "damaged, or not JSON"),
        (lambda: FIXTURE.read_text()[:500], "damaged, or not JSON"),
        (lambda: "[1]", "not a bench result"),
        (lambda: spoiled(version=2), "newer lockstep"),
        (lambda: spoiled(version="1"), 'no "version"'),
        (lambda: spoiled(measurements=[]), "holds no times"),
        (lambda: spoiled_row(skipped="no memory"), "holds no times"),
        (lambda: spoiled_row(cells=None), 'no "cells"'),
        (lambda: spoiled_row(order="2"), 'no "order"'),
        (lambda: "{}\0\0\0", "UTF-16"),
        (lambda: spoiled_row(samples=[1] * 5), '"samples"'),
        (lambda: spoiled_row(samples=[1] * 8 + [0]), '"samples"'),
    ],
)
def test_a_bad_baseline_is_refused_with_the_cause(lockstep, make, message):
    (lockstep.folder / "old.json").write_text(make())
    assert message in lockstep(*ONE_CPU, "--baseline", "old.json", status=2).stderr


def test_gpus_are_timed_metered_and_set_against_the_cpu(lockstep):
    (lockstep.folder / "libnvidia-ml.so.1").symlink_to(BUILD / "tests/nvml_shim.so")
    result = lockstep.json(
        *("bench", "strong", "energy", "--devices", "1,2", "--oversubscribe", "--grid", 12),
        *(*QUICK, "--cpu-tdp", 100, "--block", "16x4x1"),
        env={**STAND_IN, "LD_LIBRARY_PATH": str(lockstep.folder)},
    )
    assert (result["backend"], result["oversubscribed"]) == ("gpu", True)
    assert "no_gpu" not in result
    for row, devices in zip(rows(result, "strong"), (1, 2), strict=True):
        assert (row["backend"], row["devices"], row["processor"]) == (
            "gpu",
            devices,
            "Stand-in sm_80",
        )
        assert min(row["bandwidth_share"], row["arithmetic_share"]) > 0
        assert row["block"] == [16, 4, 1]
    on_gpus = [check for check in result["verification"] if check["solver"] == "GPU"]
    assert [check["agreement"] for check in on_gpus] == ["bit-identical"] * 2
    gpu, cpu = rows(result, "energy")
    assert (gpu["energy_source"], gpu["energy_units"], cpu["backend"]) == ("nvml", 1, "cpu")
    assert gpu["speedup"] == pytest.approx(cpu["ns_per_cell"] / gpu["ns_per_cell"])
    assert gpu["energy_ratio"] == pytest.approx(cpu["joules_per_update"] / gpu["joules_per_update"])
    assert gpu["energy_ratio_is_estimate"] == (cpu["energy_source"] == "estimate")


def test_a_wrong_kernel_is_not_timed_and_one_that_rounds_differently_is(lockstep):
    rate = "w[field] = rates.of[field];"
    wrong = edited_kernel(lockstep.folder, "=<b>,.cu", rate, rate[:-1] + " * (1 + 1e-9);")
    rounding = edited_kernel(lockstep.folder, "rounding.cu", rate, rate[:-1] + " * 3 / 3;")
    result = lockstep.json(
        *("bench", "strong", "--devices", 1, "--grid", 12, *QUICK),
        *("--kernel", wrong, "--kernel", rounding, "--csv", "b.csv", "--html", "b.html"),
        env=STAND_IN,
        status=1,
    )
    assert [check["agreement"] for check in result["verification"]] == ["wrong", "within-rounding"]
    assert result["verdict"] == "fail"
    for row in result["measurements"]:
        assert ("samples" in row) == (row["kernel"] == rounding)
    table = list(csv.DictReader((lockstep.folder / "b.csv").read_text().splitlines()))
    assert table[0]["kernel"] == f"'{wrong}"
    assert "<b>" not in (lockstep.folder / "b.html").read_text()


@pytest.mark.slow
def test_without_a_gpu_a_wrong_kernel_still_fails(lockstep):
    wrong = edited_kernel(lockstep.folder, "wrong.cu", "launch.out[at] = ", "launch.out[at] = -")
    result = lockstep.json(
        *("bench", "strong", "--devices", 1, "--grid", 12, *QUICK),
        *("--executor", "emulated", "--kernel", wrong),
        status=1,
    )
    assert {"executor": "emulated", "agreement": "wrong"}.items() <= result["verification"][
        0
    ].items()
    assert {row["backend"] for row in result["measurements"]} == {"cpu"}
