
#include "io/case/read.h"

#include "core/mesh/imported.h"
#include "io/case/data.h"
#include "io/case/interpret.h"
#include "io/case/mesh.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* One byte over the limit is enough to refuse a file. */
#define BUFFER_SIZE (DG_MAX_CASE_BYTES + 1)

static dg_status read_file(const char *path, char *bytes, int *size, dg_error *error)
{
    FILE *file = fopen(path, "rb");
    if (file)
        *size = (int)fread(bytes, 1, BUFFER_SIZE, file);
    const int cause = !file || ferror(file) ? errno : 0;
    if (file)
        fclose(file);
    if (!cause)
        return DG_OK;
    dg_refuse(error, "", "cannot read the case (%s); check the path", strerror(cause));
    dg_put_place(error, (dg_place){path, 0, 0});
    return DG_BAD_INPUT;
}

static dg_status share_file(MPI_Comm comm, const char *path, char *bytes, int *size, dg_error *error)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    const dg_status status = !bytes      ? dg_out_of_memory(error)
                             : rank == 0 ? read_file(path, bytes, size, error)
                                         : DG_OK;
    if (dg_agree(comm, status, error))
        return error->status;
    MPI_Bcast(size, 1, MPI_INT, 0, comm);
    MPI_Bcast(bytes, *size, MPI_CHAR, 0, comm);
    return DG_OK;
}

dg_status dg_case_read(MPI_Comm comm, const char *path, int n_overrides, const char *const *overrides,
                       dg_case **made, dg_error *error)
{
    dg_case *c = NULL;
    int size = 0;
    char *bytes = malloc(BUFFER_SIZE);
    dg_status status = share_file(comm, path, bytes, &size, error);
    if (status == DG_OK)
        status =
            dg_agree(comm, dg_case_open(path, bytes, (size_t)size, n_overrides, overrides, &c, error), error);
    free(bytes);
    if (status == DG_OK && c->mesh_file)
        status = dg_read_mesh_file(comm, c, error);
    if (status == DG_OK)
        status = dg_read_data_files(comm, c, error);
    if (status == DG_OK)
        status = dg_agree(comm, dg_case_interpret(c, error), error);
    if (status != DG_OK)
        dg_case_destroy(c);
    *made = status == DG_OK ? c : NULL;
    return status;
}

void dg_case_destroy(dg_case *c)
{
    if (c && c->source) {
        dg_release_data(c);
        dg_tree_release(&c->source->tree);
        dg_formula_pool_destroy(c->source->pool);
        dg_imported_destroy(c->source->imported);
        free(c->source);
    }
    free(c);
}
