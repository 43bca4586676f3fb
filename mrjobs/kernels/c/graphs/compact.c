/* Builds a graph's compressed rows from arcs in any order.
 *
 * The method is a counting sort in two passes over the arcs, which may come in any number of
 * lists. It keeps the order of each vertex's arcs, and needs no memory beside the result. Tails
 * must be below the number of vertices. Each pass costs one cache miss an arc, at most. */
#include "graph.h"

enum { PREFETCHED_ARCS = 16 };

/* The first pass adds each vertex's arcs to its count. */
int64_t mrjobs_count_arcs(const uint32_t *restrict tails, int64_t arcs, int64_t *restrict counts)
{
    for (int64_t arc = 0; arc < arcs; arc++)
        counts[tails[arc]]++;
    return 0;
}

/* Copies a weight of 4 or 8 bytes. An unweighted graph's weights have 0 bytes. */
ALWAYS_INLINE void copy_weight(const char *from, int64_t arc, char *to, int64_t place,
                               int64_t weight_bytes)
{
    if (weight_bytes == 4)
        memcpy(to + 4 * place, from + 4 * arc, 4);
    else if (weight_bytes == 8)
        memcpy(to + 8 * place, from + 8 * arc, 8);
}

/* The second pass puts each arc at its tail's next free place. */
int64_t mrjobs_place_arcs(const uint32_t *tails, const uint32_t *heads, const char *weights,
                          int64_t weight_bytes, int64_t arcs, int64_t *next_places,
                          uint32_t *sorted_heads, char *sorted_weights)
{
    for (int64_t arc = 0; arc < arcs; arc++) {
        if (arc + 2 * PREFETCHED_ARCS < arcs) {
            __builtin_prefetch(next_places + tails[arc + 2 * PREFETCHED_ARCS], 1);
            __builtin_prefetch(sorted_heads + next_places[tails[arc + PREFETCHED_ARCS]], 1);
        }
        const int64_t place = next_places[tails[arc]]++;
        sorted_heads[place] = heads[arc];
        copy_weight(weights, arc, sorted_weights, place, weight_bytes);
    }
    return 0;
}
