#include "core/io/hdf5_files.h"

#include <stdlib.h>
#include <string.h>

#include "core/io/input.h"

#define ORIGIN "${ORIGIN}"

enum { MAX_OPEN_FILES = 16, MAX_LINKS = 16 /* in one path, as in HDF5 */ };

static const char *const PREFIX_VARIABLES[] = {
    [SIDE_LINKED] = "HDF5_EXT_PREFIX",
    [SIDE_VIRTUAL] = "HDF5_VDS_PREFIX",
    [SIDE_RAW] = "HDF5_EXTFILE_PREFIX",
};

struct hdf5_files {
    struct hdf5_file *first;
    GHashTable *known; /* by folder and identity */
    GQueue open;       /* side files, the oldest first */
    double bytes;
};

static void file_free(void *context)
{
    g_autofree struct hdf5_file *file = context;
    hdf5_release(&file->id);
    g_free(file->path);
    g_free(file->folder);
    g_free(file->identity);
}

static char *resolved(const char *path)
{
    char *real = realpath(path, NULL);
    return real ? real : g_canonicalize_filename(path, NULL);
}

static struct error *add_file(struct hdf5_files *files, const char *path, struct hdf5_file **file)
{
    SCOPED(input_close) struct input input = {0};
    TRY(input_open(path, &input));
    g_autofree char *named = g_path_get_dirname(path), *folder = resolved(named);
    g_autofree char *identity = input_identity(path);
    g_autofree char *key = g_strconcat(identity, " ", folder, NULL);
    *file = g_hash_table_lookup(files->known, key);
    if (*file)
        return NULL;
    *file = g_new(struct hdf5_file, 1);
    **file = (struct hdf5_file){
        .files = files,
        .path = g_strdup(path),
        .folder = g_steal_pointer(&folder),
        .identity = g_strdup(identity),
        .is_side = files->first && strcmp(identity, files->first->identity) != 0,
        .id = H5I_INVALID_HID,
    };
    files->bytes += (double)input.size;
    g_hash_table_insert(files->known, g_steal_pointer(&key), *file);
    return NULL;
}

static void files_free(struct hdf5_files *files)
{
    g_queue_clear(&files->open);
    g_hash_table_unref(files->known);
    g_free(files);
}

struct error *hdf5_files_open(const char *path, struct hdf5_file **first)
{
    struct hdf5_files *files = g_new0(struct hdf5_files, 1);
    files->known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, file_free);
    *first = NULL;
    struct error *error = add_file(files, path, first);
    files->first = *first;
    if (!error)
        return hdf5_open_file(path, &(*first)->id);
    files_free(files);
    return error;
}

void hdf5_files_close(struct hdf5_file *first)
{
    if (first)
        files_free(first->files);
}

double hdf5_files_bytes(const struct hdf5_file *file)
{
    return file->files->bytes;
}

struct error *hdf5_file_id(struct hdf5_file *file, hid_t *id)
{
    GQueue *open = &file->files->open;
    if (file->id < 0) {
        if (open->length == MAX_OPEN_FILES)
            hdf5_release(&((struct hdf5_file *)g_queue_pop_head(open))->id);
        TRY(hdf5_open_file(file->path, &file->id));
        g_queue_push_tail(open, file);
    }
    *id = file->id;
    return NULL;
}

/* HDF5's own order, less the working folder. It takes raw storage from one place alone. */
static GPtrArray *search_path(const struct hdf5_file *from, enum side_use use, const char *name)
{
    GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
    if (g_path_is_absolute(name)) {
        g_ptr_array_add(paths, g_strdup(name));
        if (use == SIDE_RAW)
            return paths;
        name = strrchr(name, '/') + 1;
    }
    const char *variable = g_getenv(PREFIX_VARIABLES[use]);
    g_auto(GStrv) prefixes = g_strsplit(variable ? variable : "", ":", use == SIDE_RAW ? 1 : -1);
    for (char **prefix = prefixes; *prefix; prefix++) {
        if (g_str_has_prefix(*prefix, ORIGIN))
            g_ptr_array_add(paths,
                            g_build_filename(from->folder, *prefix + strlen(ORIGIN), name, NULL));
        else if (**prefix)
            g_ptr_array_add(paths, g_build_filename(*prefix, name, NULL));
    }
    if (use == SIDE_RAW && paths->len > 0)
        return paths;
    g_autofree char *target = resolved(from->path), *target_folder = g_path_get_dirname(target);
    g_ptr_array_add(paths, g_build_filename(from->folder, name, NULL));
    g_ptr_array_add(paths, g_build_filename(target_folder, name, NULL));
    return paths;
}

static const char *first_existing(const GPtrArray *paths)
{
    for (unsigned i = 0; i < paths->len; i++) {
        if (g_file_test(paths->pdata[i], G_FILE_TEST_EXISTS))
            return paths->pdata[i];
    }
    return NULL;
}

bool hdf5_side_exists(const struct hdf5_file *from, enum side_use use, const char *name)
{
    g_autoptr(GPtrArray) paths = search_path(from, use, name);
    return first_existing(paths) != NULL;
}

struct error *hdf5_side_file(struct hdf5_file *from, enum side_use use, const char *name,
                             struct hdf5_file **side)
{
    g_autoptr(GPtrArray) paths = search_path(from, use, name);
    const char *path = first_existing(paths);
    if (!path && g_path_is_absolute(name))
        return error_input("it needs %s, which is missing; put that file back", name);
    if (!path)
        return error_input("it needs %s, which is missing; put that file back, or set %s to "
                           "where \"%s\" is found",
                           (char *)paths->pdata[0], PREFIX_VARIABLES[use], name);
    TRY(add_file(from->files, path, side));
    const char *relative = g_path_is_absolute(name) ? strrchr(name, '/') : name;
    g_autofree char *beside = g_build_filename(from->folder, relative, NULL);
    g_autofree char *namesake = input_identity(beside);
    (*side)->doubtful |= from->doubtful || (*namesake && strcmp(namesake, (*side)->identity) != 0);
    return NULL;
}

void hdf5_place_clear(struct hdf5_place *place)
{
    g_free(place->path);
    *place = (struct hdf5_place){0};
}

static struct error *follow(struct hdf5_place *at, const char *path, int *links);

static struct error *follow_external(struct hdf5_place *at, const char *value, size_t size,
                                     int *links)
{
    const char *name, *path;
    if (H5Lunpack_elink_val(value, size, NULL, &name, &path) < 0)
        return hdf5_unreadable(at->file->path);
    TRY(hdf5_side_file(at->file, SIDE_LINKED, name, &at->file));
    const struct hdf5_file *side = at->file;
    *at->path = '\0';
    TRY(follow(at, path, links));
    return at->file ? NULL : error_input("it links to %s, which %s lacks", path, side->path);
}

static struct error *follow_link(struct hdf5_place *at, const char *name, int *links)
{
    hid_t file;
    struct hdf5_object group = {.type = H5O_TYPE_GROUP};
    g_autofree char *path = g_strconcat(at->path, "/", name, NULL);
    TRY(hdf5_file_id(at->file, &file));
    htri_t exists = H5Lexists(file, path, H5P_DEFAULT);
    if (exists < 0)
        TRY(hdf5_inspect(*at, &group));
    if (exists == 0 || group.type != H5O_TYPE_GROUP) {
        hdf5_place_clear(at);
        return NULL;
    }
    H5L_info_t link;
    if (H5Lget_info(file, path, &link, H5P_DEFAULT) < 0)
        return hdf5_unreadable(at->file->path);
    if (link.type == H5L_TYPE_HARD) {
        g_free(at->path);
        at->path = g_steal_pointer(&path);
        return NULL;
    }
    if (link.type != H5L_TYPE_SOFT && link.type != H5L_TYPE_EXTERNAL)
        return error_input("it is a link of a kind that only its writer knows");
    if (++*links > MAX_LINKS)
        return error_input("it leads through a cycle, or through more than %d links", MAX_LINKS);
    g_autofree char *value = g_malloc0(link.u.val_size + 1);
    if (H5Lget_val(file, path, value, link.u.val_size, H5P_DEFAULT) < 0)
        return hdf5_unreadable(at->file->path);
    return link.type == H5L_TYPE_SOFT ? follow(at, value, links)
                                      : follow_external(at, value, link.u.val_size, links);
}

static struct error *follow(struct hdf5_place *at, const char *path, int *links)
{
    if (*path == '/')
        *at->path = '\0';
    g_auto(GStrv) names = g_strsplit(path, "/", -1);
    for (char **name = names; *name && at->file; name++) {
        if (**name && strcmp(*name, ".") != 0)
            TRY(follow_link(at, *name, links));
    }
    return NULL;
}

struct error *hdf5_follow(struct hdf5_place from, const char *path, struct hdf5_place *to)
{
    *to = (struct hdf5_place){from.file, g_strdup(from.path)};
    return follow(to, path, &(int){0});
}

struct error *hdf5_inspect(struct hdf5_place place, struct hdf5_object *object)
{
    hid_t file;
    TRY(hdf5_file_id(place.file, &file));
    const char *path = *place.path ? place.path : "/";
    unsigned wanted = H5O_INFO_BASIC | H5O_INFO_NUM_ATTRS;
    haddr_t address;
#if H5_VERSION_GE(1, 12, 0)
    H5O_info2_t info;
    if (H5Oget_info_by_name3(file, path, &info, wanted, H5P_DEFAULT) < 0 ||
        H5VLnative_token_to_addr(file, info.token, &address) < 0)
        return hdf5_unreadable(place.file->path);
#else
    H5O_info_t info;
    if (H5Oget_info_by_name2(file, path, &info, wanted, H5P_DEFAULT) < 0)
        return hdf5_unreadable(place.file->path);
    address = info.addr;
#endif
    *object = (struct hdf5_object){info.type, address, info.num_attrs > 0};
    return NULL;
}

char *hdf5_object_key(struct hdf5_place place, struct hdf5_object object)
{
    return g_strdup_printf("%p %" G_GUINT64_FORMAT, (void *)place.file, object.address);
}
