/* Finds the lightest negative triangle in oriented lists with weights.
 *
 * The loop is that of counting.c, but a mark is an arc's place in the tail's list. In a directed
 * graph, a head's last bit tells which way its edge goes. A cycle then has two arcs that go the
 * same way, from the tail through the middle, and one from the tail that goes the other way.
 *
 * Sums and ties are as `Triangle` in lightest.py defines them. The lists must have no repeats.
 * The time is O(m^1.5) for m edges at worst. */
#include "oriented.h"

enum { CORNERS = 3 };

typedef __int128 wide;

/* A sum of weights. Only one of the two is in use, and the other stays 0. */
struct sum {
    wide integer;
    double real;
};

/* The cycle vertices[0], vertices[1], vertices[2]. Edge i leaves vertex i. */
struct triangle {
    uint32_t vertices[CORNERS];
    union weight weights[CORNERS];
    struct sum path; /* of the first two edges */
    struct sum total;
};

struct lists {
    const int64_t *starts;
    const uint32_t *heads;
    const union weight *weights;
    const uint32_t *vertices; /* each rank's number in the whole graph */
};

ALWAYS_INLINE struct sum plus(struct sum sum, union weight weight, int is_float)
{
    if (is_float)
        sum.real += weight.real;
    else
        sum.integer += weight.integer;
    return sum;
}

ALWAYS_INLINE int is_less(struct sum a, struct sum b)
{
    return a.integer < b.integer || a.real < b.real;
}

static int comes_before(const struct triangle *a, const struct triangle *b)
{
    if (is_less(a->total, b->total) || is_less(b->total, a->total))
        return is_less(a->total, b->total);
    if (a->vertices[0] != b->vertices[0])
        return a->vertices[0] < b->vertices[0];
    if (a->vertices[2] != b->vertices[2])
        return a->vertices[2] < b->vertices[2];
    if (is_less(a->path, b->path) || is_less(b->path, a->path))
        return is_less(a->path, b->path);
    return a->vertices[1] < b->vertices[1];
}

/* Tells whether three weights, added in any order, are negative and no more than `bound`. */
ALWAYS_INLINE int is_candidate(union weight a, union weight b, union weight c, struct sum bound,
                               int is_float)
{
    if (!is_float) {
        const wide total = (wide)a.integer + b.integer + c.integer;
        return total <= bound.integer && total < 0;
    }
    const double c_last = a.real + b.real + c.real;
    const double a_last = b.real + c.real + a.real;
    const double b_last = c.real + a.real + b.real;
    const double lesser = c_last < a_last ? c_last : a_last;
    const double total = lesser < b_last ? lesser : b_last;
    return total <= bound.real && total < 0;
}

/* Tries a cycle from each of its vertices, forwards or backwards, in place of `best`. */
static void try_rotations(const uint32_t *vertices, const union weight *weights, int is_backwards,
                          int is_float, struct triangle *best)
{
    for (int first = 0; first < CORNERS; first++) {
        struct triangle tried = {0};
        for (int i = 0; i < CORNERS; i++) {
            const int from = (is_backwards ? first + CORNERS - i : first + i) % CORNERS;
            const int edge = is_backwards ? (from + CORNERS - 1) % CORNERS : from;
            tried.vertices[i] = vertices[from];
            tried.weights[i] = weights[edge];
            tried.path = tried.total;
            tried.total = plus(tried.total, weights[edge], is_float);
        }
        if (comes_before(&tried, best))
            *best = tried;
    }
}

/* Tries the triangles of one tail in place of `best`. `is_directed` is 0 or 1, so it is also the
 * mask of a head's direction, and the shift that leaves its rank. */
ALWAYS_INLINE void try_tail(const struct lists *lists, int64_t tail, int is_directed, int is_float,
                            uint32_t *places, struct triangle *best)
{
    const uint32_t *heads = lists->heads;
    const int64_t start = lists->starts[tail];
    const int64_t end = lists->starts[tail + 1];
    for (int64_t arc = start; arc < end; arc++)
        places[heads[arc]] = (uint32_t)(arc - start + 1); /* Places count from 1. */

    for (int64_t first = start; first < end; first++) {
        const uint32_t middle = heads[first] >> is_directed;
        const uint32_t direction = heads[first] & is_directed;
        const int64_t middle_end = lists->starts[middle + 1];
        for (int64_t second = lists->starts[middle]; second < middle_end; second++) {
            const uint32_t place = places[heads[second] ^ is_directed];
            if (!place || (heads[second] & is_directed) != direction)
                continue;
            const union weight weights[CORNERS] = {lists->weights[first], lists->weights[second],
                                                   lists->weights[start + place - 1]};
            if (!is_candidate(weights[0], weights[1], weights[2], best->total, is_float))
                continue;
            const uint32_t vertices[CORNERS] = {lists->vertices[tail], lists->vertices[middle],
                                                lists->vertices[heads[second] >> is_directed]};
            try_rotations(vertices, weights, direction, is_float, best);
            if (!is_directed)
                try_rotations(vertices, weights, 1, is_float, best);
        }
    }
    for (int64_t arc = start; arc < end; arc++)
        places[heads[arc]] = 0;
}

/* Returns whether one share of the tails has a negative triangle, and writes the vertices and the
 * weights of the lightest. `places` has a zero for each possible head. */
int64_t mrjobs_lightest_triangle(int64_t n, const int64_t *starts, const uint32_t *heads,
                                 const union weight *weights, const uint32_t *vertices,
                                 int64_t is_directed, int64_t is_float, int64_t share,
                                 int64_t shares, uint32_t *places, uint32_t *found_vertices,
                                 union weight *found_weights)
{
    const struct lists lists = {starts, heads, weights, vertices};
    const struct sum zero = {0};
    struct triangle best = {0};
    for (int64_t run = share * TAILS_IN_A_RUN; run < n; run += shares * TAILS_IN_A_RUN) {
        for (int64_t tail = run; tail < end_of_run(run, n); tail++) {
            if (starts[tail + 1] - starts[tail] < 2)
                continue;
            if (is_float)
                try_tail(&lists, tail, is_directed != 0, 1, places, &best);
            else
                try_tail(&lists, tail, is_directed != 0, 0, places, &best);
        }
    }
    for (int i = 0; i < CORNERS; i++) {
        found_vertices[i] = best.vertices[i];
        found_weights[i] = best.weights[i];
    }
    return is_less(best.total, zero);
}
