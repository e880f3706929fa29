/* The one emulated device and its primary context. The driver API has no argument to carry them,
 * so they are the library's global state, behind one lock. */
#pragma once

#include "emulator/driver/queue.h"

#define EXPORT __attribute__((visibility("default")))

/* Returns from the calling function unless `call` succeeds. */
#define CHECK(call)                                                                                \
    do {                                                                                           \
        CUresult result_ = (call);                                                                 \
        if (result_ != CUDA_SUCCESS)                                                               \
            return result_;                                                                        \
    } while (0)

/* What a call needs before it can do anything; each includes the ones before. */
enum need { NEED_NOTHING, NEED_DRIVER, NEED_CONTEXT };

/* Declares `context`, locked until the function returns, and returns if `need` is not met. */
#define ENTER(need)                                                                                \
    SCOPED(context_unlock) struct context *context = context_lock();                               \
    CHECK(context_check(context, need))

struct module;

struct context {
    bool initialised;
    int references;
    bool active; /* whether the members from `heap` on exist */
    struct emulator_options options;
    char *failure;
    struct emulator_finding finding; /* its parts; without a text unless queued work has failed */
    GPtrArray *programs;             /* that were loaded before; they outlive a reset */

    struct heap heap;
    struct queue queue;
    struct stream *per_thread_stream;
    GHashTable *events, *modules, *functions; /* sets of the handles that are valid */
    GHashTable *coverages;                    /* by module */
    GArray *next_windows;
};

struct context *context_lock(void);
void context_unlock(struct context **context);

/* NEED_CONTEXT also fails with the error of a kernel that has faulted. */
CUresult context_check(struct context *context, enum need need);

/* Keeps the reason for emulator_api's `failure`, and returns `code`. */
CUresult context_fail(struct context *context, CUresult code, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/* CUDA_ERROR_INVALID_VALUE if the pointer for a result is NULL. */
static inline CUresult context_check_pointer(struct context *context, const void *pointer)
{
    if (pointer)
        return CUDA_SUCCESS;
    context_fail(context, CUDA_ERROR_INVALID_VALUE, "a pointer argument is NULL");
    return CUDA_ERROR_INVALID_VALUE;
}

CUresult context_check_device(struct context *context, CUdevice device);

/* Waits for all work, and returns its outcome. */
CUresult context_synchronise(struct context *context);

CUresult context_find_stream(struct context *context, CUstream handle, struct stream **stream);

/* The limits of the emulated device that do not depend on its compute capability. */
enum {
    MAX_BLOCK_THREADS = 1024,
    MAX_BLOCK_DEPTH = 64,
    MAX_GRID_HEIGHT = 65535,
    DEFAULT_SHARED_BYTES = 48 << 10,
    CONSTANT_BYTES = 64 << 10,
};

/* The most shared memory that a block can opt in to. */
int context_shared_limit(const struct context *context);

struct coverage *context_coverage(struct context *context, const struct module *module);

void event_free(void *event);
void module_free(void *pointer);

/* Explains a crash of the host on a device address in `heap`, and then lets it take its course. */
void host_guard_install(const struct heap *heap);
void host_guard_remove(void);

/* Parts of emulator_api. */
void module_take_counts(CUfunction function, struct emulator_counts *counts);
const char *module_inexact(CUmodule module);
