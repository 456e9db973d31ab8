#include "io/case/load.h"

#include "io/case/commas.h"
#include "io/case/encoding.h"
#include "io/case/syntax.h"

#include <search.h>

typedef struct {
    dg_tree *tree;
    const char *text;
    dg_place start;
    yaml_parser_t parser;
    yaml_event_t event;
    void *anchors; /* for tsearch: entries whose key is the anchor and whose `first` is its value */
} loader;

static dg_entry *load_entry(loader *l, int depth);

static int compare_keys(const void *a, const void *b)
{
    return strcmp(((const dg_entry *)a)->key, ((const dg_entry *)b)->key);
}

static void leave_to_the_tree(void *entry)
{
    (void)entry;
}

/* The entry of `set` with that key: `entry` itself if there was none. */
static dg_entry *enter(loader *l, void **set, dg_entry *entry)
{
    dg_entry **found = tsearch(entry, set, compare_keys);
    if (!found)
        dg_out_of_memory(l->tree->error);
    return found ? *found : NULL;
}

static dg_place here(const loader *l)
{
    return dg_place_at(l->start, l->event.start_mark);
}

static bool next_event(loader *l)
{
    yaml_event_delete(&l->event);
    if (yaml_parser_parse(&l->parser, &l->event))
        return true;
    dg_explain_syntax(l->tree, &l->parser, l->text, l->start);
    return false;
}

/* Defaults do not count: they are not the user's text, and have no place to be refused at. */
static bool within_limits(loader *l, int depth, size_t text_size)
{
    if (!l->start.origin)
        return true;
    if (depth > DG_MAX_CASE_NESTING)
        return dg_tree_refuse(l->tree, here(l), "the case nests over %d deep; look for unclosed brackets",
                              DG_MAX_CASE_NESTING);
    l->tree->n_text += text_size;
    if (++l->tree->n_entries > DG_MAX_CASE_ENTRIES || l->tree->n_text > DG_MAX_CASE_TEXT)
        return dg_tree_refuse(
            l->tree, here(l),
            "with its aliases expanded, the case has over %d entries or %d MiB of text; shorten it",
            DG_MAX_CASE_ENTRIES, DG_MAX_CASE_TEXT >> 20);
    return true;
}

static dg_entry *copy_entry(loader *l, const dg_entry *original, int depth)
{
    const size_t size = strlen(original->text) + (original->key ? strlen(original->key) : 0);
    dg_entry *copy = within_limits(l, depth, size) ? dg_tree_allocate(l->tree, 1, sizeof *copy) : NULL;
    if (!copy)
        return NULL;
    *copy = *original;
    copy->first = copy->last = NULL;
    copy->count = 0;
    for (const dg_entry *child = original->first; child; child = child->next) {
        dg_entry *child_copy = copy_entry(l, child, depth + 1);
        if (!child_copy)
            return NULL;
        dg_entry_append(copy, child_copy);
    }
    return copy;
}

static dg_entry *load_alias(loader *l, int depth)
{
    const char *name = (const char *)l->event.data.alias.anchor;
    dg_entry *const *anchor = tfind(&(dg_entry){.key = name}, &l->anchors, compare_keys);
    if (!anchor) {
        dg_tree_refuse(l->tree, here(l), "no anchor &%.80s is complete before this alias; define it first",
                       name);
        return NULL;
    }
    dg_entry *copy = copy_entry(l, (*anchor)->first, depth);
    if (copy) {
        copy->key = NULL;
        copy->key_place = here(l);
    }
    return copy;
}

/* The anchor keeps a copy, since joining and merging change the entry. A later anchor replaces an earlier. */
static bool set_anchor(loader *l, const char *name, const dg_entry *entry)
{
    dg_entry *anchor = dg_entry_new(l->tree, DG_SEQUENCE, entry->place);
    if (!anchor)
        return false;
    anchor->key = name;
    anchor = enter(l, &l->anchors, anchor);
    return anchor && (anchor->first = copy_entry(l, entry, 0));
}

static bool load_scalar(loader *l, dg_entry *entry)
{
    const char *text = (const char *)l->event.data.scalar.value;
    if (strlen(text) != l->event.data.scalar.length || !dg_is_printable_utf8(text))
        return dg_tree_refuse(l->tree, here(l),
                              "this is not text in UTF-8; give a YAML file, saved as UTF-8");
    entry->quoted = l->event.data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
    entry->one_line = l->event.start_mark.line == l->event.end_mark.line && !l->event.data.scalar.anchor &&
                      !l->event.data.scalar.tag;
    entry->text = dg_tree_print(l->tree, "%s", text);
    return entry->text != NULL;
}

static dg_entry *load_pair(loader *l, int depth)
{
    const dg_entry *key = load_entry(l, depth);
    if (key && key->kind != DG_SCALAR) {
        dg_tree_refuse(l->tree, key->key_place,
                       "a list or mapping stands where a key belongs; write `key: value`");
        return NULL;
    }
    dg_entry *value = key && next_event(l) ? load_entry(l, depth) : NULL;
    if (value) {
        value->key = key->text;
        value->key_quoted = key->quoted;
        value->key_place = key->key_place;
    }
    return value;
}

static bool is_merge(const dg_entry *entry)
{
    return !entry->key_quoted && !strcmp(entry->key, "<<");
}

/* Moves the entries of `source` whose keys are new. */
static bool merge(loader *l, void **keys, dg_entry *mapping, const dg_entry *source)
{
    if (source->kind != DG_MAPPING)
        return dg_tree_refuse(l->tree, source->key_place,
                              "`<<` merges mappings; give it an alias of one, or a list of such");
    for (dg_entry *entry = source->first, *next; entry; entry = next) {
        next = entry->next;
        const dg_entry *holder = enter(l, keys, entry);
        if (!holder)
            return false;
        if (holder == entry)
            dg_entry_append(mapping, entry);
    }
    return true;
}

/* The value of `<<` is one mapping, or a list of them. */
static bool merge_each(loader *l, void **keys, dg_entry *mapping, const dg_entry *value)
{
    if (value->kind != DG_SEQUENCE)
        return merge(l, keys, mapping, value);
    for (const dg_entry *item = value->first; item; item = item->next)
        if (!merge(l, keys, mapping, item))
            return false;
    return true;
}

/* Refuses a repeated key. */
static bool enter_keys(loader *l, void **keys, const dg_entry *mapping)
{
    for (dg_entry *entry = mapping->first; entry; entry = entry->next) {
        const dg_entry *holder = enter(l, keys, entry);
        if (!holder)
            return false;
        if (holder != entry)
            return dg_tree_refuse(l->tree, entry->key_place,
                                  "the key `%.80s` is repeated from line %d; keep one", entry->key,
                                  holder->key_place.line ? holder->key_place.line : 1);
    }
    return true;
}

/* Puts what `<<` merges in its place. The mapping's own keys are in `keys` already, so they win. */
static bool expand_merges(loader *l, void **keys, dg_entry *mapping)
{
    dg_entry *entry = mapping->first;
    mapping->first = mapping->last = NULL;
    mapping->count = 0;
    for (dg_entry *next; entry; entry = next) {
        next = entry->next;
        if (!is_merge(entry))
            dg_entry_append(mapping, entry);
        else if (!merge_each(l, keys, mapping, entry))
            return false;
    }
    return true;
}

static bool load_collection(loader *l, dg_entry *collection, int depth)
{
    const bool mapping = collection->kind == DG_MAPPING;
    const bool flow = mapping ? l->event.data.mapping_start.style == YAML_FLOW_MAPPING_STYLE
                              : l->event.data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE;
    for (;;) {
        if (!next_event(l))
            return false;
        if (l->event.type == YAML_MAPPING_END_EVENT || l->event.type == YAML_SEQUENCE_END_EVENT)
            break;
        dg_entry *entry = mapping ? load_pair(l, depth + 1) : load_entry(l, depth + 1);
        if (!entry)
            return false;
        dg_entry_append(collection, entry);
    }
    void *keys = NULL;
    const bool loaded =
        (!flow || dg_join_split_formulas(l->tree, collection)) &&
        (!mapping || (enter_keys(l, &keys, collection) && expand_merges(l, &keys, collection)));
    tdestroy(keys, leave_to_the_tree);
    return loaded;
}

/* Loads what starts with the current event, and leaves its last event current. */
static dg_entry *load_entry(loader *l, int depth)
{
    if (l->event.type == YAML_ALIAS_EVENT)
        return load_alias(l, depth);
    const dg_entry_kind kind = l->event.type == YAML_SCALAR_EVENT          ? DG_SCALAR
                               : l->event.type == YAML_MAPPING_START_EVENT ? DG_MAPPING
                                                                           : DG_SEQUENCE;
    /* All three kinds of event begin with an anchor and a tag. */
    const char *anchor = (const char *)l->event.data.scalar.anchor,
               *tag = (const char *)l->event.data.scalar.tag;
    if (tag && !strstr(tag, "yaml.org")) {
        dg_tree_refuse(l->tree, here(l), "YAML takes a leading ! for a tag; put the formula in quotes");
        return NULL;
    }
    if (!within_limits(l, depth, kind == DG_SCALAR ? l->event.data.scalar.length : 0) ||
        (anchor && !(anchor = dg_tree_print(l->tree, "%s", anchor))))
        return NULL;
    dg_entry *entry = dg_entry_new(l->tree, kind, here(l));
    if (!entry || !(kind == DG_SCALAR ? load_scalar(l, entry) : load_collection(l, entry, depth)))
        return NULL;
    return !anchor || set_anchor(l, anchor, entry) ? entry : NULL;
}

/* Documents that are empty do not count. */
static dg_entry *load_stream(loader *l)
{
    dg_entry *root = dg_entry_new(l->tree, DG_SCALAR, l->start);
    while (root && next_event(l)) {
        if (l->event.type == YAML_STREAM_END_EVENT)
            return root;
        if (l->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        const dg_place start = here(l);
        dg_entry *document = next_event(l) ? load_entry(l, 0) : NULL;
        if (!document)
            return NULL;
        if (!dg_entry_is_empty(root) && !dg_entry_is_empty(document)) {
            dg_tree_refuse(l->tree, start,
                           "a second document starts here; remove the `---`, or keep one case in a file");
            return NULL;
        }
        root = dg_entry_is_empty(root) ? document : root;
    }
    return NULL;
}

dg_entry *dg_tree_load(dg_tree *tree, const char *bytes, size_t size, dg_place start)
{
    if (size > DG_MAX_CASE_BYTES) {
        dg_tree_refuse(tree, start, "this is over %d MiB, too large for a case; give a YAML case file",
                       DG_MAX_CASE_BYTES >> 20);
        return NULL;
    }
    char *text = dg_clean_text(bytes, size);
    loader l = {.tree = tree, .text = text, .start = start};
    dg_entry *root = NULL;
    if (text && yaml_parser_initialize(&l.parser)) {
        yaml_parser_set_input_string(&l.parser, (const unsigned char *)text, strlen(text));
        root = load_stream(&l);
        yaml_event_delete(&l.event);
        yaml_parser_delete(&l.parser);
        tdestroy(l.anchors, leave_to_the_tree);
    } else {
        dg_out_of_memory(tree->error);
    }
    free(text);
    return root;
}
