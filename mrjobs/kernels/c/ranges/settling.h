/* The search that settling.c describes, as a template. Define these before including it:
 *
 *   VALUE            the type of a value, and of a weight that is not an int32
 *   UNREACHED        the value of a vertex that has had no offer
 *   IS_EXACT(value)  whether paths may go on from a value
 *   SUFFIX           the end of every name in this version
 */

ALWAYS_INLINE VALUE NAMED(weight)(struct range_arcs range, int64_t arc)
{
    if (range.weight_bytes == 0)
        return (VALUE)range.uniform_weight;
    if (range.weight_bytes == sizeof(int32_t))
        return (VALUE)((const int32_t *)range.weights)[arc];
    return ((const VALUE *)range.weights)[arc];
}

/* Settles one row. The heap starts and ends empty, and `is_waiting` ends all 0. */
ALWAYS_INLINE void NAMED(settle_row)(GRAPH_PARAMETERS, struct range_arcs range, VALUE limit,
                                     VALUE *restrict row, uint8_t *restrict is_waiting,
                                     struct heap *heap)
{
    for (int64_t place = 0; place < n; place++)
        if (is_waiting[place])
            heap_offer(heap, (uint32_t)place, (double)row[range.first + place], 1);

    while (heap->size > 0) {
        const uint32_t tail = heap_pop(heap).vertex;
        const VALUE value = row[range.first + tail];
        is_waiting[tail] = 0;
        if (!IS_EXACT(value))
            continue;
        for (int64_t arc = starts[tail], end = starts[tail + 1]; arc < end; arc++) {
            const uint32_t head = heads[arc];
            if (range.classes && range.classes[head] != range.classes[range.first + tail])
                continue;
            const VALUE sum = NAMED(sum)(value, NAMED(weight)(range, arc));
            const VALUE offer = sum <= limit ? sum : UNREACHED;
            const VALUE known = row[head];
            /* A branch for the heads outside the range would be mispredicted too often. */
            row[head] = offer < known ? offer : known;
            const uint64_t place = (uint64_t)(head - range.first);
            const uint64_t improvable_places = offer < known ? (uint64_t)n : 0;
            if (place < improvable_places) {
                heap_offer(heap, (uint32_t)place, (double)offer, !is_waiting[place]);
                is_waiting[place] = 1;
            }
        }
    }
}

/* Settles `row_count` rows of `width` values. `is_improved` has a row of n marks for each, which
 * are cleared. No value above `*limit` is offered. Returns 0 or NO_MEMORY. */
int64_t NAMED(mrjobs_settle)(GRAPH_PARAMETERS, int64_t first, const void *weights,
                             int64_t weight_bytes, int64_t uniform_weight, const uint32_t *classes,
                             const VALUE *limit, VALUE *rows, int64_t row_count, int64_t width,
                             uint8_t *is_improved)
{
    struct heap_entry *entries = allocate((size_t)n * (sizeof *entries + sizeof(uint32_t)));
    if (!entries)
        return NO_MEMORY;
    struct heap heap = {entries, (uint32_t *)(entries + n), 0};
    const struct range_arcs range = {first, weights, weight_bytes, uniform_weight, classes};
    /* With these constants, the compiler makes a loop of its own for the commonest case. */
    const struct range_arcs plain_range = {first, NULL, 0, uniform_weight, NULL};
    for (int64_t number = 0; number < row_count; number++) {
        VALUE *row = rows + number * width;
        uint8_t *is_waiting = is_improved + number * n;
        if (weight_bytes == 0 && !classes)
            NAMED(settle_row)(GRAPH, plain_range, *limit, row, is_waiting, &heap);
        else
            NAMED(settle_row)(GRAPH, range, *limit, row, is_waiting, &heap);
    }
    release(entries);
    return 0;
}

#undef VALUE
#undef UNREACHED
#undef IS_EXACT
#undef SUFFIX
