#ifdef DG_HAVE_HYPRE

#include "core/linear/hypre.h"

#include <dlfcn.h>
#include <stdbool.h>

#ifdef DG_HYPRE_FILE

#define TEXT(symbol) #symbol
#define LOOK_UP(symbol) ((__typeof__(symbol) *)dlsym(library, TEXT(symbol)))
#define FIND(name) (hypre.name = LOOK_UP(DG_HYPRE_SYMBOL(name))) &&

const dg_hypre *dg_hypre_load(void)
{
    static dg_hypre hypre;
    static bool is_loaded;
    if (!is_loaded) {
        void *library = dlopen(DG_HYPRE_FILE, RTLD_LAZY);
        is_loaded = library && DG_HYPRE_FUNCTIONS(FIND) true;
    }
    return is_loaded ? &hypre : NULL;
}

#else /* an archive is linked in */

#define ADDRESS(name) DG_HYPRE_SYMBOL(name),

const dg_hypre *dg_hypre_load(void)
{
    static const dg_hypre hypre = {DG_HYPRE_FUNCTIONS(ADDRESS)};
    return &hypre;
}

#endif
#endif
