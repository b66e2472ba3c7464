/* Which vector instructions this processor and its operating system can run. */
#ifndef HWBEAM_CPU_H
#define HWBEAM_CPU_H

enum { HW_PORTABLE, HW_AVX2, HW_AVX512 };

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define HW_X86 1
#include <immintrin.h>
#endif

#if defined(__GNUC__) || defined(__clang__)
#define HW_INLINE static inline __attribute__((always_inline))
#define HW_TARGET_AVX2 __attribute__((target("avx2")))
#define HW_TARGET_AVX512 __attribute__((target("avx512f,avx512bw")))
#else /* MSVC accepts any intrinsic in any function. */
#define HW_INLINE static __forceinline
#define HW_TARGET_AVX2
#define HW_TARGET_AVX512
#endif

#if !defined(HW_X86)

static inline int hw_best_path(void) { return HW_PORTABLE; }

#elif defined(_MSC_VER)

#include <intrin.h>
static inline int hw_best_path(void)
{
    int registers[4];
    __cpuid(registers, 0);
    if (registers[0] < 7) return HW_PORTABLE;
    __cpuid(registers, 1);
    if (!(registers[2] & (1 << 27))) return HW_PORTABLE; /* no XGETBV */
    unsigned long long saved_by_os = _xgetbv(0);
    __cpuidex(registers, 7, 0);
    if ((saved_by_os & 0xE6) == 0xE6 && (registers[1] & (1 << 16)) && (registers[1] & (1 << 30)))
        return HW_AVX512;
    return (saved_by_os & 6) == 6 && (registers[1] & (1 << 5)) ? HW_AVX2 : HW_PORTABLE;
}

#else

static inline int hw_best_path(void)
{
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw")) return HW_AVX512;
    return __builtin_cpu_supports("avx2") ? HW_AVX2 : HW_PORTABLE;
}

#endif
#endif
