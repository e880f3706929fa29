/* The files that a command reads and writes. No output may replace an input or another output,
 * however it is spelled or linked, and no report may outlive a later run that failed.
 *
 * The operands and the options' traits name most of them, and main checks those. A command adds the
 * ones that it learns of later, before it writes anything. Any number of processes may do all this
 * at once. */
#pragma once

#include "cli/base/arguments.h"
#include "core/io/reader.h"

/* Removes the earlier reports that this command line would write over. It may be one that failed
 * to parse. A file that is no report, or is also an input, is left alone. */
void files_remove_reports(const struct arguments *arguments);

/* Refuses outputs that clash or cannot be written, so that no work is lost later. Standard output
 * and error count, if they are redirected to files. */
MUST_USE struct error *files_check(const struct arguments *arguments);

/* Refuses if an output would replace `path`, or a file in it if it is a folder. `role` completes
 * "that is", as "the initial state" does. */
MUST_USE struct error *files_add_input(const struct arguments *arguments, const char *role,
                                       const char *path);

/* Refuses if an output would replace a file that `reader` reads besides the one that it was given,
 * such as an HDF5 side file or the Pencil Code's dim.dat. */
MUST_USE struct error *files_add_companions(const struct arguments *arguments,
                                            const struct reader *reader);

/* The same for the state at `path`. One that cannot be opened is left to whoever reads it. */
MUST_USE struct error *files_add_state_companions(const struct arguments *arguments,
                                                  const char *path, struct int3 cells);

/* Refuses if `path` is an input or another output. `traits` may have OPTION_STATE. */
MUST_USE struct error *files_add_output(const struct arguments *arguments, const char *role,
                                        const char *path, unsigned traits);
