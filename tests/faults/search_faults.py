"""Faults in a user's kernel that pass an ordinary case, and that the search finds."""

from dataclasses import dataclass

from faults.patch import Patch, write_kernel

SOURCE = "gpu/kernels/default.cu"
RATES = "rates rates = mhd_rates_at(c, here);"


@dataclass(frozen=True)
class Lurker:
    name: str
    kind: str
    trial: str  # the first of that kind that fails
    before: str = ""  # statements before the right-hand side, which may change `own` and `here`
    after: str = ""
    says: str = ""

    def write(self, folder):
        prepare = "auto own = *c; c = &own; const auto &p = launch.parameters;"
        patches = (
            Patch(SOURCE, 'extern "C" __global__', "__device__ scalar steps[8][8][8];\n@"),
            Patch(SOURCE, RATES, f"{prepare}\n{self.before}\n@\n{self.after}"),
        )
        return write_kernel(folder, SOURCE, patches)


LURKERS = [
    Lurker(
        "a fast path for equal spacings",
        "values",
        "equal-spacings",
        "if (p.spacing[0] == p.spacing[1]) own.first[2][0] *= 1.000001;",
        says="equal spacings",
    ),
    Lurker(
        "viscosity is skipped when ν is 0, and ζ with it",
        "values",
        "no-nu",
        "if (p.nu == 0) own.nu_third_plus_zeta = 0;",
        says="zeta grad(div(u)) is missing",
    ),
    Lurker(
        "net cooling is clamped to 0",
        "values",
        "no-heating",
        "own.net_heating = fmax(own.net_heating, scalar(0));",
        says="cooling, C is missing",
    ),
    Lurker(
        "tiny rates are flushed to 0",
        "values",
        "minute",
        after="if (fabs(rates.of[FIELD_AX]) < 1e-40) rates.of[FIELD_AX] = 0;",
        says="Fields: ax.",
    ),
    Lurker(
        "a floor under the density",
        "values",
        "thin-gas",
        "own.ln_rho0 = fmax(own.ln_rho0, scalar(-46));",
        says="rho0 near 1e-24",
    ),
    Lurker(
        "one width leaves a cell out",
        "shapes",
        "every-width",
        "if (launch.high[0] - launch.low[0] == 47 && x == launch.high[0] - 1) return;",
        says="never written; the kernel must write all of its region, here 47x",
    ),
    Lurker(
        "tall regions skip a row in the last substep",
        "shapes",
        "tall-region",
        "if (launch.substep == 2 && y - launch.low[1] == 200) return;",
        says="most likely did not write it",
    ),
    Lurker(
        "the step is kept from the first launch",
        "steps",
        "many-steps",
        "if (launch.high[0] - launch.low[0] == 5 && launch.substep == 1) {"
        " scalar &kept = steps[x][y][z]; own.beta_dt = kept = kept > 0 ? kept : own.beta_dt; }",
        says="in step 2, substep 2",
    ),
    Lurker(
        "room for 256 threads, and any block claimed",
        "blocks",
        "block-32x4x3",
        "if (threadIdx.x + blockDim.x * (threadIdx.y + blockDim.y * threadIdx.z) >= 256) return;",
        says="LOCKSTEP_ANY_BLOCK",
    ),
    Lurker(
        "another block gives other bits",
        "blocks",
        "block-32x2x1",
        "if (blockDim.x * blockDim.y * blockDim.z == 64) own.beta_dt *= 1 + 3e-16;",
        says="other bits than the kernel's own",
    ),
    Lurker(
        "an index of 32 bits",
        "offsets",
        "2^31-values",
        "here.centre = launch.in + (int)centre;",
        says="too few bits",
    ),
    Lurker(
        "a coordinate of 16 bits",
        "offsets",
        "far-x",
        "here.centre += (unsigned short)x - x;",
        says="x past 65,535",
    ),
]
