#include "core/forest/forest_body.h"
