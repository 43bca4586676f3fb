/* Turns a graph's edges into oriented lists, in which every triangle is met once.
 *
 * Vertices get ranks by falling degree, and an edge joins the list of its end of higher rank. No
 * list is then longer than sqrt(2m), for m edges (Chiba and Nishizeki, 1985). Every step is a
 * counting sort or a single pass, so the time is O(n + m). There must be no loops, and fewer than
 * 2^31 vertices. The caller provides all memory. */
#include "oriented.h"

/* Gives each vertex its rank, and each rank its vertex's number in the whole graph. Returns how
 * many vertices have at least `hub_degree` edges.
 *
 * `ranks` and `tally` start as zeros. Degrees from `tally_length` - 1 upwards count as equal. */
int64_t mrjobs_rank_by_degree(int64_t n, int64_t edges, const uint32_t *tails,
                              const uint32_t *heads, const uint32_t *vertices, int64_t hub_degree,
                              uint32_t *tally, int64_t tally_length, uint32_t *ranks,
                              uint32_t *ranked_vertices)
{
    uint32_t *degrees = ranks;
    for (int64_t edge = 0; edge < edges; edge++) {
        degrees[tails[edge]]++;
        degrees[heads[edge]]++;
    }
    int64_t hubs = 0;
    for (int64_t v = 0; v < n; v++) {
        if (degrees[v] >= hub_degree)
            hubs++;
        if (degrees[v] >= tally_length)
            degrees[v] = (uint32_t)(tally_length - 1);
        tally[degrees[v]]++;
    }
    uint32_t first_rank = 0;
    for (int64_t degree = tally_length - 1; degree >= 0; degree--) {
        const uint32_t count = tally[degree];
        tally[degree] = first_rank;
        first_rank += count;
    }
    for (int64_t v = 0; v < n; v++) {
        const uint32_t rank = tally[degrees[v]]++;
        ranks[v] = rank;
        ranked_vertices[rank] = vertices[v];
    }
    return hubs;
}

/* Rewrites each edge as an arc from its higher rank to its lower, and finds where each tail's list
 * starts. `starts` has n + 1 zeros.
 *
 * If the graph is directed, a head is doubled, and is odd where the edge was turned round. */
int64_t mrjobs_orient_edges(int64_t n, int64_t edges, uint32_t *tails, uint32_t *heads,
                            const uint32_t *ranks, int64_t is_directed, int64_t *starts)
{
    for (int64_t edge = 0; edge < edges; edge++) {
        const uint32_t from = ranks[tails[edge]];
        const uint32_t to = ranks[heads[edge]];
        const uint32_t higher = from > to ? from : to;
        const uint32_t lower = from > to ? to : from;
        const uint32_t is_turned = from < to;
        tails[edge] = higher;
        heads[edge] = is_directed ? 2 * lower + is_turned : lower;
        starts[higher + 1]++;
    }
    for (int64_t v = 0; v < n; v++)
        starts[v + 1] += starts[v];
    return 0;
}

/* Copies the heads into `lists` by their tails, less repeats, and moves `starts` to match. Returns
 * how many are left. `last_tails` has n zeros, and 0 is the tail of no arc. */
int64_t mrjobs_group_heads(int64_t n, int64_t edges, const uint32_t *tails, const uint32_t *heads,
                           int64_t *starts, uint32_t *last_tails, uint32_t *lists)
{
    for (int64_t edge = 0; edge < edges; edge++)
        lists[starts[tails[edge]]++] = heads[edge];

    /* Each start has now moved to its list's end. */
    int64_t kept = 0;
    int64_t arc = 0;
    for (int64_t tail = 0; tail < n; tail++) {
        const int64_t end = starts[tail];
        starts[tail] = kept;
        for (; arc < end; arc++) {
            const uint32_t head = lists[arc];
            lists[kept] = head;
            kept += last_tails[head] != tail; /* A branch here would be mispredicted. */
            last_tails[head] = (uint32_t)tail;
        }
    }
    starts[n] = kept;
    return kept;
}

#define SWAP(type, array, i, j)                                                                    \
    do {                                                                                           \
        const type held = array[i];                                                                \
        array[i] = array[j];                                                                       \
        array[j] = held;                                                                           \
    } while (0)

/* Sorts weighted arcs by their tails, in place, since a copy would pass 16 bytes an arc. `vacant`
 * starts as a copy of `starts`, and holds each list's first place that is not yet settled. */
int64_t mrjobs_sort_arcs(int64_t n, uint32_t *tails, uint32_t *heads, union weight *weights,
                         const int64_t *starts, int64_t *vacant)
{
    for (int64_t tail = 0; tail < n; tail++) {
        const int64_t end = starts[tail + 1];
        /* Each swap settles an arc. The one that it displaces waits for the next sweep, so that
         * the cache misses overlap. */
        while (vacant[tail] < end) {
            for (int64_t arc = vacant[tail]; arc < end; arc++) {
                const int64_t place = vacant[tails[arc]]++;
                SWAP(uint32_t, tails, arc, place);
                SWAP(uint32_t, heads, arc, place);
                SWAP(union weight, weights, arc, place);
            }
        }
    }
    return 0;
}

/* Keeps only the lightest of each list's arcs to one head, and moves `starts` to match. Returns
 * how many are left. `places` has a zero for each possible head. */
int64_t mrjobs_merge_parallel_arcs(int64_t n, int64_t *starts, uint32_t *heads,
                                   union weight *weights, int64_t is_float, uint32_t *places)
{
    int64_t kept = 0;
    int64_t arc = 0;
    for (int64_t tail = 0; tail < n; tail++) {
        const int64_t first = kept;
        for (; arc < starts[tail + 1]; arc++) {
            const uint32_t head = heads[arc];
            const union weight weight = weights[arc];
            if (!places[head]) {
                heads[kept] = head;
                weights[kept] = weight;
                kept++;
                places[head] = (uint32_t)(kept - first); /* Places count from 1. */
                continue;
            }
            union weight *lightest = &weights[first + places[head] - 1];
            if (is_float ? weight.real < lightest->real : weight.integer < lightest->integer)
                *lightest = weight;
        }
        for (int64_t place = first; place < kept; place++)
            places[heads[place]] = 0;
        starts[tail] = first;
    }
    starts[n] = kept;
    return kept;
}
