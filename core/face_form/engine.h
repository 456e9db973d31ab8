/* A stage on the face loop: A u, then the inverse mass and the update while each batch is in cache. */
#ifndef DG_FACE_FORM_ENGINE_H
#define DG_FACE_FORM_ENGINE_H

#include "core/equation/engine.h"

/* Collective. */
dg_status dg_face_engine_new_double(const dg_equation *equation, dg_engine **engine, dg_error *error);
dg_status dg_face_engine_new_float(const dg_equation *equation, dg_engine **engine, dg_error *error);

#endif
