#include "emulator/memory/heap.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/base/memory.h"

#define MEBIBYTES(count) ((size_t)(count) << 20)
#define LARGEST_ALLOCATION MEBIBYTES(192 << 10)
#define LAZY_FROM MEBIBYTES(2048)
#define PATTERN_BYTES MEBIBYTES(16)

void poison_fill(void *data, size_t bytes)
{
    enum { STRETCH = 64 };
    uint32_t pattern[STRETCH / 4];
    for (size_t i = 0; i < G_N_ELEMENTS(pattern); i++)
        pattern[i] = POISON;
    size_t done = 0;
    for (; done + STRETCH <= bytes; done += STRETCH)
        memcpy((char *)data + done, pattern, STRETCH);
    for (; done < bytes; done += 4)
        memcpy((char *)data + done, pattern, 4);
}

static bool poison_found_exactly(const char *data, size_t bytes, size_t size)
{
    if (size == 8) {
        bool found = false;
        for (size_t i = 0; i < bytes / 8; i++)
            found |= ((const uint64_t *)data)[i] == POISON_PAIR;
        return found;
    }
    for (const char *at = data - (uintptr_t)data % 4; at < data + bytes; at += 4)
        if (*(const uint32_t *)at == POISON)
            return true;
    return false;
}

bool poison_found(const char *data, size_t bytes, size_t size)
{
    typedef uint32_t words __attribute__((vector_size(16), aligned(1), may_alias));
    enum { STRETCH = 4 * sizeof(words) };
    if (bytes < STRETCH || size < 4)
        return poison_found_exactly(data, bytes, size);
    words seen = {0};
    for (size_t done = 0; done < bytes; done += STRETCH) {
        const words *at = (const words *)(data + MIN(done, bytes - STRETCH));
        seen |=
            (words)((at[0] == POISON) | (at[1] == POISON) | (at[2] == POISON) | (at[3] == POISON));
    }
    return (seen[0] | seen[1] | seen[2] | seen[3]) && poison_found_exactly(data, bytes, size);
}

/* Maps one poisoned file again and again, so that a page costs memory only once it is written. */
static bool poison_lazily(char *data, size_t bytes)
{
    int file = memfd_create("lockstep-poison", MFD_CLOEXEC);
    if (file < 0)
        return false;
    g_autofree void *pattern = g_malloc(PATTERN_BYTES);
    poison_fill(pattern, PATTERN_BYTES);
    bool mapped = write(file, pattern, PATTERN_BYTES) == (ssize_t)PATTERN_BYTES;
    for (size_t done = 0; mapped && done < bytes; done += PATTERN_BYTES)
        mapped = mmap(data + done, MIN(PATTERN_BYTES, bytes - done), PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE, file, 0) != MAP_FAILED;
    close(file);
    return mapped;
}

static bool storage_prepare(const struct allocation *allocation, size_t page)
{
    size_t bytes = allocation->bytes;
    bool poisoned = allocation->kind <= ALLOCATION_PINNED, lazy = bytes >= LAZY_FROM;
    if (poisoned && !lazy && bytes >= MEBIBYTES(64) && (double)bytes > memory_available())
        return false;
    if (mprotect(allocation->data - page, bytes + 2 * page, PROT_READ | PROT_WRITE) != 0)
        return false;
    if (poisoned && lazy)
        return poison_lazily(allocation->data, bytes);
    if (bytes >= MEBIBYTES(2))
        madvise(allocation->data, bytes, MADV_HUGEPAGE);
    if (poisoned)
        poison_fill(allocation->data, bytes);
    return true;
}

/* How many allocations begin at or below `address`. */
static guint heap_rank(const struct heap *heap, uint64_t address)
{
    guint low = 0, high = heap->allocations ? heap->allocations->len : 0;
    while (low < high) {
        guint middle = (low + high) / 2;
        const struct allocation *allocation = heap->allocations->pdata[middle];
        if ((uintptr_t)allocation->mapping <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void allocation_free(void *pointer)
{
    struct allocation *allocation = pointer;
    munmap(allocation->mapping, allocation->mapped_bytes);
    g_free(allocation->label);
    g_free(allocation);
}

struct allocation *heap_allocate(struct heap *heap, enum allocation_kind kind, size_t bytes,
                                 bool host_access)
{
    if (bytes > LARGEST_ALLOCATION)
        return NULL;
    /* Five spans: a gap, addresses that fault on the host, a gap, the data, and a gap. */
    size_t page = (size_t)sysconf(_SC_PAGESIZE), span = (bytes / page + 64) * page;
    char *mapping =
        mmap(NULL, 5 * span, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    struct allocation *allocation = g_new(struct allocation, 1);
    *allocation = (struct allocation){
        .address = (uintptr_t)mapping + (host_access ? 3 : 1) * span,
        .data = mapping + 3 * span,
        .bytes = bytes,
        .kind = kind,
        .label = g_strdup(kind == ALLOCATION_PINNED ? "pinned host memory" : "an allocation"),
        .mapping = mapping,
        .mapped_bytes = 5 * span,
    };
    if (!storage_prepare(allocation, page)) {
        allocation_free(allocation);
        return NULL;
    }
    if (!heap->allocations)
        heap->allocations = g_ptr_array_new_with_free_func(allocation_free);
    g_ptr_array_insert(heap->allocations, (int)heap_rank(heap, allocation->address), allocation);
    return allocation;
}

void heap_free(struct heap *heap, struct allocation *allocation)
{
    g_ptr_array_remove_index(heap->allocations, heap_rank(heap, allocation->address) - 1);
}

void heap_clear(struct heap *heap)
{
    g_clear_pointer(&heap->allocations, g_ptr_array_unref);
}

struct allocation *heap_near(const struct heap *heap, uint64_t address)
{
    guint rank = heap_rank(heap, address);
    struct allocation *below = rank ? heap->allocations->pdata[rank - 1] : NULL;
    return below && address - (uintptr_t)below->mapping < below->mapped_bytes ? below : NULL;
}
