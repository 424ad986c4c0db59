// The tangent matrix of a kernel, by the same sum factorization as its force.
#include "core/jet_algebra.hpp"
#include "kernel/box_kernel.hpp"

namespace splinedyn::kernel {

/// Sums the matrix of each local box into a stencil: for each coefficient, its couplings to those within p of it.
class Assembler {
 public:
  Assembler(const BoxKernel& kernel, const TangentVisitor& visit)
      : kernel_(kernel),
        visit_(visit),
        components_(kernel.space_.components()),
        n_(jet_size * components_),
        matrix_(static_cast<std::size_t>(n_) * n_) {
    for (const space::Box& box : kernel.space_.local_boxes()) {
      const std::array<int, 2> degree = degrees_.emplace_back(kernel.space_.piece(box.piece).grid().degree);
      const std::size_t couplings =
          static_cast<std::size_t>(2 * degree[0] + 1) * (2 * degree[1] + 1) * components_;
      stencils_.emplace_back(lanes + couplings * plane_size(static_cast<int>(stencils_.size())));
    }
  }

  void add_column(const Column& column, const Simd* fields) {
    const Group& group = kernel_.tiling_.groups()[kernel_.tiling_.tiles()[column.tile].group];
    const std::size_t pairs = static_cast<std::size_t>(group.v->functions) * components_;
    along_v_.assign(9 * pairs * pairs, 0.0);
    for (int q = 0; q < column.count; ++q) {
      visit_(column, q, fields + static_cast<std::ptrdiff_t>(q) * n_, matrix_.data());
      if (column.mask != nullptr) column.clear_masked(matrix_.data(), matrix_.size());
      weigh(group, column.first + q);
      contract_v(*group.v, column.span_v - group.first_span_v, q);
    }
    for (const Strip& strip : group.strips) contract_u(group, strip, column);
  }

  void emit(int b, double scale, petsc::Triplets& triplets) {
    const space::Box& box = kernel_.space_.local_boxes()[b];
    const space::Rect& rect = box.touched;
    const int piece = box.piece;
    const std::array<int, 2> degree = degrees_[b];
    for (int j = rect.begin[1]; j < rect.end[1]; ++j) {
      for (int c = 0; c < components_; ++c) {
        for (int i = rect.begin[0]; i < rect.end[0]; ++i) {
          const PetscInt row = kernel_.space_.index({piece, i, j, c});
          const space::Rect near = intersection(space::Rect::of(i, j).grown(degree), rect);
          for (int l = near.begin[1]; l < near.end[1]; ++l)
            for (int d = 0; d < components_; ++d)
              for (int k = near.begin[0]; k < near.end[0]; ++k)
                triplets.add(row, kernel_.space_.index({piece, k, l, d}),
                             scale * *coupling(b, i, j, c, k - i, l - j, d));
        }
      }
    }
    stencils_[b] = {};
  }

 private:
  std::size_t plane_size(int b) const { return kernel_.windows_[b].size() + limits::degree + lanes; }

  /// A whole register can be loaded around it.
  double* coupling(int b, int i, int j, int c, int di, int dj, int d) {
    const auto [degree_u, degree_v] = degrees_[b];
    const space::Window& window = kernel_.windows_[b];
    const std::size_t plane = ((dj + degree_v) * (2 * degree_u + 1) + di + degree_u) * components_ + d;
    return &stencils_[b][lanes + plane * plane_size(b) + window.offset(i, j, c) - window.start];
  }

  /// Takes the weights that the tables lack into the matrix of a point.
  void weigh(const Group& group, std::size_t point) {
    if (group.weighs_trial) {
      Jet<Simd> weight{};
      for (int e = 0; e < kernel_.reads_.end(); ++e)
        entry(weight, e) = kernel_.trial_weights_[point * kernel_.reads_.end() + e];
      for (int i = 0; i < n_; ++i) {
        for (int c = 0; c < components_; ++c) {
          Jet<Simd> row{};
          for (int e = 0; e < jet_size; ++e) entry(row, e) = matrix_[i * n_ + e * components_ + c];
          row = pulled_back(weight, row);
          for (int e = 0; e < jet_size; ++e) matrix_[i * n_ + e * components_ + c] = entry(row, e);
        }
      }
    }
    Buffer<Simd> fluxes(group.weighs_test ? n_ : 0);
    for (int j = 0; group.weighs_test && j < n_; ++j) {
      for (int i = 0; i < n_; ++i) fluxes[i] = matrix_[i * n_ + j];
      kernel_.weigh_fluxes(point, 1, fluxes.data());
      for (int i = 0; i < n_; ++i) matrix_[i * n_ + j] = fluxes[i];
    }
  }

  /// along_v_[test function l, c][trial function m, d][u-derivative of the test, of the trial function]
  void contract_v(const AxisTable<double>& v, int span, int q) {
    const int functions = v.functions;
    const double* trial = &v.trial[v.table(span, q)];
    const double* test = &v.test[v.table(span, q)];
    for (int c = 0; c < components_; ++c) {
      for (int d = 0; d < components_; ++d) {
        for (int m = 0; m < functions; ++m) {
          Simd half[jet_size][3] = {};
          for (int e = 0; e < jet_size; ++e)
            for (int f = 0; f < jet_size; ++f)
              half[e][order_in_u[f]] +=
                  trial[order_in_v[f] * functions + m] * matrix_[(e * components_ + c) * n_ + f * components_ + d];
          for (int l = 0; l < functions; ++l) {
            Simd* sums = pair_sums(functions, l, c, m, d);
            for (int e = 0; e < jet_size; ++e)
              for (int b = 0; b < 3; ++b)
                sums[3 * order_in_u[e] + b] += test[order_in_v[e] * functions + l] * half[e][b];
          }
        }
      }
    }
  }

  Simd* pair_sums(int functions, int l, int c, int m, int d) {
    return &along_v_[9 * static_cast<std::size_t>(((l * components_ + c) * functions + m) * components_ + d)];
  }

  void contract_u(const Group& group, const Strip& strip, const Column& column) {
    const int functions = group.u->functions;
    const int pairs = group.v->functions * components_;
    const Simd* trial = &group.u->trial[group.u->table(0, column.point_u)];
    const Simd* test = &group.u->test[group.u->table(0, column.point_u)];
    const Simd::batch_bool_type mask = strip.mask();
    for (int row = 0; row < pairs; ++row) {
      for (int other = 0; other < pairs; ++other) {
        const auto [l, c] = std::div(row, components_);
        const auto [m, d] = std::div(other, components_);
        const Simd* sums = pair_sums(group.v->functions, l, c, m, d);
        for (int k = 0; k < functions; ++k) {
          Simd half[3];
          for (int b = 0; b < 3; ++b)
            half[b] =
                test[k] * sums[b] + test[functions + k] * sums[3 + b] + test[2 * functions + k] * sums[6 + b];
          for (int h = 0; h < functions; ++h) {
            double* target =
                coupling(strip.box, strip.span_u + k, column.span_v + l, c, h - k, m - l, d) - strip.lane;
            const Simd sum =
                half[0] * trial[h] + half[1] * trial[functions + h] + half[2] * trial[2 * functions + h];
            (Simd::load_unaligned(target) + xsimd::select(mask, sum, Simd(0.0))).store_unaligned(target);
          }
        }
      }
    }
  }

  const BoxKernel& kernel_;
  const TangentVisitor& visit_;
  int components_;
  int n_;
  Buffer<Simd> matrix_;
  Buffer<Simd> along_v_;
  std::vector<std::array<int, 2>> degrees_;  ///< of each box
  std::vector<std::vector<double>> stencils_;
};

void BoxKernel::assemble(const double* u, double scale, const TangentVisitor& visit,
                         petsc::Triplets& triplets) const {
  Assembler assembler(*this, visit);
  run_boxes({.reads = true}, u, nullptr,
            [&](const Column& column, Simd* fields) { assembler.add_column(column, fields); });
  for (std::size_t b = 0; b < windows_.size(); ++b) assembler.emit(static_cast<int>(b), scale, triplets);
  if (cells_) cells_->assemble(u, scale, visit, triplets);
}

}  // namespace splinedyn::kernel
