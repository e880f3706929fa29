/* Giving ranks the launcher's mailbox and open files, which mpirun would keep from them. A rank
 * then reads and writes as the launcher itself would: it sees the terminal, a full disk or a closed
 * pipe, and /dev/fd/N means the same. */
#pragma once

#include "core/base/error.h"

struct handover {
    int listener;  /* readable when a rank is waiting */
    GArray *files; /* of int: the descriptors to give, the mailbox's first */
    GArray *ranks; /* of pid_t: those that have been served */
};

/* Makes the offer to the processes that this one will start. */
MUST_USE struct error *handover_open(struct handover *handover);

/* Serves one rank, if one is waiting. */
void handover_serve(struct handover *handover);

void handover_close(struct handover *handover);

/* Takes the offer, if this process has one. Call it before anything is opened or printed. */
MUST_USE struct error *handover_accept(void);
