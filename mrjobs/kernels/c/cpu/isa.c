/* Finds out at run time which instruction sets this CPU has. */
#include "isa.h"

int mrjobs_supports(int isa)
{
    switch (isa) {
    case ISA_PORTABLE:
        return 1;
#if defined(__x86_64__)
    case ISA_AVX2:
        return __builtin_cpu_supports("avx2") != 0;
    case ISA_AVX512:
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
#elif defined(__aarch64__)
    case ISA_NEON:
        return 1;
#endif
    default:
        return 0;
    }
}
