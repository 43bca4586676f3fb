/* Finds which shortcuts a vertex needs before it can be taken out of the graph.
 *
 * Returns:  for each pair of arcs u -> v -> w, whether it needs a shortcut u -> w.
 * Method:   it needs none if there is a witness: a path from u to w that avoids v and is no longer.
 *           A short run of Dijkstra's algorithm from each u looks for them. Missing a witness only
 *           costs a needless shortcut. A stage takes out many vertices at once, and two must not be
 *           each other's witness, so a path through an earlier candidate has to be shorter.
 * Requires: the candidate has at most MOST_DEGREE arcs in each direction.
 * Cost:     at most MOST_WITNESS_ARCS arcs for each u.
 */
#include "contraction.h"

/* The heap is binary, with its root at 1. A vertex may be in it more than once. */
ALWAYS_INLINE void push(struct arc *heap, int *size, struct arc entry)
{
    int place = ++*size;
    for (; place > 1 && heap[place / 2].weight > entry.weight; place /= 2)
        heap[place] = heap[place / 2];
    heap[place] = entry;
}

ALWAYS_INLINE struct arc pop(struct arc *heap, int *size)
{
    const struct arc nearest = heap[1];
    const struct arc last = heap[(*size)--];
    int place = 1;
    for (int child = 2; child <= *size; child = 2 * place) {
        /* The nearer child is picked by an addition, since a branch would be mispredicted. */
        child += heap[child + 1].weight < heap[child].weight;
        if (heap[child].weight >= last.weight)
            break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = last;
    return nearest;
}

/* Returns a - b, or 0 if that is negative. */
ALWAYS_INLINE length_t excess(length_t a, length_t b, int is_float)
{
    if (a <= b)
        return 0;
    return is_float ? as_bits(as_double(a) - as_double(b)) : a - b;
}

/* The pairs that start with one arc into the candidate. They are numbered as its arcs out are. */
struct pairs {
    int count;
    uint8_t *is_needed;
    length_t lengths[MOST_DEGREE];
    length_t radii[MOST_DEGREE]; /* a witness's last vertex but one is no farther than this */
};

/* Returns how far the search must still go, or -1 if every pair has its witness. */
ALWAYS_INLINE length_t open_radius(const struct pairs *pairs)
{
    length_t radius = -1;
    for (int pair = 0; pair < pairs->count; pair++) {
        const length_t own = pairs->is_needed[pair] ? pairs->radii[pair] : -1;
        radius = own > radius ? own : radius;
    }
    return radius;
}

/* Clears `is_needed` for each pair for which it finds a witness from `source`. */
ALWAYS_INLINE void seek_witnesses(const struct contraction *state, struct workspace *work,
                                  uint32_t source, uint32_t avoided, struct pairs *pairs,
                                  int is_float)
{
    struct mark *marks = work->marks;
    const uint32_t stamp = next_stamp(work, state->n);
    /* No path improves on a distance of 0, so none enters these two. */
    marks[source] = (struct mark){0, stamp, marks[source].target, 0};
    marks[avoided] = (struct mark){0, stamp, 0, 0};

    length_t radius = open_radius(pairs);
    int64_t arcs_left = MOST_WITNESS_ARCS;
    int size = 0;
    push(work->heap, &size, (struct arc){0, source});
    while (size > 0 && arcs_left > 0 && work->heap[1].weight <= radius) {
        const struct arc nearest = pop(work->heap, &size);
        const uint32_t vertex = nearest.other;
        if (nearest.weight > marks[vertex].distance)
            continue;
        const int is_earlier_candidate = state->vertices[vertex].candidate && vertex < avoided;
        const uint8_t is_unsure = marks[vertex].is_unsure | is_earlier_candidate;
        const struct list list = state->lists[OUT][vertex];
        const int64_t count = smaller(list.count, arcs_left);
        arcs_left -= count;
        for (const struct arc *arc = list.arcs; arc < list.arcs + count; arc++) {
            const length_t through = sum_of(nearest.weight, arc->weight, is_float);
            struct mark *mark = &marks[arc->other];
            const int pair = mark->target - 1;
            if (pair >= 0 && pairs->is_needed[pair] &&
                through <= pairs->lengths[pair] - is_unsure) {
                pairs->is_needed[pair] = 0;
                if (pairs->radii[pair] == radius)
                    radius = open_radius(pairs);
            }
            const length_t known = mark->stamp == stamp ? mark->distance : INT64_MAX;
            if ((through > radius) | (through >= known))
                continue;
            *mark = (struct mark){through, stamp, mark->target, is_unsure};
            push(work->heap, &size, (struct arc){through, arc->other});
        }
    }
    work->effort += MOST_WITNESS_ARCS - arcs_left + pairs->count;
}

/* Returns at most the weight of the lightest arc into `vertex` that is not from `avoided`. */
ALWAYS_INLINE length_t lightest_way_in(const struct contraction *state, uint32_t vertex,
                                       uint32_t avoided)
{
    const struct list list = state->lists[IN][vertex];
    if (list.count > MOST_DEGREE)
        return 0;
    length_t lightest = INT64_MAX;
    for (uint32_t i = 0; i < list.count; i++)
        if (list.arcs[i].other != avoided)
            lightest = smaller(lightest, list.arcs[i].weight);
    return lightest;
}

/* Fills the candidate's part of `is_needed`, a row for each arc in, and counts its shortcuts. */
void find_shortcuts(const struct contraction *state, struct workspace *work,
                    struct candidate *candidate)
{
    const uint32_t vertex = candidate->vertex;
    const struct list in = state->lists[IN][vertex];
    const struct list out = state->lists[OUT][vertex];
    uint8_t *table = state->is_needed + candidate->first_pair;
    length_t last_arcs[MOST_DEGREE];
    for (uint32_t j = 0; j < out.count; j++) {
        work->marks[out.arcs[j].other].target = (uint16_t)(j + 1);
        last_arcs[j] = lightest_way_in(state, out.arcs[j].other, vertex);
    }

    struct pairs pairs;
    pairs.count = (int)out.count;
    uint32_t shortcuts = 0;
    for (uint32_t i = 0; i < in.count; i++) {
        const uint32_t source = in.arcs[i].other;
        pairs.is_needed = table + i * out.count;
        /* In a symmetric graph, the search from the other end has decided the earlier pairs. */
        const uint32_t first = state->is_symmetric ? i : 0;
        memset(pairs.is_needed, 0, first);
        for (uint32_t j = first; j < out.count; j++) {
            const length_t length = sum_of(in.arcs[i].weight, out.arcs[j].weight, state->is_float);
            pairs.lengths[j] = length;
            pairs.radii[j] = excess(length, last_arcs[j], state->is_float);
            pairs.is_needed[j] = out.arcs[j].other != source && length <= state->longest;
        }
        if (state->is_float)
            seek_witnesses(state, work, source, vertex, &pairs, 1);
        else
            seek_witnesses(state, work, source, vertex, &pairs, 0);
        for (uint32_t j = 0; j < first; j++)
            pairs.is_needed[j] = table[j * out.count + i];
        for (uint32_t j = 0; j < out.count; j++)
            shortcuts += pairs.is_needed[j];
    }

    for (uint32_t j = 0; j < out.count; j++)
        work->marks[out.arcs[j].other].target = 0;
    candidate->shortcuts = shortcuts;
}
