#include "io/case/schema.h"

#include "io/case/keys.h"
#include "io/case/sections.h"
#include "io/case/values.h"

#include <ctype.h>

/* The tables hold no character that JSON would escape. `null` removes an entry, so it is valid anywhere. */

static void print_key(FILE *file, const dg_key *key, int depth);

static void print_mapping(FILE *file, const dg_key *keys, int depth)
{
    fputs("\"additionalProperties\": false, \"properties\": {", file);
    for (const dg_key *key = keys; key->name; key++) {
        fprintf(file, "%s\n%*s\"%s\": ", key == keys ? "" : ",", 2 * depth, "", key->name);
        print_key(file, key, depth + 1);
    }
    fputs("}, \"required\": [", file);
    const char *comma = "";
    for (const dg_key *key = keys; key->name; key++)
        if (key->flags & DG_REQUIRED && !key->meshes) {
            fprintf(file, "%s\"%s\"", comma, key->name);
            comma = ", ";
        }
    fputc(']', file);
}

static void print_inside(FILE *file, const dg_key *key, int depth)
{
    const bool has_items = key->flags & (DG_LIST | DG_BY_NAME);
    if (key->flags & DG_LIST)
        fputs("\"type\": [\"array\", \"null\"], \"items\": {", file);
    else if (key->flags & DG_BY_NAME)
        fputs("\"type\": [\"object\", \"null\"], \"additionalProperties\": {", file);
    else if (key->read == dg_read_section)
        fputs("\"type\": [\"object\", \"null\"], ", file);
    print_mapping(file, key->keys, depth);
    fputs(has_items ? "}" : "", file);
}

static void print_in_any_case(FILE *file, const char *word)
{
    for (; *word; word++)
        if (isalpha((unsigned char)*word))
            fprintf(file, "[%c%c]", *word, toupper((unsigned char)*word));
        else
            fputc(*word, file);
}

static void print_examples(FILE *file, const dg_key *key)
{
    fputs(key->flags & DG_MAY_BE_AUTO ? "\"examples\": [\"auto\", " : "\"examples\": [", file);
    for (int i = 0; key->choices[i]; i++)
        fprintf(file, "%s\"%s\"", i ? ", " : "", key->choices[i]);
    fputc(']', file);
}

/* An `enum` would refuse capitals. */
static void print_choice(FILE *file, const dg_key *key)
{
    print_examples(file, key);
    fputs(", \"pattern\": \"^(", file);
    for (int i = 0; key->choices[i]; i++) {
        fputs(i ? "|" : "", file);
        print_in_any_case(file, key->choices[i]);
    }
    if (key->flags & DG_MAY_BE_AUTO)
        print_in_any_case(file, "|auto");
    fputs(")$\"", file);
}

/* Some keys take a list of them too. */
static void print_choices(FILE *file, const dg_key *key)
{
    print_choice(file, key);
    if (key->read == dg_read_choice) {
        fputs(", \"type\": [\"string\", \"null\"]", file);
        return;
    }
    fputs(", \"items\": {", file);
    print_choice(file, key);
    fputc('}', file);
}

/* A number may be a formula, and so a string. */
static void print_number(FILE *file, const dg_key *key)
{
    fputs("\"type\": [\"number\", \"string\", \"null\"]", file);
    if (key->read != dg_read_real)
        fprintf(file, ", \"minimum\": %.0f, \"maximum\": %.0f", key->least, key->most);
    else if (key->flags & DG_POSITIVE)
        fputs(", \"exclusiveMinimum\": 0", file);
}

static void print_key(FILE *file, const dg_key *key, int depth)
{
    const bool is_number =
                   key->read == dg_read_real || key->read == dg_read_int || key->read == dg_read_count,
               has_rules = key->keys || key->choices || is_number;
    fputc('{', file);
    if (key->fallback && !key->keys)
        fprintf(file, "\"description\": \"Default: %s\"%s", key->fallback, has_rules ? ", " : "");
    if (key->keys)
        print_inside(file, key, depth);
    else if (key->choices)
        print_choices(file, key);
    else if (is_number)
        print_number(file, key);
    fputc('}', file);
}

void dg_print_schema(void)
{
    FILE *file = stdout;
    fputs("{\"$schema\": \"http://json-schema.org/draft-07/schema#\", \"title\": \"A case for dgsolve\",\n"
          " \"type\": \"object\", ",
          file);
    print_mapping(file, dg_case_keys, 1);
    fputs("}\n", file);
}
