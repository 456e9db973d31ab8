#include "core/system/loops.h"

#include "core/face_form/bytes.h"
#include "core/face_form/engine.h"
#include "core/fused/engine.h"
#include "core/fused/variation.h"

dg_status dg_engine_new(const dg_equation *equation, dg_engine **engine, dg_error *error)
{
    const bool single = equation->space->precision == DG_FLOAT;
    if (equation->discretization.loop == DG_LOOP_FACE)
        return (single ? dg_face_engine_new_float : dg_face_engine_new_double)(equation, engine, error);
    return (single ? dg_fused_engine_new_float : dg_fused_engine_new_double)(equation, engine, error);
}

double dg_engine_bytes_per_cell(const dg_mesh_spec *spec, const dg_problem *problem,
                                const dg_discretization *discretization)
{
    return (discretization->loop == DG_LOOP_FACE ? dg_face_form_bytes_per_cell
                                                 : dg_fused_bytes_per_cell)(spec, problem, discretization);
}
