#include "io/data/request.h"

#include <stdio.h>
#include <string.h>

void dg_copy_word(char *to, size_t size, const char *from)
{
    size_t length = strnlen(from, size - 1);
    while (length > 0 && (from[length] & 0xc0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        to[i] = (char)((unsigned char)from[i] < ' ' ? ' ' : from[i]);
    to[length] = 0;
}

void dg_name_list_add(dg_name_list *list, const char *name)
{
    char word[DG_WORD_SIZE];
    dg_copy_word(word, sizeof word, name);
    const size_t used = strlen(list->text), room = sizeof list->text - used;
    if (used && list->text[used - 1] == '.')
        return;
    if (strlen(word) + 16 > room)
        snprintf(list->text + used, room, ", ...");
    else
        snprintf(list->text + used, room, "%s`%s`", used ? ", " : "", word);
}
