/* Streams, and the work that waits in them until somebody needs its outcome.
 *
 * Order is kept in vector clocks: GArrays that count, for each stream, how much of its work comes
 * first. The host has one too, so what it has waited for is ordered before all that it queues. */
#pragma once

#include "emulator/machine/grid.h"

/* `footprint` is NULL unless checks are on. */
typedef struct fault work_function(void *data, struct footprint *footprint);

struct work {
    const char *kind, *name; /* as "kernel", "update"; the name may be empty */
    work_function *run;
    void *data;
    GDestroyNotify release;
    bool checks;
};

struct stream {
    guint index;
    bool blocking; /* synchronises with the legacy default stream */
    bool open;
    int patience;  /* for queue_poll */
    GArray *clock; /* of the end of its work so far */
    uint32_t done;
    GQueue pending, history;
};

struct queue {
    GPtrArray *streams; /* the legacy default stream comes first */
    GArray *host;
    uint64_t seed, draws, serial;
    struct fault fault; /* once there is one, nothing more runs */
};

void queue_init(struct queue *queue);
void queue_clear(struct queue *queue);

struct stream *queue_open_stream(struct queue *queue, bool blocking);

GArray *clock_new(void);
void clock_join(GArray *clock, const GArray *other);

/* Brings the stream's clock up to all that its next work must wait for, and returns it. */
GArray *queue_position(struct queue *queue, struct stream *stream);

void queue_push(struct queue *queue, struct stream *stream, struct work work);

/* Runs the work up to `clock` without the host learning of it. */
void queue_run(struct queue *queue, const GArray *clock);

/* The host waits for the work up to `clock`, or for all work. */
void queue_wait(struct queue *queue, const GArray *clock);
void queue_wait_all(struct queue *queue);

/* False a few times while work up to `clock` is pending, counted in `*patience`; then waits. */
bool queue_poll(struct queue *queue, const GArray *clock, int *patience);
