/* Every kind of fault in a kernel is reported, at its line. */
#include <sys/resource.h>

#include "core/base/embed.h"
#include "tests/emulator/support/rig.h"

EMBED(FAULTS, "tests/emulator/machine/faults.cu");

static int line_of(const char *mark)
{
    return rig_line(FAULTS, mark);
}

static struct rig_launch launch_prepare(const char *kernel)
{
    double zeros[64] = {0};
    CUdeviceptr data = rig_buffer(zeros, sizeof zeros), fresh = rig_buffer(NULL, sizeof zeros);
    lockstep_emulator_api.label(data, "data");
    lockstep_emulator_api.label(fresh, "fresh");
    return (struct rig_launch){kernel, {64}, .shared = 256, .arguments = {data, fresh, 0}};
}

struct expectation {
    const char *kernel;
    CUresult code;
    const char *reason;
};

static void faults_check(const struct expectation *faults, size_t count, bool checks,
                         const char *code)
{
    g_autofree char *ptx = rig_compile(FAULTS, NULL);
    for (size_t i = 0; i < count; i++) {
        double seconds = faults[i].code == CUDA_ERROR_LAUNCH_TIMEOUT ? 0.02 : 0;
        rig_start((struct emulator_options){.checks = checks, .kernel_seconds = seconds}, code);
        g_autofree char *expected =
            g_strdup_printf("/test.cu:%d: %s", line_of(faults[i].kernel), faults[i].reason);
        assert_cuda_fails(rig_run(rig_load(ptx), launch_prepare(faults[i].kernel)), faults[i].code,
                          expected);
    }
}

static const struct expectation memory_faults[] = {
    {"before_start", CUDA_ERROR_ILLEGAL_ADDRESS,
     "out of bounds: a write of 8 bytes at byte -8 of data, which has 512 "
     "\\(kernel before_start, block \\(0,0,0\\), thread \\(0,0,0\\)\\)$"},
    {"wild", CUDA_ERROR_ILLEGAL_ADDRESS, "out of bounds.*address 0x8, far from all"},
    {"misaligned", CUDA_ERROR_MISALIGNED_ADDRESS,
     "misaligned: a read of 8 bytes at byte 4 of data"},
    {"misaligned_vector", CUDA_ERROR_MISALIGNED_ADDRESS, "misaligned: a write of 16 bytes"},
    {"shared_overrun", CUDA_ERROR_ILLEGAL_ADDRESS,
     "out of bounds.*512 of the shared variable \"first\""},
    {"dynamic_overrun", CUDA_ERROR_ILLEGAL_ADDRESS,
     "out of bounds.*dynamic shared memory, which has 256"},
    {"local_overrun", CUDA_ERROR_ILLEGAL_ADDRESS, "out of bounds.*local memory"},
    {"constant_write", CUDA_ERROR_INVALID_ADDRESS_SPACE,
     "not allowed.*const variable \"constant\""},
};

static const struct expectation control_faults[] = {
    {"deadlock", CUDA_ERROR_LAUNCH_FAILED, "barrier that not all threads reach: bar.warp.sync"},
    {"wrong_mask", CUDA_ERROR_ILLEGAL_INSTRUCTION, "lane 16 is not in the mask 0x0000ffff"},
    {"endless", CUDA_ERROR_LAUNCH_TIMEOUT, "the kernel never ends"},
    {"endless_with_barriers", CUDA_ERROR_LAUNCH_TIMEOUT, "the kernel never ends"},
    {"recursion", CUDA_ERROR_LAUNCH_FAILED, "stack overflow.*descend"},
    {"bad_call", CUDA_ERROR_INVALID_PC, "a call of address"},
    {"trapped", CUDA_ERROR_LAUNCH_FAILED, "the kernel executed \"trap\".*thread \\(33,"},
    {"asserted", CUDA_ERROR_ASSERT, "assertion `T != 5` failed at mine.cu:12"},
};

static const struct expectation hidden_faults[] = {
    {"global_unwritten", CUDA_ERROR_LAUNCH_FAILED, "read of memory never written.* of fresh"},
    {"shared_unwritten", CUDA_ERROR_LAUNCH_FAILED, "read of memory never written.*byte 512 .*tile"},
    {"local_unwritten", CUDA_ERROR_LAUNCH_FAILED, "read of memory never written.*local memory"},
    {"race_in_warp", CUDA_ERROR_LAUNCH_FAILED,
     "shared-memory race: this read.*the write by thread"},
    {"race_despite_syncwarp", CUDA_ERROR_LAUNCH_FAILED, "shared-memory race"},
    {"race_outside_mask", CUDA_ERROR_LAUNCH_FAILED, "shared-memory race"},
    {"race_of_writes", CUDA_ERROR_LAUNCH_FAILED, "shared-memory race: this write.*the write by"},
    {"race_after_many_reads", CUDA_ERROR_LAUNCH_FAILED,
     "shared-memory race: this write.*the read by"},
    {"early_exit", CUDA_ERROR_LAUNCH_FAILED,
     "barrier that not all threads reach: 40 of the block's 64 .*thread \\(40,0,0\\) has exited"},
};

Test(emulator_faults, bad_addresses_are_reported_even_without_checks)
{
    faults_check(memory_faults, G_N_ELEMENTS(memory_faults), false, "interpreted");
    faults_check(memory_faults, G_N_ELEMENTS(memory_faults), false, rig_codes()[1]);
    faults_check(memory_faults, G_N_ELEMENTS(memory_faults), true, rig_codes()[1]);
}

Test(emulator_faults, kernels_that_crash_or_never_end_are_reported_even_without_checks)
{
    faults_check(control_faults, G_N_ELEMENTS(control_faults), false, NULL);
    faults_check(control_faults, G_N_ELEMENTS(control_faults), true, NULL);
}

Test(emulator_faults, checks_find_what_runs_without_them)
{
    faults_check(hidden_faults, G_N_ELEMENTS(hidden_faults), true, "interpreted");
    faults_check(hidden_faults, G_N_ELEMENTS(hidden_faults), true, rig_codes()[1]);
    g_autofree char *ptx = rig_compile(FAULTS, NULL);
    rig_start((struct emulator_options){0}, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(hidden_faults); i++)
        assert_cuda(rig_run(rig_load(ptx), launch_prepare(hidden_faults[i].kernel)));
}

Test(emulator_faults, a_report_names_both_places_of_a_race_or_a_split_barrier)
{
    g_autofree char *ptx = rig_compile(FAULTS, NULL);
    g_autofree char *race =
        g_strdup_printf("at /test.cu:%d have no barrier", line_of("race_in_warp_other"));
    rig_start((struct emulator_options){.checks = true}, NULL);
    assert_cuda_fails(rig_run(rig_load(ptx), launch_prepare("race_in_warp")),
                      CUDA_ERROR_LAUNCH_FAILED, race);
    rig_start((struct emulator_options){.checks = true}, NULL);
    assert_cuda_fails(rig_run(rig_load(ptx), launch_prepare("split_barrier")),
                      CUDA_ERROR_LAUNCH_FAILED,
                      "^(/test.cu:\\d+): barrier that not all.*others wait at (?!\\1)/test.cu");
}

Test(emulator_faults, inlined_code_is_traced_up_to_the_kernel)
{
    g_autofree char *ptx = rig_compile(FAULTS, NULL);
    g_autofree char *chain =
        g_strdup_printf("^/test.cu:%d, inlined at /test.cu:%d, inlined at /test.cu:%d: out of "
                        "bounds.*thread \\(63,",
                        line_of("inlined"), line_of("inlined_between"), line_of("inlined_outer"));
    rig_start((struct emulator_options){0}, NULL);
    assert_cuda_fails(rig_run(rig_load(ptx), launch_prepare("inlined")), CUDA_ERROR_ILLEGAL_ADDRESS,
                      chain);
}

Test(emulator_faults, writes_are_confined_to_the_windows_of_the_next_launch_only)
{
    g_autofree char *ptx = rig_compile(FAULTS, NULL);
    g_autofree char *expected =
        g_strdup_printf("^/test.cu:%d: write outside the assigned region", line_of("square"));
    /* The kernel writes the first 4 of every 8 doubles. */
    static const struct {
        struct emulator_window window;
        bool holds;
    } cases[] = {
        {{0, {32, 8, 1, 1}, {64, 0, 0}}, true},      {{0, {32, 2, 2, 2}, {64, 128, 256}}, true},
        {{0, {8, 4, 8, 1}, {8, 64, 512}}, true},     {{0, {24, 8, 1, 1}, {64, 0, 0}}, false},
        {{0, {32, 7, 1, 1}, {64, 0, 0}}, false},     {{8, {32, 8, 1, 1}, {64, 0, 0}}, false},
        {{0, {32, 1, 2, 2}, {64, 128, 256}}, false},
    };
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(cases); i++) {
        rig_start((struct emulator_options){.checks = true}, rig_codes()[i % 2]);
        CUmodule module = rig_load(ptx);
        struct rig_launch launch = launch_prepare("square");
        launch.threads[0] = 32;
        struct emulator_window window = cases[i / 2].window;
        window.start += launch.arguments[0];
        lockstep_emulator_api.confine_next_launch(&window, 1);
        if (!cases[i / 2].holds) {
            assert_cuda_fails(rig_run(module, launch), CUDA_ERROR_LAUNCH_FAILED, expected);
            continue;
        }
        assert_cuda(rig_run(module, launch));
        launch.arguments[2] = 4;
        assert_cuda(rig_run(module, launch));
    }
}

Test(emulator_faults, a_finding_holds_the_parts_of_the_report)
{
    g_autofree char *ptx = rig_compile(FAULTS, NULL);
    struct emulator_finding found;
    rig_start((struct emulator_options){0}, NULL);
    struct rig_launch launch = launch_prepare("inlined");
    assert_cuda_fails(rig_run(rig_load(ptx), launch), CUDA_ERROR_ILLEGAL_ADDRESS, "");
    cr_assert(lockstep_emulator_api.finding(&found));
    cr_expect(found.kind == EMULATOR_FAULT_OUT_OF_BOUNDS && found.site.thread[0] == 63);
    cr_expect(found.allocation == launch.arguments[0] && found.offset == 512 && found.bytes == 8);
    cr_expect_str_eq(found.label, "data");
    cr_assert_eq(found.site.line_count, 3);
    cr_expect_eq(found.site.lines[0].line, line_of("inlined"));
    cr_expect_eq(found.site.lines[2].line, line_of("inlined_outer"));
    cr_expect_str_eq(found.site.lines[2].file, "/test.cu");

    rig_start((struct emulator_options){.checks = true}, NULL);
    assert_cuda_fails(rig_run(rig_load(ptx), launch_prepare("race_in_warp")),
                      CUDA_ERROR_LAUNCH_FAILED, "");
    cr_assert(lockstep_emulator_api.finding(&found));
    cr_expect_eq(found.kind, EMULATOR_FAULT_SHARED_RACE);
    cr_expect_eq(found.other.lines[0].line, line_of("race_in_warp_other"));
    cr_expect_eq(found.other.thread[0], found.site.thread[0] ^ 1);

    assert_cuda_fails(cuInit(1), CUDA_ERROR_INVALID_VALUE, "");
    cr_expect_not(lockstep_emulator_api.finding(&found));
}

static void line_note(struct emulator_line line, bool has_run, void *marks)
{
    if (g_str_equal(line.file, "/test.cu"))
        ((char *)marks)[line.line] = has_run ? 'y' : 'n';
}

Test(emulator_faults, coverage_tells_the_lines_that_never_ran_in_each_module)
{
    g_autofree char *ptx = rig_compile(FAULTS, NULL), *marks = g_malloc0(strlen(FAULTS));
    for (int code = 0; code < 2; code++) {
        rig_start((struct emulator_options){0}, rig_codes()[code]);
        for (int zero = 1; zero >= 0; zero--) {
            CUmodule module = rig_load(ptx);
            struct rig_launch launch = launch_prepare("partly_run");
            launch.arguments[2] = (uint64_t)zero;
            assert_cuda(rig_run(module, launch));
            lockstep_emulator_api.coverage(module, line_note, marks);
            cr_expect_eq(marks[line_of("never_run")], zero ? 'y' : 'n');
            cr_expect_eq(marks[line_of("inlined")], zero ? 'y' : 'n');
            cr_expect_eq(marks[line_of("always_run")], zero ? 'n' : 'y');
            cr_expect_eq(marks[line_of("wild")], 'n');
            assert_cuda(cuModuleUnload(module));
        }
    }
}

Test(emulator_faults, a_huge_allocation_costs_only_the_pages_that_are_touched)
{
    g_autofree char *ptx = rig_compile(FAULTS, NULL);
    rig_start((struct emulator_options){.checks = true}, "interpreted");
    struct rusage before, after;
    getrusage(RUSAGE_SELF, &before);
    struct rig_launch launch = launch_prepare("far_apart");
    launch.arguments[1] = rig_buffer(NULL, (size_t)33 << 30);
    assert_cuda(rig_run(rig_load(ptx), launch));
    double last = 0;
    assert_cuda(cuMemcpyDtoH(&last, launch.arguments[1] + ((size_t)32 << 30), sizeof last));
    getrusage(RUSAGE_SELF, &after);
    cr_expect_eq(last, 1);
    cr_expect_lt(after.ru_maxrss - before.ru_maxrss, 100 << 10, "kibibytes");
}
