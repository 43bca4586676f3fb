/* Distances in a hierarchy, with a source in each lane of a vector (PHAST and RPHAST, of Delling,
 * Goldberg, Nowatzyk and Werneck).
 *
 * Returns:  the sources' distances to some targets, a summary of those to all, or those of pairs.
 * Method:   some shortest path goes up, then through the core, and then down. So a climb relaxes
 *           the arcs up from the vertices that it reaches, in the order of their ranks, and repeats
 *           in the core until nothing changes. A descent then gives each vertex that can reach a
 *           target the best offer from above. A pair's distance is where the climbs from its two
 *           ends meet.
 * Requires: vertices are numbered by rank, and twice the ceiling fits a lane.
 * Cost:     for every 16 to 64 sources, one pass over the arcs down that lead to a target.
 *
 * The code is in the template sweeps.h. This file makes a version of it for each type of distance.
 */
#include <math.h>

#include "../graphs/graph.h"

enum { LANE_BYTES_PER_VERTEX = 128 };

/* The lanes of this many targets are copied out together, so that they stay in the cache. */
enum { COPIED_TOGETHER = 64 };

/* A descent fetches the lanes that an arc this far ahead will need. */
enum { ARCS_AHEAD = 12 };

/* In the order of the arrays of `Summary`. */
enum summary_row { REACHED, TOTAL, LARGEST, FARTHEST };

/* Compressed rows, whose weights are int64 or double. */
struct arcs {
    const int64_t *starts;
    const uint32_t *others;
    const void *weights;
};

/* sweep.py fills this in, as an array of 64-bit words. */
struct hierarchy {
    int64_t n;
    int64_t core_start; /* the first rank of the core */
    struct arcs up;     /* from each vertex to higher ones, or within the core */
    struct arcs down;   /* into each vertex from higher ones */
};

#define HIERARCHY_PARAMETERS const struct hierarchy *hierarchy, void *memory, void *bound
#define HIERARCHY hierarchy, memory, bound

ALWAYS_INLINE int64_t words_for(int64_t bits) { return bits / 64 + 1; }
ALWAYS_INLINE int has_bit(const uint64_t *bits, uint32_t i) { return bits[i / 64] >> i % 64 & 1; }
ALWAYS_INLINE void set_bit(uint64_t *bits, uint32_t i) { bits[i / 64] |= (uint64_t)1 << i % 64; }

/* Extends the marks on some targets to every vertex that a path down leads from to one of them. */
int64_t mrjobs_mark_ancestors(const struct hierarchy *hierarchy, uint8_t *is_marked)
{
    const struct arcs down = hierarchy->down;
    for (int64_t vertex = 0; vertex < hierarchy->core_start; vertex++)
        if (is_marked[vertex])
            for (int64_t arc = down.starts[vertex]; arc < down.starts[vertex + 1]; arc++)
                is_marked[down.others[arc]] = 1;
    return 0;
}

#define LANE uint16_t
#define MASK uint16_t
#define WEIGHT int64_t
#define SUM int64_t
#define NO_PATH UINT16_MAX
#define SUFFIX _uint16
#include "sweeps.h"

#define LANE uint32_t
#define MASK uint32_t
#define WEIGHT int64_t
#define SUM int64_t
#define NO_PATH UINT32_MAX
#define SUFFIX _uint32
#include "sweeps.h"

/* These lanes are signed, because AVX2 compares no other 64-bit integers. Their sums may wrap, and
 * then sweep.py does not use them. */
#define LANE int64_t
#define MASK int64_t
#define WEIGHT int64_t
#define SUM uint64_t
#define NO_PATH -1
#define SUFFIX _uint64
#include "sweeps.h"

#define LANE double
#define MASK int64_t
#define WEIGHT double
#define SUM double
#define NO_PATH INFINITY
#define SUFFIX _float64
#include "sweeps.h"
