/* Label-correcting searches from one start: Bellman and Ford's, and the tree of shortest paths. */
#include <math.h>

#include "graph.h"

/* Each vertex is in it at most once. */
struct queue {
    uint32_t *items;
    uint8_t *has;
    int64_t capacity, front, size;
};

static int open_queue(struct queue *queue, int64_t n)
{
    uint32_t *items = allocate((size_t)n * (sizeof *items + 1));
    *queue = (struct queue){items, items ? (uint8_t *)(items + n) : NULL, n, 0, 0};
    return items != NULL;
}

ALWAYS_INLINE void push(struct queue *queue, int64_t v)
{
    if (queue->has[v])
        return;
    const int64_t place = queue->front + queue->size++;
    queue->items[place < queue->capacity ? place : place - queue->capacity] = (uint32_t)v;
    queue->has[v] = 1;
}

ALWAYS_INLINE uint32_t pop(struct queue *queue)
{
    const uint32_t v = queue->items[queue->front];
    queue->front = queue->front + 1 < queue->capacity ? queue->front + 1 : 0;
    queue->size--, queue->has[v] = 0;
    return v;
}

/* Lowers `distances` by more than `tolerance` where it can, noting each vertex's last edge in
 * `parents` and `via`. Returns 1 if it stopped because it had tried `budget` edges. */
#define DEFINE_RELAX(name, type, no_path)                                                          \
    int64_t mrjobs_relax_##name(GRAPH_PARAMETERS, const type *weights, type *distances,            \
                                int64_t *parents, type *via, double tolerance, int64_t budget)     \
    {                                                                                              \
        struct queue queue;                                                                        \
        if (!open_queue(&queue, n))                                                                \
            return NO_MEMORY;                                                                      \
        for (int64_t v = 0; v < n; v++)                                                            \
            if (distances[v] != no_path)                                                           \
                push(&queue, v);                                                                   \
        while (queue.size && budget > 0) {                                                         \
            const uint32_t v = pop(&queue);                                                        \
            budget -= starts[v + 1] - starts[v] + 1;                                               \
            for (int64_t e = starts[v]; e < starts[v + 1]; e++)                                    \
                if (distances[v] + weights[e] < distances[heads[e]] - (type)tolerance) {           \
                    distances[heads[e]] = distances[v] + weights[e];                               \
                    parents[heads[e]] = v, via[heads[e]] = weights[e];                             \
                    push(&queue, heads[e]);                                                        \
                }                                                                                  \
        }                                                                                          \
        release(queue.items);                                                                      \
        return queue.size > 0;                                                                     \
    }

DEFINE_RELAX(int64, int64_t, INT64_MAX)
DEFINE_RELAX(float64, double, INFINITY)

#define IS_TIGHT_int64(from, weight, to) ((to) != INT64_MAX && (__int128)(from) + (weight) == (to))
#define IS_TIGHT_float64(from, weight, to)                                                         \
    ((to) != INFINITY && (from) + (weight) <= (to) + absolute + relative * fabs(to))

/* For each of `rows` rows of distances, lowers the keys `hops * n + predecessor` along the edges
 * that lie on shortest paths. INT64_MAX is the key of a vertex not yet reached. */
#define DEFINE_TREES(name, type)                                                                   \
    int64_t mrjobs_trees_##name(GRAPH_PARAMETERS, const type *weights, const type *distances,      \
                                int64_t *keys, int64_t rows, double absolute, double relative)     \
    {                                                                                              \
        struct queue queue;                                                                        \
        (void)absolute, (void)relative;                                                            \
        if (!open_queue(&queue, n))                                                                \
            return NO_MEMORY;                                                                      \
        for (; rows--; distances += n, keys += n) {                                                \
            for (int64_t v = 0; v < n; v++)                                                        \
                if (keys[v] != INT64_MAX)                                                          \
                    push(&queue, v);                                                               \
            while (queue.size) {                                                                   \
                const uint32_t v = pop(&queue);                                                    \
                const int64_t next_hop = (keys[v] / n + 1) * n;                                    \
                for (int64_t e = starts[v]; e < starts[v + 1]; e++) {                              \
                    const uint32_t head = heads[e];                                                \
                    if (IS_TIGHT_##name(distances[v], weights[e], distances[head]) &&              \
                        next_hop + v < keys[head]) {                                               \
                        if (keys[head] >= next_hop + n)                                            \
                            push(&queue, head);                                                    \
                        keys[head] = next_hop + v;                                                 \
                    }                                                                              \
                }                                                                                  \
            }                                                                                      \
        }                                                                                          \
        release(queue.items);                                                                      \
        return 0;                                                                                  \
    }

DEFINE_TREES(int64, int64_t)
DEFINE_TREES(float64, double)
