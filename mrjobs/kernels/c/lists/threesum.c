/* For each x, the pairs (y, z) with x + y = z + carry, in sorted lists of distinct integers.
 *
 * Z is taken a few values at a time. Their residues modulo a prime are marked in a table that
 * stays in L1, so a pair (x, y) costs one load, and the rare hits are then checked exactly. Only
 * the y whose sum can fall among those values are tried. AVX2's gather takes over twice as long as
 * these scalar loads. */
#include <stddef.h>

#include "../cpu/isa.h"

enum { PRIME = 12289, Z_AT_ONCE = 96, Y_AT_ONCE = 64, X_AT_ONCE = 8, SEVERAL = UINT8_MAX };

typedef __int128 wide;

struct list {
    const int64_t *values, *counts;
    int64_t length;
};

ALWAYS_INLINE int64_t smaller(int64_t a, int64_t b) { return a < b ? a : b; }
ALWAYS_INLINE int residue(int64_t value) { return (int)((value % PRIME + PRIME) % PRIME); }

/* A mark is a value's place among the few, from 1; or SEVERAL. Place 0 clears it. */
ALWAYS_INLINE void mark(uint8_t *marks, int sum, int64_t place)
{
    const int at = sum % PRIME;
    marks[at] = marks[at + PRIME] = (uint8_t)(place && marks[at] ? SEVERAL : place);
}

static int64_t count_of(struct list z, wide value)
{
    const int64_t *at = z.values;
    for (int64_t left = z.length; left > 1; left -= left / 2)
        at += at[left / 2] <= value ? left / 2 : 0;
    return *at == value ? z.counts[at - z.values] : 0;
}

/* A bit for each of up to 64 places at which a row is marked, without a branch to mispredict. It
 * stands apart so that the rows stay in registers. */
__attribute__((noinline)) static uint64_t hits_among(const uint8_t *const *rows,
                                                     const uint16_t *residues, int64_t count)
{
    const uint8_t *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3];
    const uint8_t *e = rows[4], *f = rows[5], *g = rows[6], *h = rows[7];
    uint64_t hits = 0;
    while (count--) {
        const size_t r = residues[count];
        hits = 2 * hits + (((a[r] | b[r] | c[r] | d[r]) | (e[r] | f[r] | g[r] | h[r])) != 0);
    }
    return hits;
}

/* Checks one y against the x that its residue hit. */
ALWAYS_INLINE void check_hits(const int64_t *x, int64_t count, const uint8_t *const *rows, size_t r,
                              wide y, int64_t y_count, struct list z, int64_t *pairs)
{
    uint64_t marks = 0;
    for (int k = 0; k < X_AT_ONCE; k++)
        marks |= (uint64_t)rows[k][r] << 8 * k;
    for (marks &= UINT64_MAX >> 8 * (X_AT_ONCE - count); marks;) {
        const int k = __builtin_ctzll(marks) / 8, place = marks >> 8 * k & UINT8_MAX;
        marks ^= (uint64_t)place << 8 * k;
        if (place == SEVERAL)
            pairs[k] += y_count * count_of(z, x[k] + y);
        else if (z.values[place - 1] == x[k] + y)
            pairs[k] += y_count * z.counts[place - 1];
    }
}

static void match_few(struct list x, const uint16_t *x_residues, struct list y,
                      const uint16_t *y_residues, struct list z, int64_t carry,
                      const uint8_t *marks, int64_t *pairs)
{
    int64_t start = y.length, end = y.length; /* both fall as x rises */
    for (int64_t i = 0; i < x.length && end; i += X_AT_ONCE) {
        const int64_t count = smaller(X_AT_ONCE, x.length - i);
        const wide most = (wide)z.values[z.length - 1] + carry - x.values[i];
        const wide least = (wide)z.values[0] + carry - x.values[i + count - 1];
        while (end && y.values[end - 1] > most)
            end--;
        while (start && y.values[start - 1] >= least)
            start--;
        if (start >= end)
            continue;
        const uint8_t *rows[X_AT_ONCE];
        for (int k = 0; k < X_AT_ONCE; k++)
            rows[k] = marks + x_residues[i + smaller(k, count - 1)];
        for (int64_t first = start; first < end; first += Y_AT_ONCE) {
            uint64_t hits = hits_among(rows, y_residues + first, smaller(Y_AT_ONCE, end - first));
            for (; hits; hits &= hits - 1) {
                const int64_t j = first + __builtin_ctzll(hits);
                check_hits(x.values + i, count, rows, y_residues[j], (wide)y.values[j] - carry,
                           y.counts[j], z, pairs + i);
            }
        }
    }
}

/* Adds to `pairs`. `residues` is room for as many as X and Y have values. */
int64_t mrjobs_pairs_summing(const int64_t *x_values, int64_t x_length, const int64_t *y_values,
                             const int64_t *y_counts, int64_t y_length, const int64_t *z_values,
                             const int64_t *z_counts, int64_t z_length, int64_t carry,
                             uint16_t *residues, int64_t *pairs)
{
    const struct list x = {x_values, 0, x_length}, y = {y_values, y_counts, y_length};
    uint8_t marks[2 * PRIME] = {0}; /* twice over, so that a sum of residues needs no reducing */
    for (int64_t i = 0; i < x_length + y_length; i++)
        residues[i] = (uint16_t)residue(i < x_length ? x_values[i] : y_values[i - x_length]);
    for (int64_t k = 0; k < z_length; k += Z_AT_ONCE) {
        const struct list few = {z_values + k, z_counts + k, smaller(Z_AT_ONCE, z_length - k)};
        for (int64_t i = 0; i < few.length; i++)
            mark(marks, residue(few.values[i]) + (int)carry, i + 1);
        match_few(x, residues, y, residues + x_length, few, carry, marks, pairs);
        for (int64_t i = 0; i < few.length; i++)
            mark(marks, residue(few.values[i]) + (int)carry, 0);
    }
    return 0;
}
