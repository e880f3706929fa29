/* Races and uses of values never written are reported, and the idioms next to them are not. */
#include "core/base/embed.h"
#include "tests/emulator/support/rig.h"

EMBED(SOURCE, "tests/emulator/machine/memory_model.cu");

enum { WORDS = 1024, MOST_FLAWS = 4 };

static struct rig_launch launch_prepare(const char *kernel, int flaw)
{
    int zeros[WORDS] = {0};
    CUdeviceptr data = rig_buffer(zeros, sizeof zeros), fresh = rig_buffer(NULL, sizeof zeros);
    return (struct rig_launch){kernel, {64}, {4}, .arguments = {data, fresh, (uint64_t)flaw}};
}

static int first_word(struct rig_launch launch)
{
    int word = 0;
    assert_cuda(cuMemcpyDtoH(&word, launch.arguments[0], sizeof word));
    return word;
}

struct expectation {
    const char *kernel;
    int result; /* in the first word, without a flaw */
    const char *reasons[MOST_FLAWS];
};

static void kernel_check(const char *ptx, const struct expectation *expected,
                         struct emulator_options options, const char *code)
{
    for (int flaw = 0; flaw <= MOST_FLAWS && (!flaw || expected->reasons[flaw - 1]); flaw++) {
        rig_start(options, code);
        struct rig_launch launch = launch_prepare(expected->kernel, flaw);
        CUresult result = rig_run(rig_load(ptx), launch);
        const char *report = result ? lockstep_emulator_api.failure() : "";
        if (!flaw || !options.checks) {
            cr_assert_eq(result, CUDA_SUCCESS, "%s", report);
            cr_expect(flaw || first_word(launch) == expected->result, "%s", expected->kernel);
            continue;
        }
        cr_expect(g_regex_match_simple(expected->reasons[flaw - 1], report, 0, 0), "%s, %d: %s",
                  expected->kernel, flaw, report);
        int line = rig_line(SOURCE, expected->kernel);
        g_autofree char *place = g_strdup_printf("/test.cu:%d\\b", line);
        cr_expect(g_regex_match_simple(place, report, 0, 0), "%s: %s", place, report);
    }
}

static void kernels_check(const struct expectation *expected, size_t count)
{
    g_autofree char *ptx = rig_compile(SOURCE, NULL);
    for (size_t i = 0; i < count; i++) {
        for (int seed = 0; seed < 4; seed++)
            kernel_check(ptx, &expected[i], (struct emulator_options){seed, .checks = true},
                         rig_codes()[seed % 2]);
        kernel_check(ptx, &expected[i], (struct emulator_options){0}, rig_codes()[1]);
    }
}

#define RACE "global-memory race: .*"

Test(emulator_memory_model, unordered_accesses_race_between_blocks_warps_and_lanes)
{
    static const struct expectation expected[] = {
        {"sum", 256, {RACE "of block", RACE "no barrier", RACE "no barrier"}},
        {"scoped_sum", 64, {RACE "scope that leaves the other thread out"}},
        {"neighbour", 1, {RACE "no barrier", RACE "different blocks"}},
        {"bytes", 0x03020100, {RACE}},
        {"same_value", 1, {RACE "of block", RACE "this write .* the write"}},
        {"cleared_too_late", 4, {RACE}},
        {"read_only_cache", 0, {RACE "read-only cache"}},
        {"swap_loop", 255, {RACE}},
    };
    kernels_check(expected, G_N_ELEMENTS(expected));
}

Test(emulator_memory_model, flags_and_locks_order_accesses_only_with_their_fences)
{
    static const struct expectation expected[] = {
        {"last_block",
         1,
         {RACE "earlier one needs a __threadfence", RACE, RACE "lack a fence", RACE}},
        {"volatile_flag", 4, {RACE "__threadfence"}},
        {"release_acquire", 1, {RACE, RACE "lack a fence", RACE}},
        {"global_lock", 16, {RACE "lack a fence", RACE "lack a fence", RACE}},
        {"shared_lock", 64, {"shared-memory race"}},
    };
    kernels_check(expected, G_N_ELEMENTS(expected));
}

#define UNWRITTEN "read of memory never written.*; the value "

Test(emulator_memory_model, a_value_never_written_counts_only_where_it_matters)
{
    static const struct expectation expected[] = {
        {"padding", 2, {UNWRITTEN "reaches a result"}},
        {"selection",
         1,
         {UNWRITTEN "reaches a result", UNWRITTEN "decides an address",
          UNWRITTEN "decides a branch"}},
        {"bit_field", 5, {UNWRITTEN "reaches a result"}},
        {"exchange", 0, {UNWRITTEN "reaches a result"}},
        {"idle_lanes", 16, {"\"partial\".*reaches a result"}},
    };
    kernels_check(expected, G_N_ELEMENTS(expected));
}

Test(emulator_memory_model, a_value_never_written_is_named_where_it_is_read_and_used)
{
    g_autofree char *ptx = rig_compile(SOURCE, NULL);
    rig_start((struct emulator_options){.checks = true}, NULL);
    assert_cuda_fails(rig_run(rig_load(ptx), launch_prepare("idle_lanes", 1)),
                      CUDA_ERROR_LAUNCH_FAILED, UNWRITTEN);
    struct emulator_finding found;
    cr_assert(lockstep_emulator_api.finding(&found));
    cr_expect_eq(found.kind, EMULATOR_FAULT_NEVER_WRITTEN);
    cr_expect_eq(found.site.lines[0].line, rig_line(SOURCE, "idle_lanes"));
    cr_expect_eq(found.other.lines[0].line, rig_line(SOURCE, "idle_lanes_use"));
}

Test(emulator_memory_model, a_value_never_written_may_be_copied_but_not_into_the_results)
{
    g_autofree char *ptx = rig_compile(SOURCE, NULL);
    for (int results = 0; results < 2; results++) {
        rig_start((struct emulator_options){.checks = true}, rig_codes()[1]);
        struct rig_launch launch = launch_prepare("copy", 0);
        struct emulator_window windows[2] = {0};
        windows[!results] =
            (struct emulator_window){launch.arguments[0], .count = {WORDS, 1, 1, 1}};
        lockstep_emulator_api.confine_next_launch(windows, 2);
        assert_cuda_fails(rig_run(rig_load(ptx), launch),
                          results ? CUDA_ERROR_LAUNCH_FAILED : CUDA_SUCCESS, UNWRITTEN "reaches");
    }
}

Test(emulator_memory_model, launches_side_by_side_may_add_to_a_variable_but_not_draw_tickets)
{
    g_autofree char *ptx = rig_compile(SOURCE, NULL);
    for (int flaw = 0; flaw < 2; flaw++) {
        rig_start((struct emulator_options){.checks = true}, NULL);
        CUmodule module = rig_load(ptx);
        struct rig_launch launches[] = {launch_prepare("ticket", flaw),
                                        launch_prepare("ticket", flaw)};
        for (int i = 0; i < 2; i++) {
            assert_cuda(cuStreamCreate(&launches[i].stream, CU_STREAM_NON_BLOCKING));
            assert_cuda(rig_queue(module, launches[i]));
        }
        assert_cuda_fails(cuCtxSynchronize(), flaw ? CUDA_ERROR_LAUNCH_FAILED : CUDA_SUCCESS,
                          "race between streams.*\"done\".*share a __device__ variable");
    }
}

Test(emulator_memory_model, operations_are_counted_once_and_need_no_checks)
{
    g_autofree char *ptx = rig_compile(SOURCE, NULL);
    for (int checks = 0; checks < 2; checks++) {
        rig_start((struct emulator_options){.checks = checks, .counts = !checks}, rig_codes()[1]);
        CUmodule module = rig_load(ptx);
        assert_cuda(rig_run(module, launch_prepare("last_block", checks ? 0 : 1)));
        CUfunction function = NULL;
        assert_cuda(cuModuleGetFunction(&function, module, "last_block"));
        struct emulator_counts counts = {0};
        lockstep_emulator_api.take_counts(function, &counts);
        cr_expect_eq(counts.global_stores, 256 + 4 + 64 + 1);
    }
}
