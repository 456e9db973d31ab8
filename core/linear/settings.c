#include "core/linear/settings.h"

#include <stddef.h>

const char *const dg_solver_method_names[] = {"auto", "matrix-free", "sweeps", "direct", NULL};
