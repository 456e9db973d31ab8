#include <p4est_to_p8est.h>

#include "core/mesh/forest_body.h"
