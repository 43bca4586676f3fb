/* Stands in for the compiler's header, so that the AVX-512 blocks run on any x86-64 CPU. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512.h>

#define target(features) unused
#define __builtin_cpu_supports(feature) 1
