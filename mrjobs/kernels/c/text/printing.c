/* Prints a matrix of int64 or doubles as text, as a table or as a line for each finite entry.
 *
 * Method: a float gets the fewest digits that read back exactly, by Steele and White's method in
 * 128-bit integers. A whole float is printed as an integer.
 * Requires: room for the text, and the ready-made texts of the unusual floats, which are those
 * outside 1e-4 to 2^53 other than 0 and inf. kernels/text/printing.py supplies both.
 * Cost: linear in the bytes written. */
#include <math.h>
#include <string.h>

#include "../cpu/isa.h"

/* These match printing.py. Labels and the output have COPIED_AT_ONCE spare bytes at their ends. */
enum { COPIED_AT_ONCE = 16 };
#define SMALLEST_PLAIN_FLOAT 1e-4
#define PLAIN_FLOAT_LIMIT 0x1p53

/* The layout of a double. */
enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1023 };

typedef unsigned __int128 uint128;

struct numbers {
    const void *values;
    int is_float;
    int has_infinity;          /* whether INT64_MAX stands for inf */
    const char *unusual_texts; /* those not yet printed, in order, each ending in NUL */
};

/* Each print_ function writes at `out`, and returns the end of what it wrote. */
ALWAYS_INLINE char *print_digits(char *out, uint64_t value)
{
    int count = 1;
    for (uint64_t rest = value; rest >= 10; rest /= 10)
        count++;
    for (int i = count - 1; i >= 0; i--) {
        out[i] = (char)('0' + value % 10);
        value /= 10;
    }
    return out + count;
}

/* Prints the point and the digits after it, until what remains is within half the gap to the
 * neighbouring float. `value` is from 1e-4 to 2^53 and not whole, so 128 bits hold all exactly. */
static char *print_fraction(char *out, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t leading_bit = 1ull << FRACTION_BITS;
    const uint64_t mantissa = (bits & (leading_bit - 1)) | leading_bit;
    const int exponent = (int)(bits >> FRACTION_BITS) - EXPONENT_BIAS;

    /* Numbers are in fixed point. The unit is a quarter of the gap to the next float up. */
    const int point = FRACTION_BITS - exponent + 2;
    const uint128 one = (uint128)1 << point;
    uint128 remainder = ((uint128)mantissa << 2) & (one - 1);
    uint128 margin_above = 2;
    uint128 margin_below = mantissa == leading_bit ? 1 : 2; /* the gap halves below a power of 2 */
    /* A text halfway between two floats reads back as the even one, which so owns its margins. */
    const int tie_allowance = mantissa % 2 == 0 ? 1 : 0;

    *out++ = '.';
    for (;;) {
        remainder *= 10;
        margin_above *= 10;
        margin_below *= 10;
        const int digit = (int)(remainder >> point);
        remainder &= one - 1;
        const int may_round_down = remainder < margin_below + tie_allowance;
        const int may_round_up = remainder + margin_above + tie_allowance > one;
        int rounds_up = may_round_up;
        if (may_round_down && may_round_up) /* take the nearer, or of two as near the even digit */
            rounds_up = 2 * remainder > one || (2 * remainder == one && digit % 2);
        *out++ = (char)('0' + (rounds_up ? digit + 1 : digit));
        if (may_round_down || may_round_up)
            return out;
    }
}

/* The sign is always written, and a digit overwrites it if it is not needed: that needs no jump. */
ALWAYS_INLINE char *print_sign(char *out, int is_negative)
{
    *out = '-';
    return is_negative ? out + 1 : out;
}

ALWAYS_INLINE char *print_integer(char *out, int64_t value)
{
    const uint64_t size = value < 0 ? -(uint64_t)value : (uint64_t)value;
    return print_digits(print_sign(out, value < 0), size);
}

ALWAYS_INLINE char *print_float(char *out, struct numbers *numbers, double value)
{
    const double size = fabs(value);
    const int is_in_range = size >= SMALLEST_PLAIN_FLOAT && size < PLAIN_FLOAT_LIMIT;
    if (!is_in_range && size != 0) {
        const size_t length = strlen(numbers->unusual_texts);
        memcpy(out, numbers->unusual_texts, length);
        numbers->unusual_texts += length + 1;
        return out + length;
    }
    const uint64_t whole_part = (uint64_t)size;
    out = print_digits(print_sign(out, value < 0), whole_part);
    if (size == (double)whole_part)
        return out;
    return print_fraction(out, size);
}

ALWAYS_INLINE int is_infinite(const struct numbers *numbers, int64_t index)
{
    if (numbers->is_float)
        return ((const double *)numbers->values)[index] == INFINITY;
    return numbers->has_infinity && ((const int64_t *)numbers->values)[index] == INT64_MAX;
}

ALWAYS_INLINE char *print_number(char *out, struct numbers *numbers, int64_t index)
{
    if (is_infinite(numbers, index)) {
        memcpy(out, "inf", 3);
        return out + 3;
    }
    if (numbers->is_float)
        return print_float(out, numbers, ((const double *)numbers->values)[index]);
    return print_integer(out, ((const int64_t *)numbers->values)[index]);
}

ALWAYS_INLINE char *print_label(char *out, const char *text, const int64_t *starts, int64_t index)
{
    const int64_t length = starts[index + 1] - starts[index];
    if (length <= COPIED_AT_ONCE) /* a copy of fixed size is one instruction */
        memcpy(out, text + starts[index], COPIED_AT_ONCE);
    else
        memcpy(out, text + starts[index], (size_t)length);
    return out + length;
}

/* Prints a row on each line. Returns how many bytes it wrote. */
int64_t mrjobs_print_table(const void *values, int64_t is_float, int64_t height, int64_t width,
                           const char *unusual_texts, int64_t has_infinity, int64_t separator,
                           char *text)
{
    struct numbers numbers = {values, (int)is_float, (int)has_infinity, unusual_texts};
    char *out = text;
    for (int64_t i = 0; i < height; i++)
        for (int64_t j = 0; j < width; j++) {
            out = print_number(out, &numbers, i * width + j);
            *out++ = j + 1 < width ? (char)separator : '\n';
        }
    return out - text;
}

/* Prints a line for each finite entry: its row's label, its column's label and its value. Each
 * label already ends in the separator. Returns how many bytes it wrote. */
int64_t mrjobs_print_triples(const void *values, int64_t is_float, int64_t height, int64_t width,
                             const char *unusual_texts, const char *sources,
                             const int64_t *source_starts, const char *targets,
                             const int64_t *target_starts, char *text)
{
    const int has_infinity = 1;
    struct numbers numbers = {values, (int)is_float, has_infinity, unusual_texts};
    char *out = text;
    for (int64_t i = 0; i < height; i++)
        for (int64_t j = 0; j < width; j++) {
            if (is_infinite(&numbers, i * width + j))
                continue;
            out = print_label(out, sources, source_starts, i);
            out = print_label(out, targets, target_starts, j);
            out = print_number(out, &numbers, i * width + j);
            *out++ = '\n';
        }
    return out - text;
}

/* Prints the same lines for a list of entries, each with its row and its column. */
int64_t mrjobs_print_listed(const void *values, int64_t is_float, int64_t count,
                            const char *unusual_texts, const int64_t *rows, const int64_t *columns,
                            const char *sources, const int64_t *source_starts, const char *targets,
                            const int64_t *target_starts, char *text)
{
    const int has_infinity = 1;
    struct numbers numbers = {values, (int)is_float, has_infinity, unusual_texts};
    char *out = text;
    for (int64_t i = 0; i < count; i++) {
        out = print_label(out, sources, source_starts, rows[i]);
        out = print_label(out, targets, target_starts, columns[i]);
        out = print_number(out, &numbers, i);
        *out++ = '\n';
    }
    return out - text;
}
