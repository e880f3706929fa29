/* A stand-in for NVIDIA's driver that takes the program down its hardware path. It forwards to the
 * emulator but hides that, and loads only cubins of its own architecture, by running the PTX that a
 * compilation with line information leaves in them. Its times mean nothing.
 *
 *   SHIM_ARCHITECTURE=90      the device; 80 if unset
 *   SHIM_DRIVER_VERSION=12040 a driver that refuses the cubins of a later major version
 *   SHIM_BROKEN=1             cuInit fails
 *   SHIM_NEVER_READY=1        streams never finish
 *   SHIM_LAUNCHES=FILE        gets a line with the threads per block of each launch
 *   SHIM_SLOW_THREADS=128     launches with that many threads per block take long
 *   SHIM_GPUS=2               that many GPUs, of which CUDA_VISIBLE_DEVICES=1 shows the second
 * alone SHIM_HOST_FAULTS=1        the host cannot touch device memory, so no MPI here can send it
 *   SHIM_CARDS=FOLDER         processes compete for the GPUs; FOLDER/log tells of their contexts
 *   SHIM_EXCLUSIVE=1          with that, a GPU takes one process
 *   SHIM_MIB=1000             with that, a GPU's memory, of which each context takes 300 MiB */
#include <dlfcn.h>
#include <elf.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "gpu/driver.h"

enum { SLOW_MICROSECONDS = 3000, CONTEXT_MIB = 300, MOST_CONTEXTS = 64 };

static void *emulator;

/* This process's context: its GPU, and a locked file that stands for it. */
static struct {
    CUdevice gpu;
    int lock;
} held = {.lock = -1};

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
    api->configure(&(struct emulator_options){.threads = 1,
                                              .compute_capability = architecture(),
                                              .host_access = !setting("SHIM_HOST_FAULTS", 0)});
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

static CUresult get_count(int *count)
{
    *count = getenv("CUDA_VISIBLE_DEVICES") ? 1 : setting("SHIM_GPUS", 1);
    return CUDA_SUCCESS;
}

static CUresult get_device(CUdevice *device, int ordinal)
{
    *device = setting("CUDA_VISIBLE_DEVICES", ordinal);
    return CUDA_SUCCESS;
}

static CUresult get_address(char *address, int size, CUdevice device)
{
    g_snprintf(address, size, "0000:%02x:00.0", device);
    return CUDA_SUCCESS;
}

static CUresult get_attribute(int *value, CUdevice_attribute attribute, CUdevice device)
{
    (void)device;
    if (attribute != CU_DEVICE_ATTRIBUTE_COMPUTE_MODE)
        return EMULATED(cuDeviceGetAttribute)(value, attribute, 0);
    *value = setting("SHIM_EXCLUSIVE", 0) ? CU_COMPUTEMODE_EXCLUSIVE_PROCESS : 0;
    return CUDA_SUCCESS;
}

static bool ask_mpi(const char *question)
{
    int (*ask)(int *) = dlsym(RTLD_DEFAULT, question);
    int answer = 0;
    return ask && ask(&answer) == 0 && answer;
}

static void log_context(const char *event)
{
    const char *stage = ask_mpi("MPI_Finalized")     ? "after"
                        : ask_mpi("MPI_Initialized") ? "during"
                                                     : "before";
    const char *pml = getenv("OMPI_MCA_pml");
    g_autofree char *path = g_build_filename(getenv("SHIM_CARDS"), "log", NULL);
    FILE *log = fopen(path, "a");
    g_assert(log);
    fprintf(log, "%s on GPU %d %s MPI%s\n", event, held.gpu, stage,
            pml ? ", with a PML forced" : "");
    fclose(log);
}

/* Returns the locked file, or −1 if another process has that place on the GPU. */
static int take_place(CUdevice gpu, int place, int operation)
{
    g_autofree char *path = g_strdup_printf("%s/%d-%d", getenv("SHIM_CARDS"), gpu, place);
    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (flock(file, operation | LOCK_NB) == 0)
        return file;
    close(file);
    return -1;
}

static CUresult retain_context(CUcontext *context, CUdevice device)
{
    if (getenv("SHIM_CARDS")) {
        bool exclusive = setting("SHIM_EXCLUSIVE", 0);
        int places = exclusive ? 1 : setting("SHIM_MIB", MOST_CONTEXTS * CONTEXT_MIB) / CONTEXT_MIB;
        for (int place = 0; place < places && held.lock < 0; place++)
            held.lock = take_place(device, place, LOCK_EX);
        if (held.lock < 0)
            return exclusive ? CUDA_ERROR_DEVICE_UNAVAILABLE : CUDA_ERROR_OUT_OF_MEMORY;
        held.gpu = device;
        log_context("made");
    }
    return EMULATED(cuDevicePrimaryCtxRetain)(context, 0);
}

static CUresult release_context(CUdevice device)
{
    (void)device;
    if (held.lock >= 0) {
        log_context("released");
        close(held.lock);
        held.lock = -1;
    }
    return EMULATED(cuDevicePrimaryCtxRelease)(0);
}

static CUresult get_memory(size_t *free_bytes, size_t *total_bytes)
{
    int mib = setting("SHIM_MIB", 0);
    if (!mib)
        return EMULATED(cuMemGetInfo)(free_bytes, total_bytes);
    *total_bytes = *free_bytes = (size_t)mib << 20;
    for (int place = 0; place < mib / CONTEXT_MIB; place++) {
        int file = take_place(held.gpu, place, LOCK_SH);
        if (file < 0)
            *free_bytes -= (size_t)CONTEXT_MIB << 20;
        else
            close(file);
    }
    return CUDA_SUCCESS;
}

static CUresult allocate(CUdeviceptr *memory, size_t bytes)
{
    size_t free_bytes = 0, total_bytes = 0;
    if (getenv("SHIM_MIB") && get_memory(&free_bytes, &total_bytes) == 0 && bytes > free_bytes)
        return CUDA_ERROR_OUT_OF_MEMORY;
    return EMULATED(cuMemAlloc)(memory, bytes);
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
        {"cuDeviceGetCount", get_count},
        {"cuDeviceGet", get_device},
        {"cuDeviceGetPCIBusId", get_address},
        {"cuDeviceGetAttribute", get_attribute},
        {"cuDevicePrimaryCtxRetain", retain_context},
        {G_STRINGIFY(cuDevicePrimaryCtxRelease), release_context},
        {G_STRINGIFY(cuMemGetInfo), get_memory},
        {G_STRINGIFY(cuMemAlloc), allocate},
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
