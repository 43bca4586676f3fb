/* Counts the triangles in oriented lists, and finds the first of them.
 *
 * A triangle is a tail, a middle vertex in its list, and a vertex in the lists of both. The tail's
 * list is marked in an array of bytes, and each middle's list is looked up there (Latapy, 2008).
 * The hubs, which are the first ranks, have most of the work in a skewed graph. So each also has
 * its list as a row of bits, of which only the words that the tail uses are read.
 *
 * The lists must have no repeats. The time is O(m^1.5) for m edges at worst. */
#include <stddef.h>

#include "oriented.h"

enum { WORD_BITS = 64, MOST_HUBS = 32768 /* as in counting.py */ };
enum { HUB_WORDS = MOST_HUBS / WORD_BITS, SUMMARY_WORDS = HUB_WORDS / WORD_BITS };

struct lists {
    const int64_t *starts;
    const uint32_t *heads;
    const uint32_t *vertices; /* each rank's number in the whole graph */
    int64_t hubs;
    const uint64_t *hub_rows;
};

/* The hubs in one list, as the words of a row of bits that are not 0, in order. */
struct hub_set {
    int length;
    uint32_t places[HUB_WORDS];
    uint64_t words[HUB_WORDS];
    uint64_t whole_row[HUB_WORDS]; /* all zeros between uses */
};

ALWAYS_INLINE uint64_t bit(uint64_t place) { return (uint64_t)1 << place % WORD_BITS; }
ALWAYS_INLINE uint32_t lesser(uint32_t a, uint32_t b) { return a < b ? a : b; }

/* A hub's list has only lower ranks, so its row ends with the word that would hold the hub. */
ALWAYS_INLINE uint64_t row_start(uint64_t hub)
{
    const uint64_t word = hub / WORD_BITS;
    const uint64_t in_shorter_rows = WORD_BITS * word * (word + 1) / 2;
    return in_shorter_rows + hub % WORD_BITS * (word + 1);
}

/* Writes the hubs' lists into `hub_rows`, which starts as zeros. */
int64_t mrjobs_fill_hub_rows(int64_t hubs, const int64_t *starts, const uint32_t *heads,
                             uint64_t *hub_rows)
{
    for (int64_t hub = 0; hub < hubs; hub++) {
        uint64_t *row = hub_rows + row_start(hub);
        for (int64_t arc = starts[hub]; arc < starts[hub + 1]; arc++)
            row[heads[arc] / WORD_BITS] |= bit(heads[arc]);
    }
    return 0;
}

ALWAYS_INLINE void collect_hubs(const struct lists *lists, const uint32_t *list, int64_t length,
                                struct hub_set *set)
{
    uint64_t used_words[SUMMARY_WORDS] = {0};
    for (int64_t i = 0; i < length; i++) {
        if (list[i] < lists->hubs) {
            const uint32_t place = list[i] / WORD_BITS;
            set->whole_row[place] |= bit(list[i]);
            used_words[place / WORD_BITS] |= bit(place);
        }
    }
    int count = 0;
    for (int i = 0; i < SUMMARY_WORDS; i++) {
        for (uint64_t used = used_words[i]; used; used &= used - 1) {
            const int place = i * WORD_BITS + __builtin_ctzll(used);
            set->places[count] = place;
            set->words[count] = set->whole_row[place];
            set->whole_row[place] = 0;
            count++;
        }
    }
    set->length = count;
}

/* Counts the edges among a set of hubs. With `least`, lowers it to the least of their ends. */
ALWAYS_INLINE int64_t count_among_hubs(const struct lists *lists, const struct hub_set *set,
                                       uint32_t *least)
{
    int64_t count = 0;
    uint64_t ends[HUB_WORDS];
    for (int i = 0; i < set->length; i++) {
        ends[i] = 0;
        for (uint64_t middles = set->words[i]; middles; middles &= middles - 1) {
            const uint64_t middle = set->places[i] * WORD_BITS + __builtin_ctzll(middles);
            const uint64_t *row = lists->hub_rows + row_start(middle);
            const int64_t count_before = count;
            for (int j = 0; j <= i; j++) {
                const uint64_t common = row[set->places[j]] & set->words[j];
                count += __builtin_popcountll(common);
                if (least)
                    ends[j] |= common;
            }
            if (least && count > count_before)
                ends[i] |= bit(middle);
        }
    }
    for (int i = 0; least && i < set->length; i++) {
        const uint32_t *vertices = lists->vertices + set->places[i] * WORD_BITS;
        for (uint64_t rest = ends[i]; rest; rest &= rest - 1)
            *least = lesser(*least, vertices[__builtin_ctzll(rest)]);
    }
    return count;
}

/* Counts the marked heads of `middle`. With `least`, lowers it to the least end of those arcs. */
ALWAYS_INLINE int64_t count_marked(const struct lists *lists, uint32_t middle, const uint8_t *marks,
                                   uint32_t *least)
{
    const uint32_t *head = lists->heads + lists->starts[middle];
    const uint32_t *end = lists->heads + lists->starts[middle + 1];
    int64_t count = 0;
    if (!least) {
        for (; end - head >= 4; head += 4)
            count += marks[head[0]] + marks[head[1]] + marks[head[2]] + marks[head[3]];
    }
    for (; head < end; head++) {
        count += marks[*head];
        if (least && marks[*head])
            *least = lesser(*least, lesser(lists->vertices[middle], lists->vertices[*head]));
    }
    return count;
}

/* Counts the edges among a list's vertices. With `least`, lowers it to the least of their ends. */
ALWAYS_INLINE int64_t count_among(const struct lists *lists, const uint32_t *list, int64_t length,
                                  uint8_t *marks, struct hub_set *set, uint32_t *least)
{
    int64_t count = 0;
    for (int64_t i = 0; i < length; i++) {
        marks[list[i]] = 1;
        if (list[i] >= lists->hubs)
            __builtin_prefetch(lists->heads + lists->starts[list[i]]);
    }
    if (lists->hubs) {
        collect_hubs(lists, list, length, set);
        count += count_among_hubs(lists, set, least);
    }
    for (int64_t i = 0; i < length; i++) {
        if (list[i] >= lists->hubs)
            count += count_marked(lists, list[i], marks, least);
    }
    for (int64_t i = 0; i < length; i++)
        marks[list[i]] = 0;
    return count;
}

/* Counts the triangles of one share of the tails, and lowers `least_corner` to the least vertex
 * of any of them. `marks` has n zeros. */
ALWAYS_INLINE int64_t count_triangles(int64_t n, const int64_t *starts, const uint32_t *heads,
                                      const uint32_t *vertices, int64_t hubs,
                                      const uint64_t *hub_rows, int64_t share, int64_t shares,
                                      uint8_t *marks, uint32_t *least_corner)
{
    const struct lists lists = {starts, heads, vertices, hubs, hub_rows};
    struct hub_set set = {0};
    uint32_t least = *least_corner;
    int64_t total = 0;
    for (int64_t run = share * TAILS_IN_A_RUN; run < n; run += shares * TAILS_IN_A_RUN) {
        for (int64_t tail = run; tail < end_of_run(run, n); tail++) {
            const uint32_t *list = heads + starts[tail];
            const int64_t length = starts[tail + 1] - starts[tail];
            if (length < 2)
                continue;
            uint32_t least_listed = UINT32_MAX;
            for (int64_t i = 0; i < length; i++)
                least_listed = lesser(least_listed, vertices[list[i]]);
            /* Few lists can lower the least corner, so the loops are compiled once without it. */
            const int64_t count = least_listed < least
                                      ? count_among(&lists, list, length, marks, &set, &least)
                                      : count_among(&lists, list, length, marks, &set, NULL);
            if (count)
                least = lesser(least, vertices[tail]);
            total += count;
        }
    }
    *least_corner = least;
    return total;
}

EXPORT_FOR_EACH_ISA(count_triangles,
                    (int64_t n, const int64_t *starts, const uint32_t *heads,
                     const uint32_t *vertices, int64_t hubs, const uint64_t *hub_rows,
                     int64_t share, int64_t shares, uint8_t *marks, uint32_t *least_corner),
                    (n, starts, heads, vertices, hubs, hub_rows, share, shares, marks,
                     least_corner))

/* Returns the first edge among the neighbours of the rank `corner`, as 2^32 times its larger
 * vertex plus its smaller. There must be one. `marks` has n zeros. The time is O(n + m). */
int64_t mrjobs_first_opposite_edge(int64_t n, const int64_t *starts, const uint32_t *heads,
                                   const uint32_t *vertices, int64_t corner, uint8_t *marks)
{
    for (int64_t arc = starts[corner]; arc < starts[corner + 1]; arc++)
        marks[heads[arc]] = 1;
    int64_t lister = corner;
    for (int64_t arc = starts[corner + 1]; arc < starts[n]; arc++) {
        if (heads[arc] == corner) {
            while (starts[lister + 1] <= arc)
                lister++;
            marks[lister] = 1;
        }
    }
    uint64_t first = UINT64_MAX;
    for (int64_t tail = 0; tail < n; tail++) {
        if (!marks[tail])
            continue;
        for (int64_t arc = starts[tail]; arc < starts[tail + 1]; arc++) {
            const uint64_t a = vertices[tail];
            const uint64_t b = vertices[heads[arc]];
            const uint64_t edge = a > b ? a << 32 | b : b << 32 | a;
            if (edge < first && marks[heads[arc]])
                first = edge;
        }
    }
    return (int64_t)first;
}
