/* What the kernels on oriented lists have in common. See oriented.c for the lists themselves. */
#ifndef MRJOBS_ORIENTED_H
#define MRJOBS_ORIENTED_H

#include "../cpu/isa.h"

/* A call takes every so-manyth run of this many tails, so that the calls have equal work. */
enum { TAILS_IN_A_RUN = 64 };

union weight {
    int64_t integer;
    double real;
};

ALWAYS_INLINE int64_t end_of_run(int64_t first_tail, int64_t n)
{
    return first_tail + TAILS_IN_A_RUN < n ? first_tail + TAILS_IN_A_RUN : n;
}

#endif
