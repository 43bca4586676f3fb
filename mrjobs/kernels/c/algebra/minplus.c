/* Cache blocking and packing for the (min,+) product. Entries are moved here as bit patterns;
 * only the register blocks do arithmetic on them. */
#include <stdlib.h>
#include <string.h>

#include "minplus.h"

enum {
    PANEL_BYTES = 16 << 10, /* a panel of B, kept in L1 */
    A_ROWS = 96,            /* rows of A packed at once, kept in L2; a multiple of every block's */
    B_ROW_BYTES = 8 << 10,  /* bytes of each row of B packed at once, kept in L3 */
    MAX_BLOCK_BYTES = 2048,
    ALIGNMENT = 64,
};

struct encoding {
    uint64_t infinity; /* as the caller writes it */
    uint64_t ceiling;  /* infinity inside the kernel: without saturating adds, two must not wrap */
    uint64_t bias;     /* on A and C; makes 64-bit sums normal doubles, which no CPU mode flushes */
    uint64_t repeat;   /* the factor that fills a word of packed A with copies of an entry */
};

static const struct encoding ENCODINGS[TYPE_COUNT] = {
    [U8] = {UINT8_MAX, UINT8_MAX, 0, 0x01010101},
    [U16] = {UINT16_MAX, UINT16_MAX, 0, 0x00010001},
    [U32] = {UINT32_MAX, INT32_MAX, 0, 1},
    [U64] = {UINT64_MAX, 1ull << 61, 1ull << 52, 1},
    [F32] = {0x7f800000, 0x7f800000, 0, 1},
    [F64] = {0x7ff0ull << 48, 0x7ff0ull << 48, 0, 1},
};

struct matrix {
    char *data;
    ptrdiff_t stride;
};

ALWAYS_INLINE size_t smaller(size_t x, size_t y) { return x < y ? x : y; }
ALWAYS_INLINE size_t round_up(size_t x, size_t unit) { return (x + unit - 1) / unit * unit; }
ALWAYS_INLINE size_t word_bytes(size_t width) { return width < 4 ? 4 : width; }

ALWAYS_INLINE size_t entry_bytes(enum type type)
{
    return type == U8 ? 1 : type == U16 ? 2 : type == U32 || type == F32 ? 4 : 8;
}

ALWAYS_INLINE struct matrix corner(struct matrix whole, size_t row, size_t column_bytes)
{
    return (struct matrix){whole.data + (ptrdiff_t)row * whole.stride + column_bytes, whole.stride};
}

ALWAYS_INLINE uint64_t load(const char *row, size_t index, size_t width)
{
    uint8_t x8;
    uint16_t x16;
    uint32_t x32;
    uint64_t x64;
    switch (width) {
    case 1: memcpy(&x8, row + index, 1); return x8;
    case 2: memcpy(&x16, row + 2 * index, 2); return x16;
    case 4: memcpy(&x32, row + 4 * index, 4); return x32;
    default: memcpy(&x64, row + 8 * index, 8); return x64;
    }
}

ALWAYS_INLINE void store(char *row, size_t index, size_t width, uint64_t value)
{
    switch (width) {
    case 1: memcpy(row + index, &(uint8_t){(uint8_t)value}, 1); break;
    case 2: memcpy(row + 2 * index, &(uint16_t){(uint16_t)value}, 2); break;
    case 4: memcpy(row + 4 * index, &(uint32_t){(uint32_t)value}, 4); break;
    default: memcpy(row + 8 * index, &value, 8);
    }
}

ALWAYS_INLINE int is_capped(enum type type) { return type == U32 || type == U64; }

ALWAYS_INLINE uint64_t capped(uint64_t entry, enum type type)
{
    return is_capped(type) && entry > ENCODINGS[type].ceiling ? ENCODINGS[type].ceiling : entry;
}

/* Packs up to block.rows rows of A, column by column, leaving out the columns that are all
 * infinite: they lower nothing, and in a sparse graph they are most. Returns how many are left. */
ALWAYS_INLINE size_t pack_a(enum type type, struct register_block block, struct matrix a,
                            size_t rows, size_t depth, char *packed, uint32_t *b_offsets)
{
    const struct encoding code = ENCODINGS[type];
    const size_t width = entry_bytes(type);
    size_t steps = 0;
    for (size_t p = 0; p < depth; p++) {
        int finite = 0;
        for (size_t i = 0; i < block.rows; i++) {
            uint64_t entry = i < rows ? load(corner(a, i, 0).data, p, width) : code.infinity;
            finite |= entry != code.infinity;
            store(packed, steps * block.rows + i, word_bytes(width),
                  (capped(entry, type) + code.bias) * code.repeat);
        }
        b_offsets[steps] = (uint32_t)(p * block.row_bytes);
        steps += finite;
    }
    return steps;
}

/* Packs B as panels one register block wide, padded with infinity. */
ALWAYS_INLINE void pack_b(enum type type, struct register_block block, struct matrix b,
                          size_t depth, size_t row_bytes, char *packed)
{
    const size_t width = entry_bytes(type);
    for (size_t p = 0; p < depth; p++)
        for (size_t start = 0; start < row_bytes; start += block.row_bytes) {
            const char *restrict from = corner(b, p, start).data;
            char *restrict to = packed + start * depth + p * block.row_bytes;
            size_t j, present = smaller(block.row_bytes, row_bytes - start) / width;
            for (j = 0; j < present; j++)
                store(to, j, width, capped(load(from, j, width), type));
            for (; j < block.row_bytes / width; j++)
                store(to, j, width, ENCODINGS[type].ceiling);
        }
}

/* Moves C into the kernel's encoding, or back out of it. */
ALWAYS_INLINE void recode_c(enum type type, struct matrix c, size_t m, size_t n, int entering)
{
    const struct encoding code = ENCODINGS[type];
    const size_t width = entry_bytes(type);
    for (size_t i = 0; is_capped(type) && i < m; i++) {
        char *row = corner(c, i, 0).data;
        for (size_t j = 0; j < n; j++) {
            uint64_t entry = load(row, j, width);
            if (entering)
                entry = capped(entry, type) + code.bias;
            else
                entry = entry - code.bias == code.ceiling ? code.infinity : entry - code.bias;
            store(row, j, width, entry);
        }
    }
}

/* Runs one register block; at a ragged edge, on a copy of the part of C that exists. */
static void run_block(struct register_block block, size_t steps, const char *a,
                      const uint32_t *b_offsets, const char *b, struct matrix c, size_t rows,
                      size_t row_bytes)
{
    if (rows == block.rows && row_bytes == block.row_bytes) {
        block.run(steps, a, b_offsets, b, c.data, c.stride);
        return;
    }
    _Alignas(ALIGNMENT) char edge[MAX_BLOCK_BYTES] = {0};
    for (size_t i = 0; i < rows; i++)
        memcpy(edge + i * block.row_bytes, corner(c, i, 0).data, row_bytes);
    block.run(steps, a, b_offsets, b, edge, (ptrdiff_t)block.row_bytes);
    for (size_t i = 0; i < rows; i++)
        memcpy(corner(c, i, 0).data, edge + i * block.row_bytes, row_bytes);
}

struct workspace {
    char *a, *b;
    uint32_t *b_offsets;
};

/* Lowers up to A_ROWS rows of C by those rows of A and the packed B. */
ALWAYS_INLINE void lower_rows(enum type type, struct register_block block, struct workspace packed,
                              struct matrix a, struct matrix c, size_t rows, size_t depth,
                              size_t row_bytes)
{
    const size_t a_row_bytes = depth * word_bytes(entry_bytes(type));
    size_t steps[A_ROWS];
    for (size_t i = 0, group = 0; i < rows; i += block.rows, group++)
        steps[group] = pack_a(type, block, corner(a, i, 0), rows - i, depth,
                              packed.a + i * a_row_bytes, packed.b_offsets + group * depth);
    for (size_t j = 0; j < row_bytes; j += block.row_bytes)
        for (size_t i = 0, group = 0; i < rows; i += block.rows, group++) {
            if (!steps[group])
                continue;
            /* A block starts by loading C, so fetch the next one's while this one runs. */
            for (size_t next = i + block.rows; next < i + 2 * block.rows; next++) {
                const char *start = next < rows ? corner(c, next, j).data
                                                : corner(c, next % rows, j + block.row_bytes).data;
                __builtin_prefetch(start, 1, 2);
                __builtin_prefetch(start + block.row_bytes - 1, 1, 2);
            }
            run_block(block, steps[group], packed.a + i * a_row_bytes,
                      packed.b_offsets + group * depth, packed.b + j * depth, corner(c, i, j),
                      smaller(block.rows, rows - i), smaller(block.row_bytes, row_bytes - j));
        }
}

ALWAYS_INLINE int multiply(enum type type, struct register_block block, size_t m, size_t k,
                           size_t n, struct matrix a, struct matrix b, struct matrix c)
{
    const size_t width = entry_bytes(type), n_bytes = n * width;
    const size_t max_depth = smaller(k, PANEL_BYTES / block.row_bytes);
    const size_t b_bytes = max_depth * round_up(smaller(n_bytes, B_ROW_BYTES), block.row_bytes);
    const size_t a_bytes = max_depth * A_ROWS * word_bytes(width);
    const size_t offset_bytes = max_depth * A_ROWS / block.rows * sizeof(uint32_t);
    void *memory;
    if (posix_memalign(&memory, ALIGNMENT, b_bytes + a_bytes + offset_bytes))
        return -1;
    char *start = memory;
    struct workspace packed = {start + b_bytes, start, (uint32_t *)(start + b_bytes + a_bytes)};

    recode_c(type, c, m, n, 1);
    for (size_t j = 0; j < n_bytes; j += B_ROW_BYTES)
        for (size_t p = 0; p < k; p += max_depth) {
            size_t row_bytes = smaller(B_ROW_BYTES, n_bytes - j), depth = smaller(max_depth, k - p);
            pack_b(type, block, corner(b, p, j), depth, row_bytes, packed.b);
            for (size_t i = 0; i < m; i += A_ROWS)
                lower_rows(type, block, packed, corner(a, i, p * width), corner(c, i, j),
                           smaller(A_ROWS, m - i), depth, row_bytes);
        }
    recode_c(type, c, m, n, 0);
    free(memory);
    return 0;
}

int mrjobs_minplus(int isa, int type, size_t m, size_t k, size_t n, const char *a,
                   ptrdiff_t a_stride, const char *b, ptrdiff_t b_stride, char *c,
                   ptrdiff_t c_stride)
{
    if (type < 0 || type >= TYPE_COUNT || !mrjobs_supports(isa))
        return -1;
    if (!m || !k || !n)
        return 0;
    struct register_block block = minplus_register_block(isa, type);
    struct matrix left = {(char *)a, a_stride}, right = {(char *)b, b_stride}, out = {c, c_stride};
    /* One call per type, so that the compiler specialises the packing. */
    switch (type) {
    case U8: return multiply(U8, block, m, k, n, left, right, out);
    case U16: return multiply(U16, block, m, k, n, left, right, out);
    case U32: return multiply(U32, block, m, k, n, left, right, out);
    case U64: return multiply(U64, block, m, k, n, left, right, out);
    case F32: return multiply(F32, block, m, k, n, left, right, out);
    default: return multiply(F64, block, m, k, n, left, right, out);
    }
}
