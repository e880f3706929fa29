/* NVIDIA's run-time compiler, loaded when it is first needed. */
#pragma once

#include <nvrtc.h>

#include "core/base/error.h"

#define NVRTC_FUNCTIONS(X)                                                                         \
    X(nvrtcVersion)                                                                                \
    X(nvrtcGetNumSupportedArchs)                                                                   \
    X(nvrtcGetSupportedArchs)                                                                      \
    X(nvrtcGetErrorString)                                                                         \
    X(nvrtcCreateProgram)                                                                          \
    X(nvrtcDestroyProgram)                                                                         \
    X(nvrtcCompileProgram)                                                                         \
    X(nvrtcGetProgramLogSize)                                                                      \
    X(nvrtcGetProgramLog)                                                                          \
    X(nvrtcGetPTXSize)                                                                             \
    X(nvrtcGetPTX)                                                                                 \
    X(nvrtcGetCUBINSize)                                                                           \
    X(nvrtcGetCUBIN)

struct nvrtc {
#define NVRTC_MEMBER(name) __typeof__(name) *name; /* NOLINT(bugprone-macro-parentheses) */
    NVRTC_FUNCTIONS(NVRTC_MEMBER)
#undef NVRTC_MEMBER
    int major, minor;
    char *identity; /* see nvrtc_identify */
};

/* Looks in the installation's own lib/lockstep/cuda, then where the build found it, then on the
 * loader's path. */
MUST_USE struct error *nvrtc_load(struct nvrtc *nvrtc);

/* A tool's path, size and date: what its cached output depends on. Free it with g_free. */
char *nvrtc_identify(const char *path);

/* The folders of CUDA's headers. Free them with g_strfreev. */
char **nvrtc_include_folders(void);

/* The assembler of the same toolkit, or NULL if there is none. Free it with g_free. */
char *nvrtc_ptxas(void);
