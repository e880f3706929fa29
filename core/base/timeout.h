/* How long to wait for what may never come. */
#pragma once

#include "core/base/error.h"

/* $LOCKSTEP_TIMEOUT, or else ten minutes. */
MUST_USE struct error *timeout_read(double *seconds);
