/* Streams and events. */
#include "core/base/clock.h"
#include "emulator/driver/context.h"

/* Priorities are hints, so they do not narrow the orders in which work may run here. */
enum { LEAST_PRIORITY = 0, GREATEST_PRIORITY = -5 };

struct event {
    bool timed;
    GArray *clock; /* NULL until it is recorded */
    double *stamp; /* reference-counted, since the work that sets it may outlive the event */
    int patience;
};

CUresult context_find_stream(struct context *context, CUstream handle, struct stream **stream)
{
    if (handle == CU_STREAM_PER_THREAD && !context->per_thread_stream)
        context->per_thread_stream = queue_open_stream(&context->queue, true);
    GPtrArray *streams = context->queue.streams;
    *stream = !handle || handle == CU_STREAM_LEGACY ? streams->pdata[0]
              : handle == CU_STREAM_PER_THREAD      ? context->per_thread_stream
                                                    : (struct stream *)handle;
    if (g_ptr_array_find(streams, *stream, NULL) && (*stream)->open)
        return CUDA_SUCCESS;
    return context_fail(context, CUDA_ERROR_INVALID_HANDLE,
                        "that is not a stream, or no longer one");
}

EXPORT CUresult cuCtxGetStreamPriorityRange(int *leastPriority, int *greatestPriority)
{
    ENTER(NEED_CONTEXT);
    if (leastPriority)
        *leastPriority = LEAST_PRIORITY;
    if (greatestPriority)
        *greatestPriority = GREATEST_PRIORITY;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuStreamCreate(CUstream *phStream, unsigned int Flags)
{
    ENTER(NEED_CONTEXT);
    CHECK(context_check_pointer(context, phStream));
    if (Flags & ~(unsigned)CU_STREAM_NON_BLOCKING)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "unknown stream flags 0x%x", Flags);
    *phStream = (CUstream)queue_open_stream(&context->queue, !Flags);
    return CUDA_SUCCESS;
}

EXPORT CUresult cuStreamCreateWithPriority(CUstream *phStream, unsigned int flags,
                                           G_GNUC_UNUSED int priority)
{
    return cuStreamCreate(phStream, flags);
}

EXPORT CUresult cuStreamDestroy(CUstream hStream)
{
    ENTER(NEED_CONTEXT);
    struct stream *stream = NULL;
    CHECK(context_find_stream(context, hStream, &stream));
    if (!hStream || hStream != (CUstream)stream)
        return context_fail(context, CUDA_ERROR_INVALID_HANDLE,
                            "a default stream cannot be destroyed");
    stream->open = false;
    return CUDA_SUCCESS;
}

/* What waiting for the stream means: the legacy default stream takes in the blocking ones. */
static const GArray *stream_end(struct context *context, struct stream *stream)
{
    return stream->index == 0 ? queue_position(&context->queue, stream) : stream->clock;
}

static CUresult clock_poll(struct context *context, const GArray *clock, int *patience)
{
    return !clock || queue_poll(&context->queue, clock, patience)
               ? context_check(context, NEED_CONTEXT)
               : CUDA_ERROR_NOT_READY;
}

EXPORT CUresult cuStreamSynchronize(CUstream hStream)
{
    ENTER(NEED_CONTEXT);
    struct stream *stream = NULL;
    CHECK(context_find_stream(context, hStream, &stream));
    queue_wait(&context->queue, stream_end(context, stream));
    return context_check(context, NEED_CONTEXT);
}

EXPORT CUresult cuStreamQuery(CUstream hStream)
{
    ENTER(NEED_CONTEXT);
    struct stream *stream = NULL;
    CHECK(context_find_stream(context, hStream, &stream));
    return clock_poll(context, stream_end(context, stream), &stream->patience);
}

static CUresult event_find(struct context *context, CUevent handle, struct event **event)
{
    *event = (struct event *)handle;
    if (g_hash_table_contains(context->events, handle))
        return CUDA_SUCCESS;
    return context_fail(context, CUDA_ERROR_INVALID_HANDLE,
                        "that is not an event, or no longer one");
}

EXPORT CUresult cuStreamWaitEvent(CUstream hStream, CUevent hEvent, unsigned int Flags)
{
    ENTER(NEED_CONTEXT);
    struct stream *stream = NULL;
    struct event *event = NULL;
    CHECK(context_find_stream(context, hStream, &stream));
    CHECK(event_find(context, hEvent, &event));
    if (Flags)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "wait flags are for graph capture");
    if (event->clock)
        clock_join(queue_position(&context->queue, stream), event->clock);
    return CUDA_SUCCESS;
}

static void event_forget(struct event *event)
{
    g_clear_pointer(&event->clock, g_array_unref);
    g_clear_pointer(&event->stamp, g_rc_box_release);
    event->patience = 0;
}

void event_free(void *event)
{
    event_forget(event);
    g_free(event);
}

EXPORT CUresult cuEventCreate(CUevent *phEvent, unsigned int Flags)
{
    ENTER(NEED_CONTEXT);
    CHECK(context_check_pointer(context, phEvent));
    if (Flags & ~(unsigned)(CU_EVENT_BLOCKING_SYNC | CU_EVENT_DISABLE_TIMING))
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "unsupported event flags 0x%x",
                            Flags);
    struct event *event = g_new0(struct event, 1);
    event->timed = !(Flags & CU_EVENT_DISABLE_TIMING);
    g_hash_table_add(context->events, event);
    *phEvent = (CUevent)event;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuEventDestroy(CUevent hEvent)
{
    ENTER(NEED_CONTEXT);
    struct event *event = NULL;
    CHECK(event_find(context, hEvent, &event));
    g_hash_table_remove(context->events, event);
    return CUDA_SUCCESS;
}

static struct fault stamp_set(void *stamp, G_GNUC_UNUSED struct footprint *footprint)
{
    *(double *)stamp = clock_seconds();
    return (struct fault){0};
}

EXPORT CUresult cuEventRecord(CUevent hEvent, CUstream hStream)
{
    ENTER(NEED_CONTEXT);
    struct stream *stream = NULL;
    struct event *event = NULL;
    CHECK(event_find(context, hEvent, &event));
    CHECK(context_find_stream(context, hStream, &stream));
    event_forget(event);
    if (event->timed) {
        event->stamp = g_rc_box_new0(double);
        queue_push(&context->queue, stream,
                   (struct work){"an event", "", stamp_set, g_rc_box_acquire(event->stamp),
                                 .release = g_rc_box_release});
    }
    event->clock = g_array_copy(queue_position(&context->queue, stream));
    return CUDA_SUCCESS;
}

EXPORT CUresult cuEventQuery(CUevent hEvent)
{
    ENTER(NEED_CONTEXT);
    struct event *event = NULL;
    CHECK(event_find(context, hEvent, &event));
    return clock_poll(context, event->clock, &event->patience);
}

EXPORT CUresult cuEventSynchronize(CUevent hEvent)
{
    ENTER(NEED_CONTEXT);
    struct event *event = NULL;
    CHECK(event_find(context, hEvent, &event));
    if (event->clock)
        queue_wait(&context->queue, event->clock);
    return context_check(context, NEED_CONTEXT);
}

EXPORT CUresult cuEventElapsedTime(float *pMilliseconds, CUevent hStart, CUevent hEnd)
{
    ENTER(NEED_CONTEXT);
    struct event *start = NULL, *end = NULL;
    CHECK(context_check_pointer(context, pMilliseconds));
    CHECK(event_find(context, hStart, &start));
    CHECK(event_find(context, hEnd, &end));
    if (!start->stamp || !end->stamp)
        return context_fail(context, CUDA_ERROR_INVALID_HANDLE,
                            "both events must be recorded, and have timing enabled");
    CHECK(clock_poll(context, start->clock, &start->patience));
    CHECK(clock_poll(context, end->clock, &end->patience));
    *pMilliseconds = (float)(1e3 * (*end->stamp - *start->stamp));
    return CUDA_SUCCESS;
}
