/* Finds a graph's strong components: the sets of vertices that all reach each other.
 *
 * The method is Tarjan's depth-first search (1972), with a stack of its own. Components are
 * numbered from 0 as they are completed, so no arc leads to one with a higher number. It takes
 * time in proportion to the arcs, and 24 bytes a vertex. */
#include "graph.h"

/* This stands for the visit of a vertex whose component is complete. It is later than any. */
#define FINISHED UINT32_MAX

/* One vertex on the path from the search's root. */
struct frame {
    int64_t next_arc;
    uint32_t vertex;
    uint32_t earliest; /* the earliest visit, of an unfinished vertex, that it leads back to */
};

/* Writes each vertex's component, and lists the vertices in `order` by rising component. Returns
 * how many components there are. */
int64_t mrjobs_strong_components(GRAPH_PARAMETERS, uint32_t *components, uint32_t *order)
{
    struct frame *path = allocate((size_t)n * (sizeof *path + 2 * sizeof(uint32_t)));
    if (!path)
        return NO_MEMORY;
    uint32_t *visits = (uint32_t *)(path + n); /* numbered from 1 */
    uint32_t *waiting = visits + n;            /* visited, but not yet in a component */
    uint32_t visited = 0;
    int64_t waiting_count = 0;
    int64_t finished = 0;
    int64_t count = 0;

    for (int64_t root = 0; root < n; root++) {
        if (visits[root])
            continue;
        int64_t depth = 0;
        visits[root] = ++visited;
        waiting[waiting_count++] = (uint32_t)root;
        path[0] = (struct frame){starts[root], (uint32_t)root, visited};
        while (depth >= 0) {
            struct frame *top = path + depth;
            const int64_t end = starts[top->vertex + 1];
            int64_t arc = top->next_arc;
            uint32_t earliest = top->earliest;
            for (; arc < end && visits[heads[arc]]; arc++)
                earliest = (uint32_t)smaller(earliest, visits[heads[arc]]);
            top->earliest = earliest;

            if (arc < end) {
                const uint32_t head = heads[arc];
                top->next_arc = arc + 1;
                visits[head] = ++visited;
                waiting[waiting_count++] = head;
                path[++depth] = (struct frame){starts[head], head, visited};
                continue;
            }
            depth--;
            if (earliest < visits[top->vertex]) {
                path[depth].earliest = (uint32_t)smaller(path[depth].earliest, earliest);
                continue;
            }
            uint32_t member;
            do {
                member = waiting[--waiting_count];
                visits[member] = FINISHED;
                components[member] = (uint32_t)count;
                order[finished++] = member;
            } while (member != top->vertex);
            count++;
        }
    }
    release(path);
    return count;
}
