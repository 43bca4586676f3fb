/* Splits lines of text into fields, parses fields as numbers, and gives labels their numbers.
 *
 * Method: one pass over the bytes for each of the three. Labels go into a hash table with linear
 * probing, whose slots are prefetched a few labels ahead.
 * Requires: text of under 2 GiB in which every line ends in \n. Only the plainest forms are read.
 * For anything else a function returns NOT_PLAIN, and the Python twin reads that block of lines
 * and words any error.
 * Cost: linear in the bytes. Nothing is allocated here; kernels/text/fields.py makes the room. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../cpu/isa.h"

/* These match fields.py. */
enum { NOT_PLAIN = -1, INTEGERS = 0, FLOATS = 1 };
enum { SPLIT_AT_BLANKS = 0 };

enum {
    MOST_EXACT_DIGITS = 15, /* a double holds every integer of this many digits */
    LONGEST_NUMBER = 63,    /* in bytes; a longer one is left to the twin */
    KEY_BYTES = 8,
    PREFETCH_DISTANCE = 16, /* in labels */
};

/* The bytes from `start` up to, and without, `end`. */
struct field {
    const uint8_t *start;
    const uint8_t *end;
};

/* A tab is a blank unless it is the separator. */
ALWAYS_INLINE int is_blank(uint8_t c, int separator)
{
    return c == ' ' || (c == '\t' && c != separator);
}

ALWAYS_INLINE int is_digit(uint8_t c) { return (uint8_t)(c - '0') < 10; }

/* Reads a field that ends at a blank, a control character or a quote. Returns where it stopped,
 * or NULL if the field is empty or starts a comment. */
ALWAYS_INLINE const uint8_t *read_word(const uint8_t *at, struct field *field)
{
    while (is_blank(*at, SPLIT_AT_BLANKS))
        at++;
    field->start = at;
    while (*at > '"' || *at == '!')
        at++;
    field->end = at;
    if (at == field->start || *field->start == '#')
        return NULL;
    return at;
}

/* Says whether a byte within a field is a control character, a quote, or a comment's start. */
ALWAYS_INLINE int needs_twin(const uint8_t *at, const uint8_t *field_start)
{
    if (__builtin_expect(*at > '#', 1)) /* nearly every byte */
        return 0;
    const int starts_comment = *at == '#' && at > field_start && at[-1] == ' ';
    return *at < ' ' || *at == '"' || starts_comment;
}

/* Reads a field that is quoted or ends at the separator, without the spaces around it. Returns
 * where it stopped, or NULL if the field is not plain. */
ALWAYS_INLINE const uint8_t *read_delimited(const uint8_t *at, int separator, struct field *field)
{
    while (*at == ' ')
        at++;
    const int is_quoted = *at == '"';
    const int terminator = is_quoted ? '"' : separator;
    if (is_quoted)
        at++;
    field->start = at;
    for (; *at != terminator && *at != '\n'; at++)
        if (needs_twin(at, field->start))
            return NULL;
    field->end = at;
    while (field->end > field->start && field->end[-1] == ' ')
        field->end--;
    while (field->start < field->end && *field->start == ' ')
        field->start++;
    if (!is_quoted)
        return at;
    return *at == '"' ? at + 1 : NULL;
}

/* Splits lines into rows of `width` fields, and skips empty lines and comments. Fills in where
 * each field starts and ends, and each row's line number, counting from `line`. Returns how many
 * rows there are, or NOT_PLAIN. */
int64_t mrjobs_split_fields(const uint8_t *text, int64_t size, int64_t separator, int64_t width,
                            int32_t *starts, int32_t *ends, int64_t *lines, int64_t line)
{
    int64_t rows = 0;
    for (const uint8_t *at = text; at < text + size; at++, line++) {
        const uint8_t *first = at;
        while (is_blank(*first, SPLIT_AT_BLANKS))
            first++;
        if (*first == '\n' || *first == '#' || *first == '%') {
            at = memchr(first, '\n', (size_t)(text + size - first));
            continue;
        }
        struct field field = {at, at};
        for (int64_t column = 0; column < width; column++) {
            if (separator == SPLIT_AT_BLANKS) {
                at = read_word(at, &field);
            } else {
                if (column > 0 && *at++ != separator)
                    return NOT_PLAIN;
                at = read_delimited(at, (int)separator, &field);
            }
            if (!at)
                return NOT_PLAIN;
            *starts++ = (int32_t)(field.start - text);
            *ends++ = (int32_t)(field.end - text);
        }
        while (is_blank(*at, (int)separator))
            at++;
        const int ends_in_empty_field = field.start == field.end;
        if (*at != '\n' || ends_in_empty_field)
            return NOT_PLAIN;
        lines[rows++] = line;
    }
    return rows;
}

/* Parses a number that has an exponent or many digits. Returns whether the field is one. */
static int parse_with_strtod(const uint8_t *at, const uint8_t *end, int point, double *value)
{
    char copy[LONGEST_NUMBER + 1];
    size_t length = 0;
    for (; at < end && length < LONGEST_NUMBER; at++) {
        /* strtod would also take inf, nan and hexadecimal numbers. */
        const int is_sign_or_exponent = *at && strchr("+-eE", *at);
        if (!is_digit(*at) && *at != point && !is_sign_or_exponent)
            return 0;
        copy[length++] = *at == point ? '.' : (char)*at;
    }
    copy[length] = 0;
    char *unparsed;
    *value = strtod(copy, &unparsed);
    return at == end && length > 0 && *unparsed == 0;
}

/* Parses finite numbers below 2^53, whose decimal mark is `point`. Returns INTEGERS if all are
 * written as such, FLOATS if some are not, and NOT_PLAIN if a field is anything else. */
int64_t mrjobs_parse_numbers(const uint8_t *text, const int32_t *starts, const int32_t *ends,
                             int64_t count, int64_t point, double *values)
{
    int kind = INTEGERS;
    for (int64_t i = 0; i < count; i++) {
        const uint8_t *first = text + starts[i];
        const uint8_t *end = text + ends[i];
        const int has_sign = first < end && (*first == '-' || *first == '+');
        const uint8_t *at = has_sign ? first + 1 : first;
        double digits = 0; /* the number without its decimal mark */
        double scale = 1;
        int digit_count = 0;
        for (; at < end && is_digit(*at); at++, digit_count++)
            digits = digits * 10 + (*at - '0');
        if (at < end)
            kind = FLOATS;
        if (at < end && *at == point) {
            for (at++; at < end && is_digit(*at); at++, digit_count++) {
                digits = digits * 10 + (*at - '0');
                scale *= 10;
            }
        }
        if (at == end && digit_count > 0 && digit_count <= MOST_EXACT_DIGITS) {
            /* Both operands are exact, so the quotient is rounded only once. */
            values[i] = (*first == '-' ? -digits : digits) / scale;
            continue;
        }
        if (!parse_with_strtod(first, end, (int)point, values + i) || !(fabs(values[i]) < 0x1p53))
            return NOT_PLAIN;
    }
    return kind;
}

/* One place in the hash table of labels. */
struct slot {
    uint64_t key;    /* a label of up to KEY_BYTES is its own key; a longer one's is a hash */
    uint32_t length; /* 0 if the slot is free */
    uint32_t number;
};

/* Scrambles a word, so that its high bits depend on all of its bits. */
ALWAYS_INLINE uint64_t scrambled(uint64_t word)
{
    word *= 0x9e3779b97f4a7c15;
    return (word ^ (word >> 32)) * 0xd6e8feb86659fd93;
}

/* Returns the key of a label, which has `bytes_before` it in its text. */
ALWAYS_INLINE uint64_t key_of(const uint8_t *label, int64_t length, int64_t bytes_before)
{
    const int may_load_word = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && length > 0 &&
                              bytes_before + length >= KEY_BYTES;
    uint64_t hash = 0;
    for (; length > KEY_BYTES; label += KEY_BYTES, length -= KEY_BYTES) {
        uint64_t word;
        memcpy(&word, label, KEY_BYTES);
        hash = scrambled(hash ^ word);
        hash ^= hash >> 29;
    }
    uint64_t last_bytes = 0;
    if (may_load_word) { /* the same as the loop below, whose varying length is mispredicted */
        memcpy(&last_bytes, label + length - KEY_BYTES, KEY_BYTES);
        return hash ^ (last_bytes >> 8 * (KEY_BYTES - length));
    }
    while (length--)
        last_bytes = (last_bytes << 8) | label[length];
    return hash ^ last_bytes;
}

/* These two give the order in which a key probes a table of 2^bits slots. */
ALWAYS_INLINE uint64_t first_place(uint64_t key, int64_t bits)
{
    return scrambled(key) >> (64 - bits);
}

ALWAYS_INLINE uint64_t next_place(uint64_t place, int64_t bits)
{
    return (place + 1) & ((1ull << bits) - 1);
}

/* Fills in the number of each label, of which none may be empty. A new label gets the next
 * number, and is added to `pool` with a \n. There are 2^bits slots, with room for all. Returns how
 * many labels are now known. */
int64_t mrjobs_number_labels(const uint8_t *text, const int32_t *starts, const int32_t *ends,
                             int64_t count, struct slot *slots, int64_t bits, uint8_t *pool,
                             int64_t *offsets, int64_t known, int64_t *numbers)
{
    /* The keys come first, for prefetching. Each waits where its label's number will go. */
    uint64_t *keys = (uint64_t *)numbers;
    for (int64_t i = 0; i < count; i++)
        keys[i] = key_of(text + starts[i], ends[i] - starts[i], starts[i]);
    for (int64_t i = 0; i < count; i++) {
        if (i + PREFETCH_DISTANCE < count)
            __builtin_prefetch(slots + first_place(keys[i + PREFETCH_DISTANCE], bits));
        const uint64_t key = keys[i];
        const uint8_t *label = text + starts[i];
        const uint32_t length = (uint32_t)(ends[i] - starts[i]);
        uint64_t place = first_place(key, bits);
        for (; slots[place].length; place = next_place(place, bits)) {
            const struct slot *slot = slots + place;
            if (slot->key != key || slot->length != length)
                continue;
            if (length <= KEY_BYTES || memcmp(pool + offsets[slot->number], label, length) == 0)
                break;
        }
        if (!slots[place].length) {
            slots[place] = (struct slot){key, length, (uint32_t)known};
            memcpy(pool + offsets[known], label, length);
            pool[offsets[known] + length] = '\n';
            offsets[known + 1] = offsets[known] + length + 1;
            known++;
        }
        numbers[i] = slots[place].number;
    }
    return known;
}

/* Moves the labels of a table of `count` slots into an empty, larger one of 2^bits slots. */
int64_t mrjobs_move_labels(const struct slot *old_slots, int64_t count, struct slot *slots,
                           int64_t bits)
{
    for (int64_t i = 0; i < count; i++) {
        if (!old_slots[i].length)
            continue;
        uint64_t place = first_place(old_slots[i].key, bits);
        while (slots[place].length)
            place = next_place(place, bits);
        slots[place] = old_slots[i];
    }
    return 0;
}
