/* Reads a weight in whichever type the graph keeps them. */
#ifndef MRJOBS_WEIGHTS_H
#define MRJOBS_WEIGHTS_H

#include "graph.h"

/* In the order of `Adjacency.weight_kind`. An unweighted graph keeps no weights. */
enum weight_kind { UNWEIGHTED, INT32_WEIGHTS, INT64_WEIGHTS, FLOAT64_WEIGHTS };

ALWAYS_INLINE double weight_of(const void *weights, int64_t kind, int64_t arc)
{
    switch (kind) {
    case INT32_WEIGHTS:
        return ((const int32_t *)weights)[arc];
    case INT64_WEIGHTS:
        return (double)((const int64_t *)weights)[arc];
    case FLOAT64_WEIGHTS:
        return ((const double *)weights)[arc];
    default:
        return 1;
    }
}

#endif
