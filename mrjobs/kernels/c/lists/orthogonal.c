/* Counts, for each vector of A, the vectors of B that are orthogonal to it.
 *
 * Method: B comes as bit columns, in blocks of 512 vectors. The OR of the columns in which a vector
 * of A has a 1 marks every vector of the block that shares a 1 with it, and the others are counted.
 * The 16 ORs of each four neighbouring columns (a nibble) are tabulated first, so one look-up
 * serves four bits of A.
 * Requires: the layout of B that kernels/lists/orthogonal.py makes.
 * Cost: at most |A| x |B| / 512 x dimension / 4 look-ups of 64 bytes. A vector of A is left as soon
 * as it has met the whole block. */
#include <string.h>

#include "../cpu/isa.h"

/* These match orthogonal.py. */
enum { BLOCK_BYTES = 64, WORD_BITS = 32 };

enum {
    NIBBLE_BITS = 4,
    NIBBLE_VALUES = 1 << NIBBLE_BITS,
    NIBBLES_PER_WORD = WORD_BITS / NIBBLE_BITS,
    LANES_PER_HALF = BLOCK_BYTES / 2 / sizeof(uint64_t),
};

/* A block has a bit for each of 512 vectors of B. Each half fits an AVX2 register. */
typedef uint64_t half_block __attribute__((vector_size(BLOCK_BYTES / 2), aligned(1), may_alias));
struct block {
    half_block low;
    half_block high;
};

/* For each nibble and each of its values, fills in the OR of the columns that the value picks. */
ALWAYS_INLINE void tabulate(const struct block *columns, int64_t nibbles, struct block *table)
{
    for (int64_t nibble = 0; nibble < nibbles; nibble++) {
        memset(table, 0, sizeof *table);
        for (int value = 1; value < NIBBLE_VALUES; value++) {
            const int lowest_bit = __builtin_ctz(value);
            const int other_bits = value & (value - 1);
            table[value].low = table[other_bits].low | columns[lowest_bit].low;
            table[value].high = table[other_bits].high | columns[lowest_bit].high;
        }
        table += NIBBLE_VALUES;
        columns += NIBBLE_BITS;
    }
}

/* Counts the vectors of the tabulated block that are orthogonal to `vector`. `past_end` marks the
 * block's places that hold no vector. */
ALWAYS_INLINE int count_in_block(const uint32_t *vector, int64_t words, const struct block *table,
                                 const struct block *past_end)
{
    half_block met_low = past_end->low;
    half_block met_high = past_end->high;
    for (int64_t word = 0; word < words; word++) {
        const char *word_table = (const char *)(table + word * NIBBLES_PER_WORD * NIBBLE_VALUES);
        /* Scaling the whole word to bytes saves a shift for each nibble. */
        const uint64_t scaled_word = (uint64_t)vector[word] * BLOCK_BYTES;
        const uint64_t scaled_mask = (NIBBLE_VALUES - 1) * BLOCK_BYTES;
        _Pragma("GCC unroll 8") for (int nibble = 0; nibble < NIBBLES_PER_WORD; nibble++)
        {
            const uint64_t offset = (scaled_word >> (NIBBLE_BITS * nibble)) & scaled_mask;
            const struct block *entries = (const struct block *)(word_table + offset);
            met_low |= entries[NIBBLE_VALUES * nibble].low;
            met_high |= entries[NIBBLE_VALUES * nibble].high;
        }
        const half_block both = met_low & met_high;
        if ((both[0] & both[1] & both[2] & both[3]) == UINT64_MAX)
            return 0;
    }
    int count = 0;
    for (int lane = 0; lane < LANES_PER_HALF; lane++)
        count += __builtin_popcountll(~met_low[lane]) + __builtin_popcountll(~met_high[lane]);
    return count;
}

/* Adds to `counts`, which has an entry for each of A's rows of `words` words. For each block,
 * `columns` has a column for every bit, and then one that marks the places past the end of B.
 * `table` is room for four times one block's columns. */
ALWAYS_INLINE int64_t orthogonal_counts(const uint32_t *a, int64_t rows, int64_t words,
                                        const struct block *columns, int64_t blocks,
                                        struct block *table, int64_t *counts)
{
    const int64_t bits = words * WORD_BITS;
    for (int64_t block = 0; block < blocks; block++) {
        tabulate(columns, words * NIBBLES_PER_WORD, table);
        const struct block past_end = columns[bits];
        for (int64_t row = 0; row < rows; row++) {
            const int count = count_in_block(a + row * words, words, table, &past_end);
            if (count)
                counts[row] += count;
        }
        columns += bits + 1;
    }
    return 0;
}

EXPORT_FOR_EACH_ISA(orthogonal_counts,
                    (const uint32_t *a, int64_t rows, int64_t words, const struct block *columns,
                     int64_t blocks, struct block *table, int64_t *counts),
                    (a, rows, words, columns, blocks, table, counts))
