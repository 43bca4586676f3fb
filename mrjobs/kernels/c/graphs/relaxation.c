/* Two searches that lower a value at each vertex until no arc lowers any.
 *
 * Returns:  mrjobs_relax_* lowers estimates of distances, by Bellman and Ford's algorithm.
 *           mrjobs_trees_* finds, from known distances, the shortest paths with fewest arcs.
 * Method:   a first-in, first-out queue holds the vertices whose arcs must be tried again.
 * Requires: a sum of integers in mrjobs_relax_* must fit int64. Weights may be negative.
 * Cost:     O(n * arcs) at worst, for a call or for a row, and as a rule a few passes over the
 *           arcs. The memory is 5 bytes a vertex.
 *
 * The searches are in the template relaxation.h. This file makes a version for each type of weight.
 */
#include <math.h>

#include "graph.h"

/* This is a ring buffer that holds each vertex at most once. */
struct queue {
    uint32_t *items;
    uint8_t *is_queued; /* for each vertex */
    int64_t capacity;
    int64_t front;
    int64_t size;
};

/* Allocates an empty queue as one block, which starts at `items`. Returns 0 if it cannot. */
static int open_queue(struct queue *queue, int64_t n)
{
    uint32_t *items = allocate((size_t)n * (sizeof(uint32_t) + sizeof(uint8_t)));
    if (!items)
        return 0;
    *queue = (struct queue){.items = items, .is_queued = (uint8_t *)(items + n), .capacity = n};
    return 1;
}

ALWAYS_INLINE void push(struct queue *queue, int64_t vertex)
{
    if (queue->is_queued[vertex])
        return;
    int64_t place = queue->front + queue->size;
    if (place >= queue->capacity)
        place -= queue->capacity;
    queue->items[place] = (uint32_t)vertex;
    queue->size++;
    queue->is_queued[vertex] = 1;
}

ALWAYS_INLINE uint32_t pop(struct queue *queue)
{
    const uint32_t vertex = queue->items[queue->front];
    queue->front++;
    if (queue->front == queue->capacity)
        queue->front = 0;
    queue->size--;
    queue->is_queued[vertex] = 0;
    return vertex;
}

/* This says how far a sum of floats may exceed a distance and still count as equal to it. */
struct tolerance {
    double absolute;
    double relative;
};

/* An arc is tight if it lies on a shortest path: its tail's distance and its weight add up to its
 * head's distance. */
ALWAYS_INLINE int is_tight_int64(int64_t to_tail, int64_t weight, int64_t to_head,
                                 struct tolerance tolerance)
{
    (void)tolerance;
    return to_head != INT64_MAX && (__int128)to_tail + weight == to_head;
}

ALWAYS_INLINE int is_tight_float64(double to_tail, double weight, double to_head,
                                   struct tolerance tolerance)
{
    return to_head != INFINITY &&
           to_tail + weight <= to_head + tolerance.absolute + tolerance.relative * fabs(to_head);
}

#define WEIGHT int64_t
#define NO_PATH INT64_MAX
#define SUFFIX _int64
#include "relaxation.h"

#define WEIGHT double
#define NO_PATH INFINITY
#define SUFFIX _float64
#include "relaxation.h"
