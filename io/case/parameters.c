#include "io/case/parameters.h"

#include "io/case/reader.h"

void dg_case_visit_parameters(const dg_case *c, void (*visit)(void *context, const char *name, double value),
                              void *context)
{
    const dg_entry *definitions = dg_entry_find(c->source->tree.root, "define");
    for (const dg_entry *item = definitions ? definitions->first : NULL; item; item = item->next) {
        const dg_formula *formula = dg_formula_named(c->source->pool, item->key);
        if (formula && !dg_formula_variables(formula))
            visit(context, item->key, dg_formula_value(formula, NULL, 0));
    }
}
