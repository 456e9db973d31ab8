/* Finds the known word that a misspelt one was meant to be. */
#ifndef DG_BASE_SPELLING_H
#define DG_BASE_SPELLING_H

/* Start with {.word = the misspelt word}, and offer each known word. */
typedef struct {
    const char *word;
    const char *nearest; /* NULL while none is near */
    int distance;
} dg_spelling;

void dg_spelling_offer(dg_spelling *spelling, const char *known);

#endif
