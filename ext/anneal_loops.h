/* The inner loops of the word search, in plain C that compilers turn into vector code.
 *
 * Each keeps HW_LANES separate sums, so every instruction set adds in the same order and the
 * search takes the same steps on all of them. Counts are multiples of HW_LANES.
 */
#ifndef HWBEAM_ANNEAL_LOOPS_H
#define HWBEAM_ANNEAL_LOOPS_H

#include <stddef.h>
#include <stdint.h>

#include "cpu.h"

#define HW_LANES 16

/* Real parts, then imaginary parts, `count` of each. The first `main` lie in the main lobe. */
typedef struct {
    size_t main, count;
    float *field;
    const float *points; /* u, v, w, then the scale, `count` of each */
} hw_pattern;

typedef struct {
    float main_least, main_most, side_most, side_sum; /* of power; the sum of its 8th power */
} hw_levels;

typedef struct {
    void (*column)(const hw_pattern *, const float *position, float *column);
    hw_levels (*trial)(const hw_pattern *, const float *column, float re, float im);
    void (*apply)(const hw_pattern *, const float *column, float re, float im);
} hw_loops;

/* One element's scaled phasor toward each point. */
HW_INLINE void column_loop(const hw_pattern *pattern, const float *position,
                           float *__restrict column)
{
    size_t count = pattern->count;
    const float *__restrict p = pattern->points;
    float x = position[0], y = position[1], z = position[2];
    for (size_t m = 0; m < count; m++) {
        float turns = x * p[m] + y * p[count + m] + z * p[2 * count + m];
        turns -= (turns + 12582912.0f) - 12582912.0f; /* adding 1.5 * 2^23 drops the fraction */
        /* A quarter of the angle by Taylor series, then doubled twice. */
        float a = turns * 1.57079633f, a2 = a * a;
        float s = a * (1 + a2 * (-1 / 6.0f + a2 * (1 / 120.0f + a2 * (-1 / 5040.0f))));
        float c = 1 + a2 * (-0.5f + a2 * (1 / 24.0f + a2 * (-1 / 720.0f + a2 * (1 / 40320.0f))));
        float c2 = c * c - s * s, s2 = 2 * c * s;
        column[m] = (c2 * c2 - s2 * s2) * p[3 * count + m];
        column[count + m] = 2 * c2 * s2 * p[3 * count + m];
    }
}

HW_INLINE float power_after(const float *field, const float *column, size_t count, float re,
                            float im)
{
    float a = field[0] + re * column[0] - im * column[count];
    float b = field[count] + re * column[count] + im * column[0];
    return a * a + b * b;
}

/* The levels if one element's weight changed by re + j im. */
HW_INLINE hw_levels trial_loop(const hw_pattern *pattern, const float *column, float re, float im)
{
    /* Powers are never negative, so their bits order as they do, and integer minima and maxima
     * vectorise without any licence to ignore NaN. */
    typedef union { float value; int32_t bits; } level;
    level least = {3e38f}, most = {0}, side = {0};
    float sums[HW_LANES] = {0}, powers[256];
    const float *field = pattern->field;
    size_t count = pattern->count;
    for (size_t m = 0; m < pattern->main; m++) {
        level power = {power_after(field + m, column + m, count, re, im)};
        least.bits = power.bits < least.bits ? power.bits : least.bits;
        most.bits = power.bits > most.bits ? power.bits : most.bits;
    }
    for (size_t start = pattern->main; start < count; start += 256) {
        size_t run = count - start < 256 ? count - start : 256;
        for (size_t k = 0; k < run; k++) {
            level power = {power_after(field + start + k, column + start + k, count, re, im)};
            side.bits = power.bits > side.bits ? power.bits : side.bits;
            /* The small addend keeps the result from going denormal, which is slow. */
            float square = power.value * power.value + 1e-6f, fourth = square * square;
            powers[k] = fourth * fourth;
        }
        for (size_t k = 0; k < run; k += HW_LANES)
            for (size_t lane = 0; lane < HW_LANES; lane++) sums[lane] += powers[k + lane];
    }
    hw_levels levels = {least.value, most.value, side.value, 0};
    for (size_t lane = 0; lane < HW_LANES; lane++) levels.side_sum += sums[lane];
    return levels;
}

HW_INLINE void apply_loop(const hw_pattern *pattern, const float *__restrict column, float re,
                          float im)
{
    size_t count = pattern->count;
    float *__restrict field = pattern->field;
    for (size_t m = 0; m < count; m++) field[m] += re * column[m] - im * column[count + m];
    for (size_t m = 0; m < count; m++) field[count + m] += re * column[count + m] + im * column[m];
}

#define HW_COMPILE_LOOPS(name, target)                                                             \
    static target void column_##name(const hw_pattern *p, const float *at, float *column)          \
    {                                                                                              \
        column_loop(p, at, column);                                                                \
    }                                                                                              \
    static target hw_levels trial_##name(const hw_pattern *p, const float *c, float re, float im)  \
    {                                                                                              \
        return trial_loop(p, c, re, im);                                                           \
    }                                                                                              \
    static target void apply_##name(const hw_pattern *p, const float *c, float re, float im)       \
    {                                                                                              \
        apply_loop(p, c, re, im);                                                                  \
    }                                                                                              \
    static const hw_loops loops_##name = {column_##name, trial_##name, apply_##name};

HW_COMPILE_LOOPS(portable, )
#ifdef HW_X86
HW_COMPILE_LOOPS(avx2, HW_TARGET_AVX2)
#endif

static hw_loops hw_loops_for(int path)
{
#ifdef HW_X86
    if (path >= HW_AVX2) return loops_avx2;
#endif
    (void)path;
    return loops_portable;
}

#endif
