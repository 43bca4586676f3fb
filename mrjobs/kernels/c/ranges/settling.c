/* Relaxes the arcs of one range of vertices until none lowers a value.
 *
 * Returns:  rows with a value for every vertex of the graph. Those of the range are settled, and
 *           any other is the best that the range can offer that vertex.
 * Method:   Dijkstra's algorithm from the vertices whose values were improved. A vertex may return
 *           to the heap, so the result is exact even where the heap's doubles round an integer.
 * Requires: no negative cycle. Sums of int32 must fit; those of int64 stop at the type's ends.
 * Cost:     without negative weights, one visit to each arc of a vertex that changes. The memory is
 *           20 bytes for each vertex of the range.
 *
 * The search is in the template settling.h. This file makes a version for each type of value.
 */
#include <math.h>

#include "../graphs/heap.h"

/* A graph's parameters describe the range: its vertex 0 is the whole graph's `first`, and its heads
 * are numbered as in the whole graph. */
struct range_arcs {
    int64_t first;
    const void *weights;
    int64_t weight_bytes; /* 0 if every arc has the uniform weight */
    int64_t uniform_weight;
    const uint32_t *classes; /* if there are any, only the arcs within a class count */
};

/* These stand for sums that int64 cannot hold. No path goes on from them. */
#define TOO_FAR (INT64_MAX - 1)
#define TOO_LOW INT64_MIN

ALWAYS_INLINE int32_t sum_int32(int32_t value, int32_t weight) { return value + weight; }
ALWAYS_INLINE double sum_float64(double value, double weight) { return value + weight; }

ALWAYS_INLINE int64_t sum_int64(int64_t value, int64_t weight)
{
    int64_t sum;
    if (__builtin_add_overflow(value, weight, &sum))
        return weight > 0 ? TOO_FAR : TOO_LOW;
    return smaller(sum, TOO_FAR);
}

#define VALUE int32_t
#define UNREACHED INT32_MAX
#define IS_EXACT(value) 1
#define SUFFIX _int32
#include "settling.h"

#define VALUE int64_t
#define UNREACHED INT64_MAX
#define IS_EXACT(value) ((value) != TOO_FAR && (value) != TOO_LOW)
#define SUFFIX _int64
#include "settling.h"

#define VALUE double
#define UNREACHED INFINITY
#define IS_EXACT(value) 1
#define SUFFIX _float64
#include "settling.h"
