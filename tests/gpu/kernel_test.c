/* From a user's file to code, with no device. */
#include "config.h"
#include "gpu/kernel.h"
#include "gpu/ptxas.h"
#include "tests/core/io/support/scratch.h"
#include "tests/support/check.h"

#include <unistd.h>

TestSuite(kernel, .init = scratch_enter, .fini = scratch_leave);

static const struct case_spec SPEC = {.order = 4, .precision = PRECISION_SINGLE};

static struct error *read_mine(const char *options, struct kernel_source *source)
{
    struct kernel_choice choice = {.path = "mine.cu"};
    g_strlcpy(choice.options, options, sizeof choice.options);
    kernel_source_free(source);
    return kernel_source_read(&choice, &SPEC, (struct strides){1, 2, 3}, source);
}

Test(kernel, a_file_from_any_editor_reads_like_a_clean_one)
{
    static const char *const SAVED[] = {"// ρ\nint a = 1;\n", "\ufeff// ρ\r\nint a = 1;\r\n",
                                        "// ρ\rint\u00a0a = 1;\r"};
    static const char *const ENCODINGS[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    for (size_t s = 0; s < G_N_ELEMENTS(SAVED); s++) {
        for (size_t e = 0; e < G_N_ELEMENTS(ENCODINGS); e++) {
            size_t size = 0;
            g_autofree char *bytes =
                g_convert(SAVED[s], -1, ENCODINGS[e], "UTF-8", NULL, &size, NULL);
            scratch_write("mine.cu", bytes, size);
            assert_succeeds(read_mine("", &source));
            cr_assert_str_eq(source.text, SAVED[0], "text %zu as %s", s, ENCODINGS[e]);
        }
    }
}

Test(kernel, what_is_not_source_is_refused)
{
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    scratch_write("mine.cu", "\177ELF\2\1\0\0\0", 9);
    assert_fails(read_mine("", &source), STATUS_BAD_INPUT, "mine.cu: not a text file");
    scratch_write("mine.cu", "", 0);
    assert_fails(read_mine("", &source), STATUS_BAD_INPUT, "mine.cu: the file is empty");
    cr_assert_eq(truncate("mine.cu", 65 << 20), 0);
    assert_fails(read_mine("", &source), STATUS_BAD_INPUT, "64 MiB at most");
}

Test(kernel, options_are_taken_as_nvcc_takes_them)
{
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    scratch_write("mine.cu", "int a;", 6);
    assert_succeeds(read_mine("-D A=1 -I 'my headers' -Xptxas -O2 -DB", &source));
    g_autofree char *line = g_strjoinv("|", (char **)source.job.options);
    cr_assert(g_str_has_suffix(line, "|-DA=1|-Imy headers|-Xptxas=-O2|-DB"), "%s", line);
}

/* By a compiler of its own, which remembers nothing but what is on disk. */
static char *ptx_of(const char *source)
{
    SCOPED(compiler_free) struct compiler *compiler = compiler_create();
    struct compiler_job job = {"mine.cu", source, .architecture = 80, .may_cache = true};
    g_autoptr(GBytes) ptx = NULL;
    assert_succeeds(compiler_build(compiler, &job, &ptx));
    return g_strdup(g_bytes_get_data(ptx, NULL));
}

Test(kernel, an_edit_to_a_header_is_never_hidden_by_the_cache)
{
    /* The second takes the place of a built-in header. */
    static const char *const HEADERS[] = {"mine.h", "lockstep_kernel.h"};
    for (int edit = 0; edit < 4; edit++) {
        g_autofree char *name = g_strdup_printf("edit_%d", edit);
        g_autofree char *header = g_strdup_printf("__device__ int %s;\n", name);
        g_autofree char *source = g_strdup_printf("#include \"%s\"\n", HEADERS[edit / 2]);
        scratch_write(HEADERS[edit / 2], header, strlen(header));
        g_autofree char *ptx = ptx_of(source);
        cr_assert(strstr(ptx, name), "%s", ptx);
    }
}

Test(kernel, a_device_newer_than_the_compiler_gets_ptx_and_an_older_one_a_message)
{
    SCOPED(compiler_free) struct compiler *compiler = compiler_create();
    struct compiler_job job = {"a.cu", "__device__ int a;", .architecture = 990, .assemble = true};
    g_autoptr(GBytes) image = NULL;
    assert_succeeds(compiler_build(compiler, &job, &image));
    cr_assert(strstr(g_bytes_get_data(image, NULL), ".target sm_"));
    job.architecture = 35;
    assert_fails(compiler_build(compiler, &job, &image), STATUS_ENVIRONMENT, "and not for sm_35");
}

Test(kernel, ptxas_reports_each_entry_and_heeds_a_limit_on_registers)
{
    g_autofree char *ptx =
        ptx_of("extern \"C\" __global__ void hungry(volatile double *p) {\n"
               "    double v[40];\n"
               "    _Pragma(\"unroll\") for (int i = 0; i < 40; i++) v[i] = p[i];\n"
               "    _Pragma(\"unroll\") for (int i = 0; i < 40; i++) p[i] = v[39 - i];\n"
               "}\n"
               "extern \"C\" __global__ void hungry_not(int *p) {\n"
               "    __shared__ int s[100];\n"
               "    s[threadIdx.x] = *p; __syncthreads(); *p = s[1];\n"
               "}\n");
    struct compiler_job job = {"mine.cu", .architecture = 80};
    struct ptxas_usage usage;
    assert_succeeds(ptxas_measure(&job, ptx, "hungry_not", &usage));
    cr_assert(usage.shared_bytes == 400 && usage.registers < 32);
    assert_succeeds(ptxas_measure(&job, ptx, "hungry", &usage));
    cr_assert(usage.shared_bytes == 0 && usage.registers >= 80 && usage.spill_store_bytes == 0);
    job.options = (const char *[]){"-DA", "--maxrregcount=32", NULL};
    assert_succeeds(ptxas_measure(&job, ptx, "hungry", &usage));
    cr_assert(usage.registers <= 32 && usage.spill_store_bytes > 0 && usage.spill_load_bytes > 0);
}

Test(kernel, bad_ptx_is_refused_by_line_and_ptx_newer_than_ptxas_is_left_to_the_driver)
{
    struct compiler_job job = {"mine.ptx", ".version 8.0\n.target sm_80\nnonsense\n",
                               .architecture = 80, .assemble = true};
    g_autoptr(GBytes) image = NULL;
    assert_fails(module_build(NULL, &job, &image), STATUS_BAD_INPUT, "mine.ptx, line 3");
    job.source = ".version 99.0\n.target sm_80\n.address_size 64\n";
    assert_succeeds(module_build(NULL, &job, &image));
    cr_assert_str_eq(g_bytes_get_data(image, NULL), job.source);
}

Test(kernel, every_driver_function_is_in_nvidias_stub_library)
{
    if (!*CONFIG_CUDA_STUB)
        cr_skip_test("this CUDA installation has no stub of the driver; the wheels have none");
    struct driver driver;
    assert_succeeds(driver_load(CONFIG_CUDA_STUB, &driver));
    cr_assert_null(driver.emulator);
    assert_fails(DRIVER_CALL(&driver, cuInit, 0), STATUS_ENVIRONMENT, "the toolkit's stub");
    assert_fails(driver_load("libm.so.6", &driver), STATUS_ENVIRONMENT, "has no cuInit");
}
