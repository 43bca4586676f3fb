/* One row of distances: from the nearest of some distinct seeds to every vertex, as doubles.
 *
 * An unweighted graph is searched breadth first, and a weighted one by Dijkstra's algorithm. No
 * weight may be negative, and sums of integers must stay below 2^53. With `components`, only the
 * arcs within a component count. A search visits each arc once, and holds 20 bytes a vertex at most. */
#include <math.h>

#include "heap.h"
#include "weights.h"

ALWAYS_INLINE int64_t by_levels(GRAPH_PARAMETERS, const uint32_t *seeds, int64_t seed_count,
                                const uint32_t *components, double *restrict distances)
{
    uint32_t *restrict queue = allocate((size_t)(n + 1) * (sizeof *queue + 1));
    if (!queue)
        return NO_MEMORY;
    uint8_t *restrict is_seen = (uint8_t *)(queue + n + 1);
    int64_t queued = 0;
    for (; queued < seed_count; queued++) {
        queue[queued] = seeds[queued];
        is_seen[seeds[queued]] = 1;
    }
    int64_t next = 0;
    for (double level = 0; next < queued; level++) {
        for (const int64_t level_end = queued; next < level_end; next++) {
            const uint32_t vertex = queue[next];
            distances[vertex] = level;
            for (int64_t arc = starts[vertex], end = starts[vertex + 1]; arc < end; arc++) {
                const uint32_t head = heads[arc];
                if (components && components[head] != components[vertex])
                    continue;
                /* A branch here would be mispredicted too often. */
                queue[queued] = head;
                queued += !is_seen[head];
                is_seen[head] = 1;
            }
        }
    }
    release(queue);
    return queued;
}

static int64_t by_dijkstra(GRAPH_PARAMETERS, const void *weights, int64_t weight_kind,
                           const uint32_t *seeds, int64_t seed_count, const uint32_t *components,
                           double *restrict distances)
{
    struct heap_entry *entries = allocate((size_t)n * (sizeof *entries + sizeof(uint32_t)));
    if (!entries)
        return NO_MEMORY;
    struct heap heap = {entries, (uint32_t *)(entries + n), 0};
    for (int64_t i = 0; i < seed_count; i++) {
        distances[seeds[i]] = 0;
        heap_offer(&heap, seeds[i], 0, 1);
    }
    int64_t reached = 0;
    for (; heap.size; reached++) {
        const struct heap_entry nearest = heap_pop(&heap);
        const int64_t end = starts[nearest.vertex + 1];
        for (int64_t arc = starts[nearest.vertex]; arc < end; arc++) {
            const uint32_t head = heads[arc];
            const double through = nearest.distance + weight_of(weights, weight_kind, arc);
            if (through >= distances[head])
                continue;
            if (components && components[head] != components[nearest.vertex])
                continue;
            heap_offer(&heap, head, through, distances[head] == INFINITY);
            distances[head] = through;
        }
    }
    release(entries);
    return reached;
}

/* Fills `distances`, with infinity where there is no path. Returns how many vertices it reached. */
int64_t mrjobs_single_search(GRAPH_PARAMETERS, const void *weights, int64_t weight_kind,
                             const uint32_t *seeds, int64_t seed_count, const uint32_t *components,
                             double *distances)
{
    for (int64_t vertex = 0; vertex < n; vertex++)
        distances[vertex] = INFINITY;
    if (weight_kind != UNWEIGHTED)
        return by_dijkstra(GRAPH, weights, weight_kind, seeds, seed_count, components, distances);
    if (components)
        return by_levels(GRAPH, seeds, seed_count, components, distances);
    return by_levels(GRAPH, seeds, seed_count, NULL, distances);
}
