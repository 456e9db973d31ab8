// Debian's deal.II is compiled without SIMD. This instantiates MatrixFree at the machine's width,
// for the type NUMBER.

#include <deal.II/fe/mapping_q.h>
#include <deal.II/matrix_free/evaluation_kernels_hanging_nodes.h>
#include <deal.II/matrix_free/evaluation_template_factory.templates.h>
#undef dealii_matrix_free_evaluation_template_factory_templates_h // 9.4.1 gives two headers this guard
#include <deal.II/matrix_free/dof_info.templates.h>
#include <deal.II/matrix_free/evaluation_template_face_factory.templates.h>
#include <deal.II/matrix_free/evaluation_template_factory_hanging_nodes.templates.h>
#include <deal.II/matrix_free/mapping_info.templates.h>
#include <deal.II/matrix_free/mapping_info_storage.templates.h>
#include <deal.II/matrix_free/matrix_free.templates.h>
#include <deal.II/matrix_free/shape_info.templates.h>

using Simd = dealii::VectorizedArray<NUMBER, LANES * sizeof(double) / sizeof(NUMBER)>;

template class dealii::MatrixFree<3, NUMBER, Simd>;
template void dealii::MatrixFree<3, NUMBER, Simd>::internal_reinit<double, 3>(
    const std::shared_ptr<hp::MappingCollection<3>> &, const std::vector<const DoFHandler<3> *> &,
    const std::vector<const AffineConstraints<double> *> &, const std::vector<IndexSet> &,
    const std::vector<hp::QCollection<3>> &, const AdditionalData &);
template struct dealii::internal::MatrixFreeFunctions::MappingInfo<3, NUMBER, Simd>;
template struct dealii::internal::MatrixFreeFunctions::MappingInfoStorage<3, 3, Simd>;
template struct dealii::internal::MatrixFreeFunctions::MappingInfoStorage<2, 3, Simd>;
template struct dealii::internal::MatrixFreeFunctions::ShapeInfo<Simd>;
template struct dealii::internal::FEEvaluationHangingNodesFactory<3, NUMBER, Simd>;
template struct dealii::internal::CellwiseInverseMassFactory<3, Simd>;
template struct dealii::internal::FEEvaluationFactory<3, Simd>;
template struct dealii::internal::FEFaceEvaluationFactory<3, Simd>;
template struct dealii::internal::FEFaceEvaluationGatherFactory<3, NUMBER, Simd>;
