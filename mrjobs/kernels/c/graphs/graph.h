/* A graph as the searches take it. */
#ifndef MRJOBS_GRAPH_H
#define MRJOBS_GRAPH_H

#include <stdlib.h>
#include <string.h>

#include "../cpu/isa.h"

/* The edges from v are numbers starts[v] to starts[v + 1] - 1. */
#define GRAPH_PARAMETERS int64_t n, const int64_t *restrict starts, const uint32_t *restrict heads
#define GRAPH n, starts, heads

enum { NO_MEMORY = -1, TOO_NARROW = -2 };

/* Zeroed, and aligned to a cache line; NULL if there is no memory. glibc's posix_memalign would
 * not reuse a freed block of the same size, so a long run's heap would keep growing. */
ALWAYS_INLINE void *allocate(size_t bytes)
{
    uint8_t *block = calloc(bytes + 64, 1);
    if (!block)
        return NULL;
    uint8_t *memory = block + 64 - (uintptr_t)block % 64;
    memory[-1] = (uint8_t)(memory - block);
    return memory;
}

ALWAYS_INLINE void release(void *memory) { free((uint8_t *)memory - ((uint8_t *)memory)[-1]); }

#endif
