#include "emulator/machine/matrices.h"

#include "emulator/isa/forms.h"
#include "emulator/isa/narrow.h"

enum { MOST_ROWS = 32, MOST_COLUMNS = 32, ROW_BYTES = 16, TILE = 8 };

struct position {
    int row, column;
};

/* Where element `index` of a lane's fragment lies in its matrix. Lanes work in fours: each four
 * share a row of A and C, and a column of B. */
static struct position fragment_position(const struct ptx_instruction *op, char matrix, int lane,
                                         int index)
{
    int group = lane / 4, member = lane % 4;
    if (matrix == 'C')
        return (struct position){group + TILE * (index / 2), 2 * member + index % 2};
    int packed = fragment_packing(op, matrix), reg = index / packed;
    int bands = matrix == 'A' ? op->shape.m / TILE : 1;
    int k = (reg / bands * 4 + member) * packed + index % packed;
    return matrix == 'A' ? (struct position){group + TILE * (reg % bands), k}
                         : (struct position){k, group};
}

static double element_value(struct ptx_type type, uint64_t bits)
{
    if (type.kind == 's' || type.kind == 'u')
        return (double)(int64_t)type_extend(type, bits);
    if (type.kind == 'f')
        return type.bits == 64 ? double_from_bits(bits) : single_from_bits(bits);
    return narrow_value(type, bits);
}

static uint64_t element_bits(const struct ptx_instruction *op, double value)
{
    if (op->type.kind == 's')
        return (uint64_t)(int64_t)(op->flags & FLAG_FINITE ? CLAMP(value, INT32_MIN, INT32_MAX)
                                                           : value);
    if (op->type.kind == 'f')
        return op->type.bits == 64 ? double_to_bits(value) : single_to_bits((float)value);
    return narrow_round(op, op->type, value);
}

/* Reads a matrix from the inputs that start at `*input`, and steps past them. */
static void matrix_gather(const struct site *sites, char matrix, int *input,
                          double values[][MOST_COLUMNS])
{
    const struct ptx_instruction *op = sites->op;
    struct ptx_type type = fragment_type(op, matrix);
    int packed = fragment_packing(op, matrix), count = fragment_registers(op, matrix);
    for (int lane = 0; lane < WARP_SIZE; lane++)
        for (int i = 0; i < count * packed; i++) {
            struct position at = fragment_position(op, matrix, lane, i);
            uint64_t bits =
                operand_value(sites[lane].frame, &op->inputs[*input + i / packed], lane);
            values[at.row][at.column] = element_value(type, bits >> i % packed * type.bits);
        }
    *input += count;
}

/* Each sum is a chain of fused multiply-adds of doubles, in the order of k. */
static void matrices_multiply(const struct site *sites)
{
    const struct ptx_instruction *op = sites->op;
    double a[MOST_ROWS][MOST_COLUMNS], b[MOST_ROWS][MOST_COLUMNS], c[MOST_ROWS][MOST_COLUMNS];
    int input = 0, packed = fragment_packing(op, 'C');
    matrix_gather(sites, 'A', &input, a);
    matrix_gather(sites, 'B', &input, b);
    matrix_gather(sites, 'C', &input, c);
    for (int lane = 0; lane < WARP_SIZE; lane++)
        for (int output = 0; output < op->output_count; output++) {
            uint64_t bits = 0;
            for (int i = 0; i < packed; i++) {
                struct position at = fragment_position(op, 'C', lane, output * packed + i);
                double sum = c[at.row][at.column];
                for (int k = 0; k < op->shape.k; k++)
                    sum = double_fused(op->rounding, a[at.row][k], b[k][at.column], sum);
                bits |= element_bits(op, sum) << i * op->type.bits;
            }
            operand_set(sites[lane].frame, &op->outputs[output], lane, bits);
        }
    struct worker *worker = sites->warp->worker;
    if (worker->counting && op->type.bits == 64)
        counts_add_arithmetic(&worker->counts, op,
                              (uint64_t)op->shape.m * op->shape.n * op->shape.k);
}

static uint64_t site_address(struct site site)
{
    return operand_value(site.frame, &site.op->inputs[0], site.lane);
}

/* wmma.load and wmma.store. Each lane makes the accesses of its own fragment. */
static bool fragments_move(const struct site *sites)
{
    const struct ptx_instruction *op = sites->op;
    bool stores = op->action == ACTION_MATRIX_STORE, by_rows = op->flags & FLAG_ROWS;
    char matrix = op->mode == MODE_a ? 'A' : op->mode == MODE_b ? 'B' : 'C';
    int count = fragment_registers(op, matrix), stride_input = 1 + stores * count;
    int rows = matrix == 'B' ? op->shape.k : op->shape.m;
    int columns = matrix == 'A' ? op->shape.k : op->shape.n;
    uint64_t starts[WARP_SIZE], strides[WARP_SIZE], size = sizeof(double);
    for (int lane = 0; lane < WARP_SIZE; lane++) {
        struct site site = sites[lane];
        starts[lane] = site_address(site);
        strides[lane] = size * (stride_input < op->input_count
                                    ? operand_value(site.frame, &op->inputs[stride_input], lane)
                                    : (uint64_t)(by_rows ? columns : rows));
        if (starts[lane] != starts[0] || strides[lane] != strides[0])
            return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                              "the lanes of a warp give %s different addresses or strides",
                              op->mnemonic);
        if ((starts[lane] | strides[lane]) % (size * count))
            return site_fault(
                site, CUDA_ERROR_MISALIGNED_ADDRESS,
                "misaligned: %s needs an address and a stride of a multiple of %d bytes",
                op->mnemonic, (int)size * count);
        for (int i = 0; i < count; i++) {
            struct position at = fragment_position(op, matrix, lane, i);
            uint64_t address = starts[lane] + (by_rows ? at.row : at.column) * strides[lane] +
                               (by_rows ? at.column : at.row) * size;
            char *data =
                site_access(site, op->space, address, size, 1, stores ? ACCESS_WRITE : ACCESS_READ);
            if (!data)
                return false;
            uint64_t value = stores ? operand_value(site.frame, &op->inputs[1 + i], lane) : 0;
            memcpy(stores ? data : (void *)&value, stores ? (void *)&value : data, size);
            if (!stores)
                operand_set(site.frame, &op->outputs[i], lane, value);
        }
    }
    return true;
}

/* Copies between a lane's register and its two elements of a tile of 8 x 8 half-words. */
static void tile_exchange(const struct ptx_instruction *op, char *const *rows, int lane,
                          uint16_t pair[2], bool stores)
{
    for (int i = 0; i < 2; i++) {
        struct position at = fragment_position(op, 'C', lane, i);
        char *data = op->flags & FLAG_TRANSPOSE ? rows[at.column] + sizeof *pair * at.row
                                                : rows[at.row] + sizeof *pair * at.column;
        memcpy(stores ? data : (void *)&pair[i], stores ? (void *)&pair[i] : data, sizeof *pair);
    }
}

/* The lane that names a row of a tile makes the access to it. */
static char *row_access(struct site site, uint64_t address, enum access access)
{
    uint64_t resolved = address;
    if (space_resolve(site.op->space, &resolved) == SPACE_SHARED)
        return site_access(site, site.op->space, address, 4, ROW_BYTES / 4, access);
    site_fault(site, CUDA_ERROR_INVALID_ADDRESS_SPACE,
               "%s is given an address outside shared memory", site.op->mnemonic);
    return NULL;
}

/* ldmatrix and stmatrix */
static bool tiles_move(const struct site *sites)
{
    const struct ptx_instruction *op = sites->op;
    bool stores = op->action == ACTION_MATRIX_STORE;
    uint64_t addresses[WARP_SIZE]; /* a result may take the place of its address */
    for (int lane = 0; lane < WARP_SIZE; lane++)
        addresses[lane] = site_address(sites[lane]);
    for (int tile = 0; tile < op->vector; tile++) {
        char *rows[TILE];
        for (int row = 0, lane = TILE * tile; row < TILE; row++, lane++)
            if (!(rows[row] = row_access(sites[lane], addresses[lane],
                                         stores ? ACCESS_WRITE : ACCESS_READ)))
                return false;
        for (int lane = 0; lane < WARP_SIZE; lane++) {
            const struct frame *frame = sites[lane].frame;
            uint64_t value = stores ? operand_value(frame, &op->inputs[1 + tile], lane) : 0;
            uint16_t pair[2] = {(uint16_t)value, (uint16_t)(value >> 16)};
            tile_exchange(op, rows, lane, pair, stores);
            if (!stores)
                operand_set(frame, &op->outputs[tile], lane, (uint64_t)pair[1] << 16 | pair[0]);
        }
    }
    return true;
}

/* movmatrix */
static void tile_transpose(const struct site *sites)
{
    const struct ptx_instruction *op = sites->op;
    uint64_t pairs[WARP_SIZE];
    for (int lane = 0; lane < WARP_SIZE; lane++)
        pairs[lane] = operand_value(sites[lane].frame, &op->inputs[0], lane);
    for (int lane = 0; lane < WARP_SIZE; lane++) {
        uint64_t value = 0;
        for (int i = 0; i < 2; i++) {
            struct position at = fragment_position(op, 'C', lane, i);
            value |= (pairs[4 * at.column + at.row / 2] >> at.row % 2 * 16 & 0xffff) << 16 * i;
        }
        operand_set(sites[lane].frame, &op->outputs[0], lane, value);
    }
}

bool matrix_execute(const struct site *sites)
{
    const struct ptx_instruction *op = sites->op;
    if (op->action == ACTION_MATRIX_MULTIPLY)
        matrices_multiply(sites);
    else if (op->action == ACTION_MATRIX_TRANSPOSE)
        tile_transpose(sites);
    else
        return op->shape.k ? fragments_move(sites) : tiles_move(sites);
    return true;
}
