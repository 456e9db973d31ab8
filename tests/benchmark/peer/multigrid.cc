// Poisson's equation on a cube, as docs/method.md discretizes it, by deal.II's matrix-free multigrid:
// conjugate gradients around a cycle over coarser meshes, in single precision and in the Hermite-like basis.
// The smoother is Chebyshev's iteration on each cell's inverse, by fast diagonalization.
//
// Debian's transfers between levels have no SIMD, so their time is not counted.

#include <deal.II/base/timer.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.templates.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/tensor_product_matrix.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/multigrid/mg_transfer_matrix_free.h>
#include <deal.II/numerics/vector_tools.h>

#include "arguments.h"

constexpr int K = DEGREE + 1;
template <typename Number> using Field = LinearAlgebra::distributed::Vector<Number>;
template <typename Number> using Wide = VectorizedArray<Number, LANES * sizeof(double) / sizeof(Number)>;
using Range = std::pair<unsigned, unsigned>;
namespace EF = EvaluationFlags;

template <typename Number> struct Laplacian : Subscriptor {
    using Data = MatrixFree<3, Number, Wide<Number>>;
    using Cell = FEEvaluation<3, DEGREE, K, 1, Number, Wide<Number>>;
    using Face = FEFaceEvaluation<3, DEGREE, K, 1, Number, Wide<Number>>;

    Laplacian(const DoFHandler<3> &dofs, double width, unsigned level = numbers::invalid_unsigned_int)
        : penalty(K * K / width)
    {
        typename Data::AdditionalData options;
        options.tasks_parallel_scheme = Data::AdditionalData::none;
        options.mg_level = level;
        options.mapping_update_flags = update_gradients | update_JxW_values | update_quadrature_points;
        options.mapping_update_flags_inner_faces =
            update_gradients | update_JxW_values | update_normal_vectors;
        options.mapping_update_flags_boundary_faces =
            options.mapping_update_flags_inner_faces | update_quadrature_points;
        data.reinit(MappingQ<3>(1), dofs, AffineConstraints<double>(), QGauss<1>(K), options);
    }

    void vmult(Field<Number> &dst, const Field<Number> &src) const
    {
        constexpr auto access = Data::DataAccessOnFaces::gradients;
        data.loop(&Laplacian::cells, &Laplacian::inner_faces, &Laplacian::boundary_faces, this, dst, src,
                  true, access, access);
    }

    void cells(const Data &, Field<Number> &dst, const Field<Number> &src, const Range &range) const
    {
        Cell cell(data);
        for (unsigned c = range.first; c < range.second; ++c) {
            cell.reinit(c), cell.gather_evaluate(src, EF::gradients);
            for (unsigned q = 0; q < Cell::static_n_q_points; ++q)
                cell.submit_gradient(cell.get_gradient(q), q);
            cell.integrate_scatter(EF::gradients, dst);
        }
    }

    void inner_faces(const Data &, Field<Number> &dst, const Field<Number> &src, const Range &range) const
    {
        Face in(data, true), out(data, false);
        for (unsigned f = range.first; f < range.second; ++f) {
            in.reinit(f), in.gather_evaluate(src, on_faces);
            out.reinit(f), out.gather_evaluate(src, on_faces);
            for (unsigned q = 0; q < Face::static_n_q_points; ++q) {
                const auto jump = in.get_value(q) - out.get_value(q);
                const auto flux = penalty * jump -
                                  Number(0.5) * (in.get_normal_derivative(q) + out.get_normal_derivative(q));
                in.submit_value(flux, q), in.submit_normal_derivative(Number(-0.5) * jump, q);
                out.submit_value(-flux, q), out.submit_normal_derivative(Number(-0.5) * jump, q);
            }
            in.integrate_scatter(on_faces, dst), out.integrate_scatter(on_faces, dst);
        }
    }

    void boundary_faces(const Data &, Field<Number> &dst, const Field<Number> &src, const Range &range) const
    {
        Face in(data, true);
        for (unsigned f = range.first; f < range.second; ++f) {
            in.reinit(f), in.gather_evaluate(src, on_faces);
            for (unsigned q = 0; q < Face::static_n_q_points; ++q) {
                const auto u = in.get_value(q);
                in.submit_value(2 * penalty * u - in.get_normal_derivative(q), q);
                in.submit_normal_derivative(-u, q);
            }
            in.integrate_scatter(on_faces, dst);
        }
    }

    // What PreconditionChebyshev asks of a matrix. It takes no entries, for it is given a preconditioner.
    using value_type = Number;
    types::global_dof_index m() const
    {
        return data.get_vector_partitioner()->size();
    }
    Number el(types::global_dof_index, types::global_dof_index) const
    {
        std::abort();
    }

    Data data;
    const Number penalty;
    const EF::EvaluationFlags on_faces = EF::values | EF::gradients;
};

// The inverse of an inner cell's block. deal.II's SIMD version has the library's width, so this widens the
// scalar one.
struct CellInverse : TensorProductMatrixSymmetricSumBase<3, Wide<float>, K> {
    struct Scalar : TensorProductMatrixSymmetricSum<3, double, K> {
        using TensorProductMatrixSymmetricSum<3, double, K>::eigenvalues;
        using TensorProductMatrixSymmetricSum<3, double, K>::eigenvectors;
    };

    CellInverse(const Laplacian<float> &matrix, double width) : matrix(matrix)
    {
        const FE_DGQHermite<1> basis(DEGREE);
        const QGauss<1> rule(K);
        const auto value = [&](int i, const Point<1> &x) { return basis.shape_value(i, x); };
        const auto slope = [&](int i, const Point<1> &x) { return basis.shape_grad(i, x)[0]; };
        Table<2, double> mass(K, K), stiffness(K, K);
        for (int i = 0; i < K; ++i)
            for (int j = 0; j < K; ++j) {
                for (int q = 0; q < K; ++q) {
                    const Point<1> x = rule.point(q);
                    mass(i, j) += rule.weight(q) * value(i, x) * value(j, x) * width;
                    stiffness(i, j) += rule.weight(q) * slope(i, x) * slope(j, x) / width;
                }
                for (const Point<1> x : {Point<1>(0.), Point<1>(1.)})
                    stiffness(i, j) +=
                        (K * K * value(i, x) * value(j, x) -
                         (x[0] - 0.5) * (slope(i, x) * value(j, x) + value(i, x) * slope(j, x))) /
                        width;
            }
        Scalar scalar;
        scalar.reinit(mass, stiffness);
        for (int d = 0; d < 3; ++d) {
            eigenvalues[d].resize(K), eigenvectors[d].reinit(K, K), mass_matrix[d].reinit(K, K);
            for (int i = 0; i < K; ++i) {
                eigenvalues[d][i] = float(scalar.eigenvalues[d][i]);
                for (int j = 0; j < K; ++j)
                    eigenvectors[d](i, j) = float(scalar.eigenvectors[d](i, j));
            }
        }
    }

    void vmult(Field<float> &dst, const Field<float> &src) const
    {
        Laplacian<float>::Cell cell(matrix.data);
        const ArrayView<Wide<float>> values(cell.begin_dof_values(), K * K * K);
        for (unsigned c = 0; c < matrix.data.n_cell_batches(); ++c) {
            cell.reinit(c), cell.read_dof_values(src);
            apply_inverse(values, values);
            cell.set_dof_values(dst);
        }
    }

    const Laplacian<float> &matrix;
};

struct Level {
    using Smoother = PreconditionChebyshev<Laplacian<float>, Field<float>, CellInverse>;

    Level(const DoFHandler<3> &dofs, double width, unsigned level) : matrix(dofs, width, level)
    {
        for (Field<float> *field : {&b, &x, &residual})
            matrix.data.initialize_dof_vector(*field);
        Smoother::AdditionalData options;
        options.degree = level ? std::stoi(arg("smoothing")) : 10;
        options.smoothing_range = level ? 15 : 50;
        options.eig_cg_n_iterations = 10;
        options.preconditioner = std::make_shared<CellInverse>(matrix, width);
        smoother.initialize(matrix, options);
        smoother.estimate_eigenvalues(b);
    }

    Laplacian<float> matrix;
    Smoother smoother;
    Field<float> b, x, residual;
};

struct Cycle {
    Cycle(const DoFHandler<3> &dofs, double edge)
    {
        std::vector<std::shared_ptr<const Utilities::MPI::Partitioner>> layouts;
        for (unsigned l = 0; l < dofs.get_triangulation().n_global_levels(); ++l) {
            levels.push_back(std::make_unique<Level>(dofs, edge / (1 << l), l));
            layouts.push_back(levels[l]->matrix.data.get_vector_partitioner());
        }
        transfer.build(dofs, layouts);
    }

    // A uniform mesh numbers its finest level as it does its active cells.
    void vmult(Field<double> &dst, const Field<double> &src) const
    {
        std::copy(src.begin(), src.end(), levels.back()->b.begin());
        descend(levels.size() - 1);
        std::copy(levels.back()->x.begin(), levels.back()->x.end(), dst.begin());
    }

    void descend(unsigned l) const
    {
        Level &level = *levels[l];
        level.smoother.vmult(level.x, level.b);
        if (l == 0)
            return;
        level.matrix.vmult(level.residual, level.x);
        level.residual.sadd(-1, level.b);
        levels[l - 1]->b = 0;
        transferring.start(), transfer.restrict_and_add(l, levels[l - 1]->b, level.residual),
            transferring.stop();
        descend(l - 1);
        transferring.start(), transfer.prolongate_and_add(l, level.x, levels[l - 1]->x), transferring.stop();
        level.smoother.step(level.x, level.b);
    }

    std::vector<std::unique_ptr<Level>> levels;
    MGTransferMatrixFree<3, float> transfer;
    mutable Timer transferring;
};

static void assemble_load(const Laplacian<double> &matrix, Field<double> &load)
{
    const Formula<3> source(arg("source")), exact(arg("exact"));
    const auto &data = matrix.data;
    Laplacian<double>::Cell cell(data);
    for (unsigned c = 0; c < data.n_cell_batches(); ++c) {
        cell.reinit(c);
        for (unsigned q = 0; q < cell.n_q_points; ++q)
            cell.submit_value(source.at(cell.quadrature_point(q)), q);
        cell.integrate_scatter(EF::values, load);
    }
    Laplacian<double>::Face face(data, true);
    for (unsigned f = 0; f < data.n_boundary_face_batches(); ++f) {
        face.reinit(data.n_inner_face_batches() + f);
        for (unsigned q = 0; q < face.n_q_points; ++q) {
            const Simd g = exact.at(face.quadrature_point(q));
            face.submit_value(2 * matrix.penalty * g, q), face.submit_normal_derivative(-g, q);
        }
        face.integrate_scatter(matrix.on_faces, load);
    }
    load.compress(VectorOperation::add);
}

static double l2_error(const DoFHandler<3> &dofs, const Field<double> &u)
{
    Vector<float> errors;
    VectorTools::integrate_difference(dofs, u, Formula<3>(arg("exact")), errors, QGauss<3>(DEGREE + 3),
                                      VectorTools::L2_norm);
    return VectorTools::compute_global_error(dofs.get_triangulation(), errors, VectorTools::L2_norm);
}

int main(int argc, char **argv)
{
    Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    read_arguments(argc, argv);
    using Mesh = parallel::distributed::Triangulation<3>;
    Mesh mesh(MPI_COMM_WORLD, Mesh::limit_level_difference_at_vertices, Mesh::construct_multigrid_hierarchy);
    const double edge = reals("upper")[0] - reals("lower")[0], n = reals("cells")[0];
    GridGenerator::hyper_cube(mesh, reals("lower")[0], reals("upper")[0]);
    mesh.refine_global(std::lround(std::log2(n)));
    DoFHandler<3> dofs(mesh);
    dofs.distribute_dofs(FE_DGQHermite<3>(DEGREE));
    dofs.distribute_mg_dofs();

    const Laplacian<double> matrix(dofs, edge / n);
    const Cycle cycle(dofs, edge);
    Field<double> u, load;
    matrix.data.initialize_dof_vector(u), matrix.data.initialize_dof_vector(load);
    assemble_load(matrix, load);

    SolverControl control(100, 1e-10 * load.l2_norm());
    cycle.transferring.reset();
    const double began = MPI_Wtime();
    SolverCG<Field<double>>(control).solve(matrix, u, load, cycle);
    const double seconds = MPI_Wtime() - began - cycle.transferring.wall_time(), error = l2_error(dofs, u);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
        printf("{\"dofs\": %u, \"iterations\": %u, \"l2_error\": %.8g, \"seconds_stepping\": %g}\n",
               dofs.n_dofs(), control.last_step(), error, seconds);
}
