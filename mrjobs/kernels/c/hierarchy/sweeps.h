/* The sweeps that sweeps.c describes, as a template. Define these before including it:
 *
 *   LANE     the type of a distance
 *   MASK     an integer type of the same size
 *   WEIGHT   the type of the hierarchy's weights
 *   SUM      the type of a summary's entries, of 8 bytes
 *   NO_PATH  what is written for a vertex that a source does not reach
 *   SUFFIX   the end of every name in this version
 *
 * `memory` is a thread's workspace, aligned to a cache line, whose size sweep.py gives. `bound`
 * points to the ceiling, which stands for every distance that is not below it. Each exported
 * function leaves there the largest distance below the ceiling that it has seen at any vertex.
 */

#define LANES (LANE_BYTES_PER_VERTEX / (int)sizeof(LANE))
#define SWEEP struct NAMED(sweep)
#define TALLY struct NAMED(tally)
/* Once the compiler has made vectors of such a loop, unrolling keeps them in registers. */
#define EACH_LANE _Pragma("GCC unroll 8") for (int lane = 0; lane < LANES; lane++)

SWEEP {
    LANE *lanes;          /* for each vertex, its distances from LANES sources */
    uint64_t *is_climbed; /* marks the vertices whose lanes the climb has set */
    uint64_t *is_dirty;   /* marks those whose lanes changed since their arcs were relaxed */
    LANE ceiling;
    LANE largest[LANES];
};

/* What each lane has seen so far, for a summary. */
TALLY {
    uint32_t reached[LANES];
    SUM total[LANES];
    LANE largest[LANES];
    uint32_t farthest[LANES];
};

/* Lays a sweep out in the workspace. A pair needs two, which are numbered 0 and 1. */
ALWAYS_INLINE void NAMED(open_sweep)(SWEEP *sweep, HIERARCHY_PARAMETERS, int number)
{
    const int64_t words = words_for(hierarchy->n);
    const int64_t mark_bytes = (words / 4 + 1) * CACHE_LINE_BYTES;
    const int64_t lane_bytes = hierarchy->n * LANE_BYTES_PER_VERTEX;
    uint8_t *own = (uint8_t *)memory + number * (lane_bytes + mark_bytes);
    sweep->lanes = (LANE *)own;
    sweep->is_climbed = (uint64_t *)(own + lane_bytes);
    sweep->is_dirty = sweep->is_climbed + words;
    sweep->ceiling = *(LANE *)bound;
    EACH_LANE sweep->largest[lane] = 0;
}

ALWAYS_INLINE void NAMED(close_sweep)(const SWEEP *sweep, LANE *largest)
{
    for (int lane = 0; lane < LANES; lane++)
        *largest = sweep->largest[lane] > *largest ? sweep->largest[lane] : *largest;
}

ALWAYS_INLINE LANE *NAMED(lanes_of)(const SWEEP *sweep, uint32_t vertex)
{
    return sweep->lanes + (size_t)vertex * LANES;
}

ALWAYS_INLINE LANE NAMED(weight_of)(struct arcs arcs, int64_t arc, LANE ceiling)
{
    const WEIGHT weight = ((const WEIGHT *)arcs.weights)[arc];
    return weight < (WEIGHT)ceiling ? (LANE)weight : ceiling;
}

/* Lowers the distances `to` an arc's head by those `from` its tail. */
ALWAYS_INLINE void NAMED(relax)(LANE *restrict to, const LANE *restrict from, LANE weight)
{
    EACH_LANE {
        const LANE offer = from[lane] + weight;
        to[lane] = offer < to[lane] ? offer : to[lane];
    }
}

ALWAYS_INLINE int NAMED(would_lower)(const LANE *to, const LANE *from, LANE weight)
{
    MASK is_lower = 0;
    EACH_LANE is_lower |= (LANE)(from[lane] + weight) < to[lane] ? (MASK)-1 : 0;
    return is_lower != 0;
}

ALWAYS_INLINE void NAMED(note_largest)(LANE *restrict largest, const LANE *restrict distances,
                                       LANE ceiling)
{
    EACH_LANE {
        const LANE distance = distances[lane] < ceiling ? distances[lane] : 0;
        largest[lane] = distance > largest[lane] ? distance : largest[lane];
    }
}

/* Returns a vertex's lanes, which are set to the ceiling when the climb first comes to it. */
ALWAYS_INLINE LANE *NAMED(climbed_lanes)(SWEEP *sweep, uint32_t vertex)
{
    LANE *lanes = NAMED(lanes_of)(sweep, vertex);
    const LANE ceiling = sweep->ceiling;
    if (!has_bit(sweep->is_climbed, vertex)) {
        set_bit(sweep->is_climbed, vertex);
        EACH_LANE lanes[lane] = ceiling;
    }
    return lanes;
}

/* Relaxes one vertex's arcs. Returns whether it has dirtied a lower one, as only the core can. */
ALWAYS_INLINE int NAMED(climb_from)(SWEEP *sweep, struct arcs arcs, uint32_t vertex)
{
    LANE from[LANES];
    memcpy(from, NAMED(lanes_of)(sweep, vertex), sizeof from);
    NAMED(note_largest)(sweep->largest, from, sweep->ceiling);
    int goes_back = 0;
    for (int64_t arc = arcs.starts[vertex], end = arcs.starts[vertex + 1]; arc < end; arc++) {
        const uint32_t head = arcs.others[arc];
        const LANE weight = NAMED(weight_of)(arcs, arc, sweep->ceiling);
        LANE *to = NAMED(climbed_lanes)(sweep, head);
        if (NAMED(would_lower)(to, from, weight)) {
            NAMED(relax)(to, from, weight);
            set_bit(sweep->is_dirty, head);
            goes_back |= head < vertex;
        }
    }
    return goes_back;
}

/* Finds the distances along `arcs` from up to LANES sources. */
ALWAYS_INLINE void NAMED(climb)(SWEEP *sweep, const struct hierarchy *hierarchy, struct arcs arcs,
                                const uint32_t *sources, int64_t count)
{
    const int64_t words = words_for(hierarchy->n);
    memset(sweep->is_climbed, 0, 2 * (size_t)words * sizeof(uint64_t));
    for (int64_t lane = 0; lane < count; lane++) {
        NAMED(climbed_lanes)(sweep, sources[lane])[lane] = 0;
        set_bit(sweep->is_dirty, sources[lane]);
    }
    int64_t first_word = 0;
    for (int is_unsettled = 1; is_unsettled; first_word = hierarchy->core_start / 64) {
        is_unsettled = 0;
        for (int64_t word = first_word; word < words; word++) {
            while (sweep->is_dirty[word]) {
                const int64_t vertex = word * 64 + __builtin_ctzll(sweep->is_dirty[word]);
                sweep->is_dirty[word] &= sweep->is_dirty[word] - 1;
                is_unsettled |= NAMED(climb_from)(sweep, arcs, (uint32_t)vertex);
            }
        }
    }
}

/* Gives a vertex its final distances, once all the higher ones that lead to it have theirs. */
ALWAYS_INLINE const LANE *NAMED(descend_to)(SWEEP *sweep, const struct hierarchy *hierarchy,
                                            uint32_t vertex)
{
    const struct arcs down = hierarchy->down;
    const LANE ceiling = sweep->ceiling;
    LANE *own = NAMED(lanes_of)(sweep, vertex);
    LANE best[LANES];
    if (has_bit(sweep->is_climbed, vertex))
        EACH_LANE best[lane] = own[lane];
    else
        EACH_LANE best[lane] = ceiling;
    if (vertex < hierarchy->core_start) {
        for (int64_t arc = down.starts[vertex], end = down.starts[vertex + 1]; arc < end; arc++) {
            const LANE *later = NAMED(lanes_of)(sweep, down.others[arc - smaller(arc, ARCS_AHEAD)]);
            __builtin_prefetch(later);
            __builtin_prefetch(later + LANES / 2);
            const LANE weight = NAMED(weight_of)(down, arc, ceiling);
            NAMED(relax)(best, NAMED(lanes_of)(sweep, down.others[arc]), weight);
        }
    }
    EACH_LANE own[lane] = best[lane];
    return own;
}

/* Writes the first `count` lanes of the targets as rows. */
ALWAYS_INLINE void NAMED(copy_out)(const SWEEP *sweep, int64_t count, const uint32_t *targets,
                                   int64_t width, LANE *restrict rows)
{
    const LANE ceiling = sweep->ceiling;
    LANE block[COPIED_TOGETHER][LANES];
    for (int64_t first = 0; first < width; first += COPIED_TOGETHER) {
        const int64_t columns = smaller(COPIED_TOGETHER, width - first);
        for (int64_t column = 0; column < columns; column++) {
            const LANE *lanes = NAMED(lanes_of)(sweep, targets[first + column]);
            EACH_LANE block[column][lane] = lanes[lane] < ceiling ? lanes[lane] : NO_PATH;
        }
        for (int64_t lane = 0; lane < count; lane++)
            for (int64_t column = 0; column < columns; column++)
                rows[lane * width + first + column] = block[column][lane];
    }
}

/* Fills a row for each source and a column for each target. `swept` lists, in ascending order, the
 * vertices that mrjobs_mark_ancestors marks for these targets. */
ALWAYS_INLINE int64_t NAMED(sweep_rows)(HIERARCHY_PARAMETERS, const uint32_t *sources,
                                        int64_t count, const uint32_t *swept, int64_t swept_count,
                                        const uint32_t *targets, int64_t width, LANE *rows)
{
    SWEEP sweep;
    NAMED(open_sweep)(&sweep, HIERARCHY, 0);
    for (int64_t first = 0; first < count; first += LANES) {
        const int64_t lane_count = smaller(LANES, count - first);
        NAMED(climb)(&sweep, hierarchy, hierarchy->up, sources + first, lane_count);
        for (int64_t place = swept_count - 1; place >= 0; place--) {
            const LANE *distances = NAMED(descend_to)(&sweep, hierarchy, swept[place]);
            NAMED(note_largest)(sweep.largest, distances, sweep.ceiling);
        }
        NAMED(copy_out)(&sweep, lane_count, targets, width, rows + first * width);
    }
    *(LANE *)bound = 0;
    NAMED(close_sweep)(&sweep, bound);
    return 0;
}

/* Takes in the final distances to one vertex, which has this number in the graph. */
ALWAYS_INLINE void NAMED(tally)(TALLY *restrict tally, const LANE *restrict distances, LANE ceiling,
                                uint32_t number)
{
    MASK may_be_farthest = 0;
    EACH_LANE {
        const LANE distance = distances[lane];
        const MASK is_reached = distance < ceiling ? (MASK)-1 : 0;
        tally->reached[lane] += is_reached & 1;
        tally->total[lane] += (SUM)(distance < ceiling ? distance : 0);
        may_be_farthest |= distance >= tally->largest[lane] ? is_reached : 0;
    }
    if (!may_be_farthest)
        return;
    EACH_LANE {
        const LANE distance = distances[lane];
        const int wins_tie = (distance == tally->largest[lane]) & (number < tally->farthest[lane]);
        const int wins = (distance < ceiling) & ((distance > tally->largest[lane]) | wins_tie);
        tally->largest[lane] = wins ? distance : tally->largest[lane];
        tally->farthest[lane] = wins ? number : tally->farthest[lane];
    }
}

/* Fills a table with a column for each source, and the rows of `enum summary_row`. `order` gives
 * each vertex's number in the graph. */
ALWAYS_INLINE int64_t NAMED(sweep_summaries)(HIERARCHY_PARAMETERS, const uint32_t *sources,
                                             int64_t count, const uint32_t *order, SUM *table)
{
    SWEEP sweep;
    NAMED(open_sweep)(&sweep, HIERARCHY, 0);
    for (int64_t first = 0; first < count; first += LANES) {
        const int64_t lane_count = smaller(LANES, count - first);
        NAMED(climb)(&sweep, hierarchy, hierarchy->up, sources + first, lane_count);
        TALLY tally = {0};
        EACH_LANE tally.farthest[lane] = UINT32_MAX;
        for (int64_t vertex = hierarchy->n - 1; vertex >= 0; vertex--) {
            const LANE *distances = NAMED(descend_to)(&sweep, hierarchy, (uint32_t)vertex);
            NAMED(tally)(&tally, distances, sweep.ceiling, order[vertex]);
        }
        NAMED(note_largest)(sweep.largest, tally.largest, sweep.ceiling);
        for (int64_t lane = 0; lane < lane_count; lane++) {
            table[REACHED * count + first + lane] = tally.reached[lane];
            table[TOTAL * count + first + lane] = tally.total[lane];
            table[LARGEST * count + first + lane] = (SUM)tally.largest[lane];
            table[FARTHEST * count + first + lane] = tally.farthest[lane];
        }
    }
    *(LANE *)bound = 0;
    NAMED(close_sweep)(&sweep, bound);
    return 0;
}

/* Fills in the distance from each source to the target at the same place. */
ALWAYS_INLINE int64_t NAMED(sweep_pairs)(HIERARCHY_PARAMETERS, const uint32_t *sources,
                                         int64_t count, const uint32_t *targets, LANE *distances)
{
    SWEEP forward;
    SWEEP backward;
    NAMED(open_sweep)(&forward, HIERARCHY, 0);
    NAMED(open_sweep)(&backward, HIERARCHY, 1);
    for (int64_t first = 0; first < count; first += LANES) {
        const int64_t lane_count = smaller(LANES, count - first);
        NAMED(climb)(&forward, hierarchy, hierarchy->up, sources + first, lane_count);
        NAMED(climb)(&backward, hierarchy, hierarchy->down, targets + first, lane_count);
        LANE best[LANES];
        EACH_LANE best[lane] = forward.ceiling;
        for (int64_t word = 0; word < words_for(hierarchy->n); word++) {
            uint64_t shared = forward.is_climbed[word] & backward.is_climbed[word];
            for (; shared; shared &= shared - 1) {
                const uint32_t vertex = (uint32_t)(word * 64 + __builtin_ctzll(shared));
                const LANE *there = NAMED(lanes_of)(&forward, vertex);
                const LANE *onward = NAMED(lanes_of)(&backward, vertex);
                EACH_LANE {
                    const LANE offer = there[lane] + onward[lane];
                    best[lane] = offer < best[lane] ? offer : best[lane];
                }
            }
        }
        for (int64_t lane = 0; lane < lane_count; lane++)
            distances[first + lane] = best[lane] < forward.ceiling ? best[lane] : NO_PATH;
    }
    *(LANE *)bound = 0;
    NAMED(close_sweep)(&forward, bound);
    NAMED(close_sweep)(&backward, bound);
    return 0;
}

#define EXPORT(name, parameters, arguments) EXPORT_FOR_EACH_ISA(name, parameters, arguments)
EXPORT(NAMED(sweep_rows),
       (HIERARCHY_PARAMETERS, const uint32_t *sources, int64_t count, const uint32_t *swept,
        int64_t swept_count, const uint32_t *targets, int64_t width, LANE *rows),
       (HIERARCHY, sources, count, swept, swept_count, targets, width, rows))
EXPORT(NAMED(sweep_summaries),
       (HIERARCHY_PARAMETERS, const uint32_t *sources, int64_t count, const uint32_t *order,
        SUM *table),
       (HIERARCHY, sources, count, order, table))
EXPORT(NAMED(sweep_pairs),
       (HIERARCHY_PARAMETERS, const uint32_t *sources, int64_t count, const uint32_t *targets,
        LANE *distances),
       (HIERARCHY, sources, count, targets, distances))

#undef EXPORT
#undef EACH_LANE
#undef TALLY
#undef SWEEP
#undef LANES
#undef LANE
#undef MASK
#undef WEIGHT
#undef SUM
#undef NO_PATH
#undef SUFFIX
