/* One element's FIR output for a block of samples, with vector instructions.
 *
 * The multiplier takes two 16-bit samples and two 16-bit taps at a time. Taps come in groups small
 * enough for a 32-bit sum. Each group's sum is split at the output's binary point and added to two
 * 32-bit totals, which together hold the exact sum.
 */
#ifndef HWBEAM_FIR_BLOCK_H
#define HWBEAM_FIR_BLOCK_H

#include <stdint.h>

#include "cpu.h"

#define HW_FIR_BLOCK 64

typedef struct {
    int32_t offset;    /* into the pairs of a sample (low half) and the one before it (high half) */
    int32_t taps;      /* for those two samples */
    int32_t group_end; /* -1 within a group; at its end, the power of two that the group is worth */
} hw_term;

/* Writes a whole block as int16 or int32. Returns a bit for each output that was clipped. */
typedef uint64_t (*hw_fir_block)(const hw_term *term, const hw_term *end, const int32_t *pairs,
                                 int shift, int32_t most, int is_narrow, void *out);

#ifdef HW_X86

#define NAME fir_block_avx2
#define TARGET HW_TARGET_AVX2
#define VEC __m256i
#define LANES 8
#define V(operation) _mm256_##operation
#define SI(operation) _mm256_##operation##_si256
#define DIFFER(a, b) (0xFF ^ _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(a, b))))
#define NARROW(a, b) _mm256_permute4x64_epi64(_mm256_packs_epi32(a, b), 0xD8)
#include "fir_block_body.h"

#define NAME fir_block_avx512
#define TARGET HW_TARGET_AVX512
#define VEC __m512i
#define LANES 16
#define V(operation) _mm512_##operation
#define SI(operation) _mm512_##operation##_si512
#define DIFFER(a, b) _mm512_cmpneq_epi32_mask(a, b)
#define NARROW(a, b) \
    _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), _mm512_packs_epi32(a, b))
#include "fir_block_body.h"

#endif

/* There is none for the portable path, which has a plain 64-bit loop. */
static hw_fir_block hw_fir_block_for(int path)
{
#ifdef HW_X86
    if (path == HW_AVX512) return fir_block_avx512;
    if (path == HW_AVX2) return fir_block_avx2;
#endif
    (void)path;
    return 0;
}

#endif
