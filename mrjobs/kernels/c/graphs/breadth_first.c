/* Breadth-first search from 256 sources at once, with a bit for each (Then et al., 2014). */
#include "graph.h"

enum { SOURCES = 256, WORDS = SOURCES / 64, SPARSE = 32 };
enum { REACHED, TOTAL, LARGEST, FARTHEST }; /* the rows of a summary */

typedef uint64_t bits __attribute__((vector_size(SOURCES / 8)));

struct search {
    bits *seen, *frontier, *next;
    uint32_t *active, *touched; /* the vertices whose `frontier`, or `next`, has a bit */
    uint8_t *is_touched;
};

#define HAS_ANY(x) ((x)[0] | (x)[1] | (x)[2] | (x)[3])
#define FOR_EACH_BIT(source, x)                                                                    \
    for (int word = 0; word < WORDS; word++)                                                       \
        for (uint64_t left = (x)[word], source;                                                    \
             left && (source = 64 * word + __builtin_ctzll(left), 1); left &= left - 1)

static int compare(const void *a, const void *b)
{
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

/* Sends the frontier along its edges. Lists the vertices that it touched in order, and counts them. */
ALWAYS_INLINE int64_t advance(GRAPH_PARAMETERS, struct search s, int64_t active)
{
    int64_t edges = 0, touched = 0;
    for (int64_t i = 0; i < active; i++)
        edges += starts[s.active[i] + 1] - starts[s.active[i]];
    const int is_sparse = edges < n / SPARSE;
    for (int64_t i = 0; i < active; i++) {
        const bits frontier = s.frontier[s.active[i]];
        for (int64_t e = starts[s.active[i]], end = starts[s.active[i] + 1]; e < end; e++) {
            const uint32_t head = heads[e];
            s.next[head] |= frontier;
            if (is_sparse && !s.is_touched[head])
                s.touched[touched++] = head;
            s.is_touched[head] = 1;
        }
    }
    if (is_sparse)
        qsort(s.touched, (size_t)touched, sizeof *s.touched, compare);
    for (int64_t v = 0; !is_sparse && v < n; v++) {
        s.touched[touched] = (uint32_t)v;
        touched += s.is_touched[v];
    }
    return touched;
}

/* Makes the bits that are new to each touched vertex its frontier. Returns how many have any. */
ALWAYS_INLINE int64_t settle(struct search s, int64_t touched)
{
    int64_t active = 0;
    for (int64_t i = 0; i < touched; i++) {
        const uint32_t v = s.touched[i];
        const bits fresh = s.next[v] & ~s.seen[v];
        s.next[v] = (bits){0}, s.is_touched[v] = 0;
        s.seen[v] |= fresh, s.frontier[v] = fresh;
        s.active[active] = v;
        active += HAS_ANY(fresh) != 0;
    }
    return active;
}

ALWAYS_INLINE void write_level(struct search s, int64_t active, int64_t level, int64_t n,
                               void *rows, int64_t width)
{
    for (int64_t i = 0; i < active; i++) {
        const uint32_t v = s.active[i];
        const bits fresh = s.frontier[v];
        FOR_EACH_BIT(source, fresh)
        {
            if (width == 1)
                ((uint8_t *)rows)[source * n + v] = (uint8_t)level;
            else if (width == 2)
                ((uint16_t *)rows)[source * n + v] = (uint16_t)level;
            else
                ((uint32_t *)rows)[source * n + v] = (uint32_t)level;
        }
    }
}

/* Counts each source's new vertices in byte-wide counters, so no single pair is ever visited. */
ALWAYS_INLINE void summarise_level(struct search s, int64_t active, int64_t level, int64_t count,
                                   int64_t *summary, int64_t stride)
{
    bits met = {0};
    for (int64_t first = 0; first < active; first += UINT8_MAX) {
        bits counters[8] = {{0}};
        for (int64_t i = first; i < active && i < first + UINT8_MAX; i++) {
            const bits fresh = s.frontier[s.active[i]], unmet = fresh & ~met;
            for (int bit = 0; bit < 8; bit++)
                counters[bit] += fresh >> bit & 0x0101010101010101;
            met |= fresh;
            if (HAS_ANY(unmet))
                FOR_EACH_BIT(source, unmet)
                {
                    summary[LARGEST * stride + source] = level;
                    summary[FARTHEST * stride + source] = s.active[i];
                }
        }
        for (int64_t source = 0; source < count; source++) {
            const int64_t found = counters[source % 8][source / 64] >> (source % 64 & ~7) & UINT8_MAX;
            summary[REACHED * stride + source] += found;
            summary[TOTAL * stride + source] += found * level;
        }
    }
}

/* Goes up to `last_level`. With a `width`, `out` has a row of such integers for each source, filled
 * with their largest value; without, it is a zeroed summary. Returns the deepest level. */
ALWAYS_INLINE int64_t breadth_first(GRAPH_PARAMETERS, const uint32_t *sources, int64_t count,
                                    int64_t last_level, void *out, int64_t width)
{
    bits *memory = allocate((size_t)(n + 1) * (3 * sizeof(bits) + 2 * sizeof(uint32_t) + 1));
    if (!memory)
        return NO_MEMORY;
    uint32_t *lists = (uint32_t *)(memory + 3 * n);
    const struct search s = {memory, memory + n,    memory + 2 * n,
                             lists,  lists + n + 1, (uint8_t *)(lists + 2 * n + 2)};
    int64_t deepest = 0;
    for (int64_t first = 0; first < count && deepest >= 0; first += SOURCES) {
        const int64_t batch = count - first < SOURCES ? count - first : SOURCES;
        memset(s.seen, 0, (size_t)n * sizeof(bits));
        for (int64_t i = 0; i < batch; i++) {
            s.touched[i] = sources[first + i];
            s.next[s.touched[i]][i / 64] = 1ull << i % 64;
        }
        int64_t active = settle(s, batch);
        for (int64_t level = 0; active; level++) {
            if (width && level == (1ll << 8 * width) - 1) {
                deepest = TOO_NARROW;
                break;
            }
            char *rows = (char *)out + first * n * width;
            if (width == 1)
                write_level(s, active, level, n, rows, 1);
            else if (width)
                write_level(s, active, level, n, rows, width);
            else
                summarise_level(s, active, level, batch, (int64_t *)out + first, count);
            deepest = level > deepest ? level : deepest;
            active = level < last_level ? settle(s, advance(GRAPH, s, active)) : 0;
        }
    }
    release(memory);
    return deepest;
}

EXPORT_FOR_EACH_ISA(breadth_first,
                    (GRAPH_PARAMETERS, const uint32_t *sources, int64_t count, int64_t last_level,
                     void *out, int64_t width),
                    (GRAPH, sources, count, last_level, out, width))
