/* For one root after another, the vertices within a limit of it, in order, with their distances.
 *
 * Method: an unweighted graph is searched breadth first, and a weighted one by Dijkstra's algorithm.
 * Both settle vertices nearest first, into one list. Only those vertices are cleared afterwards.
 * Requires: no negative weight, and for integers a limit below 2^53.
 * Cost: for a root, the vertices that it reaches and their arcs. Nothing depends on n. */
#include <math.h>

#include "../graphs/heap.h"
#include "../graphs/weights.h"

enum { DIGIT_BITS = 8, DIGIT_COUNT = 1 << DIGIT_BITS, MOST_SORTED_BY_INSERTION = 32 };
#define NO_HOPS UINT32_MAX

struct search {
    const int64_t *starts;
    const uint32_t *heads;
    const void *weights;
    int64_t weight_kind;
    const uint8_t *is_barred; /* NULL if a path may pass through every vertex */
    double limit;
    double *distances; /* all infinite between two roots */
    uint32_t *settled;
    struct heap_entry *heap_entries;
    uint32_t *spare; /* the heap's places, then the queue for paths, then room for sorting */
};

/* The tree of paths from one root. It is that of kernels/graphs/path_trees.py. */
struct tree {
    uint32_t *hops;
    uint32_t *predecessors;
    double tolerance; /* an arc is tight if it misses by at most this share of the distance */
};

ALWAYS_INLINE int may_leave(const struct search *search, uint32_t vertex, uint32_t root)
{
    return !search->is_barred || !search->is_barred[vertex] || vertex == root;
}

/* Both `settle_` functions fill `settled`, nearest first, and return its length. */
static int64_t settle_by_levels(const struct search *search, uint32_t root)
{
    double *restrict distances = search->distances;
    uint32_t *restrict queue = search->settled;
    int64_t count = 0;
    distances[root] = 0;
    queue[count++] = root;
    for (int64_t next = 0; next < count; next++) {
        const uint32_t tail = queue[next];
        const double through = distances[tail] + 1;
        if (through > search->limit)
            break;
        if (!may_leave(search, tail, root))
            continue;
        for (int64_t arc = search->starts[tail], end = search->starts[tail + 1]; arc < end; arc++) {
            const uint32_t head = search->heads[arc];
            if (distances[head] == INFINITY) {
                distances[head] = through;
                queue[count++] = head;
            }
        }
    }
    return count;
}

static int64_t settle_by_dijkstra(const struct search *search, uint32_t root)
{
    double *restrict distances = search->distances;
    struct heap heap = {search->heap_entries, search->spare, 0};
    int64_t count = 0;
    distances[root] = 0;
    heap_offer(&heap, root, 0, 1);
    while (heap.size > 0) {
        const struct heap_entry nearest = heap_pop(&heap);
        const uint32_t tail = nearest.vertex;
        search->settled[count++] = tail;
        if (!may_leave(search, tail, root))
            continue;
        for (int64_t arc = search->starts[tail], end = search->starts[tail + 1]; arc < end; arc++) {
            const uint32_t head = search->heads[arc];
            const double weight = weight_of(search->weights, search->weight_kind, arc);
            const double through = nearest.distance + weight;
            if (through > search->limit || through >= distances[head])
                continue;
            heap_offer(&heap, head, through, distances[head] == INFINITY);
            distances[head] = through;
        }
    }
    return count;
}

/* Gives each settled vertex the least predecessor among its shortest paths of fewest arcs, by a
 * breadth-first search along the tight arcs. */
static void grow_tree(const struct search *search, int64_t settled_count, const struct tree *tree)
{
    const uint32_t root = search->settled[0];
    const double *distances = search->distances;
    for (int64_t i = 0; i < settled_count; i++)
        tree->hops[search->settled[i]] = NO_HOPS;
    tree->hops[root] = 0;
    tree->predecessors[root] = root;

    uint32_t *queue = search->spare;
    int64_t queued = 0;
    queue[queued++] = root;
    for (int64_t next = 0; next < queued; next++) {
        const uint32_t tail = queue[next];
        if (!may_leave(search, tail, root))
            continue;
        const uint32_t hops = tree->hops[tail] + 1;
        for (int64_t arc = search->starts[tail], end = search->starts[tail + 1]; arc < end; arc++) {
            const uint32_t head = search->heads[arc];
            if (distances[head] == INFINITY)
                continue;
            const double weight = weight_of(search->weights, search->weight_kind, arc);
            if (distances[tail] + weight > distances[head] + tree->tolerance * distances[head])
                continue;
            if (tree->hops[head] == NO_HOPS) {
                tree->hops[head] = hops;
                tree->predecessors[head] = tail;
                queue[queued++] = head;
            } else if (tree->hops[head] == hops && tail < tree->predecessors[head]) {
                tree->predecessors[head] = tail;
            }
        }
    }
}

static void sort_by_insertion(uint32_t *vertices, int64_t count)
{
    for (int64_t i = 1; i < count; i++) {
        const uint32_t vertex = vertices[i];
        int64_t place = i;
        for (; place > 0 && vertices[place - 1] > vertex; place--)
            vertices[place] = vertices[place - 1];
        vertices[place] = vertex;
    }
}

/* Sorts vertices below n, and returns whichever of the two arrays then holds them. */
static const uint32_t *sorted(uint32_t *vertices, uint32_t *spare, int64_t count, int64_t n)
{
    if (count <= MOST_SORTED_BY_INSERTION) {
        sort_by_insertion(vertices, count);
        return vertices;
    }
    for (int shift = 0; (n - 1) >> shift; shift += DIGIT_BITS) {
        uint32_t places[DIGIT_COUNT + 1] = {0};
        for (int64_t i = 0; i < count; i++)
            places[(vertices[i] >> shift) % DIGIT_COUNT + 1]++;
        for (int digit = 1; digit < DIGIT_COUNT; digit++)
            places[digit] += places[digit - 1];
        for (int64_t i = 0; i < count; i++)
            spare[places[(vertices[i] >> shift) % DIGIT_COUNT]++] = vertices[i];
        uint32_t *const emptied = vertices;
        vertices = spare;
        spare = emptied;
    }
    return vertices;
}

/* Searches from the roots in turn until it has found `enough` pairs, so the `found_` arrays need
 * room for enough + n. `counts` gets each root's number of pairs. Predecessors are found only if
 * `found_predecessors` is not NULL, and a root is its own. Returns how many roots it searched. */
int64_t mrjobs_nearby_search(GRAPH_PARAMETERS, const void *weights, int64_t weight_kind,
                             const uint8_t *is_barred, double limit, double tolerance,
                             const uint32_t *roots, int64_t root_count, int64_t enough,
                             double *distances, uint32_t *settled, struct heap_entry *heap_entries,
                             uint32_t *spare, uint32_t *hops, uint32_t *predecessors,
                             int64_t *counts, uint32_t *found_vertices, double *found_distances,
                             uint32_t *found_predecessors)
{
    const struct search search = {starts, heads,     weights, weight_kind,  is_barred,
                                  limit,  distances, settled, heap_entries, spare};
    const struct tree tree = {hops, predecessors, tolerance};
    int64_t found = 0;
    int64_t done = 0;
    for (; done < root_count && found < enough; done++) {
        const int64_t count = weight_kind == UNWEIGHTED ? settle_by_levels(&search, roots[done])
                                                        : settle_by_dijkstra(&search, roots[done]);
        if (found_predecessors)
            grow_tree(&search, count, &tree);
        const uint32_t *in_order = sorted(settled, spare, count, n);
        for (int64_t i = 0; i < count; i++, found++) {
            const uint32_t vertex = in_order[i];
            found_vertices[found] = vertex;
            found_distances[found] = distances[vertex];
            if (found_predecessors)
                found_predecessors[found] = predecessors[vertex];
            distances[vertex] = INFINITY;
        }
        counts[done] = count;
    }
    return done;
}
