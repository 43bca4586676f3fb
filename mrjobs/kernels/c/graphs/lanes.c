/* Shortest paths from many sources at once, a source to each lane of a vector. */
#include <math.h>

#include "graph.h"

#define JOIN(a, b) a##b
#define JOINED(a, b) JOIN(a, b)
#define NAMED(name) JOINED(name, SUFFIX)

#define LANE uint16_t
#define MASK uint16_t
#define NO_PATH UINT16_MAX
#define SUFFIX _uint16
#include "lanes.h"

#define LANE uint32_t
#define MASK uint32_t
#define NO_PATH UINT32_MAX
#define SUFFIX _uint32
#include "lanes.h"

/* Signed, because AVX2 compares no other 64-bit integers. */
#define LANE int64_t
#define MASK int64_t
#define NO_PATH -1
#define SUFFIX _uint64
#include "lanes.h"

#define LANE double
#define MASK int64_t
#define NO_PATH INFINITY
#define SUFFIX _float64
#include "lanes.h"

#define EXPORT_LANES(name, type)                                                                   \
    EXPORT_FOR_EACH_ISA(name,                                                                      \
                        (GRAPH_PARAMETERS, const type *weights, const uint32_t *sources,           \
                         int64_t count, type *ceiling, type *rows),                                \
                        (GRAPH, weights, sources, count, ceiling, rows))

EXPORT_LANES(lanes_uint16, uint16_t)
EXPORT_LANES(lanes_uint32, uint32_t)
EXPORT_LANES(lanes_uint64, int64_t)
EXPORT_LANES(lanes_float64, double)
