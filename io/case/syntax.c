#include "io/case/syntax.h"

#include "io/case/encoding.h"

typedef struct {
    const char *problem; /* part of libyaml's message */
    bool at_context;     /* the fault is where the construct began, not where libyaml gave up */
    const char *explanation;
} diagnosis;

static const diagnosis diagnoses[] = {
    {"expected ',' or ']'", true,
     "this `[` is never closed, or a comma is missing in it; add a `]` or a comma"},
    {"expected ',' or '}'", true,
     "this `{` is never closed, or a comma is missing in it; add a `}` or a comma"},
    {"unexpected end of stream", true, "this quotation mark is never closed; close it"},
    {"unknown escape", false, "a backslash has a meaning between double quotes; use single quotes"},
    {"could not find expected ':'", true,
     "this line is not `key: value`; put a colon and a space after the key"},
    {"mapping values are not allowed", false,
     "a colon is out of place; line this key up with its siblings, see that the line above has `: ` after "
     "its key, or put text in quotes"},
    {"did not find expected key", false,
     "this does not fit what comes before; line it up with its siblings, or look for a stray bracket or "
     "quotation mark"},
    {"alphabetic or numeric character", true,
     "YAML gives a leading * or & a meaning; put the text in quotes"},
    {"cannot start any token", false, "a value cannot start with this character; put it in quotes"}};

dg_place dg_place_at(dg_place start, yaml_mark_t mark)
{
    return (dg_place){start.origin, start.line ? start.line + (int)mark.line : 0,
                      start.column + (int)mark.column};
}

static const char *line_of(const char *text, size_t line)
{
    for (; line && *text; line--) {
        text += strcspn(text, "\r\n");
        text += text[0] == '\r' && text[1] == '\n' ? 2 : *text != 0;
    }
    return text;
}

static const diagnosis *diagnosis_of(const char *problem)
{
    for (size_t i = 0; i < sizeof diagnoses / sizeof *diagnoses; i++)
        if (strstr(problem, diagnoses[i].problem))
            return &diagnoses[i];
    return NULL;
}

void dg_explain_syntax(dg_tree *tree, const yaml_parser_t *parser, const char *text, dg_place start)
{
    if (parser->error == YAML_MEMORY_ERROR) {
        dg_out_of_memory(tree->error);
        return;
    }
    const char *line = line_of(text, parser->problem_mark.line), *tab = line + strspn(line, " -");
    const char *unreadable = strstr(line, DG_UNREADABLE);
    const diagnosis *known = diagnosis_of(parser->problem);
    const dg_place place = dg_place_at(start, parser->problem_mark);
    if (*tab == '\t' && !(known && known->at_context))
        dg_tree_refuse(tree, (dg_place){place.origin, place.line, 1 + (int)(tab - line)},
                       "a tab indents this line; YAML needs spaces");
    else if (!strncmp(line, "```", 3))
        dg_tree_refuse(tree, place, "this line is a Markdown fence; remove it");
    else if (unreadable && unreadable < line + strcspn(line, "#\r\n"))
        dg_tree_refuse(tree, place, "this line is not text in UTF-8; give a YAML file, saved as UTF-8");
    else if (known)
        dg_tree_refuse(tree, known->at_context ? dg_place_at(start, parser->context_mark) : place, "%s",
                       known->explanation);
    else
        dg_tree_refuse(tree, place, "this is not valid YAML (%s); check brackets, quotes and indentation",
                       parser->problem);
}
