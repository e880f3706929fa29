"""The check of the layers, on small trees."""

import pytest

from tools import layers


@pytest.fixture
def check(tmp_path, monkeypatch):
    """The violations of a tree, given as each file's include."""
    monkeypatch.chdir(tmp_path)

    def run(tree):
        for name, include in tree.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"\n#include {include or '<math.h>'}\n")
        return layers.violations()

    return run


def test_includes_may_point_down_any_number_of_layers(check):
    tree = {
        "cli/main.c": '"cli/base/json.h"',
        "cli/base/json.h": "<jansson.h>",
        "bench/a.c": '"core/base/a.h"',
        "gpu/a.c": '"emulator/a.h"',
        "emulator/a.h": '"core/base/a.h"',
        "core/base/a.h": '"config.h"',
    }
    assert check(tree) == []


@pytest.mark.parametrize(
    ("source", "include", "target"),
    [
        ("ranks/a.c", '"cli/b.h"', "cli/b.h"),
        ("bench/plan/a.h", '"verify/gate/b.h"', "verify/gate/b.h"),
        ("verify/a.c", "<bench/b.h>", "bench/b.h"),
        ("gpu/kernels/a.cu", '"../../cpu_ref/b.h"', "cpu_ref/b.h"),
        ("core/io/a.c", '"core/solver/b.h"', "core/solver/b.h"),
        ("emulator/a.y", '"core/mesh/b.h"', "core/mesh/b.h"),
        ("core/mesh/a.c", '"emulator/b.h"', "emulator/b.h"),
        ("cli/a.c", '"tests/b.h"', "tests/b.h"),
    ],
)
def test_an_include_that_points_up_or_sideways_fails(check, source, include, target):
    (message,) = check({source: include, target: None})
    assert message.startswith(f"{source}:2: {include[1:-1]} is not in a layer below")


@pytest.mark.parametrize(
    "ring",
    [("cli/a", "cli/b"), ("bench", "bench/plan"), ("verify/a", "verify/b/deep", "verify/c")],
)
def test_a_cycle_between_folders_fails_and_shows_each_step(check, ring):
    after = (*ring[1:], ring[0])
    tree = {f"{a}/x.c": f'"{b}/x.h"' for a, b in zip(ring, after, strict=True)}
    (message,) = check(tree | {f"{folder}/x.h": None for folder in ring})
    assert "a cycle between folders" in message
    assert all(f"{name}:2: {include[1:-1]}" in message for name, include in tree.items())


def test_json_below_the_command_line_fails(check):
    (message,) = check({"verify/a.h": "<jansson.h>"})
    assert message.startswith("verify/a.h:2: jansson.h is for cli")


def test_a_folder_that_the_table_lacks_fails(check):
    assert check({"core/new/a.c": None}) == ["core/new/a.c: in no layer; see tools/layers.py"]
