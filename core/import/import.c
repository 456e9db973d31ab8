#include "core/import/import.h"

#include "core/import/arrange.h"
#include "core/import/faces.h"
#include "core/import/periods.h"
#include "core/import/validity.h"

/* The faces' table is made anew once the cells have moved. */
static dg_status arrange(const dg_elements *elements, dg_error *error)
{
    dg_faces faces;
    const dg_status status = dg_faces_join(elements, &faces, error);
    dg_faces_release(&faces);
    return status || dg_arrange(elements) ? status : dg_out_of_memory(error);
}

static dg_status connect(const dg_elements *elements, dg_error *error)
{
    dg_faces faces;
    const bool failed = dg_faces_join(elements, &faces, error) || dg_join_periods(&faces, error) ||
                        dg_check_overlap(elements, error) || dg_faces_name(&faces, error);
    dg_faces_release(&faces);
    return failed ? error->status : DG_OK;
}

dg_status dg_import(const dg_elements *elements, dg_error *error)
{
    if (dg_mend_cells(elements, error) || arrange(elements, error) || connect(elements, error))
        return error->status;
    for (int32_t cell = 0; cell < elements->mesh->n_cells; cell++)
        elements->mesh->regions[cell] = elements->cells[cell].region;
    dg_imported_seal(elements->mesh);
    return DG_OK;
}
