#include "io/case/emit.h"

#include <yaml.h>

static bool emit_text(yaml_emitter_t *emitter, const char *text, bool quoted)
{
    yaml_event_t event;
    return yaml_scalar_event_initialize(&event, NULL, NULL, (yaml_char_t *)text, -1, true, true,
                                        quoted ? YAML_SINGLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE) &&
           yaml_emitter_emit(emitter, &event);
}

static bool emit_entry(yaml_emitter_t *emitter, const dg_entry *entry)
{
    if (entry->kind == DG_SCALAR)
        return emit_text(emitter, entry->text, entry->quoted);
    const bool mapping = entry->kind == DG_MAPPING,
               of_scalars = entry->first && entry->first->kind == DG_SCALAR;
    yaml_event_t event;
    bool good = mapping
                    ? yaml_mapping_start_event_initialize(&event, NULL, NULL, true, YAML_BLOCK_MAPPING_STYLE)
                    : yaml_sequence_start_event_initialize(&event, NULL, NULL, true,
                                                           of_scalars ? YAML_FLOW_SEQUENCE_STYLE
                                                                      : YAML_BLOCK_SEQUENCE_STYLE);
    good = good && yaml_emitter_emit(emitter, &event);
    for (const dg_entry *child = entry->first; good && child; child = child->next)
        if (!mapping || !(dg_entry_is_absent(child) || dg_entry_is_empty(child) || child->inherited))
            good =
                (!mapping || emit_text(emitter, child->key, child->key_quoted)) && emit_entry(emitter, child);
    return good &&
           (mapping ? yaml_mapping_end_event_initialize(&event)
                    : yaml_sequence_end_event_initialize(&event)) &&
           yaml_emitter_emit(emitter, &event);
}

bool dg_tree_emit(const dg_tree *tree, FILE *stream)
{
    yaml_emitter_t emitter;
    yaml_event_t event;
    if (!yaml_emitter_initialize(&emitter))
        return false;
    yaml_emitter_set_output_file(&emitter, stream);
    yaml_emitter_set_unicode(&emitter, true);
    yaml_emitter_set_width(&emitter, -1);
    const bool good = yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
                      yaml_emitter_emit(&emitter, &event) &&
                      yaml_document_start_event_initialize(&event, NULL, NULL, NULL, true) &&
                      yaml_emitter_emit(&emitter, &event) && emit_entry(&emitter, tree->root) &&
                      yaml_document_end_event_initialize(&event, true) &&
                      yaml_emitter_emit(&emitter, &event) && yaml_emitter_flush(&emitter);
    yaml_emitter_delete(&emitter);
    return good;
}
