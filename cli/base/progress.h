/* A line that says what is going on, shown only on a terminal. $LOCKSTEP_PROGRESS names a
 * descriptor for it instead, 1 or 2, or else turns it off. */
#pragma once

#include <glib.h>

/* Replaces the line. */
void progress_show(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Removes it; call this before printing anything else. */
void progress_clear(void);
