// The discrete problem of docs/method.md, solved with deal.II's MatrixFree framework.
//
// Built with -DDEGREE=p -DLANES=n it is the speed peer: 3D, compile-time degree, SIMD.
// Built without them it is the reference: 2D and 3D, any degree, scalar.

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_in.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/operators.h>
#include <deal.II/matrix_free/tools.h>

#include <fstream>

#ifndef DEGREE
#define DEGREE -1
#define LANES 1
#endif

#include "arguments.h"

using Field = LinearAlgebra::distributed::Vector<double>;
using Range = std::pair<unsigned, unsigned>;
namespace EF = EvaluationFlags;

// A coefficient at quadrature points: one entry where it is uniform, else one per point.
template <typename T> struct Samples {
    void reinit(bool varies, std::size_t batches, std::size_t points)
    {
        batch_stride = varies ? points : 0;
        point_stride = varies;
        data.resize(varies ? batches * points : 1);
    }
    T &operator()(std::size_t batch, unsigned q)
    {
        return data[batch * batch_stride + q * point_stride];
    }
    bool wanted(std::size_t batch, unsigned q) const
    {
        return point_stride || (batch == 0 && q == 0);
    }
    AlignedVector<T> data;
    std::size_t batch_stride = 0, point_stride = 0;
};

template <int dim> class Solver
{
    static constexpr int K = DEGREE + 1;
    using Data = MatrixFree<dim, double, Simd>;
    using Cell = FEEvaluation<dim, DEGREE, K, 1, double, Simd>;
    using Face = FEFaceEvaluation<dim, DEGREE, K, 1, double, Simd>;
    struct Boundary {
        std::string kind;
        std::unique_ptr<Formula<dim>> value;
        double transfer;
    };

  public:
    void run()
    {
        make_mesh();
        make_space();
        double t = reals("start")[0];
        const double start = t, end = reals("end")[0], step = reals("step")[0];
        tabulate(t);
        project_initial(t);

        // Carpenter and Kennedy's five-stage, fourth-order 2N scheme.
        const double A[] = {0., -567301805773. / 1357537059087., -2404267990393. / 2016746695238.,
                            -3550918686646. / 2091501179385., -1275806237668. / 842570457699.};
        const double B[] = {1432997174477. / 9575080441755., 5161836677717. / 13612068292357.,
                            1720146321549. / 2090206949498., 3134564353537. / 4481467310338.,
                            2277821191437. / 14882151754819.};
        const double C[] = {0., 1432997174477. / 9575080441755., 2526269341429. / 6820363962896.,
                            2006345519317. / 3224310063776., 2802321613138. / 2924317926251.};
        bool unsteady = velocity.in_time || diffusivity.in_time || source.in_time;
        for (auto &b : boundaries)
            unsteady |= b.second.value->in_time;

        unsigned steps = 0;
        MPI_Barrier(MPI_COMM_WORLD);
        const double began = MPI_Wtime();
        for (; end - t > 1e-9 * step; t = std::min(end, start + ++steps * step))
            for (int s = 0; s < 5; ++s) {
                dt = std::min(step, end - t), a = A[s], b = B[s];
                if (unsteady)
                    tabulate(t + C[s] * dt);
                stage();
            }
        MPI_Barrier(MPI_COMM_WORLD);
        report(t, steps, MPI_Wtime() - began);
    }

  private:
    void make_mesh()
    {
        std::function<Point<dim>(Point<dim>)> place = [](Point<dim> p) { return p; };
        if (arg("mesh") == "cartesian") {
            std::vector<unsigned> n(dim);
            Point<dim> lower, upper;
            for (int d = 0; d < dim; ++d)
                n[d] = reals("cells")[d], lower[d] = reals("lower")[d], upper[d] = reals("upper")[d];
            unsigned levels = 0;
            for (; std::all_of(n.begin(), n.end(), [](unsigned m) { return m % 2 == 0; }); ++levels)
                for (auto &m : n)
                    m /= 2;
            GridGenerator::subdivided_hyper_rectangle(mesh, n, lower, upper, true);
            std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
            for (const int d : reals("periodic"))
                GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
            mesh.add_periodicity(pairs);
            mesh.refine_global(levels);
            if (args.count("map"))
                place = [map = std::make_shared<Formula<dim>>(arg("map"))](Point<dim> p) {
                    Point<dim> x;
                    for (int d = 0; d < dim; ++d)
                        x[d] = map->value(p, d);
                    return x;
                };
        } else if (arg("mesh") == "hypershell") {
            // Nested cubes, then the equiangular projection onto spheres.
            Triangulation<dim> coarse;
            GridGenerator::hyper_shell(coarse, Point<dim>(), reals("radii")[0], reals("radii")[1], 2 * dim);
            coarse.reset_all_manifolds();
            coarse.set_all_manifold_ids(numbers::flat_manifold_id);
            if constexpr (dim == 2)
                GridTools::rotate(numbers::PI / 4, coarse);
            for (const auto &face : coarse.active_face_iterators())
                if (face->at_boundary())
                    face->set_boundary_id(face->vertex(0).norm() >
                                          (reals("radii")[0] + reals("radii")[1]) / 2);
            mesh.copy_triangulation(coarse);
            mesh.refine_global(std::lround(std::log2(reals("cells")[0])));
            place = [](Point<dim> p) {
                double m = 0;
                for (int d = 0; d < dim; ++d)
                    m = std::max(m, std::abs(p[d]));
                for (int d = 0; d < dim; ++d)
                    p[d] = std::tan(numbers::PI / 4 * p[d] / m);
                return Point<dim>(p * (std::sqrt(double(dim)) * m / p.norm()));
            };
        } else {
            GridIn<dim> reader(mesh);
            std::ifstream file(arg("file"));
            reader.read_msh(file);
            for (const auto &face : mesh.active_face_iterators())
                if (face->at_boundary())
                    face->set_boundary_id(0);
        }
        for (unsigned pass = 0; args.count("refine" + std::to_string(pass)); ++pass) {
            const Formula<dim> where(arg("refine" + std::to_string(pass)));
            for (const auto &cell : mesh.active_cell_iterators())
                if (cell->is_locally_owned() && where.value(place(cell->center())) > 0)
                    cell->set_refine_flag();
            mesh.execute_coarsening_and_refinement();
        }
        const bool curved = arg("mesh") == "hypershell" || args.count("map");
        mapping = std::make_unique<MappingQCache<dim>>(curved ? degree : 1);
        mapping->initialize(
            MappingQ<dim>(1), mesh, [&](const auto &, const Point<dim> &p) { return place(p); }, false);
    }

    void make_space()
    {
        if (basis == "gauss")
            dofs.distribute_dofs(FE_DGQArbitraryNodes<dim>(QGauss<1>(degree + 1)));
        else if (basis == "hermite")
            dofs.distribute_dofs(FE_DGQHermite<dim>(degree));
        else
            dofs.distribute_dofs(FE_DGQ<dim>(degree));

        const auto on_cells = update_gradients | update_JxW_values | update_quadrature_points;
        const auto on_faces = on_cells | update_normal_vectors;
        typename Data::AdditionalData options;
        options.tasks_parallel_scheme = Data::AdditionalData::none;
        options.mapping_update_flags = on_cells;
        options.mapping_update_flags_inner_faces = on_faces;
        options.mapping_update_flags_boundary_faces = on_faces;
        if (by_cell) {
            options.mapping_update_flags_faces_by_cells = on_faces;
            MatrixFreeTools::categorize_by_boundary_ids(mesh, options);
        }
        if (arg("layout") == "interleaved")
            interleave(options);
        data.reinit(*mapping, dofs, AffineConstraints<double>(), QGauss<1>(degree + 1), options);
        if (basis ==
            "gauss") // 9.4.1 leaves this table empty for the collocated basis, and crashes on rotated faces
        {
            using internal::MatrixFreeFunctions::ShapeInfo;
            const_cast<ShapeInfo<Simd> &>(data.get_shape_info()).face_orientations_quad =
                ShapeInfo<VectorizedArray<double, 1>>(QGauss<1>(degree + 1), FE_DGQ<dim>(degree))
                    .face_orientations_quad;
        }
        for (Field *v : {&u, &du, &work})
            data.initialize_dof_vector(*v);
        for (unsigned id = 0; id < 6; ++id)
            if (const std::string n = std::to_string(id); args.count("kind" + n))
                boundaries[id] = {arg("kind" + n), std::make_unique<Formula<dim>>(arg("value" + n)),
                                  std::stod(arg("transfer" + n, "0"))};

        // Penalty: (p + 1)^2 |F| / min |K|.
        const unsigned inner = data.n_inner_face_batches(), faces = inner + data.n_boundary_face_batches();
        std::vector<double> volumes(mesh.n_active_cells());
        FEValues<dim> values(*mapping, dofs.get_fe(), QGauss<dim>(degree + 1), update_JxW_values);
        for (const auto &cell : dofs.active_cell_iterators())
            if (!cell->is_artificial() && !diffusivity.zero) {
                values.reinit(cell);
                for (const double w : values.get_JxW_values())
                    volumes[cell->active_cell_index()] += w;
            }
        Face face(data, true);
        penalty.resize(faces, Simd(0.));
        for (unsigned f = 0; f < faces && !diffusivity.zero; ++f) {
            face.reinit(f);
            Simd area = 0.;
            for (unsigned q = 0; q < face.n_q_points; ++q)
                area += face.JxW(q);
            for (unsigned v = 0; v < data.n_active_entries_per_face_batch(f); ++v) {
                const auto volume = [&](bool interior) {
                    return volumes[data.get_face_iterator(f, v, interior).first->active_cell_index()];
                };
                penalty[f][v] =
                    (degree + 1) * (degree + 1) * area[v] / std::min(volume(true), volume(f >= inner));
            }
        }
    }

    void tabulate(double t)
    {
        for (Formula<dim> *f : {&velocity, &diffusivity, &source})
            f->set_time(t);
        for (auto &b : boundaries)
            b.second.value->set_time(t);
        Cell cell(data);
        const unsigned cells = data.n_cell_batches();
        cell_c.reinit(velocity.in_space, cells, cell.n_q_points);
        cell_nu.reinit(diffusivity.in_space, cells, cell.n_q_points);
        cell_f.reinit(source.in_space, cells, cell.n_q_points);
        for (unsigned c = 0; c < cells; ++c) {
            cell.reinit(c);
            for (unsigned q = 0; q < cell.n_q_points; ++q) {
                if (cell_c.wanted(c, q))
                    cell_c(c, q) = velocity.vector_at(cell.quadrature_point(q));
                if (cell_nu.wanted(c, q))
                    cell_nu(c, q) = diffusivity.at(cell.quadrature_point(q));
                if (cell_f.wanted(c, q))
                    cell_f(c, q) = source.at(cell.quadrature_point(q));
            }
        }
        Face face(data, true);
        const unsigned inner = data.n_inner_face_batches();
        const unsigned faces = by_cell ? cells * 2 * dim : inner + data.n_boundary_face_batches();
        face_cn.reinit(velocity.in_space, faces, face.n_q_points);
        face_nu.reinit(diffusivity.in_space, faces, face.n_q_points);
        face_g.reinit(!boundaries.empty(), faces, face.n_q_points);
        for (unsigned f = 0; f < faces; ++f) {
            types::boundary_id id = numbers::internal_face_boundary_id;
            if (by_cell)
                face.reinit(f / (2 * dim), f % (2 * dim)),
                    id = data.get_faces_by_cells_boundary_id(f / (2 * dim), f % (2 * dim))[0];
            else if (face.reinit(f); f >= inner)
                id = data.get_boundary_id(f);
            for (unsigned q = 0; q < face.n_q_points; ++q) {
                if (velocity.in_space)
                    face_cn(f, q) = velocity.vector_at(face.quadrature_point(q)) * face.get_normal_vector(q);
                if (face_nu.wanted(f, q))
                    face_nu(f, q) = diffusivity.at(face.quadrature_point(q));
                if (boundaries.count(id))
                    face_g(f, q) = boundaries[id].value->at(face.quadrature_point(q));
            }
        }
    }

    Simd normal_speed(const Face &face, unsigned f, unsigned q)
    {
        return velocity.in_space ? face_cn(f, q) : cell_c(0, 0) * face.get_normal_vector(q);
    }

    static Simd upwind(Simd cn, Simd inside, Simd outside)
    {
        return 0.5 * (cn * (inside + outside) + std::abs(cn) * (inside - outside));
    }

    template <bool advect, bool diffuse> void apply_by_face()
    {
        const auto on_cell = (advect ? EF::values : EF::nothing) | (diffuse ? EF::gradients : EF::nothing);
        const auto on_face = EF::values | (diffuse ? EF::gradients : EF::nothing);
        const bool forced = !source.zero;
        const auto cells = [&](const Data &, Field &dst, const Field &src, const Range &range) {
            Cell cell(data);
            for (unsigned c = range.first; c < range.second; ++c) {
                cell.reinit(c);
                cell.gather_evaluate(src, on_cell);
                for (unsigned q = 0; q < cell.n_q_points; ++q) {
                    if constexpr (advect && diffuse)
                        cell.submit_gradient(
                            cell_c(c, q) * cell.get_value(q) - cell_nu(c, q) * cell.get_gradient(q), q);
                    else if constexpr (advect)
                        cell.submit_gradient(cell_c(c, q) * cell.get_value(q), q);
                    else
                        cell.submit_gradient(-cell_nu(c, q) * cell.get_gradient(q), q);
                    if (forced)
                        cell.submit_value(cell_f(c, q), q);
                }
                cell.integrate(forced ? EF::values | EF::gradients : EF::gradients);
                cell.set_dof_values(dst);
            }
        };
        const auto inner = [&](const Data &, Field &dst, const Field &src, const Range &range) {
            Face in(data, true), out(data, false);
            for (unsigned f = range.first; f < range.second; ++f) {
                in.reinit(f), in.gather_evaluate(src, on_face);
                out.reinit(f), out.gather_evaluate(src, on_face);
                for (unsigned q = 0; q < in.n_q_points; ++q) {
                    const Simd um = in.get_value(q), up = out.get_value(q);
                    Simd flux = advect ? upwind(normal_speed(in, f, q), um, up) : Simd(0.);
                    if constexpr (diffuse) {
                        const Simd nu = face_nu(f, q), jump = um - up;
                        flux += nu * (penalty[f] * jump -
                                      0.5 * (in.get_normal_derivative(q) + out.get_normal_derivative(q)));
                        in.submit_normal_derivative(0.5 * nu * jump, q);
                        out.submit_normal_derivative(0.5 * nu * jump, q);
                    }
                    in.submit_value(-flux, q), out.submit_value(flux, q);
                }
                in.integrate_scatter(on_face, dst), out.integrate_scatter(on_face, dst);
            }
        };
        const auto boundary = [&](const Data &, Field &dst, const Field &src, const Range &range) {
            Face in(data, true);
            for (unsigned f = range.first; f < range.second; ++f) {
                in.reinit(f), in.gather_evaluate(src, on_face);
                const Boundary &condition = boundaries.at(data.get_boundary_id(f));
                const char kind = condition.kind[0];
                for (unsigned q = 0; q < in.n_q_points; ++q) {
                    const Simd um = in.get_value(q), g = face_g(f, q), cn = normal_speed(in, f, q);
                    Simd flux, adjoint = 0.;
                    if (kind == 'd') {
                        flux = upwind(cn, um, g);
                        if constexpr (diffuse) {
                            adjoint = face_nu(f, q) * (um - g);
                            flux += 2. * penalty[f] * adjoint - face_nu(f, q) * in.get_normal_derivative(q);
                        }
                    } else
                        flux = kind == 'n'   ? cn * um - g
                               : kind == 'r' ? cn * um + condition.transfer * (um - g)
                                             : g;
                    in.submit_value(-flux, q);
                    if constexpr (diffuse)
                        in.submit_normal_derivative(adjoint, q);
                }
                in.integrate_scatter(on_face, dst);
            }
        };
        const auto access = diffuse ? Data::DataAccessOnFaces::gradients : Data::DataAccessOnFaces::values;
        data.template loop<Field, Field>(cells, inner, boundary, work, u, false, access, access);
    }

    // du <- a du + dt rate and next <- u + b du on one cell batch; the rate is in the cell's values.
    void update(unsigned c, Cell &cell, Field &next)
    {
        using Info = internal::MatrixFreeFunctions::DoFInfo;
        const auto &info = data.get_dof_info();
        const double a = this->a, b = this->b, dt = this->dt;
        Simd *const rate = cell.begin_dof_values();
        if (info.index_storage_variants[Info::dof_access_cell][c] ==
            Info::IndexStorageVariants::interleaved_contiguous) {
            const unsigned first = info.dof_indices_contiguous[Info::dof_access_cell][c * LANES];
            double *const d = du.begin() + first, *const x = next.begin() + first,
                          *const old = u.begin() + first;
            const double *r = &rate[0][0];
#pragma omp simd
            for (unsigned i = 0; i < Cell::static_dofs_per_cell * LANES; ++i)
                d[i] = a * d[i] + dt * r[i], x[i] = old[i] + b * d[i];
            return;
        }
        Simd change[Cell::static_dofs_per_cell + 1];
        std::copy_n(rate, cell.dofs_per_cell, change);
        cell.read_dof_values(du);
        for (unsigned i = 0; i < cell.dofs_per_cell; ++i)
            change[i] = rate[i] = a * rate[i] + dt * change[i];
        cell.set_dof_values(du), cell.read_dof_values(u);
        for (unsigned i = 0; i < cell.dofs_per_cell; ++i)
            rate[i] += b * change[i];
        cell.set_dof_values(next);
    }

    // Numbers the unknowns of each cell batch lane by lane, so that cell access is packed.
    void interleave(typename Data::AdditionalData options)
    {
        options.initialize_mapping = false;
        data.reinit(*mapping, dofs, AffineConstraints<double>(), QGauss<1>(degree + 1), options);
        const IndexSet owned = dofs.locally_owned_dofs();
        std::vector<types::global_dof_index> renumbered(owned.n_elements()), old(dofs.get_fe().dofs_per_cell);
        for (unsigned c = 0, first = owned.nth_index_in_set(0); c < data.n_cell_batches(); ++c) {
            const unsigned filled = data.n_active_entries_per_cell_batch(c);
            for (unsigned v = 0; v < filled; ++v) {
                data.get_cell_iterator(c, v)->get_dof_indices(old);
                for (unsigned i = 0; i < old.size(); ++i)
                    renumbered[owned.index_within_set(old[i])] = first + i * filled + v;
            }
            first += filled * old.size();
        }
        dofs.renumber_dofs(renumbered);
    }

    // Operator, inverse mass and stage update in one pass over the cells (advection only).
    void stage_by_cell()
    {
#if DEGREE > 0
        using Normal = internal::FEFaceNormalEvaluationImpl<dim, DEGREE, Simd>;
        using Tensor1D = internal::EvaluatorTensorProduct<internal::evaluate_evenodd, dim, K, K, Simd, Simd>;
        const auto cells = [&](const Data &, Field &next, const Field &src, const Range &range) {
            Cell cell(data);
            Face in(data, true), out(data, false);
            const auto &shape = data.get_shape_info();
            const Tensor1D derivative({}, shape.data[0].shape_gradients_collocation_eo, {});
            const MatrixFreeOperators::CellwiseInverseMassMatrix<dim, DEGREE, 1, double, Simd> inverse(cell);
            Simd sum[Cell::static_n_q_points];
            for (unsigned c = range.first; c < range.second; ++c) {
                cell.reinit(c), cell.gather_evaluate(src, EF::values);
                for (unsigned q = 0; q < Cell::static_n_q_points; ++q)
                    cell.submit_gradient(cell_c(c, q) * cell.get_value(q), q);
                derivative.template gradients<0, false, false>(cell.begin_gradients(), sum);
                derivative.template gradients<1, false, true>(
                    cell.begin_gradients() + Cell::static_n_q_points, sum);
                derivative.template gradients<2, false, true>(
                    cell.begin_gradients() + 2 * Cell::static_n_q_points, sum);
                for (unsigned side = 0, f = c * 2 * dim; side < 2 * dim; ++side, ++f) {
                    in.reinit(c, side);
                    Normal::template interpolate_quadrature<true, false>(
                        1, EF::values, shape, cell.begin_values(), in.begin_values(), side);
                    const bool interior =
                        data.get_faces_by_cells_boundary_id(c, side)[0] == numbers::internal_face_boundary_id;
                    if (interior)
                        out.reinit(c, side), out.gather_evaluate(src, EF::values);
                    for (unsigned q = 0; q < Face::static_n_q_points; ++q)
                        in.submit_value(-upwind(normal_speed(in, f, q), in.get_value(q),
                                                interior ? out.get_value(q) : face_g(f, q)),
                                        q);
                    Normal::template interpolate_quadrature<false, true>(1, EF::values, shape,
                                                                         in.begin_values(), sum, side);
                }
                for (unsigned q = 0; q < Cell::static_n_q_points; ++q)
                    sum[q] /= cell.JxW(q);
                inverse.transform_from_q_points_to_basis(1, sum, cell.begin_dof_values());
                update(c, cell, next);
            }
        };
        data.template loop_cell_centric<Field, Field>(cells, work, u, false, Data::DataAccessOnFaces::values);
        u.swap(work);
#endif
    }

    void stage()
    {
        if (by_cell)
            return stage_by_cell();
        if (diffusivity.zero)
            apply_by_face<true, false>();
        else if (velocity.zero)
            apply_by_face<false, true>();
        else
            apply_by_face<true, true>();
        if (basis == "gauss") {
            double *d = du.begin(), *x = u.begin();
            const double *r = work.begin(), *m = inverse_mass.begin(), a = this->a, b = this->b,
                         dt = this->dt;
            const std::size_t n = u.locally_owned_size();
#pragma omp simd
            for (std::size_t i = 0; i < n; ++i)
                d[i] = a * d[i] + dt * m[i] * r[i], x[i] += b * d[i];
            return;
        }
#if DEGREE > 0
        Cell cell(data);
        const MatrixFreeOperators::CellwiseInverseMassMatrix<dim, DEGREE, 1, double, Simd> inverse(cell);
        for (unsigned c = 0; c < data.n_cell_batches(); ++c) {
            cell.reinit(c), cell.read_dof_values(work);
            inverse.apply(cell.begin_dof_values(), cell.begin_dof_values());
            update(c, cell, u);
        }
#endif
    }

    void project_initial(double t)
    {
        Formula<dim> initial(arg("initial"));
        initial.set_time(t);
        Cell cell(data);
        if (basis == "gauss")
            data.initialize_dof_vector(inverse_mass);
        for (unsigned c = 0; c < data.n_cell_batches(); ++c) {
            cell.reinit(c);
            for (unsigned q = 0; q < cell.n_q_points; ++q)
                cell.begin_dof_values()[q] = initial.at(cell.quadrature_point(q));
#if DEGREE > 0
            MatrixFreeOperators::CellwiseInverseMassMatrix<dim, DEGREE, 1, double, Simd>(cell)
                .transform_from_q_points_to_basis(1, cell.begin_dof_values(), cell.begin_dof_values());
#endif
            cell.set_dof_values(u);
            if (basis != "gauss")
                continue;
            for (unsigned q = 0; q < cell.n_q_points; ++q)
                cell.begin_dof_values()[q] = 1. / cell.JxW(q);
            cell.set_dof_values(inverse_mass);
        }
    }

    // Norms use p + 3 Gauss points a direction; timing runs keep to the operator's own rule.
    void report(double t, unsigned steps, double seconds)
    {
        double sums[3] = {0, 0, 0};
        if (args.count("exact")) {
            Formula<dim> exact(arg("exact"));
            exact.set_time(t);
            FEValues<dim> values(*mapping, dofs.get_fe(), QGauss<dim>(degree + 3),
                                 update_values | update_JxW_values | update_quadrature_points);
            std::vector<double> uh(values.n_quadrature_points);
            for (const auto &cell : dofs.active_cell_iterators())
                if (cell->is_locally_owned()) {
                    values.reinit(cell), values.get_function_values(u, uh);
                    for (unsigned q = 0; q < uh.size(); ++q)
                        sums[2] +=
                            std::pow(uh[q] - exact.value(values.quadrature_point(q)), 2) * values.JxW(q);
                }
        }
        Cell cell(data);
        for (unsigned c = 0; c < data.n_cell_batches(); ++c) {
            cell.reinit(c), cell.gather_evaluate(u, EF::values);
            for (unsigned q = 0; q < cell.n_q_points; ++q)
                for (unsigned v = 0; v < data.n_active_entries_per_cell_batch(c); ++v) {
                    const double value = cell.get_value(q)[v], w = cell.JxW(q)[v];
                    sums[0] += value * w, sums[1] += value * value * w;
                }
        }
        MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) != 0)
            return;
        printf(
            "{\"cells\": %u, \"dofs\": %u, \"steps\": %u, \"stages\": %u, \"time\": %.17g, \"mass\": %.17g, "
            "\"l2_norm\": %.17g, \"seconds_stepping\": %g, \"lanes\": %d",
            mesh.n_global_active_cells(), dofs.n_dofs(), steps, 5 * steps, t, sums[0], std::sqrt(sums[1]),
            seconds, LANES);
        if (args.count("exact"))
            printf(", \"l2_error\": %.17g", std::sqrt(sums[2]));
        printf("}\n");
    }

    const unsigned degree = std::stoi(arg("degree"));
    const std::string basis = arg("basis", "gauss");
    const bool by_cell = arg("loop", "face") == "cell";
    Formula<dim> velocity{arg("velocity")}, diffusivity{arg("diffusivity")}, source{arg("source")};
    std::map<unsigned, Boundary> boundaries;
    parallel::distributed::Triangulation<dim> mesh{MPI_COMM_WORLD};
    std::unique_ptr<MappingQCache<dim>> mapping;
    DoFHandler<dim> dofs{mesh};
    Data data;
    Field u, du, work, inverse_mass;
    Samples<Tensor<1, dim, Simd>> cell_c;
    Samples<Simd> cell_nu, cell_f, face_cn, face_nu, face_g;
    AlignedVector<Simd> penalty;
    double a = 0, b = 0, dt = 0;
};

int main(int argc, char **argv)
{
    Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    read_arguments(argc, argv);
#if DEGREE < 0
    if (arg("dimension") == "2")
        Solver<2>().run();
    else
#endif
        Solver<3>().run();
}
