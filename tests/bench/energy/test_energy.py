"""The energy meters, against a stand-in powercap tree and a stand-in NVML."""

import json
import os
import subprocess
import time

import pytest

from support.processes import mpirun
from support.program import BUILD, ENVIRONMENT

pytestmark = pytest.mark.sanitize

NVML = BUILD / "tests/nvml_shim.so"
GPU_WATTS, GPU_TICK = 200, 0.02
STEADY, OTHER_STEADY, TOO_OLD, STUCK, GETS_LOST, RELOADED, ABSENT = (
    f"0000:0{bus}:00.0" for bus in range(7)
)
RANGE = 1000  # joules
CPUS = sorted(os.sched_getaffinity(0))


class Machine:
    """A sysfs tree in which every CPU is on socket 0 until told otherwise."""

    def __init__(self, root):
        self.root = root

    def write(self, place, text):
        path = self.root / place
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".new").write_text(f"{text}\n")
        path.with_suffix(".new").replace(path)

    def add_zones(self, names, joules=0):
        for zone, name in names.items():
            self.write(f"class/powercap/{zone}/name", name)
            self.write(f"class/powercap/{zone}/max_energy_range_uj", RANGE * 10**6)
            self.set(zone, joules)

    def set(self, zone, joules):
        self.write(f"class/powercap/{zone}/energy_uj", joules * 10**6)

    def await_sample(self, zone):
        """Until the counter's file has been read, which shows in its time of access."""
        path = self.root / f"class/powercap/{zone}/energy_uj"
        os.utime(path, (0, 1))
        deadline = time.monotonic() + 20
        while path.stat().st_atime == 0:
            assert time.monotonic() < deadline, "the counter is not being sampled"
            time.sleep(0.002)

    def start(self, *gpus, tdp=0, seconds=0.05, nvml=NVML, prefix=()):
        words = [BUILD / "tests/energy_tool", self.root, nvml, tdp, seconds, *gpus]
        return subprocess.Popen(
            [*prefix, *map(str, words)],
            env={**os.environ, **ENVIRONMENT},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def measure(self, *gpus, during=lambda: None, **options):
        with self.start(*gpus, **options) as process:
            assert process.stdout.readline() == "work\n"
            during()
            reading, _ = process.communicate(timeout=60)
        assert process.returncode == 0
        return json.loads(reading)

    def measure_rise(self, joules, **options):
        return self.measure(during=lambda: [self.set(*pair) for pair in joules.items()], **options)


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def assert_steady_gpus(reading, count):
    assert (reading["source"], reading["units"]) == ("nvml", count)
    least, most = reading["seconds"] - GPU_TICK, reading["outer_seconds"] + GPU_TICK
    assert least <= reading["joules"] / (count * GPU_WATTS) <= most


def test_a_package_and_its_memory_count_and_zones_that_overlap_them_do_not(machine):
    zones = {
        "intel-rapl:0": "psys",
        "intel-rapl:1": "package-0",
        "intel-rapl:1:0": "core",
        "intel-rapl:1:1": "uncore",
        "intel-rapl:1:2": "dram",
        "intel-rapl-mmio:0": "package-0",
        "intel-rapl:2": "package-1",
        "intel-rapl:2:0": "dram",
    }
    machine.add_zones(zones)
    reading = machine.measure_rise({zone: 2**i for i, zone in enumerate(zones)}, tdp=100)
    assert (reading["source"], reading["units"], reading["reason"]) == ("rapl", 1, "")
    assert reading["joules"] == pytest.approx(2 + 16)


def test_each_die_counts_once(machine):
    names = ["package-0-die-0", "package-0-die-1", "package-0-die-1", "package-01"]
    zones = {f"intel-rapl:{i}": name for i, name in enumerate(names)}
    machine.add_zones(zones)
    assert machine.measure_rise(dict.fromkeys(zones, 5))["joules"] == pytest.approx(10)


def test_several_wraps_within_one_call_of_the_work_all_count(machine):
    machine.add_zones({"intel-rapl:0": "package-0"}, joules=900)
    if os.statvfs(machine.root).f_flag & os.ST_NOATIME:
        pytest.skip("the file system does not record reads")

    def wrap_three_times():
        for joules in (600, 300, 100):
            machine.set("intel-rapl:0", joules)
            machine.await_sample("intel-rapl:0")

    assert machine.measure(during=wrap_three_times)["joules"] == pytest.approx(700 + 700 + 800)


@pytest.mark.skipif(len(CPUS) < 2, reason="needs two CPUs")
def test_ranks_count_each_of_their_sockets_once(machine):
    machine.write(f"devices/system/cpu/cpu{CPUS[1]}/topology/physical_package_id", 1)
    machine.add_zones({f"intel-rapl:{i}": f"package-{i}" for i in range(3)})
    rise = {"intel-rapl:0": 1, "intel-rapl:1": 10, "intel-rapl:2": 100}
    reading = machine.measure_rise(rise, prefix=mpirun(3))
    assert (reading["units"], reading["joules"]) == (2, pytest.approx(11))


def test_counters_that_only_root_may_read_give_a_labelled_estimate(machine):
    machine.add_zones({"intel-rapl:0": "package-0"})
    (machine.root / "class/powercap/intel-rapl:0/energy_uj").chmod(0)
    powerless = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"]
    reading = machine.measure(tdp=125, prefix=powerless if os.geteuid() == 0 else ())
    assert reading["source"] == "estimate"
    assert reading["joules"] == pytest.approx(125 * reading["seconds"])
    assert "energy_uj is not readable by this user" in reading["reason"]


def test_without_counter_or_tdp_there_is_no_figure_and_no_time_is_wasted(machine):
    reading = machine.measure(seconds=30)
    assert (reading["source"], reading["joules"], reading["calls"]) == ("unknown", "nan", 1)
    assert "no RAPL counter for socket 0" in reading["reason"]


def test_a_counter_that_turns_to_garbage_is_not_believed(machine):
    machine.add_zones({"intel-rapl:0": "package-0"})
    reading = machine.measure(
        during=lambda: machine.write("class/powercap/intel-rapl:0/energy_uj", "")
    )
    assert reading["source"] == "unknown"
    assert "does not hold a number" in reading["reason"]


def test_work_shorter_than_a_tick_of_the_counter_is_repeated(machine):
    reading = machine.measure(STEADY, seconds=0.4)
    assert reading["seconds"] >= 0.4
    assert_steady_gpus(reading, 1)


def test_ranks_that_share_a_gpu_count_it_once(machine):
    gpus = [STEADY, OTHER_STEADY, "0000" + STEADY]
    assert_steady_gpus(machine.measure(*gpus, seconds=0.3, prefix=mpirun(3)), 2)


def test_one_rank_without_a_counter_makes_the_whole_an_estimate(machine):
    reading = machine.measure(STEADY, STEADY, TOO_OLD, tdp=300, prefix=mpirun(3))
    assert reading["source"] == "estimate"
    assert reading["joules"] == pytest.approx(2 * 300 * reading["seconds"])
    assert "Volta or later" in reading["reason"]


@pytest.mark.parametrize(
    ("gpu", "nvml", "words"),
    [
        (STUCK, NVML, "did not move"),
        (GETS_LOST, NVML, "GPU is lost"),
        (RELOADED, NVML, "ran backwards"),
        (ABSENT, NVML, f"{ABSENT}: Not Found"),
        (STEADY, "/no/such/library.so", "cannot load NVML"),
        (STEADY, "libm.so.6", "update the driver"),
    ],
)
def test_a_gpu_whose_counter_fails_is_estimated_with_the_reason(machine, gpu, nvml, words):
    reading = machine.measure(gpu, nvml=nvml, tdp=300)
    assert reading["source"] == "estimate"
    assert words in reading["reason"]


def test_work_that_fails_gives_its_error_and_no_reading(machine):
    with machine.start(STEADY) as process:
        out, _ = process.communicate("fail\n", timeout=60)
    assert (process.returncode, out) == (3, "work\n")
