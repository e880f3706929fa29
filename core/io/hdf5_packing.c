#include "core/io/hdf5_packing.h"

#include <math.h>
#include <string.h>

struct attribute {
    bool exists;
    int count; /* 0 unless it holds from 1 to MAX_MISSING_MARKS - 1 numbers */
    bool real, single;
    long double numbers[MAX_MISSING_MARKS];
};

static struct attribute read_attribute(hid_t dataset, const char *name)
{
    struct attribute result = {.exists = H5Aexists(dataset, name) != 0};
    if (!result.exists)
        return result;
    HDF5_HANDLE attribute = H5Aopen(dataset, name, H5P_DEFAULT);
    HDF5_HANDLE type = H5Aget_type(attribute);
    HDF5_HANDLE space = H5Aget_space(attribute);
    hssize_t count = H5Sget_simple_extent_npoints(space);
    result.real = H5Tget_class(type) == H5T_FLOAT;
    result.single = result.real && H5Tget_size(type) <= sizeof(float);
    if (count > 0 && count < MAX_MISSING_MARKS &&
        H5Aread(attribute, H5T_NATIVE_LDOUBLE, result.numbers) >= 0)
        result.count = (int)count;
    return result;
}

static bool text_starts(hid_t dataset, const char *name, const char *start)
{
    g_autofree char *text = H5Aexists(dataset, name) > 0 ? hdf5_read_text(dataset, name) : NULL;
    return text && g_ascii_strncasecmp(text, start, strlen(start)) == 0;
}

bool packing_is_bare_dimension(hid_t dataset)
{
    return text_starts(dataset, "NAME", "This is a netCDF dimension but not a netCDF variable") &&
           H5Dget_storage_size(dataset) == 0;
}

static bool is_single(hid_t type)
{
    return H5Tget_class(type) == H5T_FLOAT && H5Tget_size(type) <= sizeof(float);
}

static long double unwrap(const struct packing *packing, long double stored)
{
    return stored < 0 ? stored + packing->wrap : stored;
}

/* An attribute's number as the dataset would store it. */
static long double as_stored(const struct packing *packing, hid_t type, long double number)
{
    return is_single(type) ? (float)number : unwrap(packing, number);
}

/* In the precision of the values, with two roundings, as NetCDF's readers do it. */
static double scale(const struct packing *packing, long double stored)
{
    if (!packing->scaled)
        return (double)stored;
    if (packing->precision == PRECISION_SINGLE)
        return (float)stored * (float)packing->scale + (float)packing->offset;
    return (double)stored * packing->scale + packing->offset;
}

static struct error *read_scale(hid_t dataset, hid_t type, struct packing *packing)
{
    struct attribute factor = read_attribute(dataset, "scale_factor"),
                     offset = read_attribute(dataset, "add_offset");
    if (factor.exists != factor.count || offset.exists != offset.count)
        return error_input("its %s is not one number, so it cannot be unpacked",
                           factor.exists != factor.count ? "scale_factor" : "add_offset");
    packing->scaled = factor.exists || offset.exists;
    packing->scale = factor.exists ? (double)factor.numbers[0] : 1;
    packing->offset = offset.exists ? (double)offset.numbers[0] : -0.0;
    bool fits_single = is_single(type) || (packing->scaled && H5Tget_class(type) == H5T_INTEGER &&
                                           H5Tget_size(type) <= sizeof(int16_t));
    bool single = fits_single && factor.single == factor.exists && offset.single == offset.exists;
    packing->precision = single ? PRECISION_SINGLE : PRECISION_DOUBLE;
    return NULL;
}

static bool is_netcdf(hid_t dataset)
{
    return H5Aexists_by_name(dataset, "/", "_NCProperties", H5P_DEFAULT) > 0 ||
           H5Aexists(dataset, "DIMENSION_LIST") > 0;
}

/* What NetCDF leaves where nothing was written, if the dataset is filled with that; else NaN. Bytes
 * have no such value, and that of unsigned integers is an ordinary number outside NetCDF. */
static long double default_fill(hid_t dataset, hid_t type)
{
    size_t size = H5Tget_size(type);
    long double fill = 0, usual = 0x1.ep122L, margin = size == 8 ? 2 : 1;
    if (H5Tget_class(type) != H5T_FLOAT) {
        bool is_unsigned = H5Tget_sign(type) == H5T_SGN_NONE;
        if (size == 1 || (is_unsigned && !is_netcdf(dataset)))
            return NAN;
        long double span = ldexpl(1, 8 * (int)size);
        usual = is_unsigned ? span - margin : margin - span / 2;
    }
    HDF5_HANDLE creation = H5Dget_create_plist(dataset);
    bool filled = H5Pget_fill_value(creation, H5T_NATIVE_LDOUBLE, &fill) >= 0 && fill == usual;
    return filled ? usual : NAN;
}

/* NaN is no mark, though xarray declares it one for all reals: a run that blew up must not pass. */
static void read_marks(hid_t dataset, hid_t type, struct packing *packing)
{
    struct attribute marks = read_attribute(dataset, "missing_value"),
                     fill = read_attribute(dataset, "_FillValue");
    marks.numbers[marks.count++] = fill.count == 1 ? fill.numbers[0] : default_fill(dataset, type);
    for (int i = 0; i < marks.count; i++) {
        long double mark = as_stored(packing, type, marks.numbers[i]);
        if (isfinite(mark))
            packing->marks[packing->mark_count++] = mark;
    }
}

/* Bounds are stored numbers, but for reals that bound packed integers, which are values. */
static double read_bound(const struct packing *packing, hid_t type,
                         const struct attribute *attribute, int index, double otherwise)
{
    if (attribute->count <= index)
        return scale(packing, otherwise);
    long double number = attribute->numbers[index];
    if (attribute->real && H5Tget_class(type) != H5T_FLOAT)
        return (double)number;
    return scale(packing, as_stored(packing, type, number));
}

static void read_range(hid_t dataset, hid_t type, struct packing *packing)
{
    struct attribute range = read_attribute(dataset, "valid_range");
    bool both = range.count == 2;
    struct attribute min = both ? range : read_attribute(dataset, "valid_min"),
                     max = both ? range : read_attribute(dataset, "valid_max");
    double low = read_bound(packing, type, &min, 0, -INFINITY),
           high = read_bound(packing, type, &max, both, INFINITY);
    packing->valid = (struct valid_range){min.count || max.count, fmin(low, high), fmax(low, high)};
}

struct error *packing_read(hid_t dataset, hid_t type, struct packing *packing)
{
    *packing = (struct packing){0};
    if (H5Tget_class(type) == H5T_INTEGER && text_starts(dataset, "_Unsigned", "true"))
        packing->wrap = ldexpl(1, 8 * (int)H5Tget_size(type));
    TRY(read_scale(dataset, type, packing));
    read_marks(dataset, type, packing);
    read_range(dataset, type, packing);
    return NULL;
}

bool packing_applies(const struct packing *packing)
{
    return packing->scaled || packing->wrap != 0 || packing->mark_count > 0;
}

double packing_unpack(const struct packing *packing, long double stored)
{
    /* Whatever its bits, a stored NaN is not to be taken for a missing value. */
    if (isnan(stored))
        return NAN;
    stored = unwrap(packing, stored);
    for (int i = 0; i < packing->mark_count; i++) {
        if (stored == packing->marks[i])
            return array_missing();
    }
    return scale(packing, stored);
}
