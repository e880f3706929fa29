/* Allocations, copies and fills. Each call returns as early as the driver's documented
 * synchronisation behaviour allows. */
#include "emulator/driver/context.h"

/* A larger pageable source is not staged, as that would double its memory. The copy runs at once
 * instead, but the host gains no order from it, so the checks still find a missing wait. */
enum { STAGING_LIMIT = 16 << 20 };

static CUresult memory_allocate(struct context *context, enum allocation_kind kind, size_t bytes,
                                CUdeviceptr *address)
{
    if (bytes == 0)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "an allocation of 0 bytes");
    const struct allocation *allocation = heap_allocate(
        &context->heap, kind, bytes, kind == ALLOCATION_PINNED || context->options.host_access);
    if (!allocation)
        return context_fail(context, CUDA_ERROR_OUT_OF_MEMORY,
                            "the host has no room for %zu more bytes of emulated memory", bytes);
    *address = allocation->address;
    return CUDA_SUCCESS;
}

static CUresult memory_release(enum allocation_kind kind, CUdeviceptr address)
{
    ENTER(NEED_CONTEXT);
    if (!address)
        return CUDA_SUCCESS;
    struct allocation *allocation = heap_near(&context->heap, address);
    if (!allocation || allocation->address != address || allocation->kind != kind)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE,
                            "0x%llx is not the start of an allocation of that kind", address);
    CHECK(context_synchronise(context));
    heap_free(&context->heap, allocation);
    return CUDA_SUCCESS;
}

EXPORT CUresult cuMemAlloc(CUdeviceptr *dptr, size_t bytesize)
{
    ENTER(NEED_CONTEXT);
    CHECK(context_check_pointer(context, dptr));
    return memory_allocate(context, ALLOCATION_DEVICE, bytesize, dptr);
}

EXPORT CUresult cuMemAllocHost(void **pp, size_t bytesize)
{
    ENTER(NEED_CONTEXT);
    CHECK(context_check_pointer(context, (void *)pp));
    CUdeviceptr address = 0;
    CHECK(memory_allocate(context, ALLOCATION_PINNED, bytesize, &address));
    *pp = (void *)address;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuMemFree(CUdeviceptr dptr)
{
    return memory_release(ALLOCATION_DEVICE, dptr);
}

EXPORT CUresult cuMemFreeHost(void *p)
{
    return memory_release(ALLOCATION_PINNED, (uintptr_t)p);
}

struct endpoint {
    const struct allocation *allocation; /* NULL in pageable memory */
    char *data;
};

/* A fill has no source. */
struct transfer {
    struct endpoint target, source;
    size_t bytes;
    uint32_t pattern;
    char *staged;
};

static void transfer_free(void *transfer)
{
    g_free(((struct transfer *)transfer)->staged);
    g_free(transfer);
}

static bool endpoint_touch(struct endpoint endpoint, size_t bytes, enum access access,
                           struct footprint *footprint, struct emulator_finding *conflict)
{
    if (!footprint || !endpoint.allocation)
        return true;
    struct trace *trace = footprint_trace(footprint, endpoint.allocation);
    size_t offset = (size_t)(endpoint.data - endpoint.allocation->data);
    if (trace_touch(trace, offset, bytes, access))
        return true;
    *conflict = trace_conflict(trace, offset, bytes, access);
    return false;
}

static struct fault transfer_run(void *data, struct footprint *footprint)
{
    const struct transfer *transfer = data;
    size_t bytes = transfer->bytes;
    struct emulator_finding conflict;
    if (!endpoint_touch(transfer->source, bytes, ACCESS_READ, footprint, &conflict) ||
        !endpoint_touch(transfer->target, bytes, ACCESS_WRITE, footprint, &conflict))
        return (struct fault){CUDA_ERROR_LAUNCH_FAILED, g_strdup(conflict.text), conflict};
    if (transfer->source.data)
        memmove(transfer->target.data, transfer->source.data, bytes);
    else if (transfer->pattern == (transfer->pattern & 0xff) * 0x01010101U)
        memset(transfer->target.data, (int)(transfer->pattern & 0xff), bytes);
    else
        for (size_t i = 0; i < bytes / 4; i++)
            ((uint32_t *)transfer->target.data)[i] = transfer->pattern;
    return (struct fault){0};
}

static void transfer_push(struct context *context, struct stream *stream, const char *kind,
                          struct transfer transfer)
{
    queue_push(&context->queue, stream,
               (struct work){kind, "", transfer_run, g_memdup2(&transfer, sizeof transfer),
                             transfer_free, context->options.checks});
}

static CUresult endpoint_find(struct context *context, CUdeviceptr address, size_t bytes,
                              bool on_host, struct endpoint *endpoint)
{
    const struct allocation *allocation = heap_near(&context->heap, address);
    *endpoint = (struct endpoint){NULL, (char *)address};
    if (!allocation && on_host && address)
        return CUDA_SUCCESS;
    if (!allocation || (on_host && allocation->kind != ALLOCATION_PINNED))
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "0x%llx is not %s memory", address,
                            on_host ? "host" : "device");
    if (!range_holds(allocation->address, allocation->bytes, address, bytes))
        return context_fail(context, CUDA_ERROR_INVALID_VALUE,
                            "out of bounds: %zu bytes at byte %lld of %s, which has %zu", bytes,
                            (long long)(address - allocation->address), allocation->label,
                            allocation->bytes);
    *endpoint = (struct endpoint){allocation, allocation->data + (address - allocation->address)};
    return CUDA_SUCCESS;
}

enum direction { HOST_TO_DEVICE, DEVICE_TO_HOST, DEVICE_TO_DEVICE };

static CUresult copy(enum direction direction, CUdeviceptr target, CUdeviceptr source, size_t bytes,
                     CUstream handle, bool asynchronous)
{
    static const char *const kinds[] = {"a copy to the device", "a copy to the host",
                                        "a copy within the device"};
    ENTER(NEED_CONTEXT);
    struct stream *stream = NULL;
    CHECK(context_find_stream(context, handle, &stream));
    if (bytes == 0)
        return CUDA_SUCCESS;
    struct transfer transfer = {.bytes = bytes};
    CHECK(endpoint_find(context, target, bytes, direction == DEVICE_TO_HOST, &transfer.target));
    CHECK(endpoint_find(context, source, bytes, direction == HOST_TO_DEVICE, &transfer.source));
    struct queue *queue = &context->queue;
    bool from_pageable = !transfer.source.allocation;
    if (from_pageable && !asynchronous)
        queue_wait(queue, queue_position(queue, stream));
    if (from_pageable && bytes <= STAGING_LIMIT)
        transfer.source.data = transfer.staged = g_memdup2(transfer.source.data, bytes);
    transfer_push(context, stream, kinds[direction], transfer);
    if (from_pageable && !transfer.staged)
        queue_run(queue, stream->clock);
    if (!from_pageable && !asynchronous && direction != DEVICE_TO_DEVICE)
        queue_wait(queue, stream->clock);
    return context_check(context, NEED_CONTEXT);
}

EXPORT CUresult cuMemcpyHtoD(CUdeviceptr dstDevice, const void *srcHost, size_t ByteCount)
{
    return copy(HOST_TO_DEVICE, dstDevice, (uintptr_t)srcHost, ByteCount, NULL, false);
}

EXPORT CUresult cuMemcpyDtoH(void *dstHost, CUdeviceptr srcDevice, size_t ByteCount)
{
    return copy(DEVICE_TO_HOST, (uintptr_t)dstHost, srcDevice, ByteCount, NULL, false);
}

EXPORT CUresult cuMemcpyDtoD(CUdeviceptr dstDevice, CUdeviceptr srcDevice, size_t ByteCount)
{
    return copy(DEVICE_TO_DEVICE, dstDevice, srcDevice, ByteCount, NULL, false);
}

EXPORT CUresult cuMemcpyHtoDAsync(CUdeviceptr dstDevice, const void *srcHost, size_t ByteCount,
                                  CUstream hStream)
{
    return copy(HOST_TO_DEVICE, dstDevice, (uintptr_t)srcHost, ByteCount, hStream, true);
}

EXPORT CUresult cuMemcpyDtoHAsync(void *dstHost, CUdeviceptr srcDevice, size_t ByteCount,
                                  CUstream hStream)
{
    return copy(DEVICE_TO_HOST, (uintptr_t)dstHost, srcDevice, ByteCount, hStream, true);
}

EXPORT CUresult cuMemcpyDtoDAsync(CUdeviceptr dstDevice, CUdeviceptr srcDevice, size_t ByteCount,
                                  CUstream hStream)
{
    return copy(DEVICE_TO_DEVICE, dstDevice, srcDevice, ByteCount, hStream, true);
}

static CUresult fill(CUdeviceptr target, uint32_t pattern, size_t size, size_t count,
                     CUstream handle, bool asynchronous)
{
    ENTER(NEED_CONTEXT);
    struct stream *stream = NULL;
    CHECK(context_find_stream(context, handle, &stream));
    if (count == 0)
        return CUDA_SUCCESS;
    if (target % size || count > SIZE_MAX / size)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE,
                            "the fill is misaligned or too long");
    struct transfer transfer = {.bytes = size * count, .pattern = pattern};
    CHECK(endpoint_find(context, target, transfer.bytes, false, &transfer.target));
    transfer_push(context, stream, "a fill", transfer);
    const struct allocation *allocation = transfer.target.allocation;
    if (!asynchronous && allocation && allocation->kind == ALLOCATION_PINNED)
        queue_wait(&context->queue, stream->clock);
    return context_check(context, NEED_CONTEXT);
}

EXPORT CUresult cuMemsetD8(CUdeviceptr dstDevice, unsigned char uc, size_t N)
{
    return fill(dstDevice, uc * 0x01010101U, 1, N, NULL, false);
}

EXPORT CUresult cuMemsetD32(CUdeviceptr dstDevice, unsigned int ui, size_t N)
{
    return fill(dstDevice, ui, 4, N, NULL, false);
}

EXPORT CUresult cuMemsetD8Async(CUdeviceptr dstDevice, unsigned char uc, size_t N, CUstream hStream)
{
    return fill(dstDevice, uc * 0x01010101U, 1, N, hStream, true);
}

EXPORT CUresult cuMemsetD32Async(CUdeviceptr dstDevice, unsigned int ui, size_t N, CUstream hStream)
{
    return fill(dstDevice, ui, 4, N, hStream, true);
}
