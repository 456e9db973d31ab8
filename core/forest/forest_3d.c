#include <p4est_to_p8est.h>

#include "core/forest/forest_body.h"
