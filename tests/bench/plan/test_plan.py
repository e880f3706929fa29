"""`lockstep plan`, against the paper's figures and counts made another way."""

import json
from collections import Counter
from itertools import product
from math import prod

import pytest

from support.program import BUILD, ROOT

PAPER = ("--devices", 64, "--per-node", 4, "--compute-ns", 2.2, "--network-gib", 46)
CELL_BYTES = 192


def plan(lockstep, grid, *words):
    return lockstep.json("plan", "--grid", grid, *words)


def write_bench(folder, **rates):
    text = json.dumps({"format": "lockstep-bench", "version": 1, "rates": rates})
    (folder / "bench.json").write_text(text)


@pytest.mark.sanitize
@pytest.mark.parametrize(("cells", "efficiency"), [(256, 0.356), (512, 0.733), (1024, 1)])
def test_the_model_gives_the_figures_for_the_papers_machine(lockstep, cells, efficiency):
    result = plan(lockstep, cells, *PAPER)
    assert result["efficiency"] == pytest.approx(efficiency, abs=5e-4)
    assert sorted(result["between_nodes"]) == [2, 2, 4]
    assert result["decomposition"] == [4, 4, 4]
    assert [point["devices"] for point in result["scaling"]] == [1, 2, 4, 8, 16, 32, 64]
    assert result["scaling"][-1]["efficiency"] == result["efficiency"]


def test_the_table_shows_the_figures_and_names_the_rates_it_assumed(lockstep):
    table = lockstep("plan", "--grid", "256^3", *PAPER[:6]).stdout
    assert "35.6 % of ideal scaling, bound by the network" in table
    assert "Assumed --network-gib 46" in table
    assert "Assumed --compute-ns" not in table


def test_one_node_uses_no_network(lockstep):
    result = plan(lockstep, 64, "--devices", 4, "--per-node", 8, "--latency-us", 1000)
    assert (result["network_seconds"], result["efficiency"]) == (0, pytest.approx(1))
    assert result["mappings"]["row-wise"]["between_nodes_bytes"] == 0


@pytest.mark.parametrize(
    ("words", "leaving"),
    # A node's block is 2x2x1: of a corner device's neighbours, +x, +y and +x+y stay inside.
    [((), 18 - 3), (("--corners",), 26 - 3)],
)
def test_latency_is_paid_for_each_message_that_leaves_the_node(lockstep, words, leaving):
    without = plan(lockstep, 256, *PAPER, *words)
    result = plan(lockstep, 256, *PAPER, *words, "--latency-us", 10, "--overhead-us", 7)
    assert result["messages"] == 3 * leaving
    added = result["step_seconds"] - without["step_seconds"]
    assert added == pytest.approx(3 * leaving * 10e-6 + 7e-6)


def test_single_precision_halves_the_time_on_the_network(lockstep):
    double, single = (plan(lockstep, 256, *PAPER, "--precision", p) for p in ("double", "single"))
    assert single["network_seconds"] == pytest.approx(double["network_seconds"] / 2)


@pytest.mark.parametrize(
    ("words", "cells"),
    [
        # 1x1x2: the two z sides, and the eight edges that touch them.
        (("--devices", 2), 2 * 128 * 128 * 3 + 8 * 128 * 9),
        (("--devices", 2, "--corners"), 2 * 128 * 128 * 3 + 8 * 128 * 9 + 8 * 27),
        (("--devices", 8, "--per-node", 4), 2 * 128 * 128 * 3 + 8 * 128 * 9),
        # 1x2x2: all but the x sides.
        (("--devices", 4), 4 * 128 * 64 * 3 + 4 * 128 * 9 + 8 * 64 * 9),
        (("--devices", 8), 6 * 64 * 64 * 3 + 12 * 64 * 9),
    ],
)
def test_only_halo_that_is_sent_takes_time_on_the_network(lockstep, words, cells):
    result = plan(lockstep, 128, *words, "--network-gib", 1)
    assert result["exchanged_cells"] == 2 * cells
    assert result["network_seconds"] == pytest.approx(2 * cells * CELL_BYTES / 2**30)


@pytest.mark.parametrize("words", [("--devices", 2), ("--devices", 4, "--corners")])
def test_the_count_is_what_the_exchange_hands_to_mpi(lockstep, words):
    result = plan(lockstep, "13x15x17", *words)
    run = ("run", "default", "--out", "a.npy", "--backend", "cpu", "--set", "grid.cells=13x15x17")
    lockstep(*run, *words, env={"LD_PRELOAD": str(BUILD / "tests/sends_shim.so")})
    sends = map(str.split, (lockstep.folder / "sends").read_text().splitlines())
    by_segment = {tag: int(size) for rank, tag, size in sends if rank == "0"}
    assert result["messages"] == 3 * len(by_segment)
    assert result["exchanged_cells"] * CELL_BYTES == 3 * 2 * sum(by_segment.values())


def count_traffic(cells, parts, radius, rank_of, per_node):
    """Bytes from the busiest node, between nodes and within them, without corners."""
    leaving, within = Counter(), 0
    for at, side in product(product(*map(range, parts)), product((-1, 0, 1), repeat=3)):
        if sum(map(abs, side)) not in (1, 2):
            continue
        size = [n // p + (i < n % p) for n, p, i in zip(cells, parts, at, strict=True)]
        sent = CELL_BYTES * prod(radius if s else n for n, s in zip(size, side, strict=True))
        there = [(i + s) % p for i, s, p in zip(at, side, parts, strict=True)]
        sender, receiver = rank_of(*at), rank_of(*there)
        if sender // per_node != receiver // per_node:
            leaving[sender // per_node] += sent
        elif sender != receiver:
            within += sent
    return max(leaving.values()), leaving.total(), within


def morton_rank(x, y, z):
    return sum((c >> b & 1) << (3 * b + i) for b in range(3) for i, c in enumerate((z, y, x)))


@pytest.mark.parametrize("cells", [(64, 64, 64), (61, 130, 47)])
def test_traffic_equals_a_count_of_every_message(lockstep, cells):
    grid = "x".join(map(str, cells))
    result = plan(lockstep, grid, "--devices", 64, "--per-node", 8, "--order", 4)
    (px, py, _), (bx, by, bz) = result["decomposition"], result["within_node"]
    rank_of = {
        "optimal": lambda x, y, z: (
            8 * (x // bx + px * (y // by + py * (z // bz))) + x % bx + bx * (y % by + by * (z % bz))
        ),
        "morton": morton_rank,
        "row-wise": lambda x, y, z: x + px * (y + py * z),
    }
    for name, mapping in result["mappings"].items():
        keys = ("busiest_node_bytes", "between_nodes_bytes", "within_nodes_bytes")
        expected = count_traffic(cells, mapping["decomposition"], 2, rank_of[name], 8)
        assert tuple(mapping[key] for key in keys) == expected, name


def test_memory_is_three_padded_states_and_the_message_buffers(lockstep):
    arrays = 3 * 8 * (16 + 8 * 80 * 70 * 70)
    assert plan(lockstep, 64, "--devices", 1)["memory_bytes"] == arrays
    buffers = 2 * 64 * (6 * 3 * 64 * 64 + 12 * 9 * 64)
    assert plan(lockstep, 128, "--devices", 8)["memory_bytes"] == arrays + buffers


def test_100000_devices_are_planned_and_morton_is_skipped_with_its_reason(lockstep):
    result = plan(lockstep, 16384, "--devices", 100000, "--per-node", 4)
    assert prod(result["decomposition"]) == 100000
    assert sorted(result["between_nodes"]) == [25, 25, 40]
    assert "power of two" in result["mappings"]["morton"]["skipped"]


def test_nodes_of_six_are_filled_before_the_curve_adds_another(lockstep):
    result = plan(lockstep, 96, "--devices", 30, "--per-node", 6)
    assert [point["devices"] for point in result["scaling"]] == [1, 2, 4, 6, 12, 24, 30]


@pytest.mark.sanitize
def test_rates_come_from_options_then_a_bench_result_then_the_paper(lockstep, tmp_path):
    write_bench(tmp_path, compute_ns=300, latency_us=2)
    result = plan(lockstep, 64, "--devices", 8, "--rates", "bench.json", "--latency-us", 5)
    expected = {"compute_ns": 300, "network_gib": 46, "latency_us": 5, "overhead_us": 0}
    assert result["rates"] == expected
    assert "does not say" in result["warnings"][0]


def write_result(folder, encoding="utf-8", name="bench.json", **keys):
    """The committed result, which is of one CPU rank at order 2 in double precision."""
    result = json.loads((ROOT / "tests/bench/data/version1.json").read_text()) | keys
    (folder / name).write_text(
        json.dumps(result, indent=1, ensure_ascii=False), encoding, newline="\r\n"
    )
    return "--rates", name


@pytest.mark.sanitize
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_rates_are_read_as_editors_save_them(lockstep, encoding):
    rates = write_result(lockstep.folder, encoding, summary="Zoë", rates={"compute_ns": 7})
    assert plan(lockstep, 64, "--devices", 8, *rates)["rates"]["compute_ns"] == 7


@pytest.mark.sanitize
def test_a_plan_takes_the_scheme_of_its_rates_and_says_so(lockstep):
    rates = write_result(lockstep.folder, backend="gpu", case={"order": 4, "precision": "single"})
    result = plan(lockstep, 64, "--devices", 8, *rates)
    assert (result["order"], result["precision"]) == (4, "single")
    assert result["warnings"] == [
        "Planned for order 4 in single precision, at which bench.json was measured."
    ]
    assert "warnings" not in plan(
        lockstep, 64, "--devices", 8, *rates, "--order", 4, "--precision", "single"
    )


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("--order", 6), "--set scheme.order=6 --set scheme.precision=double"),
        (("--precision", "single"), "--set scheme.order=2 --set scheme.precision=single"),
    ],
)
def test_the_time_per_cell_of_another_scheme_is_refused(lockstep, words, remedy):
    line = ("plan", "--grid", 64, "--devices", 8, *write_result(lockstep.folder), *words)
    assert remedy in lockstep(*line, status=2).stderr
    assert "warnings" not in lockstep.json(*line, "--compute-ns", 3)


def test_rates_of_cpus_or_shared_cores_are_named_as_such_in_plain_text(lockstep):
    rates = write_result(
        lockstep.folder,
        name="a\x1b[2J\n.json",
        oversubscribed=True,
        rates={"compute_ns": 7, "network_gib": 1},
    )
    text = lockstep("plan", "--grid", 64, "--devices", 8, "--order", 2, *rates).stdout
    assert ".json are those of CPU ranks, not of GPUs" in text
    assert "shared cores" in text
    assert "\x1b" not in text and "\n.json" not in text


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("parts", "sent", "whole"),
    # Order 2 on 64³: the cells that a node sends, and those of its whole halo.
    [
        ([1, 1, 2], 2 * 64 * 64 + 8 * 64, 66 * 66 * 34 - 64 * 64 * 32),
        (
            [1, 2, 2],
            2 * (2 * 64 * 32 + 4 * 64 + 4 * 32),
            66 * 66 * 34 - 64 * 64 * 32,
        ),  # 2 to a node
    ],
)
def test_a_stored_rate_that_counts_the_whole_halo_is_corrected(lockstep, parts, sent, whole):
    row = json.loads((ROOT / "tests/bench/data/version1.json").read_text())["measurements"][1]
    row |= {"work": "communication", "devices": prod(parts), "decomposition": parts}
    # The large step takes a second, and the small one so little that there is no latency.
    large = row | {"cells": [64] * 3, "samples": [1e9 / 64**3] * 6}
    small = row | {"cells": [8 * p for p in parts], "samples": [1e-3] * 6}

    def planned(cells):
        rates = {"compute_ns": 1, "network_gib": 2 * cells * CELL_BYTES / 2**30, "latency_us": 0}
        words = write_result(lockstep.folder, rates=rates, measurements=[large, small])
        result = plan(lockstep, 64, "--devices", 8, *words)
        told = "never sent" in result["warnings"][-1]
        return result["rates"]["network_gib"] * 2**30 / 2 / CELL_BYTES, told

    assert planned(whole) == (pytest.approx(sent), True)
    assert planned(sent) == (pytest.approx(sent), False)
    assert planned(12345) == (pytest.approx(12345), False)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": "lockstep-bench",\n', "bench.json:2: not JSON"),
        ('{"format": "lockstep-plan", "version": 1}', "not a bench result"),
        ('{"format": "lockstep-bench", "version": 2}', "another version"),
        ('{"format": "lockstep-bench", "version": 1}', "no rates.compute_ns"),
        ('{"format": "lockstep-bench", "version": 1, "rates": {"compute_ns": 0}}', "must be"),
    ],
)
def test_a_bad_bench_result_is_refused_with_the_cause(lockstep, tmp_path, text, words):
    (tmp_path / "bench.json").write_text(text)
    result = lockstep("plan", "--grid", 64, "--devices", 8, "--rates", "bench.json", status=2)
    assert words in result.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--devices 4", "needs --grid"),
        ("--grid 64x64 --devices 4", "--grid 64x64"),
        ("--grid 64 --devices 6 --per-node 4", "use 4 or 8 devices"),
        ("--grid 64 --devices 23", "order 6 needs 3"),
        ("--grid 64 --devices 2000000", "1048576"),
        ("--grid 64 --devices 4 --order 5", "2|4|6|8"),
        ("--grid 64 --devices 4 --network-gib 0", "--network-gib 0"),
        ("--grid 64 --devices 4 --compute-ns nan", "--compute-ns nan"),
        ("--grid 64 --devices 4 --rates absent.json", "absent.json"),
    ],
)
def test_bad_input_is_refused_with_the_cause(lockstep, line, words):
    assert words in lockstep("plan", *line.split(), status=2).stderr
