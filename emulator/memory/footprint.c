#include "emulator/memory/footprint.h"

struct footprint {
    char *owner;
    GPtrArray *rivals, *traces;
    GMutex lock;
};

const char *access_name(enum access access)
{
    return access == ACCESS_READ ? "read" : access == ACCESS_WRITE ? "write" : "atomic update";
}

static void trace_free(void *pointer)
{
    struct trace *trace = pointer;
    g_ptr_array_unref(trace->rivals);
    arena_clear(&trace->arena);
    g_free(trace);
}

struct footprint *footprint_new(char *owner, GPtrArray *rivals)
{
    struct footprint *footprint = g_new(struct footprint, 1);
    *footprint = (struct footprint){
        .owner = owner, .rivals = rivals, .traces = g_ptr_array_new_with_free_func(trace_free)};
    g_mutex_init(&footprint->lock);
    return footprint;
}

void footprint_free(struct footprint *footprint)
{
    g_mutex_clear(&footprint->lock);
    g_ptr_array_unref(footprint->traces);
    g_ptr_array_unref(footprint->rivals);
    g_free(footprint->owner);
    g_free(footprint);
}

struct trace *footprint_trace(struct footprint *footprint, const struct allocation *allocation)
{
    struct trace *trace = g_new(struct trace, 1);
    *trace = (struct trace){allocation, footprint->owner, .rivals = g_ptr_array_new()};
    for (int kind = 0; kind < ACCESS_KINDS; kind++)
        sparse_init(&trace->chunks[kind], allocation->bytes / WORD_BYTES / CHUNK_WORDS);
    for (guint i = 0; i < footprint->rivals->len; i++) {
        const GPtrArray *traces = ((const struct footprint *)footprint->rivals->pdata[i])->traces;
        for (guint j = 0; j < traces->len; j++)
            if (((const struct trace *)traces->pdata[j])->allocation == allocation)
                g_ptr_array_add(trace->rivals, traces->pdata[j]);
    }
    g_mutex_lock(&footprint->lock);
    g_ptr_array_add(footprint->traces, trace);
    g_mutex_unlock(&footprint->lock);
    return trace;
}

static struct marks *marks_make(struct trace *trace, enum access access, size_t chunk)
{
    struct marks *marks = arena_take(&trace->arena, sizeof *marks);
    sparse_put(&trace->chunks[access], chunk, marks, &trace->arena);
    for (guint i = 0; i < trace->rivals->len; i++)
        for (enum access kind = 0; kind < ACCESS_KINDS; kind++) {
            const struct marks *theirs = marks_find(trace->rivals->pdata[i], kind, chunk);
            if (theirs && accesses_conflict(access, kind))
                for (int group = 0; group < CHUNK_GROUPS; group++)
                    marks->forbidden[group] |= theirs->touched[group];
        }
    return marks;
}

bool trace_touch(struct trace *trace, size_t offset, size_t bytes, enum access access)
{
    size_t first = offset / WORD_BYTES, last = (offset + bytes - 1) / WORD_BYTES;
    uint64_t bits = UINT64_MAX << first % GROUP_WORDS;
    for (size_t group = first / GROUP_WORDS; group <= last / GROUP_WORDS; group++) {
        struct marks *marks = marks_find(trace, access, group / CHUNK_GROUPS);
        if (!marks)
            marks = marks_make(trace, access, group / CHUNK_GROUPS);
        if (group == last / GROUP_WORDS)
            bits &= UINT64_MAX >> (GROUP_WORDS - 1 - last % GROUP_WORDS);
        if (marks->forbidden[group % CHUNK_GROUPS] & bits)
            return false;
        marks->touched[group % CHUNK_GROUPS] |= bits;
        bits = UINT64_MAX;
    }
    return true;
}

static bool bits_have(const uint64_t *bits, size_t word)
{
    return bits[word / GROUP_WORDS % CHUNK_GROUPS] >> word % GROUP_WORDS & 1;
}

static bool trace_forbids(const struct trace *trace, enum access access, size_t word)
{
    const struct marks *marks = marks_find(trace, access, word / CHUNK_WORDS);
    return marks && bits_have(marks->forbidden, word);
}

static struct emulator_finding conflict_describe(const struct trace *trace, enum access access,
                                                 const struct trace *rival, enum access theirs,
                                                 size_t offset)
{
    bool too_early = theirs == ACCESS_READ && rival->holds_unwritten &&
                     poison_found(trace->allocation->data + offset, WORD_BYTES, WORD_BYTES);
    g_autofree char *text = g_strdup_printf(
        "race between streams: the %s by %s and the %s by %s both touch byte %zu of "
        "%s, and nothing orders them%s; %s",
        access_name(access), trace->owner, access_name(theirs), rival->owner, offset,
        trace->allocation->label, too_early ? ", so the read found memory never written" : "",
        trace->allocation->kind == ALLOCATION_GLOBAL
            ? "launches that run side by side share a __device__ variable, so give each its own"
            : "make one stream wait for an event of the other");
    return (struct emulator_finding){
        .kind = EMULATOR_FAULT_STREAM_RACE,
        .text = g_intern_string(text),
        .site.access = access_name(access),
        .other.access = access_name(theirs),
        .label = g_intern_string(trace->allocation->label),
        .allocation = trace->allocation->address,
        .offset = (int64_t)offset,
        .bytes = WORD_BYTES,
    };
}

struct emulator_finding trace_conflict(const struct trace *trace, size_t offset, size_t bytes,
                                       enum access access)
{
    size_t word = offset / WORD_BYTES, last = (offset + bytes - 1) / WORD_BYTES;
    while (word < last && !trace_forbids(trace, access, word))
        word++;
    for (guint i = 0; i < trace->rivals->len; i++)
        for (enum access kind = 0; kind < ACCESS_KINDS; kind++) {
            const struct trace *rival = trace->rivals->pdata[i];
            const struct marks *theirs = marks_find(rival, kind, word / CHUNK_WORDS);
            if (theirs && accesses_conflict(access, kind) && bits_have(theirs->touched, word))
                return conflict_describe(trace, access, rival, kind, word * WORD_BYTES);
        }
    g_assert_not_reached();
}
