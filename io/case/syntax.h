/* Says what is wrong with text that libyaml rejects, in the words of someone who writes cases. */
#ifndef DG_IO_CASE_SYNTAX_H
#define DG_IO_CASE_SYNTAX_H

#include "io/case/tree.h"

#include <yaml.h>

dg_place dg_place_at(dg_place start, yaml_mark_t mark);

void dg_explain_syntax(dg_tree *tree, const yaml_parser_t *parser, const char *text, dg_place start);

#endif
