#include "core/base/exact_sum.h"

#include <math.h>
#include <string.h>

#define BASE ((int64_t)1 << 32)
#define LOWEST_EXPONENT (-1074) /* digit 0 counts units of 2^-1074 */

/* Brings all digits but the last into [0, BASE). */
static void carry(dg_exact_sum *sum)
{
    for (int i = 0; i + 1 < DG_SUM_DIGITS; i++) {
        const int64_t low = sum->digit[i] & (BASE - 1);
        sum->digit[i + 1] += (sum->digit[i] - low) / BASE;
        sum->digit[i] = low;
    }
    sum->uncarried = 0;
}

void dg_exact_sum_add(dg_exact_sum *sum, double term)
{
    if (!isfinite(term)) {
        sum->not_finite++;
        return;
    }
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    const int biased = (int)(bits >> 52 & 0x7ff), position = biased ? biased - 1 : 0;
    const uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(biased != 0) << 52;
    unsigned __int128 rest = (unsigned __int128)mantissa << position % 32;
    for (int i = position / 32; rest; i++, rest >>= 32)
        sum->digit[i] += (bits >> 63 ? -1 : 1) * (int64_t)(uint32_t)rest;
    if (++sum->uncarried == 1 << 28)
        carry(sum);
}

void dg_exact_sum_merge(dg_exact_sum *sum, const dg_exact_sum *other)
{
    for (int i = 0; i < DG_SUM_DIGITS; i++)
        sum->digit[i] += other->digit[i];
    sum->not_finite += other->not_finite;
    carry(sum);
}

void dg_exact_sum_reduce(dg_exact_sum *sums, int count, MPI_Comm comm)
{
    for (int i = 0; i < count; i++)
        carry(&sums[i]);
    MPI_Allreduce(MPI_IN_PLACE, sums, count * (int)(sizeof *sums / sizeof(int64_t)), MPI_INT64_T, MPI_SUM,
                  comm);
}

double dg_exact_sum_value(const dg_exact_sum *sum)
{
    if (sum->not_finite)
        return NAN;
    dg_exact_sum size = *sum;
    carry(&size);
    const int sign = size.digit[DG_SUM_DIGITS - 1] < 0 ? -1 : 1;
    for (int i = 0; i < DG_SUM_DIGITS; i++)
        size.digit[i] *= sign;
    carry(&size);
    double value = 0;
    for (int i = 0; i < DG_SUM_DIGITS; i++)
        value += ldexp((double)size.digit[i], 32 * i + LOWEST_EXPONENT);
    return sign * value;
}

double dg_exact_sum_of_threads(dg_exact_sum *parts, int n_threads, MPI_Comm comm)
{
    for (int thread = 1; thread < n_threads; thread++)
        dg_exact_sum_merge(parts, &parts[thread]);
    dg_exact_sum_reduce(parts, 1, comm);
    return dg_exact_sum_value(parts);
}
