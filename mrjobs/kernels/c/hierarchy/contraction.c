/* Contracts a graph into a hierarchy (Geisberger, Sanders, Schultes and Delling).
 *
 * Returns:  an order of the vertices, and each one's arcs to and from later ones, with shortcuts
 *           that keep every distance between the later ones.
 * Method:   a stage picks the vertices whose priority is below all their neighbours', so no two are
 *           adjacent. It tries them (witnesses.c), contracts those whose priority is still low, and
 *           mends their neighbours' lists (lists.c). Python calls these four steps in turn, the
 *           second and the fourth on all threads. No result depends on which thread does what.
 * Requires: no weight is negative, and twice `longest` fits a length.
 * Cost:     on a road network, 40 to 100 looks at an arc for each arc.
 */
#include <math.h>

#include "contraction.h"

/* A priority is a vertex's level, plus this times the shortcuts for each arc that would go. */
static const float SHORTCUT_WEIGHT = 4;

/* A candidate is put off if trying it has raised its priority this far above a neighbour's. */
static const float PRIORITY_SLACK = 1;

enum { ITEMS_TAKEN_AT_ONCE = 16 };

/* In the order of `Progress` in hierarchy.py. */
enum figure { CONTRACTED_VERTICES, REMAINING_ARCS, ARCS_MADE, EFFORT };

ALWAYS_INLINE int directions_of(const struct contraction *state)
{
    return state->is_symmetric ? 1 : 2;
}

ALWAYS_INLINE int64_t pairs_of(const struct contraction *state, uint32_t vertex)
{
    return (int64_t)state->lists[IN][vertex].count * state->lists[OUT][vertex].count;
}

/* Returns about how many of a vertex's pairs do not lead straight back. */
ALWAYS_INLINE float onward_pairs_of(const struct contraction *state, uint32_t vertex)
{
    const int64_t in = state->lists[IN][vertex].count;
    const int64_t out = state->lists[OUT][vertex].count;
    return (float)(in * out - smaller(in, out));
}

static void set_priority(struct contraction *state, uint32_t vertex, float shortcuts)
{
    const uint32_t in = state->lists[IN][vertex].count;
    const uint32_t out = state->lists[OUT][vertex].count;
    struct vertex *own = &state->vertices[vertex];
    if (in > MOST_DEGREE || out > MOST_DEGREE)
        own->priority = INFINITY;
    else
        own->priority = (float)own->level + SHORTCUT_WEIGHT * shortcuts / (float)(in + out + 1);
}

static void guess_priority(struct contraction *state, uint32_t vertex)
{
    const float share = state->vertices[vertex].needed_share;
    set_priority(state, vertex, share * onward_pairs_of(state, vertex));
}

/* Orders vertices of equal priority, so that a path in the order of its numbers is not taken from
 * one end. The factor is odd, so no two get the same value. */
ALWAYS_INLINE uint32_t scrambled(uint32_t vertex)
{
    const uint32_t product = vertex * 2654435761u;
    return product ^ product >> 15;
}

/* Says whether a vertex would come before all its neighbours if it had this priority. */
ALWAYS_INLINE int comes_first(const struct contraction *state, uint32_t vertex, float priority)
{
    for (int direction = 0; direction < directions_of(state); direction++) {
        const struct list list = state->lists[direction][vertex];
        for (uint32_t i = 0; i < list.count; i++) {
            const uint32_t other = list.arcs[i].other;
            const float rival = state->vertices[other].priority;
            if (rival < priority || (rival == priority && scrambled(other) < scrambled(vertex)))
                return 0;
        }
    }
    return 1;
}

/* Gives this thread the next few of `count` items. Returns 0 if there are none. */
ALWAYS_INLINE int take_items(struct contraction *state, int64_t count, int64_t *first, int64_t *end)
{
    *first = __atomic_fetch_add(&state->next_item, ITEMS_TAKEN_AT_ONCE, __ATOMIC_RELAXED);
    *end = smaller(*first + ITEMS_TAKEN_AT_ONCE, count);
    return *first < count;
}

int64_t mrjobs_close_contraction(struct contraction *state)
{
    if (!state->is_symmetric)
        free_lists(state->lists[IN], state->n);
    free_lists(state->lists[OUT], state->n);
    for (int64_t thread = 0; state->workspaces && thread < state->threads; thread++)
        free(state->workspaces[thread].marks);
    free(state->workspaces);
    free(state->vertices);
    free(state->candidates);
    free(state->is_needed);
    free(state->touched);
    free(state);
    return 0;
}

/* Allocates the arrays of a state whose sizes are set. Returns 0 if it cannot. */
static int allocate_arrays(struct contraction *state)
{
    const size_t length = (size_t)state->n + 1;
    state->lists[OUT] = calloc(length, sizeof(struct list));
    state->lists[IN] = calloc(length, sizeof(struct list));
    state->vertices = calloc(length, sizeof *state->vertices);
    state->candidates = calloc(length, sizeof *state->candidates);
    state->touched = calloc(length, sizeof *state->touched);
    state->is_needed = malloc((size_t)state->most_pairs);
    state->workspaces = calloc((size_t)state->threads, sizeof *state->workspaces);
    if (!state->lists[OUT] || !state->lists[IN] || !state->vertices || !state->candidates ||
        !state->touched || !state->is_needed || !state->workspaces)
        return 0;
    for (int64_t thread = 0; thread < state->threads; thread++) {
        state->workspaces[thread].marks = calloc(length, sizeof(struct mark));
        if (!state->workspaces[thread].marks)
            return 0;
    }
    return 1;
}

/* Starts a contraction, and leaves its address in `opened`. `longest` points to one weight, and
 * `order` must last until it is closed. Returns whether the graph is symmetric, or NO_MEMORY. */
int64_t mrjobs_open_contraction(GRAPH_PARAMETERS, const length_t *weights, int64_t is_float,
                                const length_t *longest, int64_t threads, uint32_t *order,
                                struct contraction **opened)
{
    struct contraction *state = calloc(1, sizeof *state);
    if (!state)
        return NO_MEMORY;
    state->n = n;
    state->is_float = (int)is_float;
    state->longest = *longest;
    state->threads = threads;
    state->order = order;
    state->most_pairs = 4 * n + MOST_DEGREE * MOST_DEGREE;
    if (!allocate_arrays(state) || fill_lists(state, starts, heads, weights)) {
        mrjobs_close_contraction(state);
        return NO_MEMORY;
    }
    state->remaining_arcs = state->arcs_made;
    for (uint32_t vertex = 0; vertex < n; vertex++) {
        order[vertex] = vertex;
        state->vertices[vertex].needed_share = 1;
        guess_priority(state, vertex);
    }
    *opened = state;
    return state->is_symmetric;
}

/* Picks a stage's candidates, as far as there is room for their pairs. Returns how many. */
int64_t mrjobs_pick_candidates(struct contraction *state)
{
    for (int64_t i = 0; i < state->candidate_count; i++)
        state->vertices[state->candidates[i].vertex].candidate = 0;
    int64_t count = 0;
    int64_t pairs = 0;
    for (int64_t place = state->contracted; place < state->n; place++) {
        const uint32_t vertex = state->order[place];
        struct vertex *own = &state->vertices[vertex];
        if (own->priority == INFINITY || !comes_first(state, vertex, own->priority))
            continue;
        if (pairs + pairs_of(state, vertex) > state->most_pairs)
            break;
        state->candidates[count++] = (struct candidate){vertex, 0, pairs};
        own->candidate = (uint32_t)count;
        pairs += pairs_of(state, vertex);
    }
    state->workspaces->effort += state->n - state->contracted;
    state->candidate_count = count;
    state->next_item = 0;
    return count;
}

/* Finds the candidates' shortcuts, and so their true priorities. Every thread calls this. */
int64_t mrjobs_try_candidates(struct contraction *state, int64_t thread)
{
    for (int64_t item, end; take_items(state, state->candidate_count, &item, &end);) {
        for (; item < end; item++) {
            struct candidate *candidate = &state->candidates[item];
            find_shortcuts(state, &state->workspaces[thread], candidate);
            const float shortcuts = (float)candidate->shortcuts;
            const float onward_pairs = onward_pairs_of(state, candidate->vertex);
            if (onward_pairs > 0)
                state->vertices[candidate->vertex].needed_share = shortcuts / onward_pairs;
            set_priority(state, candidate->vertex, shortcuts);
        }
    }
    return 0;
}

static void touch_neighbours(struct contraction *state, uint32_t vertex)
{
    for (int direction = 0; direction < directions_of(state); direction++) {
        const struct list list = state->lists[direction][vertex];
        for (uint32_t i = 0; i < list.count; i++) {
            struct vertex *other = &state->vertices[list.arcs[i].other];
            state->touched[state->touched_count] = list.arcs[i].other;
            state->touched_count += !other->is_touched;
            other->is_touched = 1;
            other->state = STALE;
        }
    }
}

/* Moves the vertices that the stage has contracted before the remaining ones, in `order`. */
static void reorder(struct contraction *state)
{
    int64_t first_remaining = state->n;
    for (int64_t place = state->n - 1; place >= state->contracted; place--)
        if (state->vertices[state->order[place]].state != CONTRACTED)
            state->order[--first_remaining] = state->order[place];
    for (int64_t i = 0; i < state->candidate_count; i++)
        if (state->vertices[state->candidates[i].vertex].state == CONTRACTED)
            state->order[state->contracted++] = state->candidates[i].vertex;
}

/* Contracts the candidates whose priority is still low, while no more than `most_arcs` are made.
 * Returns whether it had room for them all. */
int64_t mrjobs_contract_candidates(struct contraction *state, int64_t most_arcs)
{
    int has_room = 1;
    state->touched_count = 0;
    for (int64_t i = 0; i < state->candidate_count && has_room; i++) {
        const struct candidate candidate = state->candidates[i];
        struct vertex *own = &state->vertices[candidate.vertex];
        /* A vertex is put off only once, so that the stages always get on. */
        if (own->state == STALE &&
            !comes_first(state, candidate.vertex, own->priority - PRIORITY_SLACK)) {
            own->state = FRESH;
            continue;
        }
        has_room = state->arcs_made + candidate.shortcuts <= most_arcs;
        if (has_room) {
            own->state = CONTRACTED;
            state->arcs_made += candidate.shortcuts;
            state->remaining_arcs -= state->lists[OUT][candidate.vertex].count;
            touch_neighbours(state, candidate.vertex);
        }
    }
    reorder(state);
    state->next_item = 0;
    return has_room;
}

/* Mends the lists of the contracted vertices' neighbours. Every thread calls this. */
int64_t mrjobs_mend_neighbours(struct contraction *state, int64_t thread)
{
    int64_t further_arcs = 0;
    for (int64_t item, end; take_items(state, state->touched_count, &item, &end);) {
        for (; item < end; item++) {
            const uint32_t vertex = state->touched[item];
            further_arcs -= state->lists[OUT][vertex].count;
            for (int direction = 0; direction < directions_of(state); direction++)
                if (mend_list(state, &state->workspaces[thread], vertex, direction))
                    return NO_MEMORY;
            further_arcs += state->lists[OUT][vertex].count;
            state->vertices[vertex].is_touched = 0;
            guess_priority(state, vertex);
        }
    }
    __atomic_fetch_add(&state->remaining_arcs, further_arcs, __ATOMIC_RELAXED);
    return 0;
}

int64_t mrjobs_contraction_progress(const struct contraction *state, int64_t *figures)
{
    figures[CONTRACTED_VERTICES] = state->contracted;
    figures[REMAINING_ARCS] = state->remaining_arcs;
    figures[ARCS_MADE] = state->arcs_made;
    figures[EFFORT] = 0;
    for (int64_t thread = 0; thread < state->threads; thread++)
        figures[EFFORT] += state->workspaces[thread].effort;
    return 0;
}

/* Writes one direction's lists as compressed rows, with vertices numbered by their `ranks`. Without
 * `others`, it writes only the starts. Returns the number of arcs. */
int64_t mrjobs_contracted_arcs(const struct contraction *state, int64_t direction,
                               const uint32_t *ranks, int64_t *starts, uint32_t *others,
                               length_t *weights)
{
    starts[0] = 0;
    for (int64_t rank = 0; rank < state->n; rank++) {
        const struct list list = state->lists[direction][state->order[rank]];
        for (uint32_t i = 0; others && i < list.count; i++) {
            others[starts[rank] + i] = ranks[list.arcs[i].other];
            weights[starts[rank] + i] = list.arcs[i].weight;
        }
        starts[rank + 1] = starts[rank] + list.count;
    }
    return starts[state->n];
}
