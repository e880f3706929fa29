#pragma once

#include "cli/base/arguments.h"
#include "core/case/case.h"

/* Reads the case that the first operand names, with --set applied: a file, or else one of the
 * shipped cases, such as "orszag-tang". Without an operand it is the built-in cases/default.ini.
 * Refuses if an output would replace its initial state. */
MUST_USE struct error *case_argument_read(const struct arguments *arguments,
                                          struct case_spec *spec);
