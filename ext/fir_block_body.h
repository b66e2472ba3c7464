/* The body of hw_fir_block. fir_block.h includes it once for each vector width, having defined
 * NAME, TARGET, VEC, LANES, V(operation), SI(operation), DIFFER(a, b) and NARROW(a, b). */

#define EACH(i) for (int i = 0; i < HW_FIR_BLOCK / LANES; i++)

static TARGET uint64_t NAME(const hw_term *term, const hw_term *end, const int32_t *pairs,
                            int shift, int32_t most, int is_narrow, void *out)
{
    VEC whole[HW_FIR_BLOCK / LANES], fraction[HW_FIR_BLOCK / LANES], sum[HW_FIR_BLOCK / LANES];
    VEC mask = V(set1_epi32)((1 << shift) - 1);
    EACH(i) whole[i] = fraction[i] = SI(setzero)();
    while (term < end) {
        EACH(i) sum[i] = SI(setzero)();
        do {
            const VEC *from = (const VEC *)(pairs + term->offset);
            VEC taps = V(set1_epi32)(term->taps);
            EACH(i) sum[i] = V(add_epi32)(sum[i], V(madd_epi16)(SI(loadu)(from + i), taps));
        } while (term++->group_end < 0);
        VEC down = V(set1_epi32)(shift - term[-1].group_end), up = V(set1_epi32)(term[-1].group_end);
        EACH(i) {
            whole[i] = V(add_epi32)(whole[i], V(srav_epi32)(sum[i], down));
            fraction[i] = V(add_epi32)(fraction[i], SI(and)(V(sllv_epi32)(sum[i], up), mask));
        }
    }

    VEC point = V(set1_epi32)(shift), odd = V(set1_epi32)(shift > 0);
    VEC under_half = V(set1_epi32)(shift ? (1 << (shift - 1)) - 1 : 0);
    VEC high = V(set1_epi32)(most), low = V(set1_epi32)(-most - 1);
    uint64_t clipped = 0;
    EACH(i) {
        /* A tie goes up only from an odd number. */
        VEC floor = V(add_epi32)(whole[i], V(srlv_epi32)(fraction[i], point));
        VEC lifted = V(add_epi32)(fraction[i], V(add_epi32)(under_half, SI(and)(floor, odd)));
        VEC exact = V(add_epi32)(whole[i], V(srlv_epi32)(lifted, point));
        sum[i] = V(max_epi32)(V(min_epi32)(exact, high), low);
        clipped |= (uint64_t)DIFFER(exact, sum[i]) << (LANES * i);
    }
    if (is_narrow) {
        EACH(i) if (i % 2) SI(storeu)((VEC *)out + i / 2, NARROW(sum[i - 1], sum[i]));
    } else {
        EACH(i) SI(storeu)((VEC *)out + i, sum[i]);
    }
    return clipped;
}

#undef EACH
#undef NAME
#undef TARGET
#undef VEC
#undef LANES
#undef V
#undef SI
#undef DIFFER
#undef NARROW
