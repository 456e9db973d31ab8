/* Splits a formula's text into numbers, names and symbols. */
#ifndef DG_FORMULA_TOKENS_H
#define DG_FORMULA_TOKENS_H

#include "core/formula/formula.h"

typedef enum { DG_TOKEN_END, DG_TOKEN_NUMBER, DG_TOKEN_NAME, DG_TOKEN_SYMBOL } dg_token_kind;

typedef struct {
    dg_token_kind kind;
    const char *start, *end;
    double number;
    char text[DG_MAX_NAME_LENGTH + 1]; /* in ASCII, whatever was pasted */
} dg_token;

/* Replaces the token by the one after its `end`. After a refusal, `start` is the place at fault. */
dg_status dg_token_next(dg_token *token, dg_error *error);

#endif
