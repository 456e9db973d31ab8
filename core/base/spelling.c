#include "core/base/spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

enum { LONGEST = 48, SHORTEST_STEM = 3 };

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

static bool alike(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, int m, const char *b, int n)
{
    int d[LONGEST + 1][LONGEST + 1];
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            if (!i || !j) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] =
                smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

void dg_spelling_offer(dg_spelling *spelling, const char *known)
{
    const int m = (int)strnlen(spelling->word, LONGEST + 1), n = (int)strnlen(known, LONGEST + 1);
    if (m > LONGEST || n > LONGEST)
        return;
    const int distance = edit_distance(spelling->word, m, known, n), shorter = smaller(m, n);
    const bool same_stem = shorter >= SHORTEST_STEM && !strncasecmp(spelling->word, known, (size_t)shorter);
    const bool near = same_stem || (5 * distance <= m + n + 1 && distance < shorter);
    if (near && (!spelling->nearest || distance < spelling->distance)) {
        spelling->nearest = known;
        spelling->distance = distance;
    }
}
