/* The word formula of docs/generator.md for one beam and a run of elements, three times over:
 * in plain C, with AVX2 and with AVX-512. All give the same words.
 *
 * Elements come in blocks of HW_BLOCK. The last block is padded, so it can be read whole.
 */
#ifndef HWBEAM_PHASE_ROWS_H
#define HWBEAM_PHASE_ROWS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "cpu.h"

#define HW_BLOCK 64

typedef struct {
    int32_t x[HW_BLOCK], y[HW_BLOCK], z[HW_BLOCK];
    uint32_t offset[HW_BLOCK];
} hw_block;

typedef struct {
    int shift, bits, planar;
    int32_t u, v, w;
} hw_beam;

typedef void (*hw_row)(const hw_block *blocks, size_t count, hw_beam beam, uint8_t *out);

/* Compiles a loop once for each mix of its two flags, which leaves no test inside it. */
#define HW_SPECIALISE(loop)                                                        \
    if (beam.planar && beam.bits <= 8) loop(blocks, count, beam, out, 1, 1);       \
    else if (beam.planar) loop(blocks, count, beam, out, 1, 2);                    \
    else if (beam.bits <= 8) loop(blocks, count, beam, out, 0, 1);                 \
    else loop(blocks, count, beam, out, 0, 2)

/* The walk over blocks that all paths share. `fill` writes one whole block of words. */
#define HW_WALK(fill)                                                              \
    for (; count >= HW_BLOCK; count -= HW_BLOCK, out += HW_BLOCK * size)           \
        fill(blocks++, beam, out, planar, size);                                   \
    if (count) {                                                                   \
        uint16_t tail[HW_BLOCK];                                                   \
        fill(blocks, beam, (uint8_t *)tail, planar, size);                         \
        memcpy(out, tail, count * size);                                           \
    }

HW_INLINE void fill_portable(const hw_block *__restrict block, hw_beam beam,
                             uint8_t *__restrict out, int planar, size_t size)
{
    for (int i = 0; i < HW_BLOCK; i++) {
        int64_t path = (int64_t)block->x[i] * beam.u + (int64_t)block->y[i] * beam.v;
        if (!planar) path += (int64_t)block->z[i] * beam.w;
        uint32_t phase = block->offset[i] + (uint32_t)((uint64_t)path >> beam.shift);
        uint32_t word = phase >> (32 - beam.bits);
        if (size == 1) out[i] = (uint8_t)word;
        else ((uint16_t *)out)[i] = (uint16_t)word;
    }
}

HW_INLINE void walk_portable(const hw_block *blocks, size_t count, hw_beam beam, uint8_t *out,
                             int planar, size_t size)
{
    HW_WALK(fill_portable)
}

static void row_portable(const hw_block *blocks, size_t count, hw_beam beam, uint8_t *out)
{
    HW_SPECIALISE(walk_portable);
}

#ifdef HW_X86

/* The widening multiply takes even lanes only. Odd elements get their turn through a load that
 * starts one element later, which costs no arithmetic. What it reads past x, y or z is the next
 * member of the block, and lands in a lane that the multiply ignores. */

#define LOAD256(address) _mm256_loadu_si256((const __m256i *)(address))

HW_INLINE HW_TARGET_AVX2 __m256i paths_avx2(const hw_block *block, int i, hw_beam beam, int planar)
{
    __m256i x = _mm256_mul_epi32(LOAD256(block->x + i), _mm256_set1_epi32(beam.u));
    __m256i y = _mm256_mul_epi32(LOAD256(block->y + i), _mm256_set1_epi32(beam.v));
    __m256i sum = _mm256_add_epi64(x, y);
    if (planar) return sum;
    __m256i z = _mm256_mul_epi32(LOAD256(block->z + i), _mm256_set1_epi32(beam.w));
    return _mm256_add_epi64(sum, z);
}

HW_INLINE HW_TARGET_AVX2 __m256i words_avx2(const hw_block *block, int i, hw_beam beam, int planar)
{
    __m256i even = _mm256_srlv_epi64(paths_avx2(block, i, beam, planar),
                                     _mm256_set1_epi64x(beam.shift));
    __m256i odd = _mm256_sllv_epi64(paths_avx2(block, i + 1, beam, planar),
                                    _mm256_set1_epi64x(32 - beam.shift));
    __m256i phase = _mm256_add_epi32(_mm256_blend_epi32(even, odd, 0xAA),
                                     LOAD256(block->offset + i));
    return _mm256_srlv_epi32(phase, _mm256_set1_epi32(32 - beam.bits));
}

HW_INLINE HW_TARGET_AVX2 void fill_avx2(const hw_block *__restrict block, hw_beam beam,
                                        uint8_t *__restrict out, int planar, size_t size)
{
    for (int i = 0; i < HW_BLOCK; i += 32) {
        __m256i low = _mm256_packus_epi32(words_avx2(block, i, beam, planar),
                                          words_avx2(block, i + 8, beam, planar));
        __m256i high = _mm256_packus_epi32(words_avx2(block, i + 16, beam, planar),
                                           words_avx2(block, i + 24, beam, planar));
        __m256i *to = (__m256i *)(out + i * size);
        /* Packing works within 128-bit lanes; a permutation restores the order. */
        if (size == 1) {
            __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
            __m256i bytes = _mm256_packus_epi16(low, high);
            _mm256_storeu_si256(to, _mm256_permutevar8x32_epi32(bytes, order));
        } else {
            _mm256_storeu_si256(to, _mm256_permute4x64_epi64(low, 0xD8));
            _mm256_storeu_si256(to + 1, _mm256_permute4x64_epi64(high, 0xD8));
        }
    }
}

HW_INLINE HW_TARGET_AVX2 void walk_avx2(const hw_block *blocks, size_t count, hw_beam beam,
                                        uint8_t *out, int planar, size_t size)
{
    HW_WALK(fill_avx2)
}

static HW_TARGET_AVX2 void row_avx2(const hw_block *blocks, size_t count, hw_beam beam,
                                    uint8_t *out)
{
    HW_SPECIALISE(walk_avx2);
}

HW_INLINE HW_TARGET_AVX512 __m512i paths_avx512(const hw_block *block, int i, hw_beam beam,
                                                int planar)
{
    __m512i x = _mm512_mul_epi32(_mm512_loadu_si512(block->x + i), _mm512_set1_epi32(beam.u));
    __m512i y = _mm512_mul_epi32(_mm512_loadu_si512(block->y + i), _mm512_set1_epi32(beam.v));
    __m512i sum = _mm512_add_epi64(x, y);
    if (planar) return sum;
    __m512i z = _mm512_mul_epi32(_mm512_loadu_si512(block->z + i), _mm512_set1_epi32(beam.w));
    return _mm512_add_epi64(sum, z);
}

HW_INLINE HW_TARGET_AVX512 __m512i words_avx512(const hw_block *block, int i, hw_beam beam,
                                                int planar)
{
    __m512i even = _mm512_srlv_epi64(paths_avx512(block, i, beam, planar),
                                     _mm512_set1_epi64(beam.shift));
    __m512i odd = _mm512_sllv_epi64(paths_avx512(block, i + 1, beam, planar),
                                    _mm512_set1_epi64(32 - beam.shift));
    __m512i phase = _mm512_add_epi32(_mm512_mask_blend_epi32(0xAAAA, even, odd),
                                     _mm512_loadu_si512(block->offset + i));
    return _mm512_srlv_epi32(phase, _mm512_set1_epi32(32 - beam.bits));
}

HW_INLINE HW_TARGET_AVX512 void fill_avx512(const hw_block *__restrict block, hw_beam beam,
                                            uint8_t *__restrict out, int planar, size_t size)
{
    __m512i low = _mm512_packus_epi32(words_avx512(block, 0, beam, planar),
                                      words_avx512(block, 16, beam, planar));
    __m512i high = _mm512_packus_epi32(words_avx512(block, 32, beam, planar),
                                       words_avx512(block, 48, beam, planar));
    if (size == 1) {
        __m512i order = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
        _mm512_storeu_si512(out, _mm512_permutexvar_epi32(order, _mm512_packus_epi16(low, high)));
    } else {
        __m512i order = _mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7);
        _mm512_storeu_si512(out, _mm512_permutexvar_epi64(order, low));
        _mm512_storeu_si512(out + 64, _mm512_permutexvar_epi64(order, high));
    }
}

HW_INLINE HW_TARGET_AVX512 void walk_avx512(const hw_block *blocks, size_t count, hw_beam beam,
                                            uint8_t *out, int planar, size_t size)
{
    HW_WALK(fill_avx512)
}

static HW_TARGET_AVX512 void row_avx512(const hw_block *blocks, size_t count, hw_beam beam,
                                        uint8_t *out)
{
    HW_SPECIALISE(walk_avx512);
}

#endif

static hw_row hw_row_for(int path)
{
#ifdef HW_X86
    if (path == HW_AVX512) return row_avx512;
    if (path == HW_AVX2) return row_avx2;
#endif
    (void)path;
    return row_portable;
}

#endif
