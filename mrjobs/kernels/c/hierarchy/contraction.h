/* The state of a contraction, which contraction.c, lists.c and witnesses.c share. */
#ifndef MRJOBS_CONTRACTION_H
#define MRJOBS_CONTRACTION_H

#include "../graphs/graph.h"

enum direction { OUT, IN };

enum vertex_state {
    STALE,     /* its priority is a guess, since its arcs have changed */
    FRESH,     /* its priority comes from witness searches */
    CONTRACTED /* its lists are final */
};

/* As in hierarchy.py. A vertex with more arcs in either direction is not contracted. */
enum { MOST_DEGREE = 100 };

/* A witness search looks at no more arcs than this. */
enum { MOST_WITNESS_ARCS = 1000 };

/* A length is an int64, or the bits of a double. None is negative, so both compare as integers. */
typedef int64_t length_t;

struct arc {
    length_t weight;
    uint32_t other; /* the vertex at its other end */
};

/* A list has at most one arc to each other vertex. */
struct list {
    struct arc *arcs;
    uint32_t count;
    uint32_t capacity;
};

struct vertex {
    float priority;     /* the lowest is contracted first */
    float needed_share; /* of its pairs of arcs, those that needed a shortcut when last tried */
    uint32_t level;     /* the longest chain of contracted vertices below it */
    uint32_t candidate; /* its place among the stage's candidates plus 1, or else 0 */
    uint8_t state;
    uint8_t is_touched; /* whether the stage has contracted a neighbour */
};

/* A vertex that a stage tries. A pair is an arc into it with an arc out of it. */
struct candidate {
    uint32_t vertex;
    uint32_t shortcuts;
    int64_t first_pair; /* in `is_needed` */
};

/* What a thread knows of a vertex. Only `target` counts if the stamp is not the thread's. */
struct mark {
    length_t distance;
    uint32_t stamp;
    uint16_t target;   /* its place among the candidate's arcs out plus 1, or else 0 */
    uint8_t is_unsure; /* whether the path to it passes through an earlier candidate */
};

struct workspace {
    struct mark *marks;
    uint32_t stamp;
    int64_t effort; /* the arcs that this thread has looked at */
    struct arc heap[MOST_WITNESS_ARCS + 2];
};

struct contraction {
    int64_t n;
    int is_float;
    int is_symmetric;      /* then each vertex has one list, for both directions */
    length_t longest;      /* no longer arc or shortcut matters */
    struct list *lists[2]; /* by direction, and then by vertex */
    struct vertex *vertices;

    uint32_t *order; /* the contracted vertices in order, and then the remaining ones */
    int64_t contracted;
    int64_t arcs_made; /* the graph's own, and all the shortcuts */
    int64_t remaining_arcs;

    struct candidate *candidates;
    int64_t candidate_count;
    uint8_t *is_needed; /* for each pair of each candidate, whether it needs a shortcut */
    int64_t most_pairs;
    uint32_t *touched; /* the neighbours of the vertices that the stage has contracted */
    int64_t touched_count;

    int64_t next_item; /* the first candidate or touched vertex that no thread has taken */
    struct workspace *workspaces;
    int64_t threads;
};

ALWAYS_INLINE double as_double(length_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

ALWAYS_INLINE length_t as_bits(double value)
{
    length_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

ALWAYS_INLINE length_t sum_of(length_t a, length_t b, int is_float)
{
    return is_float ? as_bits(as_double(a) + as_double(b)) : a + b;
}

/* Makes all of a thread's marks out of date. */
ALWAYS_INLINE uint32_t next_stamp(struct workspace *work, int64_t n)
{
    if (work->stamp == UINT32_MAX) {
        for (int64_t vertex = 0; vertex < n; vertex++)
            work->marks[vertex].stamp = 0;
        work->stamp = 0;
    }
    return ++work->stamp;
}

/* The library does not export these. */
#pragma GCC visibility push(hidden)

/* In lists.c. The first two return NO_MEMORY or 0. */
int fill_lists(struct contraction *, const int64_t *starts, const uint32_t *heads,
               const length_t *weights);
int mend_list(struct contraction *, struct workspace *, uint32_t vertex, enum direction);
void free_lists(struct list *lists, int64_t n);

/* In witnesses.c. */
void find_shortcuts(const struct contraction *, struct workspace *, struct candidate *);

#pragma GCC visibility pop

#endif
