/* One element's FIR output for a block of samples, with AVX2.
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

#ifdef HW_X86

#define HW_VECTORS (HW_FIR_BLOCK / 8)
#define HW_EACH(i) for (int i = 0; i < HW_VECTORS; i++)

/* Returns how many of the first `count` outputs were clipped. */
static HW_TARGET_AVX2 int hw_fir_block(const hw_term *term, const hw_term *end,
                                       const int32_t *pairs, int shift, int32_t most, int count,
                                       int32_t *out)
{
    __m256i whole[HW_VECTORS], fraction[HW_VECTORS];
    HW_EACH(i) whole[i] = fraction[i] = _mm256_setzero_si256();
    while (term < end) {
        __m256i sum[HW_VECTORS];
        HW_EACH(i) sum[i] = _mm256_setzero_si256();
        do {
            const __m256i *from = (const __m256i *)(pairs + term->offset);
            __m256i taps = _mm256_set1_epi32(term->taps);
            HW_EACH(i) sum[i] = _mm256_add_epi32(
                sum[i], _mm256_madd_epi16(_mm256_loadu_si256(from + i), taps));
        } while (term++->group_end < 0);
        int worth = term[-1].group_end;
        __m256i down = _mm256_set1_epi32(shift - worth), up = _mm256_set1_epi32(worth);
        __m256i mask = _mm256_set1_epi32((1 << shift) - 1);
        HW_EACH(i) {
            whole[i] = _mm256_add_epi32(whole[i], _mm256_srav_epi32(sum[i], down));
            fraction[i] = _mm256_add_epi32(fraction[i],
                                           _mm256_and_si256(_mm256_sllv_epi32(sum[i], up), mask));
        }
    }

    __m256i point = _mm256_set1_epi32(shift), odd = _mm256_set1_epi32(shift > 0);
    __m256i under_half = _mm256_set1_epi32(shift ? (1 << (shift - 1)) - 1 : 0);
    __m256i high = _mm256_set1_epi32(most), low = _mm256_set1_epi32(-most - 1);
    uint64_t unclipped = 0;
    HW_EACH(i) {
        /* A tie goes up only from an odd number. */
        __m256i floor = _mm256_add_epi32(whole[i], _mm256_srlv_epi32(fraction[i], point));
        __m256i lift = _mm256_add_epi32(under_half, _mm256_and_si256(floor, odd));
        __m256i carry = _mm256_srlv_epi32(_mm256_add_epi32(fraction[i], lift), point);
        __m256i exact = _mm256_add_epi32(whole[i], carry);
        __m256i held = _mm256_max_epi32(_mm256_min_epi32(exact, high), low);
        __m256 same = _mm256_castsi256_ps(_mm256_cmpeq_epi32(exact, held));
        unclipped |= (uint64_t)_mm256_movemask_ps(same) << (8 * i);
        _mm256_storeu_si256((__m256i *)out + i, held);
    }
    int clipped = 0;
    for (uint64_t rest = ~unclipped << (HW_FIR_BLOCK - count); rest; rest &= rest - 1) clipped++;
    return clipped;
}

/* Stores a whole block as 16-bit words. */
static HW_TARGET_AVX2 void hw_fir_narrow(const int32_t *block, int16_t *out)
{
    const __m256i *from = (const __m256i *)block;
    for (int i = 0; i < HW_VECTORS; i += 2) {
        __m256i packed = _mm256_packs_epi32(_mm256_loadu_si256(from + i),
                                            _mm256_loadu_si256(from + i + 1));
        _mm256_storeu_si256((__m256i *)out + i / 2, _mm256_permute4x64_epi64(packed, 0xD8));
    }
}

#else /* Never called: without AVX2 the plain loop runs. */

#define hw_fir_block(term, end, pairs, shift, most, count, out) 0
#define hw_fir_narrow(block, out)

#endif
#endif
