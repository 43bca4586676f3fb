/* The lists of arcs into and out of each vertex, which change as a graph is contracted.
 *
 * A list has no loop, and only the lightest of parallel arcs. Each is mended by one thread, in time
 * proportional to its length and its new shortcuts. An arc takes 16 bytes in each of its two lists.
 */
#include "contraction.h"

/* A list that grows gets room for this many further arcs. */
enum { SPARE_ARCS = 2 };

ALWAYS_INLINE int reserve(struct list *list, uint32_t capacity)
{
    struct arc *arcs = realloc(list->arcs, (capacity + 1) * sizeof *arcs);
    if (!arcs)
        return NO_MEMORY;
    list->arcs = arcs;
    list->capacity = capacity + 1;
    return 0;
}

/* Adds an arc to a list, or lightens the one that it has. While a list is being made, the marks
 * with the thread's stamp give each arc's place in it, instead of a distance. */
ALWAYS_INLINE int offer(struct list *list, struct workspace *work, struct arc arc)
{
    struct mark *mark = &work->marks[arc.other];
    if (mark->stamp == work->stamp) {
        struct arc *known = &list->arcs[mark->distance];
        known->weight = smaller(known->weight, arc.weight);
        return 0;
    }
    if (list->count == list->capacity && reserve(list, list->count + SPARE_ARCS))
        return NO_MEMORY;
    mark->stamp = work->stamp;
    mark->distance = list->count;
    list->arcs[list->count++] = arc;
    return 0;
}

/* Fills the lists of arcs in from those of arcs out. */
static int fill_lists_in(struct contraction *state)
{
    const struct list *out = state->lists[OUT];
    struct list *in = state->lists[IN];
    for (int64_t tail = 0; tail < state->n; tail++)
        for (uint32_t i = 0; i < out[tail].count; i++)
            in[out[tail].arcs[i].other].capacity++;
    for (int64_t head = 0; head < state->n; head++)
        if (reserve(&in[head], in[head].capacity))
            return NO_MEMORY;
    for (int64_t tail = 0; tail < state->n; tail++) {
        for (uint32_t i = 0; i < out[tail].count; i++) {
            const struct arc arc = out[tail].arcs[i];
            struct list *list = &in[arc.other];
            list->arcs[list->count++] = (struct arc){arc.weight, (uint32_t)tail};
        }
    }
    return 0;
}

/* Says whether every arc has a reverse of the same weight. */
static int is_symmetric(struct contraction *state)
{
    struct workspace *work = state->workspaces;
    for (int64_t vertex = 0; vertex < state->n; vertex++) {
        const struct list out = state->lists[OUT][vertex];
        const struct list in = state->lists[IN][vertex];
        const uint32_t stamp = next_stamp(work, state->n);
        for (uint32_t i = 0; i < out.count; i++)
            work->marks[out.arcs[i].other] = (struct mark){out.arcs[i].weight, stamp, 0, 0};
        for (uint32_t i = 0; i < in.count; i++) {
            const struct mark mark = work->marks[in.arcs[i].other];
            if (mark.stamp != stamp || mark.distance != in.arcs[i].weight)
                return 0;
        }
    }
    return 1;
}

/* Makes the lists from a graph's compressed rows, and finds out whether it is symmetric. */
int fill_lists(struct contraction *state, const int64_t *starts, const uint32_t *heads,
               const length_t *weights)
{
    struct workspace *work = state->workspaces;
    for (int64_t tail = 0; tail < state->n; tail++) {
        struct list *list = &state->lists[OUT][tail];
        if (reserve(list, (uint32_t)smaller(starts[tail + 1] - starts[tail], state->n)))
            return NO_MEMORY;
        next_stamp(work, state->n);
        for (int64_t arc = starts[tail]; arc < starts[tail + 1]; arc++) {
            const length_t weight = weights[arc] & INT64_MAX; /* a float may be -0 */
            if (heads[arc] != tail && weight <= state->longest)
                offer(list, work, (struct arc){weight, heads[arc]});
        }
        state->arcs_made += list->count;
    }
    if (fill_lists_in(state))
        return NO_MEMORY;
    state->is_symmetric = is_symmetric(state);
    if (state->is_symmetric) {
        free_lists(state->lists[IN], state->n);
        state->lists[IN] = state->lists[OUT];
    }
    return 0;
}

/* Adds the shortcuts that replace one of a vertex's arcs, whose other end has been contracted. */
ALWAYS_INLINE int add_shortcuts(struct contraction *state, struct workspace *work, uint32_t vertex,
                                enum direction direction, struct arc lost)
{
    const struct list onward = state->lists[direction][lost.other];
    const struct list back = state->lists[direction == OUT ? IN : OUT][lost.other];
    uint32_t own_place = 0;
    while (back.arcs[own_place].other != vertex)
        own_place++;

    const struct candidate candidate = state->candidates[state->vertices[lost.other].candidate - 1];
    const uint8_t *table = state->is_needed + candidate.first_pair;
    for (uint32_t i = 0; i < onward.count; i++) {
        const uint32_t pair =
            direction == OUT ? own_place * onward.count + i : i * back.count + own_place;
        if (!table[pair])
            continue;
        const length_t weight = sum_of(lost.weight, onward.arcs[i].weight, state->is_float);
        const struct arc shortcut = {weight, onward.arcs[i].other};
        if (offer(&state->lists[direction][vertex], work, shortcut))
            return NO_MEMORY;
    }
    return 0;
}

/* Replaces the arcs of a list that lead to contracted vertices by their shortcuts. */
int mend_list(struct contraction *state, struct workspace *work, uint32_t vertex,
              enum direction direction)
{
    struct list *list = &state->lists[direction][vertex];
    struct vertex *own = &state->vertices[vertex];
    const uint32_t old_count = list->count;
    struct arc *lost = work->heap; /* which is idle now */
    if (old_count > MOST_WITNESS_ARCS)
        lost = malloc(old_count * sizeof *lost);
    if (!lost)
        return NO_MEMORY;

    next_stamp(work, state->n);
    uint32_t lost_count = 0;
    list->count = 0;
    for (uint32_t i = 0; i < old_count; i++) {
        const struct arc arc = list->arcs[i];
        const struct vertex *other = &state->vertices[arc.other];
        if (other->state != CONTRACTED) {
            offer(list, work, arc);
            continue;
        }
        lost[lost_count++] = arc;
        if (other->level >= own->level)
            own->level = other->level + 1;
    }

    int status = 0;
    for (uint32_t i = 0; i < lost_count && status == 0; i++)
        status = add_shortcuts(state, work, vertex, direction, lost[i]);
    if (lost != work->heap)
        free(lost);
    work->effort += old_count + list->count;
    return status;
}

void free_lists(struct list *lists, int64_t n)
{
    for (int64_t vertex = 0; lists && vertex < n; vertex++)
        free(lists[vertex].arcs);
    free(lists);
}
