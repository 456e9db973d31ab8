/* Parses a formula by precedence climbing. Every cycle of calls passes through expression(), which limits
 * the depth. A function that returns NULL has recorded the error and its place. */
#include "core/base/spelling.h"
#include "core/formula/formula.h"
#include "core/formula/functions.h"
#include "core/formula/node.h"
#include "core/formula/tokens.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    dg_formula_pool *pool;
    int dim, depth;
    dg_token token;
    const char *fault;
    dg_error *error;
} parser;

typedef enum { ANY, OR, AND, EQUALITY, ORDER, SUM, PRODUCT, POWER } precedence;

typedef struct {
    const char *symbol;
    precedence level;
    dg_op op;
    bool reversed; /* a > b is b < a */
} infix;

static const infix infixes[] = {{"||", OR, DG_OP_OR, false},           {"&&", AND, DG_OP_AND, false},
                                {"==", EQUALITY, DG_OP_EQUAL, false},  {"!=", EQUALITY, DG_OP_UNEQUAL, false},
                                {"<", ORDER, DG_OP_LESS, false},       {"<=", ORDER, DG_OP_AT_MOST, false},
                                {">", ORDER, DG_OP_LESS, true},        {">=", ORDER, DG_OP_AT_MOST, true},
                                {"+", SUM, DG_OP_ADD, false},          {"-", SUM, DG_OP_SUBTRACT, false},
                                {"*", PRODUCT, DG_OP_MULTIPLY, false}, {"/", PRODUCT, DG_OP_DIVIDE, false},
                                {"^", POWER, DG_OP_POW, false}};

/* Names from other languages, and ours for them. */
static const char *const synonyms[][2] = {{"ln", "log"},      {"e", "exp(1)"},    {"arcsin", "asin"},
                                          {"arccos", "acos"}, {"arctan", "atan"}, {"arctan2", "atan2"},
                                          {"where", "if"},    {"time", "t"},      {"X", "x"},
                                          {"Y", "y"},         {"Z", "z"},         {"T", "t"}};

static const dg_formula *expression(parser *p, precedence weakest);

__attribute__((format(printf, 3, 4))) static const dg_formula *refuse(parser *p, const char *at,
                                                                      const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    *p->error = (dg_error){.status = DG_BAD_INPUT};
    vsnprintf(p->error->message, sizeof p->error->message, format, arguments);
    va_end(arguments);
    p->fault = at;
    return NULL;
}

static const dg_formula *made(parser *p, const dg_formula *node)
{
    return node ? node
                : refuse(p, p->token.start,
                         "the formulas have over %d operations in all, or memory ran out; shorten them",
                         DG_MAX_FORMULA_NODES);
}

static bool advance(parser *p)
{
    const dg_status status = dg_token_next(&p->token, p->error);
    p->fault = p->token.start;
    return status == DG_OK;
}

static bool at_symbol(const parser *p, const char *symbol)
{
    return p->token.kind == DG_TOKEN_SYMBOL && !strcmp(p->token.text, symbol);
}

/* After a whole expression comes a token that does not end it. `bracket` is the one that is open, if any. */
static const dg_formula *refuse_leftover(parser *p, const char *bracket)
{
    const dg_token *token = &p->token;
    if (token->kind == DG_TOKEN_END)
        return refuse(p, bracket, "this bracket is never closed; add a `)`");
    if (at_symbol(p, ")"))
        return refuse(p, token->start, "this bracket was never opened; remove it, or add a `(`");
    if (at_symbol(p, ",") && isdigit((unsigned char)token->start[-1]) && isdigit((unsigned char)*token->end))
        return refuse(p, token->start,
                      "a number has a comma in it; write a decimal point, as in 0.5, and no separators");
    if (at_symbol(p, ","))
        return refuse(p, token->start, "a comma stands outside a function's brackets; give one formula here");
    if (!strcmp(token->text, "and") || !strcmp(token->text, "or"))
        return refuse(p, token->start, "`%s` is no operator; write && or ||", token->text);
    return refuse(p, token->start,
                  "an operator is missing before `%s`; write a product with *, and leave out units",
                  token->text);
}

static const dg_formula *refuse_unknown(parser *p, const dg_token *name, bool called)
{
    dg_spelling spelling = {.word = name->text};
    for (int op = DG_OP_IF; called && op < DG_N_OPS; op++)
        dg_spelling_offer(&spelling, dg_operations[op].name);
    for (size_t i = 0; !called && i < p->pool->names.count; i++)
        dg_spelling_offer(&spelling, ((const char *const *)p->pool->names.items)[i]);
    for (size_t i = 0; i < p->pool->functions.count; i++)
        dg_spelling_offer(&spelling, ((dg_function *const *)p->pool->functions.items)[i]->name);
    dg_spelling_offer(&spelling, "pi");
    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        if (!strcmp(name->text, synonyms[i][0]))
            spelling.nearest = synonyms[i][1];
    if (spelling.nearest)
        return refuse(p, name->start, "unknown %s `%s`; did you mean `%s`?", called ? "function" : "name",
                      name->text, spelling.nearest);
    if (called)
        return refuse(
            p, name->start,
            "unknown function `%s`; write a product with *, and a step or a choice with if(condition, a, b)",
            name->text);
    return refuse(p, name->start, "unknown name `%s`; use %.*st, pi or a name defined earlier", name->text,
                  3 * p->dim, "x, y, z, ");
}

static dg_op function_named(const char *name)
{
    int op = DG_OP_IF;
    while (op < DG_N_OPS && strcmp(dg_operations[op].name, name) != 0)
        op++;
    return (dg_op)op;
}

/* A defined name wins over these. */
enum { RADIUS, LONGITUDE, LATITUDE, N_SPHERICAL };

static int spherical_named(const char *name)
{
    static const char *const names[N_SPHERICAL] = {"radius", "longitude", "latitude"};
    int which = RADIUS;
    while (which < N_SPHERICAL && strcmp(names[which], name) != 0)
        which++;
    return which;
}

/* The angles are in degrees. North is +z, and longitude 0 is +x. */
static const dg_formula *spherical_coordinate(parser *p, const dg_token *name)
{
    const int which = spherical_named(name->text);
    if (which >= p->dim)
        return refuse(p, name->start, "there is no `%s` in %dD; remove it", name->text, p->dim);
    const dg_formula *x = dg_formula_variable(p->pool, DG_X), *y = dg_formula_variable(p->pool, DG_Y),
                     *z = dg_formula_variable(p->pool, DG_Z);
    const dg_formula *across = p->dim == 1 ? dg_node_unary(DG_OP_ABS, x) : dg_node_binary(DG_OP_HYPOT, x, y);
    if (which == RADIUS)
        return made(p, p->dim == 3 ? dg_node_binary(DG_OP_HYPOT, across, z) : across);
    const dg_formula *angle =
        which == LONGITUDE ? dg_node_binary(DG_OP_ATAN2, y, x) : dg_node_binary(DG_OP_ATAN2, z, across);
    return made(p, dg_formula_multiply(angle, dg_formula_constant(p->pool, 180 / M_PI)));
}

bool dg_formula_is_built_in(const char *name)
{
    return function_named(name) != DG_N_OPS || spherical_named(name) != N_SPHERICAL;
}

static const dg_formula *named_value(parser *p, const dg_token *name)
{
    static const char coordinates[] = "xyz";
    const char *coordinate = name->text[1] ? NULL : strchr(coordinates, name->text[0]);
    if (coordinate && coordinate - coordinates >= p->dim)
        return refuse(p, name->start, "there is no `%s` in %dD; remove it", name->text, p->dim);
    if (coordinate || !strcmp(name->text, "t"))
        return made(p, dg_formula_variable(p->pool, coordinate ? (int)(coordinate - coordinates) : DG_T));
    if (!strcmp(name->text, "pi"))
        return made(p, dg_formula_constant(p->pool, M_PI));
    const dg_formula *defined = dg_pool_use(p->pool, name->text);
    if (!defined && spherical_named(name->text) != N_SPHERICAL)
        return spherical_coordinate(p, name);
    if (!defined && function_named(name->text) != DG_N_OPS)
        return refuse(p, name->start, "`%s` is a function; write %s(...)", name->text, name->text);
    const dg_function *function = dg_formula_function_named(p->pool, name->text);
    if (function)
        return refuse(p, name->start, "`%s` is a function; write %s", name->text, function->usage);
    return defined ? defined : refuse_unknown(p, name, false);
}

static const dg_formula *call_defined(parser *p, const dg_token *name, dg_function *function)
{
    const char *bracket = p->token.start;
    const dg_formula *arguments[DG_MAX_ARGUMENTS] = {0}, *result = NULL;
    int count = 0;
    do {
        if (!advance(p) || !(arguments[count++ % DG_MAX_ARGUMENTS] = expression(p, ANY)))
            return NULL;
    } while (at_symbol(p, ","));
    if (!at_symbol(p, ")"))
        return refuse_leftover(p, bracket);
    if (count != function->n_arguments)
        return refuse(p, name->start, "`%s` has %d argument%s; give it %d, as in %s", name->text, count,
                      count > 1 ? "s" : "", function->n_arguments, function->usage);
    p->fault = name->start;
    return function->call(function, arguments, &result, p->error) == DG_OK && advance(p) ? result : NULL;
}

static const dg_formula *call(parser *p, const dg_token *name)
{
    dg_function *defined = dg_formula_function_named(p->pool, name->text);
    if (defined)
        return call_defined(p, name, defined);
    const dg_op op = function_named(name->text);
    if (op == DG_N_OPS)
        return refuse_unknown(p, name, true);
    const int arity = dg_operations[op].arity;
    const char *bracket = p->token.start;
    const dg_formula *arguments[DG_MAX_OPERANDS] = {0};
    int count = 0;
    do {
        const dg_formula *argument = advance(p) ? expression(p, ANY) : NULL;
        if (!argument)
            return NULL;
        if (count == 2 && (op == DG_OP_MIN || op == DG_OP_MAX || op == DG_OP_HYPOT))
            arguments[0] = dg_node_binary(op, arguments[0], arguments[--count]);
        if (count < arity)
            arguments[count] = argument;
        count++;
    } while (at_symbol(p, ","));
    if (!at_symbol(p, ")"))
        return refuse_leftover(p, bracket);
    if (count != arity)
        return refuse(p, name->start, "`%s` has %d argument%s; give it %d", name->text, count,
                      count > 1 ? "s" : "", arity);
    return advance(p) ? made(p, dg_node_apply(op, arguments[0], arguments[1], arguments[2])) : NULL;
}

static const dg_formula *bracketed(parser *p, const char *bracket)
{
    const dg_formula *inside = expression(p, ANY);
    if (inside && !at_symbol(p, ")"))
        return refuse_leftover(p, bracket);
    return inside && advance(p) ? inside : NULL;
}

/* A sign or `!` binds less tightly than a power: -x^2 is -(x^2). */
static const dg_formula *prefixed(parser *p, char symbol)
{
    const dg_formula *inside = expression(p, POWER);
    if (!inside || symbol == '+')
        return inside;
    return made(p, symbol == '-' ? dg_node_unary(DG_OP_NEGATE, inside)
                                 : dg_node_binary(DG_OP_EQUAL, inside, dg_formula_constant(p->pool, 0)));
}

static const dg_formula *operand(parser *p)
{
    const dg_token token = p->token;
    if (token.kind == DG_TOKEN_END)
        return refuse(p, token.start, "the formula ends too early; add a number, a name or a bracket");
    if (token.kind == DG_TOKEN_SYMBOL && (token.text[1] || !strchr("(+-!", token.text[0])))
        return refuse(p, token.start, "a value is missing before `%s`; add a number, a name or a bracket",
                      token.text);
    if (!advance(p))
        return NULL;
    if (token.kind == DG_TOKEN_NUMBER)
        return made(p, dg_formula_constant(p->pool, token.number));
    if (token.kind == DG_TOKEN_NAME)
        return at_symbol(p, "(") ? call(p, &token) : named_value(p, &token);
    return token.text[0] == '(' ? bracketed(p, token.start) : prefixed(p, token.text[0]);
}

static const infix *infix_ahead(const parser *p)
{
    for (size_t i = 0; i < sizeof infixes / sizeof *infixes; i++)
        if (at_symbol(p, infixes[i].symbol))
            return &infixes[i];
    return NULL;
}

/* Operands joined by operators that bind at least as tightly as `weakest`. */
static const dg_formula *expression(parser *p, precedence weakest)
{
    if (++p->depth > DG_MAX_FORMULA_NESTING)
        return refuse(p, p->token.start, "the formula nests over %d deep; name parts of it",
                      DG_MAX_FORMULA_NESTING);
    const dg_formula *left = operand(p);
    precedence previous = ANY;
    for (const infix *sign; left && (sign = infix_ahead(p)) && sign->level >= weakest;
         previous = sign->level) {
        if (sign->level == previous && (previous == ORDER || previous == EQUALITY))
            return refuse(p, p->token.start, "comparisons do not chain; write a < x && x < b");
        const dg_formula *right =
            advance(p) ? expression(p, sign->level == POWER ? POWER : sign->level + 1) : NULL;
        if (!right)
            return NULL;
        left = made(p, sign->reversed ? dg_node_binary(sign->op, right, left)
                                      : dg_node_binary(sign->op, left, right));
    }
    p->depth--;
    return left;
}

dg_status dg_formula_parse(dg_formula_pool *pool, const char *text, int dim, const dg_formula **formula,
                           size_t *offset, dg_error *error)
{
    parser p = {.pool = pool, .dim = dim, .token.end = text, .fault = text, .error = error};
    if (strnlen(text, DG_MAX_FORMULA_LENGTH + 1) > DG_MAX_FORMULA_LENGTH)
        *formula = refuse(&p, text, "the formula has over %d characters; shorten it", DG_MAX_FORMULA_LENGTH);
    else
        *formula = advance(&p) ? expression(&p, ANY) : NULL;
    if (*formula && p.token.kind != DG_TOKEN_END)
        *formula = refuse_leftover(&p, text);
    if (offset)
        *offset = (size_t)(p.fault - text);
    return *formula ? DG_OK : error->status;
}
