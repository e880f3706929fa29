/* The instructions in which a whole warp loads, stores or multiplies matrices. */
#pragma once

#include "emulator/machine/machine.h"

/* Executes the instruction at `sites`, which has one site for each lane of the warp. */
bool matrix_execute(const struct site *sites);
