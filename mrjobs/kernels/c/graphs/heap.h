/* A heap of vertices by distance, for Dijkstra's algorithm. Each entry has four children, and each
 * vertex has at most one entry. An operation takes time in proportion to the logarithm of its size. */
#ifndef MRJOBS_HEAP_H
#define MRJOBS_HEAP_H

#include "graph.h"

enum { HEAP_CHILDREN = 4 };

struct heap_entry {
    double distance;
    uint32_t vertex;
};

struct heap {
    struct heap_entry *entries;
    uint32_t *places; /* of each vertex that is in the heap */
    int64_t size;
};

ALWAYS_INLINE void heap_set(struct heap *heap, int64_t place, struct heap_entry entry)
{
    heap->entries[place] = entry;
    heap->places[entry.vertex] = (uint32_t)place;
}

/* Adds a vertex if `is_new`, and otherwise lowers its distance. */
ALWAYS_INLINE void heap_offer(struct heap *heap, uint32_t vertex, double distance, int is_new)
{
    int64_t place = is_new ? heap->size++ : heap->places[vertex];
    while (place > 0) {
        const int64_t parent = (place - 1) / HEAP_CHILDREN;
        if (heap->entries[parent].distance <= distance)
            break;
        heap_set(heap, place, heap->entries[parent]);
        place = parent;
    }
    heap_set(heap, place, (struct heap_entry){distance, vertex});
}

/* Removes and returns the nearest vertex. The heap must not be empty. */
ALWAYS_INLINE struct heap_entry heap_pop(struct heap *heap)
{
    const struct heap_entry nearest = heap->entries[0];
    const struct heap_entry last = heap->entries[--heap->size];
    int64_t place = 0;
    for (int64_t first = 1; first < heap->size; first = HEAP_CHILDREN * place + 1) {
        const int64_t end = smaller(first + HEAP_CHILDREN, heap->size);
        int64_t best = first;
        double least = heap->entries[first].distance;
        for (int64_t child = first + 1; child < end; child++) {
            const double distance = heap->entries[child].distance;
            best = distance < least ? child : best;
            least = distance < least ? distance : least;
        }
        if (least >= last.distance)
            break;
        heap_set(heap, place, heap->entries[best]);
        place = best;
    }
    heap_set(heap, place, last);
    return nearest;
}

#endif
