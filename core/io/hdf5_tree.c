#include "core/io/hdf5_tree.h"

#include <string.h>

enum { MAX_DEPTH = 100, MAX_ALIASES = 100000 };

/* An object, however many names it has. */
struct node {
    struct hdf5_place place;
    struct hdf5_object object;
    bool loaded;
    struct error *failure;
    GArray *links; /* of struct link, for a group */
    const struct storage *storage;
    GPtrArray *columns;
    bool entered; /* the walk is inside it */
};

struct link {
    char *name;
    struct node *target;   /* NULL if it leads to nothing, */
    struct error *failure; /* or cannot be followed */
};

struct hdf5_tree {
    GHashTable *nodes; /* by hdf5_object_key */
    struct storages *storages;
};

struct walk {
    struct hdf5_tree *tree;
    struct reader *reader;
    GArray *found;
    int aliases;
};

static void link_clear(void *element)
{
    struct link *link = element;
    g_free(link->name);
    error_free(link->failure);
}

static void node_free(void *context)
{
    g_autofree struct node *node = context;
    hdf5_place_clear(&node->place);
    error_free(node->failure);
    g_clear_pointer(&node->links, g_array_unref);
    g_clear_pointer(&node->columns, g_ptr_array_unref);
}

struct hdf5_tree *hdf5_tree_new(void)
{
    struct hdf5_tree *tree = g_new(struct hdf5_tree, 1);
    *tree = (struct hdf5_tree){g_hash_table_new_full(g_str_hash, g_str_equal, g_free, node_free),
                               storages_new()};
    return tree;
}

void hdf5_tree_free(struct hdf5_tree *tree)
{
    g_hash_table_unref(tree->nodes);
    storages_free(tree->storages);
    g_free(tree);
}

static struct error *find_node(struct hdf5_tree *tree, struct hdf5_place from, const char *path,
                               struct node **node)
{
    SCOPED(hdf5_place_clear) struct hdf5_place place = {0};
    struct hdf5_object object;
    TRY(hdf5_follow(from, path, &place));
    if (!place.file)
        return NULL;
    TRY(hdf5_inspect(place, &object));
    g_autofree char *key = hdf5_object_key(place, object);
    *node = g_hash_table_lookup(tree->nodes, key);
    if (*node)
        return NULL;
    *node = g_new(struct node, 1);
    **node = (struct node){.place = {place.file, g_steal_pointer(&place.path)}, .object = object};
    g_hash_table_insert(tree->nodes, g_steal_pointer(&key), *node);
    return NULL;
}

/* A listed link that cannot be looked up is damage, and must not pass for a dangling one. */
static herr_t add_link(hid_t group, const char *name, const H5L_info_t *about, void *links)
{
    (void)about;
    struct link link = {.name = g_strdup(name)};
    g_array_append_val(links, link);
    return H5Lexists(group, name, H5P_DEFAULT) > 0 ? 0 : -1;
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct link *)a)->name, ((const struct link *)b)->name);
}

static struct error *load_group(struct hdf5_tree *tree, struct node *node)
{
    hid_t file;
    TRY(hdf5_file_id(node->place.file, &file));
    node->links = g_array_new(false, false, sizeof(struct link));
    g_array_set_clear_func(node->links, link_clear);
    /* Asked to sort the links of a corrupt group, HDF5 frees pointers that it never set. */
    if (H5Literate_by_name(file, *node->place.path ? node->place.path : "/", H5_INDEX_NAME,
                           H5_ITER_NATIVE, NULL, add_link, node->links, H5P_DEFAULT) < 0)
        return hdf5_unreadable(node->place.file->path);
    g_array_sort(node->links, by_name);
    for (unsigned i = 0; i < node->links->len; i++) {
        struct link *link = &g_array_index(node->links, struct link, i);
        link->failure = find_node(tree, node->place, link->name, &link->target);
    }
    return NULL;
}

static struct error *load(struct hdf5_tree *tree, struct node *node)
{
    if (node->object.type == H5O_TYPE_GROUP)
        return load_group(tree, node);
    if (node->object.type != H5O_TYPE_DATASET)
        return NULL;
    TRY(storage_find(tree->storages, node->place, &node->storage));
    return hdf5_dataset_columns(node->storage, &node->columns);
}

static void list_columns(struct walk *walk, const struct node *node, const char *path)
{
    for (unsigned i = 0; i < node->columns->len; i++) {
        const struct column *column = node->columns->pdata[i];
        g_autofree char *name = g_strconcat(path, column->suffix, NULL);
        if (column->type < 0) {
            reader_omit(walk->reader, name, column->omission, column->cause);
            continue;
        }
        struct array array = hdf5_dataset_array(node->storage, column);
        array.name = g_steal_pointer(&name);
        g_array_append_val(walk->found, array);
    }
}

static struct error *visit(struct walk *walk, struct node *node, const char *path, int depth);

static struct error *visit_links(struct walk *walk, struct node *group, const char *path, int depth,
                                 bool again)
{
    group->entered = true;
    for (unsigned i = 0; i < group->links->len; i++) {
        const struct link *link = &g_array_index(group->links, struct link, i);
        g_autofree char *name = g_strconcat(path, *path ? "/" : "", link->name, NULL);
        if (again && ++walk->aliases > MAX_ALIASES)
            return error_input("%s: links to groups give its objects more than %d further names",
                               walk->reader->path, MAX_ALIASES);
        if (link->failure)
            reader_omit(walk->reader, name, OMITTED_UNREADABLE, link->failure->message);
        else if (!link->target)
            reader_omit(walk->reader, name, OMITTED_DANGLING_LINK, NULL);
        else
            TRY(visit(walk, link->target, name, depth + 1));
    }
    group->entered = false;
    return NULL;
}

static struct error *visit(struct walk *walk, struct node *node, const char *path, int depth)
{
    if (depth > MAX_DEPTH)
        return error_input("%s: its groups are nested more than %d deep", walk->reader->path,
                           MAX_DEPTH);
    bool again = node->loaded;
    if (!again)
        node->failure = load(walk->tree, node);
    node->loaded = true;
    walk->reader->has_attributes |= node->object.has_attributes;
    if (node->failure && depth == 0)
        return g_steal_pointer(&node->failure);
    if (node->failure)
        reader_omit(walk->reader, path, OMITTED_UNREADABLE, node->failure->message);
    else if (node->entered)
        reader_omit(walk->reader, path, OMITTED_UNREADABLE,
                    "it links back to a group that holds it, which makes a cycle");
    else if (node->columns)
        list_columns(walk, node, path);
    else if (node->links)
        return visit_links(walk, node, path, depth, again);
    return NULL;
}

struct error *hdf5_tree_list(struct hdf5_tree *tree, struct hdf5_file *file, struct reader *reader,
                             GArray *found)
{
    struct node *root = NULL;
    TRY(find_node(tree, (struct hdf5_place){file, ""}, "/", &root));
    g_assert(root);
    return visit(&(struct walk){tree, reader, found, 0}, root, "", 0);
}
