#include "io/case/commas.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static int open_brackets(const char *text)
{
    int open = 0;
    for (; *text; text++)
        open += (*text == '(') - (*text == ')');
    return open;
}

/* The text of an entry that can be the rest of a formula: in a mapping, that is a key without a value. */
static const char *piece_of(const dg_entry *entry)
{
    if (!entry || entry->kind != DG_SCALAR || entry->quoted)
        return NULL;
    return !entry->key ? entry->text : dg_entry_is_empty(entry) && !entry->key_quoted ? entry->key : NULL;
}

/* As in {end: 0,5}. Joined, it is refused for what it is. */
static bool has_decimal_comma(const dg_entry *entry)
{
    const char *rest = entry->key ? piece_of(entry->next) : NULL;
    return rest && isdigit((unsigned char)*rest) && *entry->text &&
           isdigit((unsigned char)entry->text[strlen(entry->text) - 1]);
}

/* Puts back the spaces too, so that columns stay right. */
static void write_pieces(FILE *stream, dg_entry *entry, const dg_entry *last)
{
    fputs(entry->text, stream);
    long column = entry->place.column + (long)strlen(entry->text);
    while (entry->next != last->next) {
        const dg_entry *piece = entry->next;
        entry->one_line = entry->one_line && piece->key_place.line == entry->place.line;
        const long gap = entry->one_line ? piece->key_place.column - column - 1 : 1;
        column += fprintf(stream, ",%*s%s", gap > 0 ? (int)gap : 0, "", piece_of(piece));
        entry->next = piece->next;
        entry->parent->count--;
    }
    if (!entry->next)
        entry->parent->last = entry;
}

static bool join(dg_tree *tree, dg_entry *entry, const dg_entry *last)
{
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (stream)
        write_pieces(stream, entry, last);
    if (stream && !fclose(stream) && text) {
        entry->text = dg_tree_print(tree, "%s", text);
    } else {
        entry->text = NULL;
        dg_out_of_memory(tree->error);
    }
    free(text);
    return entry->text != NULL;
}

bool dg_join_split_formulas(dg_tree *tree, dg_entry *collection)
{
    for (dg_entry *entry = collection->first; entry; entry = entry->next) {
        if (entry->kind != DG_SCALAR || entry->quoted)
            continue;
        const dg_entry *last = entry;
        for (int open = open_brackets(entry->text); open > 0; open += open_brackets(piece_of(last))) {
            last = last->next;
            if (!piece_of(last))
                return dg_tree_refuse(tree, entry->place, "a bracket in `%.80s` is never closed; add a `)`",
                                      entry->text);
        }
        if (last == entry && has_decimal_comma(entry))
            last = entry->next;
        if (last != entry && !join(tree, entry, last))
            return false;
    }
    return true;
}
