/* Lines of text as fields, fields as numbers, and labels as their numbers.
 *
 * Only the plainest forms are read here. For anything else a function gives up, and the Python
 * twin reads that block of lines, and words any error. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../cpu/isa.h"

enum { NOT_PLAIN = -1, INTEGERS = 0, FLOATS = 1 };

ALWAYS_INLINE int is_blank(uint8_t c, int separator) { return c == ' ' || (c == '\t' && c != separator); }
ALWAYS_INLINE int is_digit(uint8_t c) { return (uint8_t)(c - '0') < 10; }

/* Each of these reads a field from `at`, and returns where it stopped, or NULL. */
ALWAYS_INLINE const uint8_t *word(const uint8_t *at, const uint8_t **start, const uint8_t **end)
{
    for (*start = at; *at > '"' || *at == '!';)
        at++;
    *end = at;
    return at == *start || **start == '#' ? NULL : at;
}

ALWAYS_INLINE const uint8_t *cell(const uint8_t *at, int separator, const uint8_t **start,
                                  const uint8_t **end)
{
    const int is_quoted = *at == '"', stop = is_quoted ? '"' : separator;
    for (*start = at += is_quoted; *at != stop && *at != '\n'; at++)
        if (*at <= '#' && (*at < ' ' || *at == '"' || (*at == '#' && at > *start && at[-1] == ' ')))
            return NULL;
    for (*end = at; *end > *start && (*end)[-1] == ' ';)
        --*end;
    while (*start < *end && **start == ' ')
        ++*start;
    return !is_quoted ? at : *at == '"' ? at + 1 : NULL;
}

/* Splits lines, each ending in \n, into `width` fields; a `separator` of 0 is blanks. Fills in
 * where each field starts and ends, and each row's line. Returns how many rows there are. */
int64_t mrjobs_split_fields(const uint8_t *text, int64_t size, int64_t separator, int64_t width,
                            int32_t *starts, int32_t *ends, int64_t *lines, int64_t line)
{
    int64_t rows = 0;
    for (const uint8_t *at = text; at < text + size; at++, line++) {
        const uint8_t *first = at, *start = at, *end = at;
        while (is_blank(*first, 0))
            first++;
        if (*first == '\n' || *first == '#' || *first == '%') {
            at = memchr(first, '\n', (size_t)(text + size - first));
            continue;
        }
        for (int64_t column = 0; column < width; column++) {
            if (separator && column && *at++ != separator)
                return NOT_PLAIN;
            while (separator ? *at == ' ' : is_blank(*at, 0))
                at++;
            if (!(at = separator ? cell(at, (int)separator, &start, &end) : word(at, &start, &end)))
                return NOT_PLAIN;
            *starts++ = (int32_t)(start - text), *ends++ = (int32_t)(end - text);
        }
        while (is_blank(*at, (int)separator))
            at++;
        if (*at != '\n' || start == end)
            return NOT_PLAIN;
        lines[rows++] = line;
    }
    return rows;
}

static int by_strtod(const uint8_t *at, const uint8_t *end, int point, double *value)
{
    char copy[64], *stop;
    size_t length = 0;
    for (; at < end && length + 1 < sizeof copy; at++) {
        if (!is_digit(*at) && *at != point && !(*at && strchr("+-eE", *at)))
            return 0;
        copy[length++] = *at == point ? '.' : (char)*at;
    }
    copy[length] = 0;
    *value = strtod(copy, &stop);
    return at == end && length && !*stop;
}

/* Finite numbers below 2^53, whose decimal mark is `point`. Returns their kind. */
int64_t mrjobs_parse_numbers(const uint8_t *text, const int32_t *starts, const int32_t *ends,
                             int64_t count, int64_t point, double *values)
{
    int kind = INTEGERS;
    for (int64_t i = 0; i < count; i++) {
        const uint8_t *first = text + starts[i], *end = text + ends[i];
        const uint8_t *at = first + (first < end && (*first == '-' || *first == '+'));
        double digits = 0, scale = 1;
        int length = 0;
        for (; at < end && is_digit(*at); at++, length++)
            digits = digits * 10 + (*at - '0');
        kind |= at < end ? FLOATS : INTEGERS;
        if (at < end && *at == point)
            for (at++; at < end && is_digit(*at); at++, length++)
                digits = digits * 10 + (*at - '0'), scale *= 10;
        /* Up to 15 digits both are exact, so the quotient is rounded once. */
        if (at == end && length && length <= 15)
            values[i] = (*first == '-' ? -digits : digits) / scale;
        else if (!by_strtod(first, end, (int)point, values + i) || !(fabs(values[i]) < 0x1p53))
            return NOT_PLAIN;
    }
    return kind;
}

/* A label of up to 8 bytes is its own key; a longer one's is a hash. */
struct slot {
    uint64_t key;
    uint32_t length, number;
};

ALWAYS_INLINE uint64_t mixed(uint64_t x)
{
    x *= 0x9e3779b97f4a7c15;
    return (x ^ x >> 32) * 0xd6e8feb86659fd93;
}

ALWAYS_INLINE uint64_t key_of(const uint8_t *label, int64_t length)
{
    uint64_t key = 0, part;
    for (; length > 8; label += 8, length -= 8)
        memcpy(&part, label, 8), key = mixed(key ^ part), key ^= key >> 29;
    for (part = 0; length--;)
        part = part << 8 | label[length];
    return key ^ part;
}

/* Gives each label, none empty, its number. A new one gets the next, and is added to `pool` with
 * a \n. There are 2^bits slots, with room for all. Returns how many labels are now known. */
int64_t mrjobs_number_labels(const uint8_t *text, const int32_t *starts, const int32_t *ends,
                             int64_t count, struct slot *slots, int64_t bits, uint8_t *pool,
                             int64_t *offsets, int64_t known, int64_t *numbers)
{
    enum { AHEAD = 16 };
    for (int64_t i = 0; i < count; i++)
        numbers[i] = (int64_t)key_of(text + starts[i], ends[i] - starts[i]);
    for (int64_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(slots + (mixed((uint64_t)numbers[i + AHEAD]) >> (64 - bits)));
        const uint64_t key = (uint64_t)numbers[i];
        const uint32_t length = (uint32_t)(ends[i] - starts[i]);
        uint64_t place = mixed(key) >> (64 - bits);
        for (; slots[place].length; place = (place + 1) & ((1ull << bits) - 1))
            if (slots[place].key == key && slots[place].length == length &&
                (length <= 8 || !memcmp(pool + offsets[slots[place].number], text + starts[i], length)))
                break;
        if (!slots[place].length) {
            slots[place] = (struct slot){key, length, (uint32_t)known};
            memcpy(pool + offsets[known], text + starts[i], length);
            pool[offsets[known] + length] = '\n';
            offsets[known + 1] = offsets[known] + length + 1;
            known++;
        }
        numbers[i] = slots[place].number;
    }
    return known;
}

/* Into a larger table, which is empty. */
int64_t mrjobs_move_labels(const struct slot *older, int64_t count, struct slot *slots, int64_t bits)
{
    for (int64_t i = 0; i < count; i++) {
        uint64_t place = mixed(older[i].key) >> (64 - bits);
        while (older[i].length && slots[place].length)
            place = (place + 1) & ((1ull << bits) - 1);
        if (older[i].length)
            slots[place] = older[i];
    }
    return 0;
}
