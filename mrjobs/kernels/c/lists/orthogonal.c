/* For each vector of A, how many vectors of B it is orthogonal to.
 *
 * B comes as bit columns, a block of vectors at a time. The OR of the columns in which a has a 1
 * marks every b that a meets. The ORs of each 4 neighbouring columns are tabulated first. */
#include <string.h>

#include "../cpu/isa.h"

/* As in orthogonal.py. */
enum { BLOCK_BYTES = 64, WORD_BITS = 32, NIBBLES = WORD_BITS / 4 };

typedef uint64_t half __attribute__((vector_size(BLOCK_BYTES / 2), aligned(1), may_alias));
struct block {
    half low, high;
};

ALWAYS_INLINE void tabulate(const struct block *columns, int64_t nibbles, struct block *table)
{
    for (int64_t nibble = 0; nibble < nibbles; nibble++, table += 16, columns += 4) {
        memset(table, 0, sizeof *table);
        for (int bits = 1; bits < 16; bits++) {
            table[bits].low = table[bits & (bits - 1)].low | columns[__builtin_ctz(bits)].low;
            table[bits].high = table[bits & (bits - 1)].high | columns[__builtin_ctz(bits)].high;
        }
    }
}

/* `columns` has, for each block, a column for every bit of `words` words, and then one that marks
 * the places past the end of B. `table` is room for 4 times that. Adds to `counts`. */
ALWAYS_INLINE int64_t orthogonal_counts(const uint32_t *a, int64_t rows, int64_t words,
                                        const struct block *columns, int64_t blocks,
                                        struct block *table, int64_t *counts)
{
    for (int64_t b = 0; b < blocks; b++, columns += words * WORD_BITS + 1) {
        tabulate(columns, words * NIBBLES, table);
        const struct block absent = columns[words * WORD_BITS];
        for (int64_t i = 0; i < rows; i++) {
            half low = absent.low, high = absent.high;
            int64_t w = 0;
            for (; w < words; w++) {
                const char *part = (const char *)(table + w * NIBBLES * 16);
                const uint64_t offsets = (uint64_t)a[i * words + w] * BLOCK_BYTES;
                _Pragma("GCC unroll 8") for (int n = 0; n < NIBBLES; n++)
                {
                    const char *entry = part + (offsets >> 4 * n & 15 * BLOCK_BYTES);
                    low |= ((const struct block *)entry)[16 * n].low;
                    high |= ((const struct block *)entry)[16 * n].high;
                }
                const half both = low & high;
                if (!~(both[0] & both[1] & both[2] & both[3]))
                    break;
            }
            for (int k = 0; w == words && k < 4; k++)
                counts[i] += __builtin_popcountll(~low[k]) + __builtin_popcountll(~high[k]);
        }
    }
    return 0;
}

EXPORT_FOR_EACH_ISA(orthogonal_counts,
                    (const uint32_t *a, int64_t rows, int64_t words, const struct block *columns,
                     int64_t blocks, struct block *table, int64_t *counts),
                    (a, rows, words, columns, blocks, table, counts))
