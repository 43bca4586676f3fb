/* Upper bounds on each vertex's largest finite distance, from a pivot in each strong component.
 *
 * A path from a pivot stays in its component, or leaves by an arc to a vertex whose bound is known
 * already, since components come with their successors first. Any other vertex can go by way of
 * its pivot (Borassi et al., 2015). No weight may be negative. It visits each arc once. */
#include "../graphs/weights.h"

ALWAYS_INLINE double larger_distance(double a, double b) { return a > b ? a : b; }

/* Lowers `upper`. `components` and `order` are as components.c gives them, and `from_pivot` and
 * `to_pivot` are distances within a component. Each new bound is multiplied by `inflation`. */
int64_t mrjobs_component_bounds(GRAPH_PARAMETERS, const void *weights, int64_t weight_kind,
                                const uint32_t *components, const uint32_t *order,
                                const double *from_pivot, const double *to_pivot, double inflation,
                                double *upper)
{
    for (int64_t first = 0, end = 0; first < n; first = end) {
        const uint32_t component = components[order[first]];
        double pivot_bound = 0;
        for (; end < n && components[order[end]] == component; end++) {
            const uint32_t vertex = order[end];
            double beyond = 0;
            for (int64_t arc = starts[vertex]; arc < starts[vertex + 1]; arc++) {
                if (components[heads[arc]] == component)
                    continue;
                const double leaving = weight_of(weights, weight_kind, arc) + upper[heads[arc]];
                beyond = larger_distance(beyond, leaving);
            }
            pivot_bound = larger_distance(pivot_bound, from_pivot[vertex] + beyond);
        }
        for (int64_t place = first; place < end; place++) {
            const uint32_t vertex = order[place];
            const double bound = (to_pivot[vertex] + pivot_bound) * inflation;
            upper[vertex] = bound < upper[vertex] ? bound : upper[vertex];
        }
    }
    return 0;
}
