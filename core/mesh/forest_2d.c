#include "core/mesh/forest_body.h"
