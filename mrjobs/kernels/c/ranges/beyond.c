/* For each vertex of a range, a bound on the shortest paths that leave its component at once.
 *
 * Such a path is an arc to another component, and then a shortest path from that arc's head. So the
 * bound is the largest sum of the arc's weight and the head's bound, or 0 if no arc leaves. No
 * weight may be negative. It visits each arc once. The range is passed as in settling.c. */
#include "../graphs/weights.h"

/* Fills `beyond`, which is as long as the range. `components` and `upper` cover the whole graph. */
int64_t mrjobs_bound_beyond(GRAPH_PARAMETERS, int64_t first, const void *weights,
                            int64_t weight_kind, const uint32_t *components, const double *upper,
                            double *beyond)
{
    for (int64_t place = 0; place < n; place++) {
        double bound = 0;
        for (int64_t arc = starts[place]; arc < starts[place + 1]; arc++) {
            if (components[heads[arc]] == components[first + place])
                continue;
            const double leaving = weight_of(weights, weight_kind, arc) + upper[heads[arc]];
            bound = leaving > bound ? leaving : bound;
        }
        beyond[place] = bound;
    }
    return 0;
}
