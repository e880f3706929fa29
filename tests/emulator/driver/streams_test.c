/* When queued work runs, and which missing orderings are found. */
#include "tests/emulator/support/rig.h"

/* Thread t of `store` sets word t * stride to `value`; `note` appends `value` to a log. */
static const char KERNELS[] = PTX_HEADER
    ".entry store(.param .u64 data, .param .u32 stride, .param .u32 value) {\n"
    ".reg .b64 %p; .reg .b32 %s, %v; ld.param.u64 %p, [data]; ld.param.u32 %s, [stride];\n"
    "ld.param.u32 %v, [value]; mul.lo.u32 %s, %s, %tid.x; mad.wide.u32 %p, %s, 4, %p;\n"
    "st.global.u32 [%p], %v; }\n"
    ".entry load(.param .u64 data) { .reg .b64 %p; .reg .b32 %v;\n"
    "ld.param.u64 %p, [data]; mad.wide.u32 %p, %tid.x, 4, %p; ld.global.u32 %v, [%p]; }\n"
    ".entry note(.param .u64 log, .param .u32 value) { .reg .b64 %p; .reg .b32 %n, %v;\n"
    "ld.param.u64 %p, [log]; ld.param.u32 %v, [value]; atom.add.u32 %n, [%p], 1;\n"
    "mad.wide.u32 %p, %n, 4, %p; st.u32 [%p+4], %v; }\n";

enum { WORDS = 8192, STREAMS = 4 };

struct scene {
    CUmodule module;
    CUstream streams[STREAMS];
    CUevent event;
    CUdeviceptr data;
    uint32_t *log; /* pinned: a count, and then the entries */
};

static struct scene scene_start(uint64_t seed, bool checks, unsigned flags)
{
    static const uint32_t zeros[WORDS];
    rig_start((struct emulator_options){.seed = seed, .checks = checks}, NULL);
    struct scene scene = {rig_load(KERNELS), .data = rig_buffer(zeros, sizeof zeros)};
    lockstep_emulator_api.label(scene.data, "data");
    for (int i = 0; i < STREAMS; i++)
        assert_cuda(cuStreamCreateWithPriority(&scene.streams[i], flags, -i));
    assert_cuda(cuEventCreate(&scene.event, CU_EVENT_DISABLE_TIMING));
    assert_cuda(cuMemAllocHost((void **)&scene.log, 256));
    memset(scene.log, 0, 256);
    return scene;
}

static void note(const struct scene *scene, CUstream stream, char letter)
{
    assert_cuda(rig_queue(scene->module,
                          (struct rig_launch){"note", .stream = stream,
                                              .arguments = {(uintptr_t)scene->log, letter}}));
}

static void store(const struct scene *scene, int stream, size_t word, unsigned stride)
{
    assert_cuda(rig_queue(scene->module,
                          (struct rig_launch){"store",
                                              {64},
                                              .stream = scene->streams[stream],
                                              .arguments = {scene->data + 4 * word, stride, 7}}));
}

static void load(const struct scene *scene, int stream, size_t word)
{
    assert_cuda(
        rig_queue(scene->module, (struct rig_launch){"load",
                                                     {64},
                                                     .stream = scene->streams[stream],
                                                     .arguments = {scene->data + 4 * word}}));
}

static void order(const struct scene *scene, int first, int second)
{
    assert_cuda(cuEventRecord(scene->event, scene->streams[first]));
    assert_cuda(cuStreamWaitEvent(scene->streams[second], scene->event, 0));
}

static char *log_read(const struct scene *scene)
{
    char *text = g_malloc0(scene->log[0] + 1);
    for (uint32_t i = 0; i < scene->log[0]; i++)
        text[i] = (char)scene->log[1 + i];
    return text;
}

#define assert_ran(scene, letters)                                                                 \
    do {                                                                                           \
        g_autofree char *ran_ = log_read(scene);                                                   \
        cr_assert_str_eq(ran_, letters);                                                           \
    } while (0)

Test(emulator_streams, waiting_runs_only_the_work_that_is_waited_for)
{
    struct scene scene = scene_start(0, true, CU_STREAM_NON_BLOCKING);
    note(&scene, scene.streams[0], 'a');
    note(&scene, scene.streams[1], 'b');
    order(&scene, 1, 2);
    note(&scene, scene.streams[1], 'c');
    note(&scene, scene.streams[2], 'd');
    assert_cuda(cuStreamSynchronize(NULL));
    assert_ran(&scene, "");
    assert_cuda(cuStreamSynchronize(scene.streams[2]));
    assert_ran(&scene, "bd");
    assert_cuda(cuStreamDestroy(scene.streams[0]));
    assert_cuda(cuCtxSynchronize());
    assert_ran(&scene, "bdca");
}

Test(emulator_streams, the_legacy_stream_is_ordered_with_blocking_streams_only)
{
    for (unsigned flags = 0; flags <= CU_STREAM_NON_BLOCKING; flags++) {
        struct scene scene = scene_start(0, false, flags);
        note(&scene, scene.streams[0], 'a');
        note(&scene, NULL, 'b');
        note(&scene, scene.streams[1], 'c');
        assert_cuda(cuCtxSynchronize());
        assert_ran(&scene, flags ? "cba" : "abc");
    }
}

Test(emulator_streams, the_order_follows_the_seed_and_keeps_every_dependency)
{
    g_autoptr(GHashTable) orders = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autofree char *previous = NULL;
    for (int run = 0; run < 40; run++) {
        struct scene scene = scene_start(1 + run / 2, false, CU_STREAM_NON_BLOCKING);
        for (int i = 0; i < STREAMS; i++)
            note(&scene, scene.streams[i], (char)('a' + i));
        order(&scene, 0, 3);
        note(&scene, scene.streams[3], 'e');
        assert_cuda(cuCtxSynchronize());
        char *ran = log_read(&scene);
        cr_assert(strlen(ran) == 5 && strchr(ran, 'e') > MAX(strchr(ran, 'a'), strchr(ran, 'd')));
        cr_assert(run % 2 == 0 || g_str_equal(ran, previous));
        g_free(previous);
        previous = g_strdup(ran);
        g_hash_table_add(orders, ran);
    }
    cr_assert_gt(g_hash_table_size(orders), 8);
}

Test(emulator_streams, a_query_says_not_ready_a_few_times_and_then_runs_its_own_work)
{
    struct scene scene = scene_start(5, false, CU_STREAM_NON_BLOCKING);
    assert_cuda(cuEventQuery(scene.event));
    note(&scene, scene.streams[0], 'a');
    assert_cuda(cuEventRecord(scene.event, scene.streams[0]));
    note(&scene, scene.streams[0], 'b');
    note(&scene, scene.streams[1], 'c');
    cr_assert_eq(cuEventQuery(scene.event), CUDA_ERROR_NOT_READY);
    assert_ran(&scene, "");
    cr_assert(cuEventQuery(scene.event) == CUDA_SUCCESS ||
              cuEventQuery(scene.event) == CUDA_SUCCESS);
    assert_ran(&scene, "a");
    cr_assert_eq(cuStreamQuery(scene.streams[1]), CUDA_ERROR_NOT_READY);
    cr_assert(!cuStreamQuery(scene.streams[1]) || !cuStreamQuery(scene.streams[1]));
    assert_ran(&scene, "ac");
}

Test(emulator_streams, timed_events_need_to_be_recorded_and_done)
{
    struct scene scene = scene_start(0, false, 0);
    CUevent start = NULL, end = NULL;
    float milliseconds = -1;
    assert_cuda(cuEventCreate(&start, 0));
    assert_cuda(cuEventCreate(&end, CU_EVENT_BLOCKING_SYNC));
    assert_cuda(cuEventRecord(start, NULL));
    cr_assert_eq(cuEventElapsedTime(&milliseconds, start, end), CUDA_ERROR_INVALID_HANDLE);
    note(&scene, NULL, 'a');
    assert_cuda(cuEventRecord(end, NULL));
    assert_cuda(cuEventRecord(scene.event, NULL));
    cr_assert_eq(cuEventElapsedTime(&milliseconds, start, end), CUDA_ERROR_NOT_READY);
    assert_cuda(cuEventSynchronize(end));
    cr_assert_eq(cuEventElapsedTime(&milliseconds, start, scene.event), CUDA_ERROR_INVALID_HANDLE);
    assert_cuda(cuEventElapsedTime(&milliseconds, start, end));
    cr_assert_gt(milliseconds, 0);
}

Test(emulator_streams, a_pageable_upload_and_a_fill_return_before_they_are_done)
{
    for (int upload = 0; upload < 2; upload++) {
        struct scene scene = scene_start(0, false, CU_STREAM_NON_BLOCKING);
        uint32_t value = 9;
        assert_cuda(upload ? cuMemcpyHtoD(scene.data, &value, 4) : cuMemsetD32(scene.data, 9, 1));
        value = 1;
        assert_cuda(cuMemcpyDtoHAsync(scene.log, scene.data, 4, scene.streams[0]));
        assert_cuda(cuStreamSynchronize(scene.streams[0]));
        assert_cuda(cuMemcpyDtoH(&value, scene.data, 4));
        cr_assert(scene.log[0] == 0 && value == 9);
    }
}

Test(emulator_streams, pinned_memory_is_read_when_the_copy_runs)
{
    struct scene scene = scene_start(0, false, CU_STREAM_NON_BLOCKING);
    uint32_t values[2];
    assert_cuda(cuMemcpyHtoD(scene.data, scene.log, 4));
    assert_cuda(cuMemcpyHtoDAsync(scene.data + 4, scene.log, 4, NULL));
    scene.log[0] = 5;
    assert_cuda(cuMemcpyDtoH(values, scene.data, 8));
    cr_assert(values[0] == 0 && values[1] == 5);
}

Test(emulator_streams, streams_may_interleave_words_and_share_what_they_read)
{
    struct scene scene = scene_start(0, true, CU_STREAM_NON_BLOCKING);
    store(&scene, 0, 4000, 2);
    store(&scene, 1, 4001, 2);
    load(&scene, 2, 3936);
    load(&scene, 3, 3936);
    order(&scene, 0, 1);
    order(&scene, 1, 2);
    load(&scene, 2, 4000);
    assert_cuda(cuStreamSynchronize(scene.streams[3]));
    store(&scene, 2, 3936, 1);
    assert_cuda(cuCtxSynchronize());
}

Test(emulator_streams, one_word_in_common_is_a_race_in_any_order_of_running)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        struct scene scene = scene_start(seed, true, CU_STREAM_NON_BLOCKING);
        load(&scene, 0, 4033);
        load(&scene, 1, 4033);
        order(&scene, 1, 2);
        store(&scene, 2, 4096, 3);
        assert_cuda_fails(
            cuCtxSynchronize(), CUDA_ERROR_LAUNCH_FAILED,
            "^PTX line \\d+: race between streams(?=.*read by kernel load in stream 1 )"
            "(?=.*write by kernel store in stream 3 ).*byte 16384 of data");
    }
}

Test(emulator_streams, a_race_is_found_after_the_host_has_waited_for_one_side)
{
    struct scene scene = scene_start(0, true, CU_STREAM_NON_BLOCKING);
    store(&scene, 0, 0, 1);
    store(&scene, 1, 63, 1);
    assert_cuda(cuStreamSynchronize(scene.streams[0]));
    assert_cuda_fails(cuStreamSynchronize(scene.streams[1]), CUDA_ERROR_LAUNCH_FAILED,
                      "race between streams.*byte 252");
}

Test(emulator_streams, copies_and_fills_race_too)
{
    struct scene scene = scene_start(0, true, CU_STREAM_NON_BLOCKING);
    assert_cuda(cuMemsetD8Async(scene.data, 1, 8, scene.streams[0]));
    assert_cuda(cuMemcpyDtoDAsync(scene.data + 64, scene.data + 4, 8, scene.streams[1]));
    assert_cuda_fails(cuCtxSynchronize(), CUDA_ERROR_LAUNCH_FAILED,
                      "write by a fill.*read by a copy within");

    enum { LARGE = 20 << 20 };
    scene = scene_start(0, true, CU_STREAM_NON_BLOCKING);
    g_autofree char *host = g_malloc0(LARGE);
    scene.data = rig_buffer(NULL, LARGE);
    assert_cuda(cuMemcpyHtoD(scene.data, host, LARGE));
    load(&scene, 0, 100);
    assert_cuda_fails(cuCtxSynchronize(), CUDA_ERROR_LAUNCH_FAILED,
                      "read by kernel load.*copy to the device");
}
