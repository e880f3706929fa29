/* A stand-in for NVIDIA's driver that takes the program down its hardware path. It forwards to the
 * emulator but hides that, and loads only cubins of its own architecture, by running the PTX that a
 * compilation with line information leaves in them. Its times mean nothing.
 *
 *   SHIM_ARCHITECTURE=90      the device; 80 if unset
 *   SHIM_DRIVER_VERSION=12040 a driver that refuses the cubins of a later major version
 *   SHIM_BROKEN=1             cuInit fails
 *   SHIM_NEVER_READY=1        streams never finish
 *   SHIM_LAUNCHES=FILE        gets a line with the threads per block of each launch
 *   SHIM_SLOW_THREADS=128     launches with that many threads per block take long */
#include <dlfcn.h>
#include <elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gpu/driver.h"

enum { SLOW_MICROSECONDS = 3000 };

static void *emulator;

#define EMULATED(name) ((__typeof__(name) *)dlsym(emulator, G_STRINGIFY(name)))

__attribute__((constructor)) static void open_emulator(void)
{
    Dl_info self = {0};
    dladdr(&emulator, &self);
    g_autofree char *path = realpath(self.dli_fname, NULL);
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *library = g_build_filename(folder, "../lib/lockstep/libemulator.so", NULL);
    emulator = dlopen(library, RTLD_NOW | RTLD_LOCAL);
    if (!emulator)
        g_error("%s", dlerror());
}

static int setting(const char *name, int fallback)
{
    const char *text = getenv(name);
    return text ? (int)strtol(text, NULL, 10) : fallback;
}

static int architecture(void)
{
    return setting("SHIM_ARCHITECTURE", 80);
}

/* The program may have used the same emulator for its own ends in the meantime. */
static void configure(void)
{
    const struct emulator_api *api = dlsym(emulator, EMULATOR_API_SYMBOL);
    api->configure(&(struct emulator_options){
        .threads = 1, .compute_capability = architecture(), .host_access = true});
}

static CUresult start(unsigned flags)
{
    if (setting("SHIM_BROKEN", 0))
        return CUDA_ERROR_SYSTEM_DRIVER_MISMATCH;
    CUresult result = EMULATED(cuInit)(flags);
    configure();
    return result;
}

static CUresult query_stream(CUstream stream)
{
    return setting("SHIM_NEVER_READY", 0) ? CUDA_ERROR_NOT_READY : EMULATED(cuStreamQuery)(stream);
}

static CUresult get_version(int *version)
{
    *version = setting("SHIM_DRIVER_VERSION", CUDA_VERSION);
    return CUDA_SUCCESS;
}

static CUresult get_name(char *name, int size, CUdevice device)
{
    (void)device;
    g_snprintf(name, size, "Stand-in sm_%d", architecture());
    return CUDA_SUCCESS;
}

/* A cubin keeps its PTX with a NUL in place of each newline. */
static char *embedded_ptx(const char *image)
{
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)image;
    const Elf64_Shdr *sections = (const Elf64_Shdr *)(image + header->e_shoff);
    const char *names = image + sections[header->e_shstrndx].sh_offset;
    for (const Elf64_Shdr *section = sections; section < sections + header->e_shnum; section++) {
        if (!g_str_has_prefix(names + section->sh_name, ".nv_debug_ptx_txt"))
            continue;
        char *text = g_malloc0(section->sh_size + 1);
        for (size_t i = 0; i < section->sh_size; i++)
            text[i] = image[section->sh_offset + i] ? image[section->sh_offset + i] : '\n';
        return text;
    }
    return NULL;
}

static CUresult load_module(CUmodule *module, const void *image)
{
    if (memcmp(image, ELFMAG, SELFMAG) != 0)
        return CUDA_ERROR_UNSUPPORTED_PTX_VERSION;
    const Elf64_Ehdr *header = image;
    unsigned target = header->e_flags >> (header->e_ident[EI_ABIVERSION] >= 8 ? 8 : 0) & 0xff;
    if ((int)target != architecture())
        return CUDA_ERROR_NO_BINARY_FOR_GPU;
    g_autofree char *ptx = embedded_ptx(image);
    if (!ptx || setting("SHIM_DRIVER_VERSION", CUDA_VERSION) / 1000 < CUDA_VERSION / 1000)
        return CUDA_ERROR_INVALID_IMAGE;
    configure();
    return EMULATED(cuModuleLoadData)(module, ptx);
}

static CUresult launch(CUfunction function, unsigned blocks_x, unsigned blocks_y, unsigned blocks_z,
                       unsigned x, unsigned y, unsigned z, unsigned shared_bytes, CUstream stream,
                       void **arguments, void **extra)
{
    const char *path = getenv("SHIM_LAUNCHES");
    FILE *log = path ? fopen(path, "a") : NULL;
    if (log) {
        fprintf(log, "%u\n", x * y * z);
        fclose(log);
    }
    if ((int)(x * y * z) == setting("SHIM_SLOW_THREADS", 0))
        g_usleep(SLOW_MICROSECONDS);
    return EMULATED(cuLaunchKernel)(function, blocks_x, blocks_y, blocks_z, x, y, z, shared_bytes,
                                    stream, arguments, extra);
}

/* NVRTC asks a libcuda.so.1 for its private interfaces, and crashes if it cannot even ask. */
CUresult cuGetExportTable(const void **ppExportTable, const CUuuid *pExportTableId)
{
    (void)pExportTableId;
    *ppExportTable = NULL;
    return CUDA_ERROR_NOT_SUPPORTED;
}

static void *forwarded(const char *name)
{
    static const struct {
        const char *name;
        void *function;
    } OWN[] = {
        {"cuInit", start},
        {"cuDriverGetVersion", get_version},
        {"cuLaunchKernel", launch},
        {"cuStreamQuery", query_stream},
        {"cuModuleLoadData", load_module},
        {"cuDeviceGetName", get_name},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(OWN); i++) {
        if (g_str_equal(OWN[i].name, name))
            return OWN[i].function;
    }
    return dlsym(emulator, name);
}

/* Each function is resolved when the program asks for it, which is after the constructor. */
// NOLINTBEGIN(bugprone-macro-parentheses,readability-redundant-declaration): declarators
#define FORWARD(name)                                                                              \
    static __attribute__((used)) __typeof__(name) *find_##name(void)                               \
    {                                                                                              \
        return forwarded(G_STRINGIFY(name));                                                       \
    }                                                                                              \
    __typeof__(name) name __attribute__((ifunc("find_" #name)));
DRIVER_FUNCTIONS(FORWARD)
// NOLINTEND(bugprone-macro-parentheses,readability-redundant-declaration)
