/* Memory that a launcher shares with its ranks. It has no name in any folder, so nothing is left
 * behind however they end. */
#pragma once

#include <stdatomic.h>

#include "core/base/error.h"

/* How one launch went. */
struct mailbox_launch {
    atomic_int seated;   /* ranks that have tried to get a GPU */
    atomic_int unseated; /* the lowest that got none, or 0 */
    atomic_bool has_mpi;
    atomic_bool is_trying_device_pointers;
    bool has_outcome;
    enum status status;
    char message[1 << 16];
};

struct mailbox {
    atomic_int stop_signal; /* the first that asked any of them to stop, or 0 */
    struct mailbox_launch launch;
    /* What earlier launches of this command found. */
    char shortage[1024]; /* why there are fewer ranks than were asked for */
    bool died_of_device_pointers;
};

/* This process's mailbox: its launcher's, or else its own. After the first call, this is safe in a
 * signal handler. */
struct mailbox *mailbox_get(void);

/* The descriptor through which another process can adopt it. */
MUST_USE struct error *mailbox_descriptor(int *descriptor);

/* Takes a launcher's. Call it before mailbox_get. */
MUST_USE struct error *mailbox_adopt(int descriptor);

bool mailbox_is_adopted(void);
