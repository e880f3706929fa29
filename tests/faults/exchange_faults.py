"""Faults in the halo exchange and the GPU's streams, and values spoilt in one cell."""

from functools import partial

from faults.fault import Fault
from faults.patch import Patch

exchange = partial(Patch, "core/mesh/exchange.c")
substep = partial(Patch, "gpu/substep.c")

NEVER_WRITTEN = "never written"
AT_ONCE = {"step": 1, "substep": 1}
ALONG_THE_HALO = {**AT_ONCE, "interior_cells": 0}
X_SIDES, Y_SIDES, Z_SIDES = ([f"-{axis} side", f"+{axis} side"] for axis in "xyz")

UNPACK = "«copier_launch(&gpu->copier, segment->stream, resources_view(gpu, message->receive.low),"
UNPACK += "\n                      from, size)»"
LOCAL = "segment->local = «segment->neighbour == rank»"
OWN_SIZE = "box_size(decomposition_box(decomposition, «rank»))"
PACKED = "gpu->driver->cuEventQuery(gpu->segments[s].packed)"
NO_WAIT_FOR_PACK = (substep(PACKED, "CUDA_SUCCESS"),)
NO_WAIT_FOR_UNPACK = (substep("if («region->reads >> s & 1»)", "false"),)
# Messages leave in the order of their segments, so that equal tags mix them up every time.
IN_ORDER = substep(PACKED, "gpu->driver->cuStreamSynchronize(gpu->segments[s].stream)")


def one_tag_for_both_sides(axis):
    tag = f"s / 2 == {axis} ? {2 * axis} : @"
    return (
        exchange("segment->neighbour, «s», exchange->comm", tag),
        exchange("segment->neighbour, «halo_opposite(s)»,", tag),
        IN_ORDER,
    )


EXCHANGE = [
    Fault(
        "sent before it is packed, staged",
        NO_WAIT_FOR_PACK,
        "--decomp 2x1x1 --mpi staged",
        first={**ALONG_THE_HALO, "ranks": [0, 1]},
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "sent before it is packed, CUDA-aware",
        NO_WAIT_FOR_PACK,
        "--decomp 2x1x1 --mpi aware",
        first={**ALONG_THE_HALO, "ranks": [0, 1]},
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "the pack's event is recorded in another stream",
        (
            substep(
                "DRIVER_CALL(gpu->driver, cuEventRecord, segment->packed, «segment->stream»)",
                "gpu->region_streams[s]",
            ),
        ),
        "--decomp 1x1x2 --checks off",
        first=ALONG_THE_HALO,
    ),
    Fault(
        "a received message never leaves the host",
        (substep("else if («gpu->path == MPI_PATH_STAGED»)", "false"),),
        "--decomp 2x1x1 --mpi both",
        passes=("2x1x1 aware",),
        first=ALONG_THE_HALO,
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "an update races with the unpack; the halo ends up right",
        NO_WAIT_FOR_UNPACK,
        "--decomp 2x1x1 --checks off",
        first=ALONG_THE_HALO,
    ),
    Fault(
        "a second unpack races with the update; every value is right",
        (
            substep(
                "DRIVER_CALL(gpu->driver, cuEventRecord, segment->unpacked, segment->stream)",
                f"({{ TRY(@); {UNPACK.strip('«»')}; }})",
            ),
        ),
        finding="race between streams",
    ),
    Fault(
        "an update starts before its message arrives",
        (
            exchange(
                "bool ready = «!(pipeline->exchange->regions[r].reads & pipeline->to_unpack)»",
                "true",
            ),
        ),
        "--devices 1,2 --checks off",
        passes=("1x1x1",),
        first=ALONG_THE_HALO,
    ),
    Fault(
        "a substep ends before its kernels do",
        (
            substep(
                "while (*idle && «gpu->idle_streams < REGIONS + gpu->exchange.segment_count»)",
                "false",
            ),
        ),
        first=ALONG_THE_HALO,
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "a halo edge is left out",
        (substep(UNPACK, "s == 12 ? NULL : @"),),
        "--decomp 2x1x1",
        first={**ALONG_THE_HALO, "segments": ["-x+z edge"], "cell": [0, 0, 9], "rank": 0},
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "the halo is one cell too thin",
        (
            exchange("halo_send_box(domain, halo_side(s), «radius»)", "s < 2 ? @ - 1 : @"),
            exchange("halo_receive_box(domain, halo_side(s), «radius»)", "s < 2 ? @ - 1 : @"),
        ),
        "--decomp 2x1x1",
        first={**ALONG_THE_HALO, "segments": X_SIDES, "cells": 4 * 14 * 12},
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "the halo is filled for Nx1x1, and not for 1xNx1",
        (exchange(LOCAL, "@ || halo_side(s).x == 0"),),
        "--devices 2 --decomp all",
        passes=("2x1x1",),
        first={**ALONG_THE_HALO, "segments": Z_SIDES},
    ),
    Fault(
        "left and right swap with two ranks on an axis",
        one_tag_for_both_sides(0),
        "--devices 2,3 --decomp all",
        passes=("1x1x2", "1x2x1", "1x1x3", "1x3x1", "3x1x1"),
        first={**ALONG_THE_HALO, "segments": X_SIDES},
    ),
    Fault(
        "two messages share tag and source with one rank on an axis",
        (exchange(LOCAL, "@ && s / 2 != 1"), *one_tag_for_both_sides(1)),
        "--devices 3 --decomp all",
        passes=("1x3x1",),
        first={**ALONG_THE_HALO, "segments": Y_SIDES},
    ),
    Fault(
        "the neighbour on the wrong side",
        (exchange("«int3_add(position, halo_side(s))»", "int3_sub(position, halo_side(s))"),),
        "--devices 2,3",
        passes=("2x1x1",),
        first={**ALONG_THE_HALO, "segments": X_SIDES},
    ),
    Fault(
        "uneven split: every rank takes the size of the first",
        (exchange(OWN_SIZE, "0"),),
        "--devices 2 --decomp all --set grid.cells=17,14,12",
        passes=("1x1x2", "1x2x1"),
        first=ALONG_THE_HALO,
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "uneven split: every rank takes the size of the last",
        (exchange(OWN_SIZE, "decomposition_ranks(decomposition) - 1"),),
        "--devices 2 --decomp all --set grid.cells=16,15,12",
        passes=("1x1x2", "2x1x1"),
        first={**AT_ONCE, "cell": [0, 4, 0], "rank": 0},
        finding=NEVER_WRITTEN,
    ),
    Fault(
        "the inner region is never updated",
        (exchange("«box_is_empty(exchange->regions[r].box)» ? 0", "@ || r == REGION_INNER"),),
        "--decomp 2x1x1 --checks off",
        first={**AT_ONCE, "cell": [3, 3, 3], "cells": 192, "interior_cells": 192},
    ),
    Fault(
        "one flipped bit in a message",
        (
            exchange(
                "MPI_Isend(«segment->send_buffer»,",
                "s == 1 && comm_rank(exchange->comm) == 0"
                " ? *(double *)@ = planted_flip(*(double *)@, 12) : 0, @",
            ),
        ),
        "--decomp 2x1x1",
        first={**ALONG_THE_HALO, "cell": [8, 0, 0], "ranks": [1], "cells": 1},
    ),
]

CELL = "(struct int3){11, 6, 5}"
IN_THAT_CELL = {"field": "uy", "cell": [11, 6, 5], "rank": 1, "cells": 1, "interior_cells": 1}


def spoil_on_gpu(when, nan):
    return substep(
        "exchange_substep(&gpu->exchange, &OPS, gpu)",
        f"({{ TRY(@); gpu->arrays.in = arrays.out;"
        f" {when} ? planted_spoil(solver, {CELL}, {nan}) : NULL; }})",
    )


NAN_ON_GPU = spoil_on_gpu("index == 2", "true")
NAN_ON_CPU = Patch(
    "cpu_ref/cpu_solver.c",
    "subdomain_end_substep(&cpu->subdomain)",
    f"@, error_free(index == 2 ? planted_spoil(solver, {CELL}, true) : NULL)",
)
NAN_FOUND = {"step": 1, "substep": 3, **IN_THAT_CELL}

CELLS = [
    Fault(
        "the last bit of one value flips in the second step",
        (spoil_on_gpu("++planted_substeps_since_load == 5", "false"),),
        "--decomp 2x1x1 --set scheme.steps=2",
        first={"step": 2, "substep": 2, **IN_THAT_CELL},
    ),
    Fault("a NaN in one cell on the GPU", (NAN_ON_GPU,), "--decomp 2x1x1", first=NAN_FOUND),
    Fault("a NaN in one cell on the CPU", (NAN_ON_CPU,), "--decomp 2x1x1", first=NAN_FOUND),
    Fault("the same NaN on both", (NAN_ON_GPU, NAN_ON_CPU), "--decomp 2x1x1", first=NAN_FOUND),
]
