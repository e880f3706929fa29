#include "core/base/cache.h"

#include <glib/gstdio.h>
#include <sys/stat.h>

#include "tests/support/check.h"

static char *folder;

static char *only_entry(void)
{
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    const char *name = g_dir_read_name(listing);
    return name ? g_build_filename(folder, name, NULL) : NULL;
}

static void create_folder(void)
{
    folder = g_dir_make_tmp("cache-XXXXXX", NULL);
    g_setenv("LOCKSTEP_CACHE", folder, true);
}

static void remove_folder(void)
{
    for (char *entry; (entry = only_entry()); g_free(entry))
        g_remove(entry);
    g_rmdir(folder);
    g_free(folder);
}

TestSuite(cache, .init = create_folder, .fini = remove_folder);

static struct error *make(void *calls, GBytes **content)
{
    g_atomic_int_inc((int *)calls);
    g_usleep(20000);
    *content = g_bytes_new_static("content", sizeof "content");
    return NULL;
}

static void *fetch(void *calls)
{
    g_autoptr(GBytes) content = NULL;
    assert_succeeds(cache_fetch("test", (const char *[]){"a", "b", NULL}, make, calls, &content));
    cr_assert_str_eq(g_bytes_get_data(content, NULL), "content");
    return NULL;
}

Test(cache, of_many_who_want_an_entry_one_makes_it_and_only_its_owner_can_read_it)
{
    int calls = 0;
    GThread *threads[6];
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++)
        threads[i] = g_thread_new(NULL, fetch, &calls);
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++)
        g_thread_join(threads[i]);
    cr_assert_eq(calls, 1);
    g_autofree char *entry = only_entry();
    struct stat about;
    cr_assert(stat(entry, &about) == 0 && (about.st_mode & 0077) == 0);
}

Test(cache, the_words_of_a_key_do_not_run_together)
{
    int calls = 0;
    fetch(&calls);
    g_autoptr(GBytes) content = NULL;
    assert_succeeds(cache_fetch("test", (const char *[]){"ab", NULL}, make, &calls, &content));
    cr_assert_eq(calls, 2);
}

Test(cache, a_changed_or_cut_off_entry_is_made_again_and_mended)
{
    int calls = 0;
    fetch(&calls);
    g_autofree char *entry = only_entry();
    g_autofree char *data = NULL;
    gsize size = 0;
    cr_assert(g_file_get_contents(entry, &data, &size, NULL));
    data[0] ^= 1;
    const gssize lengths[] = {(gssize)size, 3, 0};
    for (int i = 0; i < 3; i++) {
        cr_assert(g_file_set_contents(entry, data, lengths[i], NULL));
        fetch(&calls);
        fetch(&calls);
        cr_assert_eq(calls, i + 2);
    }
}

Test(cache, a_folder_that_others_can_write_to_is_not_used)
{
    int calls = 0;
    fetch(&calls);
    g_chmod(folder, 0777);
    fetch(&calls);
    cr_assert_eq(calls, 2);
    g_autofree char *path = NULL;
    assert_fails(cache_folder(&path), STATUS_ENVIRONMENT, "others can write");
}
