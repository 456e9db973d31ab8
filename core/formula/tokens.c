#include "core/formula/tokens.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *written, *meant;
} spelling;

/* Longer ones first. The last rows are what comes with text that is pasted from a paper. */
static const spelling symbols[] = {
    {"**", "^"},     {"<=", "<="},     {">=", ">="},     {"==", "=="},     {"!=", "!="},    {"&&", "&&"},
    {"||", "||"},    {"+", "+"},       {"-", "-"},       {"*", "*"},       {"/", "/"},      {"^", "^"},
    {"<", "<"},      {">", ">"},       {"!", "!"},       {"(", "("},       {")", ")"},      {",", ","},
    {" ", " "},      {"\t", " "},      {"\n", " "},      {"\r", " "},      {"\u2212", "-"}, {"\u2010", "-"},
    {"\u2011", "-"}, {"\u2012", "-"},  {"\u2013", "-"},  {"\u00d7", "*"},  {"\u00b7", "*"}, {"\u22c5", "*"},
    {"\u2217", "*"}, {"\u2264", "<="}, {"\u2265", ">="}, {"\u2260", "!="}, {"\u00a0", " "}, {"\u2009", " "},
    {"\u202f", " "}, {"\u03c0", "pi"}};

/* Characters that people try, and what to write instead. */
static const spelling mistakes[] = {{"=", "compare with =="},
                                    {"&", "write && for `and`"},
                                    {"|", "write || for `or`, or abs(x)"},
                                    {"%", "write mod(a, b)"},
                                    {"?", "write if(condition, a, b)"},
                                    {"[", "group with round brackets"},
                                    {"{", "group with round brackets"},
                                    {"\u00b2", "write ^2"},
                                    {"\u00b3", "write ^3"},
                                    {"#", "put a space before a comment"}};

static const spelling *find(const spelling *table, size_t count, const char *text)
{
    for (size_t i = 0; i < count; i++)
        if (!strncmp(text, table[i].written, strlen(table[i].written)))
            return &table[i];
    return NULL;
}

/* Moves past the symbol at *text and returns its meaning; "" if there is none. */
static const char *take_symbol(const char **text)
{
    const spelling *symbol = find(symbols, sizeof symbols / sizeof *symbols, *text);
    *text += symbol ? strlen(symbol->written) : 0;
    return symbol ? symbol->meant : "";
}

static bool is_digit(char c)
{
    return isdigit((unsigned char)c);
}

static bool in_name(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

static const char *skip_digits(const char *text)
{
    return text + strspn(text, "0123456789");
}

/* The exponent may be Fortran's, as in 1d-3, and may have a pasted minus sign. */
static dg_status read_number(dg_token *token, dg_error *error)
{
    const char *point = skip_digits(token->start), *mark = *point == '.' ? skip_digits(point + 1) : point;
    const char *sign = "", *exponent = mark;
    if (*mark && strchr("eEdD", *mark)) {
        exponent = mark + 1;
        sign = take_symbol(&exponent);
        if (!is_digit(*exponent) || (*sign && *sign != '-' && *sign != '+'))
            exponent = mark;
    }
    token->end = skip_digits(exponent);
    const int length = (int)(token->end - token->start);
    snprintf(token->text, sizeof token->text, "%.*s", length, token->start);
    if (in_name(*token->end) || *token->end == '.') {
        int rest = 0;
        while (rest < DG_MAX_NAME_LENGTH && (in_name(token->end[rest]) || token->end[rest] == '.'))
            rest++;
        return dg_refuse(error, "", "`%s%.*s` is not a number; write a product with *, and leave out units",
                         token->text, rest, token->end);
    }
    char *plain;
    if (asprintf(&plain, "%.*se%s0%.*s", (int)(mark - token->start), token->start,
                 exponent > mark ? sign : "", (int)(token->end - exponent), exponent) < 0)
        return dg_out_of_memory(error);
    token->number = strtod(plain, NULL);
    free(plain);
    return isfinite(token->number) ? DG_OK
                                   : dg_refuse(error, "", "`%s` is too large; stay below 1e308", token->text);
}

static dg_status read_name(dg_token *token, dg_error *error)
{
    while (in_name(*token->end))
        token->end++;
    const int length = (int)(token->end - token->start);
    if (length > DG_MAX_NAME_LENGTH)
        return dg_refuse(error, "", "this name has over %d characters; shorten it", DG_MAX_NAME_LENGTH);
    snprintf(token->text, sizeof token->text, "%.*s", length, token->start);
    return DG_OK;
}

static dg_status refuse_character(const char *text, dg_error *error)
{
    const spelling *mistake = find(mistakes, sizeof mistakes / sizeof *mistakes, text);
    int length = 1;
    while (length < 4 && (text[length] & 0xc0) == 0x80)
        length++;
    return dg_refuse(error, "", "`%.*s` has no meaning in a formula; %s", length, text,
                     mistake ? mistake->meant : "use ASCII names, numbers and + - * / ^ ( )");
}

dg_status dg_token_next(dg_token *token, dg_error *error)
{
    const char *symbol;
    do {
        token->start = token->end;
        symbol = take_symbol(&token->end);
    } while (*symbol == ' ');
    snprintf(token->text, sizeof token->text, "%s", symbol);
    const char *at = token->start;
    if (*symbol || !*at) {
        token->kind = in_name(*symbol) ? DG_TOKEN_NAME : *symbol ? DG_TOKEN_SYMBOL : DG_TOKEN_END;
        return DG_OK;
    }
    if (is_digit(at[0]) || (at[0] == '.' && is_digit(at[1]))) {
        token->kind = DG_TOKEN_NUMBER;
        return read_number(token, error);
    }
    token->kind = DG_TOKEN_NAME;
    return in_name(*at) ? read_name(token, error) : refuse_character(at, error);
}
