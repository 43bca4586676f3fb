/* Numbers as text: integers, and floats with the fewest digits that read back exactly. */
#include <math.h>
#include <string.h>

#include "../cpu/isa.h"

enum { COPIED_AT_ONCE = 16 }; /* labels and the output have this much to spare at their ends */

struct numbers {
    const void *values;
    int is_float, has_infinity;
    const char *odd; /* the texts of floats that need an exponent, in order, each ending in NUL */
};

ALWAYS_INLINE char *print_digits(char *out, uint64_t value)
{
    int count = 1;
    for (uint64_t rest = value; rest >= 10; rest /= 10)
        count++;
    for (int i = count; i--; value /= 10)
        out[i] = (char)('0' + value % 10);
    return out + count;
}

/* Steele and White's method: digits follow until the rest is within half the gap to the next
 * float. `value` is from 1e-4 to 2^53 and no integer, so 128 bits hold everything exactly. */
static char *print_fraction(char *out, double value)
{
    typedef unsigned __int128 wide;
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t mantissa = (bits & ((1ull << 52) - 1)) | 1ull << 52;
    const int point = 1075 - (int)(bits >> 52) + 2, is_even = !(mantissa & 1);
    const wide one = (wide)1 << point;
    wide rest = ((wide)mantissa << 2) & (one - 1), above = 2, below = mantissa == 1ull << 52 ? 1 : 2;
    for (*out++ = '.';;) {
        rest *= 10, above *= 10, below *= 10;
        int digit = (int)(rest >> point);
        rest &= one - 1;
        int may_stay = rest < below + is_even, may_rise = rest + above + is_even > one;
        if (may_rise && may_stay)
            may_rise = 2 * rest > one || (2 * rest == one && digit % 2);
        *out++ = (char)('0' + digit + may_rise);
        if (may_stay || may_rise)
            return out;
    }
}

ALWAYS_INLINE int is_infinite(const struct numbers *numbers, int64_t index)
{
    if (numbers->is_float)
        return ((const double *)numbers->values)[index] == INFINITY;
    return numbers->has_infinity && ((const int64_t *)numbers->values)[index] == INT64_MAX;
}

ALWAYS_INLINE char *print_number(char *out, struct numbers *numbers, int64_t index)
{
    if (is_infinite(numbers, index))
        return (char *)memcpy(out, "inf", 3) + 3;
    if (!numbers->is_float) {
        int64_t value = ((const int64_t *)numbers->values)[index];
        *out = '-';
        return print_digits(out + (value < 0), value < 0 ? -(uint64_t)value : (uint64_t)value);
    }
    double value = ((const double *)numbers->values)[index], size = fabs(value);
    if (!(size >= 1e-4 && size < 0x1p53) && size != 0) {
        size_t length = strlen(numbers->odd);
        memcpy(out, numbers->odd, length);
        numbers->odd += length + 1;
        return out + length;
    }
    *out = '-';
    out = print_digits(out + (value < 0), (uint64_t)size);
    return size == (double)(uint64_t)size ? out : print_fraction(out, size);
}

ALWAYS_INLINE char *print_label(char *out, const char *text, const int64_t *starts, int64_t index)
{
    int64_t length = starts[index + 1] - starts[index];
    if (length <= COPIED_AT_ONCE)
        memcpy(out, text + starts[index], COPIED_AT_ONCE);
    else
        memcpy(out, text + starts[index], (size_t)length);
    return out + length;
}

/* Both return how many bytes they wrote. `values` are doubles or int64. */
int64_t mrjobs_print_table(const void *values, int64_t is_float, int64_t height, int64_t width,
                           const char *odd, int64_t has_infinity, int64_t separator, char *text)
{
    struct numbers numbers = {values, (int)is_float, (int)has_infinity, odd};
    char *out = text;
    for (int64_t i = 0; i < height; i++)
        for (int64_t j = 0; j < width; j++) {
            out = print_number(out, &numbers, i * width + j);
            *out++ = j + 1 < width ? (char)separator : '\n';
        }
    return out - text;
}

int64_t mrjobs_print_triples(const void *values, int64_t is_float, int64_t height, int64_t width,
                             const char *odd, const char *sources, const int64_t *source_starts,
                             const char *targets, const int64_t *target_starts, char *text)
{
    struct numbers numbers = {values, (int)is_float, 1, odd};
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
