/* Weighted shortest paths from many sources, with a source in each lane of a vector.
 *
 * Returns:  each source's distance to every vertex.
 * Method:   Dijkstra's algorithm from one source puts the vertices in order, and the sources
 *           nearest to it take the other lanes. Their paths mostly follow that order, so a few
 *           sweeps along it settle all the lanes. If that takes longer than Dijkstra's algorithm
 *           would for each source, it runs for each instead.
 * Requires: no weight is negative, and the sources are distinct.
 * Cost:     as a rule, a few passes over the arcs for every 16 to 64 sources; at worst,
 *           O((n + arcs) log n) for each source. The memory is about 150 bytes a vertex.
 *
 * The code is in the template lanes.h. This file makes a version of it for each type of distance.
 */
#include <math.h>

#include "graph.h"

enum { LANE_BYTES_PER_VERTEX = 128 };

/* Dijkstra's algorithm from one source takes about as long as this many sweeps. */
enum { SWEEPS_PER_DIJKSTRA = 4 };

/* A sweep passes over this many unchanged vertices in the time that it takes for one arc. */
enum { SKIPS_PER_ARC = 8 };

/* The lanes of this many vertices are copied out together, so that they stay in the cache. */
enum { COPIED_TOGETHER = 128 };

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

/* These lanes are signed, because AVX2 compares no other 64-bit integers. */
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
