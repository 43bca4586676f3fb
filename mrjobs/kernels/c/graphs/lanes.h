/* The search of lanes.c, for one type LANE. Weights are not negative.
 *
 * Dijkstra's algorithm from one source puts the vertices in order, and the sources nearest to it
 * share its batch. Their paths mostly follow that order, so a few sweeps along it settle all the
 * lanes. If that takes longer than Dijkstra's algorithm would for each, it runs for each. */

#define LANES (128 / (int)sizeof(LANE))
#define SWEEPS_PER_DIJKSTRA 4

struct NAMED(room) {
    LANE *lanes, *single; /* distances: LANES for each vertex, and from one source */
    uint32_t *order, *heap, *places;
    uint8_t *is_dirty;
};

/* Fills room.single, and room.order with the vertices that it reaches; returns how many. */
static int64_t NAMED(dijkstra)(GRAPH_PARAMETERS, const LANE *weights, uint32_t source, LANE ceiling,
                               struct NAMED(room) room)
{
    LANE *distance = room.single;
    uint32_t *heap = room.heap, *places = room.places;
    int64_t size = 1, reached = 0;
    for (int64_t v = 0; v < n; v++)
        distance[v] = ceiling;
    distance[source] = 0, heap[0] = source;
    while (size) {
        const uint32_t v = room.order[reached++] = heap[0], last = heap[--size];
        int64_t at = 0;
        for (int64_t child = 1; child < size; at = child, child = 2 * at + 1) {
            child += distance[heap[child + 1]] < distance[heap[child]] && child + 1 < size;
            if (distance[heap[child]] >= distance[last])
                break;
            places[heap[at] = heap[child]] = (uint32_t)at;
        }
        places[heap[at] = last] = (uint32_t)at;
        for (int64_t e = starts[v]; e < starts[v + 1]; e++) {
            const uint32_t head = heads[e];
            const LANE through = distance[v] + weights[e];
            if (through >= distance[head])
                continue;
            at = distance[head] == ceiling ? size++ : places[head];
            for (; at && distance[heap[(at - 1) / 2]] > through; at = (at - 1) / 2)
                places[heap[at] = heap[(at - 1) / 2]] = (uint32_t)at;
            distance[head] = through, places[heap[at] = head] = (uint32_t)at;
        }
    }
    return reached;
}

/* Relaxes the edges of a vertex whose lanes have changed. Returns how many there were. */
ALWAYS_INLINE int64_t NAMED(relax)(GRAPH_PARAMETERS, const LANE *weights, uint32_t v,
                                   struct NAMED(room) room)
{
    LANE own[LANES];
    (void)n;
    memcpy(own, room.lanes + (size_t)v * LANES, sizeof own);
    room.is_dirty[v] = 0;
    for (int64_t e = starts[v], end = starts[v + 1]; e < end; e++) {
        LANE *restrict other = room.lanes + (size_t)heads[e] * LANES;
        const LANE weight = weights[e];
        MASK changed = 0;
        _Pragma("GCC unroll 1") for (int lane = 0; lane < LANES; lane++)
        {
            const LANE through = own[lane] + weight, old = other[lane];
            const LANE best = through < old ? through : old;
            MASK before, after;
            memcpy(&before, &old, sizeof old), memcpy(&after, &best, sizeof best);
            changed |= before ^ after;
            other[lane] = best;
        }
        room.is_dirty[heads[e]] |= changed != 0;
    }
    return starts[v + 1] - starts[v] + 1;
}

/* Sweeps to and fro until nothing changes, or `budget` edges are spent. Returns which. */
ALWAYS_INLINE int NAMED(sweep)(GRAPH_PARAMETERS, const LANE *weights, int64_t budget,
                               struct NAMED(room) room)
{
    for (int64_t step = 1; budget > 0; step = -step) {
        int64_t spent = 0;
        for (int64_t i = step > 0 ? 0 : n - 1; i >= 0 && i < n; i += step)
            if (room.is_dirty[room.order[i]])
                spent += NAMED(relax)(GRAPH, weights, room.order[i], room);
        if (!spent)
            return 1;
        budget -= spent + n / 8;
    }
    return 0;
}

/* Copies a lane of `distances`, which has `stride` for each vertex, and returns its largest. */
ALWAYS_INLINE LANE NAMED(copy_out)(const LANE *distances, int stride, int64_t length, LANE ceiling,
                                   LANE largest, LANE *restrict row)
{
    for (int64_t v = 0; v < length; v++)
        row[v] = distances[v * stride];
    for (int64_t v = 0; v < length; v++) {
        const LANE finite = row[v] == ceiling ? 0 : row[v];
        largest = finite > largest ? finite : largest;
        row[v] = row[v] == ceiling ? (LANE)NO_PATH : row[v];
    }
    return largest;
}

/* Writes a row for each of the distinct `sources`. Distances from `*ceiling` up count as no path;
 * it plus any weight must fit LANE. On return it holds the largest distance written. */
ALWAYS_INLINE int64_t NAMED(lanes)(GRAPH_PARAMETERS, const LANE *weights, const uint32_t *sources,
                                   int64_t count, LANE *ceiling, LANE *rows)
{
    enum { COPIED_TOGETHER = 128 };
    const size_t size = (size_t)n + 1;
    LANE *memory = allocate(size * ((LANES + 1) * sizeof(LANE) + 4 * sizeof(uint32_t) + 1) + 8);
    if (!memory)
        return NO_MEMORY;
    uint32_t *lists = (uint32_t *)(memory + (size * (LANES + 1) + 1) / 2 * 2);
    uint32_t *waiting = lists + 3 * size; /* for each source still to do, its row + 1 */
    const struct NAMED(room) room = {memory,       memory + size * LANES, lists,
                                     lists + size, lists + 2 * size,      (uint8_t *)(waiting + size)};
    const LANE top = *ceiling;
    LANE largest = 0;
    for (int64_t i = 0; i < count; i++)
        waiting[sources[i]] = (uint32_t)i + 1;
    for (int64_t first = 0; first < count; first++) {
        if (!waiting[sources[first]])
            continue;
        int64_t listed = NAMED(dijkstra)(GRAPH, weights, sources[first], top, room), batch[LANES];
        for (int64_t v = 0; v < n; v++)
            if (room.single[v] == top)
                room.order[listed++] = (uint32_t)v;
        for (int64_t i = 0; i < n * LANES; i++)
            room.lanes[i] = top;
        memset(room.is_dirty, 0, size);
        int used = 0;
        for (int64_t i = 0; i < n && used < LANES; i++) {
            const uint32_t v = room.order[i];
            if (waiting[v]) {
                room.lanes[(size_t)v * LANES + used] = 0, room.is_dirty[v] = 1;
                batch[used++] = waiting[v] - 1, waiting[v] = 0;
            }
        }
        if (NAMED(sweep)(GRAPH, weights, SWEEPS_PER_DIJKSTRA * (used - 1) * (starts[n] + n), room)) {
            for (int64_t v = 0; v < n; v += COPIED_TOGETHER)
                for (int lane = 0; lane < used; lane++)
                    largest = NAMED(copy_out)(room.lanes + v * LANES + lane, LANES,
                                              n - v < COPIED_TOGETHER ? n - v : COPIED_TOGETHER, top,
                                              largest, rows + batch[lane] * n + v);
            continue;
        }
        for (int lane = 0; lane < used; lane++) {
            if (lane)
                NAMED(dijkstra)(GRAPH, weights, sources[batch[lane]], top, room);
            largest = NAMED(copy_out)(room.single, 1, n, top, largest, rows + batch[lane] * n);
        }
    }
    release(memory);
    *ceiling = largest;
    return 0;
}

#undef LANES
#undef LANE
#undef MASK
#undef NO_PATH
#undef SUFFIX
