#include "emulator/driver/queue.h"

#include "core/base/hash.h"

/* Work that is pending, or that has run and left a footprint that later work may collide with. */
struct entry {
    struct work work;
    uint64_t serial;
    uint32_t tick;
    GArray *after;
    struct footprint *footprint;
};

GArray *clock_new(void)
{
    return g_array_new(false, true, sizeof(uint32_t));
}

static uint32_t clock_at(const GArray *clock, guint stream)
{
    return stream < clock->len ? g_array_index(clock, uint32_t, stream) : 0;
}

void clock_join(GArray *clock, const GArray *other)
{
    if (clock->len < other->len)
        g_array_set_size(clock, other->len);
    for (guint i = 0; i < other->len; i++)
        g_array_index(clock, uint32_t, i) = MAX(clock_at(clock, i), clock_at(other, i));
}

static void entry_free(void *pointer)
{
    struct entry *entry = pointer;
    if (entry->work.data)
        entry->work.release(entry->work.data);
    if (entry->footprint)
        footprint_free(entry->footprint);
    g_array_unref(entry->after);
    g_free(entry);
}

static void stream_free(void *pointer)
{
    struct stream *stream = pointer;
    g_queue_clear_full(&stream->pending, entry_free);
    g_queue_clear_full(&stream->history, entry_free);
    g_array_unref(stream->clock);
    g_free(stream);
}

static struct stream *stream_at(const struct queue *queue, guint index)
{
    return queue->streams->pdata[index];
}

void queue_init(struct queue *queue)
{
    *queue = (struct queue){g_ptr_array_new_with_free_func(stream_free), .host = clock_new()};
    queue_open_stream(queue, true);
}

void queue_clear(struct queue *queue)
{
    g_ptr_array_unref(queue->streams);
    g_array_unref(queue->host);
    g_free(queue->fault.message);
    *queue = (struct queue){0};
}

static bool clock_covers(const GArray *clock, const GArray *other)
{
    for (guint i = 0; i < other->len; i++)
        if (clock_at(other, i) > clock_at(clock, i))
            return false;
    return true;
}

struct stream *queue_open_stream(struct queue *queue, bool blocking)
{
    /* A closed stream serves again once the host is past all of it, since that adds no order. */
    struct stream *stream = NULL;
    for (guint i = 0; !stream && i < queue->streams->len; i++)
        if (!stream_at(queue, i)->open && clock_covers(queue->host, stream_at(queue, i)->clock))
            stream = stream_at(queue, i);
    if (!stream) {
        stream = g_new(struct stream, 1);
        *stream = (struct stream){.index = queue->streams->len, .clock = clock_new()};
        g_array_set_size(stream->clock, stream->index + 1);
        g_ptr_array_add(queue->streams, stream);
    }
    stream->open = true;
    stream->blocking = blocking;
    return stream;
}

GArray *queue_position(struct queue *queue, struct stream *stream)
{
    clock_join(stream->clock, queue->host);
    guint partners = !stream->blocking ? 0 : stream->index == 0 ? queue->streams->len : 1;
    for (guint i = 0; i < partners; i++)
        if (stream_at(queue, i)->blocking)
            clock_join(stream->clock, stream_at(queue, i)->clock);
    return stream->clock;
}

void queue_push(struct queue *queue, struct stream *stream, struct work work)
{
    struct entry *entry = g_new(struct entry, 1);
    *entry =
        (struct entry){work, queue->serial++, .after = g_array_copy(queue_position(queue, stream))};
    entry->tick = ++g_array_index(stream->clock, uint32_t, stream->index);
    g_queue_push_tail(&stream->pending, entry);
}

static uint64_t queue_draw(struct queue *queue, uint64_t choices)
{
    return hash_sequence(queue->seed, queue->draws++) % choices;
}

/* One of the streams that have yet to reach `clock`, else NULL. Seed 0 takes the one with the
 * newest work, which turns round whatever nothing orders; other seeds take any. */
static struct stream *stream_behind(struct queue *queue, const GArray *clock)
{
    struct stream *chosen = NULL;
    uint64_t best = 0;
    for (guint i = 0; i < clock->len; i++) {
        struct stream *stream = stream_at(queue, i);
        if (stream->done >= clock_at(clock, i))
            continue;
        const struct entry *next = stream->pending.head->data;
        uint64_t rank = queue->seed ? queue_draw(queue, UINT64_MAX) : next->serial;
        if (!chosen || rank > best) {
            chosen = stream;
            best = rank;
        }
    }
    return chosen;
}

static struct footprint *footprint_start(const struct queue *queue, const struct stream *stream,
                                         const struct entry *entry)
{
    GPtrArray *rivals = g_ptr_array_new();
    for (guint i = 0; i < queue->streams->len; i++)
        for (GList *link = stream_at(queue, i)->history.tail; link; link = link->prev) {
            const struct entry *earlier = link->data;
            if (earlier->tick <= clock_at(entry->after, i))
                break;
            g_ptr_array_add(rivals, earlier->footprint);
        }
    const struct work *work = &entry->work;
    char *owner = g_strdup_printf("%s%s%s in stream %u", work->kind, *work->name ? " " : "",
                                  work->name, stream->index);
    return footprint_new(owner, rivals);
}

/* Drops the footprints that all pending and future work is ordered after. */
static void history_prune(struct queue *queue)
{
    for (guint i = 0; i < queue->streams->len; i++) {
        GQueue *history = &stream_at(queue, i)->history;
        uint32_t passed = clock_at(queue->host, i);
        if (!history->head || ((const struct entry *)history->head->data)->tick > passed)
            continue;
        for (guint other = 0; other < queue->streams->len; other++) {
            const GList *next = stream_at(queue, other)->pending.head;
            if (next)
                passed = MIN(passed, clock_at(((const struct entry *)next->data)->after, i));
        }
        while (history->head && ((const struct entry *)history->head->data)->tick <= passed)
            entry_free(g_queue_pop_head(history));
    }
}

static void stream_run_next(struct queue *queue, struct stream *stream)
{
    struct entry *entry = g_queue_pop_head(&stream->pending);
    if (entry->work.checks)
        entry->footprint = footprint_start(queue, stream, entry);
    queue->fault = entry->work.run(entry->work.data, entry->footprint);
    stream->done++;
    if (!entry->footprint) {
        entry_free(entry);
        return;
    }
    entry->work.release(g_steal_pointer(&entry->work.data));
    g_queue_push_tail(&stream->history, entry);
    history_prune(queue);
}

void queue_run(struct queue *queue, const GArray *clock)
{
    for (struct stream *stream; !queue->fault.code && (stream = stream_behind(queue, clock));) {
        struct stream *first = stream;
        do {
            stream = first;
            first = stream_behind(queue, ((const struct entry *)stream->pending.head->data)->after);
        } while (first);
        stream_run_next(queue, stream);
    }
}

void queue_wait(struct queue *queue, const GArray *clock)
{
    clock_join(queue->host, clock);
    queue_run(queue, queue->host);
    history_prune(queue);
}

void queue_wait_all(struct queue *queue)
{
    for (guint i = 0; i < queue->streams->len; i++)
        clock_join(queue->host, stream_at(queue, i)->clock);
    queue_wait(queue, queue->host);
}

bool queue_poll(struct queue *queue, const GArray *clock, int *patience)
{
    enum { MOST_REFUSALS = 2 };
    bool pending = false;
    for (guint i = 0; i < clock->len; i++)
        pending |= stream_at(queue, i)->done < clock_at(clock, i);
    if (pending && *patience == 0)
        *patience = 2 + (int)queue_draw(queue, MOST_REFUSALS);
    if (pending && --*patience > 0)
        return false;
    *patience = 0;
    queue_wait(queue, clock);
    return true;
}
