/* Memory that a launcher shares with its ranks. It has no name in any folder, so nothing is left
 * behind however they end. */
#pragma once

#include <stdatomic.h>

#include "core/base/error.h"

struct mailbox {
    atomic_int stop_signal; /* the first that asked any of them to stop, or 0 */
    bool has_outcome;
    enum status status;
    char message[1 << 16];
};

/* This process's mailbox: its launcher's, or else its own. After the first call, this is safe in a
 * signal handler. */
struct mailbox *mailbox_get(void);

/* Whether it is a launcher's. */
bool mailbox_is_inherited(void);

/* Makes it the mailbox of the processes that this one will start. */
MUST_USE struct error *mailbox_hand_down(void);
