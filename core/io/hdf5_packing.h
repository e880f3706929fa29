/* How stored numbers become values: the attributes of NetCDF and the CF conventions. */
#pragma once

#include "core/io/array.h"
#include "core/io/hdf5_calls.h"

enum { MAX_MISSING_MARKS = 16 };

/* Stored numbers are held as long doubles, which fit every 64-bit integer. */
struct packing {
    enum precision precision; /* of the values */
    bool scaled;
    double scale, offset;
    long double wrap; /* added to a negative integer that is meant as unsigned */
    int mark_count;
    long double marks[MAX_MISSING_MARKS]; /* stored numbers that stand for no value */
    struct valid_range valid;             /* of the values */
};

/* From the attributes of `dataset`, for its numbers of `type`. */
MUST_USE struct error *packing_read(hid_t dataset, hid_t type, struct packing *packing);

/* Whether a value can be other than the stored number. */
bool packing_applies(const struct packing *packing);

/* The value, or array_missing(). */
double packing_unpack(const struct packing *packing, long double stored);

/* Whether NetCDF made the dataset only to hold the length of an axis. */
bool packing_is_bare_dimension(hid_t dataset);
