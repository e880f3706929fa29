/* Updates one cell at each end of a subdomain of over 2³¹ values, from the same neighbourhood, on
 * the CPU and on the emulated GPU. Prints each result. Only the pages that it touches cost memory.
 */
#include <inttypes.h>
#include <stdio.h>

#include "core/solver/initial.h"
#include "cpu_ref/subdomain.h"
#include "gpu/copy.h"
#include "gpu/launch.h"

static const struct case_spec SPEC = {
    .cells = {2048, 2048, 70},
    .length = {200, 210, 7},
    .order = 6,
    .precision = PRECISION_SINGLE,
    .physics = {1.4, 2.5, 1.3, 0.8, 0.7, 0.021, 0.034, 0.017, 0.043, 0.29, 0.11},
    .initial = {.kind = "random", .seed = 1, .amplitude = 1},
};
static const struct box CELLS[] = {{{0, 0, 0}, {1, 1, 1}}, {{2047, 2047, 69}, {2048, 2048, 70}}};
static const struct int3 AROUND = {7, 7, 7}, ONE = {1, 1, 1};
static const double DT = 1e-3;

static void print(const char *solver, int64_t index, const float *values)
{
    printf("%s %" PRId64, solver, index);
    for (int field = 0; field < FIELD_COUNT; field++)
        printf(" %a", values[field]);
    putchar('\n');
}

static struct error *on_cpu(const struct state *around, struct box cell)
{
    SCOPED(subdomain_free) struct subdomain cpu = {0};
    TRY(subdomain_create(&SPEC, SPEC.cells, true, 1, &cpu));
    subdomain_copy(&cpu, subdomain_view(&cpu, box_grow(cell, 3).low),
                   (struct view){around->values, strides_dense(AROUND)}, AROUND);
    subdomain_begin_substep(&cpu, &SPEC, 0, DT);
    subdomain_update(&cpu, cell);
    subdomain_end_substep(&cpu);
    float result[FIELD_COUNT];
    subdomain_copy(&cpu, (struct view){result, strides_dense(ONE)}, subdomain_view(&cpu, cell.low),
                   ONE);
    print("cpu", layout_index(&cpu.layout, cell.low), result);
    return NULL;
}

static struct device_view view_at(const struct layout *layout, CUdeviceptr array, struct int3 cell)
{
    return (struct device_view){array + layout_index(layout, cell) * sizeof(float),
                                layout->strides};
}

static struct error *on_gpu(const struct state *around, struct box cell)
{
    SCOPED(device_close) struct device *device = NULL;
    TRY(device_open(EXECUTOR_EMULATED, 0, &device));
    struct layout layout = layout_create(SPEC.cells, 3, SPEC.precision);
    struct kernel kernel = {0};
    struct copier copier = {0};
    TRY(kernel_load(device, MPI_COMM_SELF, &(struct kernel_choice){0}, &SPEC, layout.strides,
                    &kernel));
    TRY(copier_load(device, MPI_COMM_SELF, SPEC.precision, &copier));
    CUdeviceptr arrays[3], origins[3], dense = 0;
    for (int i = 0; i < 3; i++) {
        TRY(device_allocate(device, layout.values * sizeof(float), "an array", &arrays[i]));
        origins[i] = view_at(&layout, arrays[i], int3_all(0)).first;
    }
    TRY(device_allocate(device, state_bytes(around), "the neighbourhood", &dense));
    TRY(DRIVER_CALL(&device->driver, cuMemcpyHtoDAsync, dense, around->values, state_bytes(around),
                    NULL));
    TRY(copier_launch(&copier, NULL, view_at(&layout, arrays[0], box_grow(cell, 3).low),
                      (struct device_view){dense, strides_dense(AROUND)}, AROUND));
    struct launch launch =
        launch_prepare(&SPEC, 0, DT, (struct launch_buffers){origins[0], origins[1], origins[2], 0},
                       layout.strides);
    TRY(launch_region(&kernel, &launch, cell, NULL));
    TRY(copier_launch(&copier, NULL, (struct device_view){dense, strides_dense(ONE)},
                      view_at(&layout, arrays[1], cell.low), ONE));
    float result[FIELD_COUNT];
    TRY(DRIVER_CALL(&device->driver, cuMemcpyDtoH, result, dense, sizeof result));
    print("gpu", layout_index(&layout, cell.low), result);
    return NULL;
}

static struct error *update_all(void)
{
    SCOPED(state_free) struct state around = {0};
    TRY(initial_create(&SPEC, box_of_size(AROUND), &around));
    for (size_t i = 0; i < G_N_ELEMENTS(CELLS); i++) {
        TRY(on_cpu(&around, CELLS[i]));
        TRY(on_gpu(&around, CELLS[i]));
    }
    return NULL;
}

int main(void)
{
    MPI_Init(NULL, NULL);
    SCOPED(error_clear) struct error *error = update_all();
    if (error)
        fprintf(stderr, "%s\n", error->message);
    MPI_Finalize();
    return error ? (int)error->status : 0;
}
