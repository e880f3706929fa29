/* Virtual datasets, whose parts are mapped from other datasets. They are put together here and not
 * by the library, which gives fill values for any source that it fails to open, even for want of
 * file descriptors. */
#pragma once

#include "core/io/hdf5_storage.h"

struct mapping {
    const struct storage *source;
    struct correspondence pair; /* from the source to the virtual dataset; not empty */
};

/* Sets the mappings and the extent, which unlimited mappings take from the sources that exist. */
MUST_USE struct error *virtual_map(struct storage *storage, hid_t dataset);

/* For storage_read, which has zeroed the memory. What no mapping covers has the fill value. */
MUST_USE struct error *virtual_read(const struct storage *storage, hid_t type,
                                    const struct dense *elements);
