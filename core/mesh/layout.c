#include "core/mesh/layout.h"

/* A GPU's cache line, and two of a CPU's. */
enum { ROW_ALIGNMENT = 128 };

struct layout layout_create(struct int3 size, int halo, enum precision precision)
{
    int64_t alignment = ROW_ALIGNMENT / (int64_t)precision_bytes(precision);
    struct int3 whole = int3_add(size, int3_all(2 * halo));
    int64_t row = (whole.x + alignment - 1) / alignment * alignment;
    struct strides strides = {row, FIELD_COUNT * row, FIELD_COUNT * row * whole.y};
    /* A row's left halo lies in the padding of the row before; the first row needs its own. */
    return (struct layout){strides, alignment + halo * (strides.y + strides.z),
                           alignment + whole.z * strides.z};
}

struct strides strides_dense(struct int3 size)
{
    return (struct strides){int3_product(size), size.x, (int64_t)size.x * size.y};
}
