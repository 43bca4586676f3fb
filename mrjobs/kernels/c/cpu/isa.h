/* The instruction sets that kernels are compiled for. One is picked at run time. */
#ifndef MRJOBS_ISA_H
#define MRJOBS_ISA_H

#include <stdint.h>

/* In the order of INSTRUCTION_SETS in native.py. */
enum isa { ISA_PORTABLE, ISA_NEON, ISA_AVX2, ISA_AVX512, ISA_COUNT };

#if defined(__x86_64__)
#include <immintrin.h>
#define TARGET_AVX2 __attribute__((target("avx2")))
#define TARGET_AVX512 __attribute__((target("avx512f,avx512bw")))
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* Says whether this build has code for an instruction set, and this CPU can run it. */
int mrjobs_supports(int isa);

/* Exports the inline function `name` as mrjobs_name(isa, ...), compiled once for each instruction
 * set. On ARM, the portable code is NEON already. */
#define WITHOUT_BRACKETS(...) __VA_ARGS__
#if defined(__x86_64__)
#define EXPORT_FOR_EACH_ISA(name, parameters, arguments)                                           \
    TARGET_AVX2 static int64_t name##_avx2 parameters { return name arguments; }                   \
    TARGET_AVX512 static int64_t name##_avx512 parameters { return name arguments; }               \
    int64_t mrjobs_##name(int64_t isa, WITHOUT_BRACKETS parameters)                                \
    {                                                                                              \
        if (isa == ISA_AVX512)                                                                     \
            return name##_avx512 arguments;                                                        \
        return isa == ISA_AVX2 ? name##_avx2 arguments : name arguments;                           \
    }
#else
#define EXPORT_FOR_EACH_ISA(name, parameters, arguments)                                           \
    int64_t mrjobs_##name(int64_t isa, WITHOUT_BRACKETS parameters)                                \
    {                                                                                              \
        (void)isa;                                                                                 \
        return name arguments;                                                                     \
    }
#endif

#endif
