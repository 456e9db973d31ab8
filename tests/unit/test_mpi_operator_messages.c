/* What the face loop sends, counted through MPI's profiling interface, and how it shares the faces. */
#include "core/face_loop/schedule.h"
#include "tests/unit/operator_support.h"

#include <omp.h>

static int64_t sent_bytes, sent_messages;

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    int size;
    PMPI_Type_size(datatype, &size);
    sent_bytes += (int64_t)size * count;
    sent_messages++;
    return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

static int64_t total(int64_t term)
{
    MPI_Allreduce(MPI_IN_PLACE, &term, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
    return term;
}

/* Of a conforming mesh: this rank's faces with another, or with -1 with all others. */
static int64_t shared_faces(const dg_mesh *mesh, int rank)
{
    int64_t count = 0;
    for (int i = 0; i < mesh->n_owned * 2 * mesh->dim; i++) {
        const dg_link *link = &mesh->links[i];
        count += link->kind == DG_CONFORMING && link->neighbour >= mesh->n_owned &&
                 (rank < 0 || mesh->cells[link->neighbour].rank == rank);
    }
    return count;
}

/* By all ranks, in one application. It destroys the operator. */
static int64_t bytes_sent_by(const dg_domain *domain, dg_operator *op)
{
    int ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    void *u = dg_vector_new(domain, 1);
    sent_bytes = sent_messages = 0;
    dg_operator_apply(op, u, u);
    assert_int_equal(sent_bytes, op->bytes_sent);
    assert_true(sent_messages <= 2L * (ranks - 1));
    dg_operator_destroy(op);
    free(u);
    return total(sent_bytes);
}

static void messages_hold_only_the_layers_that_a_face_needs(void **state)
{
    (void)state;
    for (int i = 0; i < 6; i++) {
        dg_domain_spec spec = shell_spec(2 + i % 2, 5, 3, 2);
        spec.basis = (dg_basis)(i % 3);
        spec.precision = (dg_precision)(i / 3);
        dg_domain *domain = domain_of(MPI_COMM_WORLD, spec);
        /* Each face is counted by both its ranks; a trace goes one way and a contribution the other. */
        const int64_t layer = total(shared_faces(domain->mesh, -1)) * (i % 2 ? 36 : 6) * (i / 3 ? 4 : 8);
        dg_operator *op = NULL;
        OK(dg_operator_advection(domain, (const char *[]){"1", "x", "y"}, NULL, &op, &error));
        assert_int_equal(bytes_sent_by(domain, op), layer);
        OK(dg_operator_laplacian(domain, "1", &(dg_operator_options){9, .penalty = 1}, &op, &error));
        assert_int_equal(bytes_sent_by(domain, op), 2 * layer);
        OK(dg_operator_weak_form(domain, &(dg_weak_form){1, .precision = spec.precision}, NULL, &op, &error));
        assert_int_equal(bytes_sent_by(domain, op), 0);
        OK(dg_operator_transport(domain, NULL, "1", NULL, (dg_form_variant){.whole_cells = true}, &op,
                                 &error));
        assert_true((bytes_sent_by(domain, op) > 2 * layer) == (layer > 0));
        dg_domain_destroy(domain);
    }
}

static void each_face_is_computed_once_and_pairs_of_ranks_share_evenly(void **state)
{
    (void)state;
    dg_domain *domain = domain_of(MPI_COMM_WORLD, box_spec(3, 1, 5, 4, 3));
    const dg_mesh *mesh = domain->mesh;
    dg_face_set faces;
    assert_true(dg_face_set_init(&faces, domain->space, false));
    assert_int_equal(total((int64_t)faces.computed.count), 6 * 4 * 3 + 5 * 5 * 3 + 5 * 4 * 4);
    for (int32_t ghost = mesh->n_owned; ghost < mesh->n_owned + mesh->n_ghosts; ghost++) {
        int64_t theirs = 0;
        for (size_t i = 0; i < faces.remote.count; i++)
            theirs += ((const dg_face *)faces.remote.items)[i].rank == mesh->cells[ghost].rank;
        assert_true(labs(2 * theirs - shared_faces(mesh, mesh->cells[ghost].rank)) <= 1);
    }
    dg_face_set_release(&faces);
    dg_domain_destroy(domain);
}

/* Without reuse there would be a slot for each of a batch's six traces and six contributions. */
static void slots_are_reused(void **state)
{
    (void)state;
    omp_set_num_threads(2);
    dg_domain *domain = domain_of(MPI_COMM_SELF, box_spec(3, 1, 32, 32, 32));
    dg_face_set faces;
    dg_schedule schedule;
    assert_true(dg_face_set_init(&faces, domain->space, false));
    assert_true(dg_schedule_init(&schedule, &faces, 4, 0));
    assert_true(schedule.n_slots < 3 * domain->space->n_batches);
    dg_schedule_release(&schedule);
    dg_face_set_release(&faces);
    dg_domain_destroy(domain);
}

int main(void)
{
    start_mpi();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_hold_only_the_layers_that_a_face_needs),
        cmocka_unit_test(each_face_is_computed_once_and_pairs_of_ranks_share_evenly),
        cmocka_unit_test(slots_are_reused),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
