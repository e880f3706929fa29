#include "gpu/nvrtc.h"

#include <dlfcn.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>

#include "config.h"
#include "core/base/paths.h"

/* NVRTC opens its builtins by name. The wheel's library has no run path, and would find none or an
 * installed toolkit's; one that is loaded already comes first. */
static void load_builtins_beside(const char *library)
{
    g_autofree char *folder = g_path_get_dirname(library);
    g_autoptr(GDir) listing = g_path_is_absolute(library) ? g_dir_open(folder, 0, NULL) : NULL;
    for (const char *name; listing && (name = g_dir_read_name(listing));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        if (g_str_has_prefix(name, "libnvrtc-builtins.so."))
            dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    }
}

static void *open_library(void)
{
    g_autofree char *name = g_path_get_basename(CONFIG_NVRTC_LIBRARY);
    g_autofree char *folder = paths_own("lib/lockstep/cuda");
    g_autofree char *own = g_build_filename(folder, "lib", name, NULL);
    const char *candidates[] = {own, CONFIG_NVRTC_LIBRARY, name};
    for (size_t i = 0; i < G_N_ELEMENTS(candidates); i++) {
        void *handle = dlopen(candidates[i], RTLD_LAZY | RTLD_LOCAL);
        if (handle) {
            load_builtins_beside(candidates[i]);
            return handle;
        }
    }
    return NULL;
}

char *nvrtc_identify(const char *path)
{
    struct stat about = {0};
    if (!path || stat(path, &about) != 0)
        return g_strdup("unknown");
    return g_strdup_printf("%s %jd %jd", path, (intmax_t)about.st_size, (intmax_t)about.st_mtime);
}

struct error *nvrtc_load(struct nvrtc *nvrtc)
{
    void *handle = open_library();
    if (!handle)
        return error_environment("cannot load NVIDIA's compiler: %s; install the CUDA Toolkit, or "
                                 "build with ./configure.py --setup",
                                 dlerror());
    const struct {
        const char *name;
        void *slot;
    } symbols[] = {
#define NVRTC_SYMBOL(name) {#name, &nvrtc->name},
        NVRTC_FUNCTIONS(NVRTC_SYMBOL)
#undef NVRTC_SYMBOL
    };
    void *function = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(symbols); i++) {
        if (!(function = dlsym(handle, symbols[i].name)))
            return error_environment("NVRTC has no %s; use CUDA 12 or later", symbols[i].name);
        memcpy(symbols[i].slot, &function, sizeof function);
    }
    nvrtc->nvrtcVersion(&nvrtc->major, &nvrtc->minor);
    Dl_info library = {0};
    dladdr(function, &library);
    nvrtc->identity = nvrtc_identify(library.dli_fname);
    return NULL;
}

char **nvrtc_include_folders(void)
{
    g_autofree char *own = paths_own("lib/lockstep/cuda/include");
    if (!g_file_test(own, G_FILE_TEST_IS_DIR))
        return g_strsplit(CONFIG_CUDA_INCLUDE, ":", -1);
    g_autofree char *cccl = g_build_filename(own, "cccl", NULL);
    return g_strdupv((char *[]){own, cccl, NULL});
}

char *nvrtc_ptxas(void)
{
    g_autofree char *own = paths_own("lib/lockstep/cuda/bin/ptxas");
    const char *candidates[] = {own, CONFIG_PTXAS, "ptxas"};
    char *found = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(candidates) && !found; i++)
        found = g_find_program_in_path(candidates[i]);
    return found;
}
