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
    for (std::size_t b = 0; b < kernel.blocks_.size(); ++b) {
      const BoxKernel::Block& block = kernel.blocks_[b];
      const std::size_t couplings =
          static_cast<std::size_t>(2 * block.u.functions - 1) * (2 * block.v.functions - 1) * components_;
      stencils_.emplace_back(couplings * plane_size(static_cast<int>(b)));
    }
  }

  void add_column(const Column& column, const Simd* fields) {
    const BoxKernel::Block& block = kernel_.blocks_[column.box];
    const std::size_t pairs = static_cast<std::size_t>(block.v.functions) * components_;
    along_v_.assign(9 * pairs * pairs, 0.0);
    for (int q = 0; q < column.count; ++q) {
      visit_(column, q, fields + static_cast<std::ptrdiff_t>(q) * n_, matrix_.data());
      weigh(block, column.first + q);
      contract_v(block, column.span_v - block.box->spans.begin[1], q);
    }
    contract_u(block, column);
  }

  void emit(int b, double scale, petsc::Triplets& triplets) {
    const BoxKernel::Block& block = kernel_.blocks_[b];
    const space::Rect& rect = block.box->touched;
    const int piece = block.box->piece;
    const std::array<int, 2> degree{block.u.functions - 1, block.v.functions - 1};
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

  double* coupling(int b, int i, int j, int c, int di, int dj, int d) {
    const BoxKernel::Block& block = kernel_.blocks_[b];
    const space::Window& window = kernel_.windows_[b];
    const std::size_t plane =
        ((dj + block.v.functions - 1) * (2 * block.u.functions - 1) + di + block.u.functions - 1) * components_ +
        d;
    return &stencils_[b][plane * plane_size(b) + window.offset(i, j, c) - window.start];
  }

  /// Takes the weights that the tables lack into the matrix of a point.
  void weigh(const BoxKernel::Block& block, std::size_t point) {
    if (block.trial != nullptr) {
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
    Buffer<Simd> fluxes(block.test != nullptr ? n_ : 0);
    for (int j = 0; block.test != nullptr && j < n_; ++j) {
      for (int i = 0; i < n_; ++i) fluxes[i] = matrix_[i * n_ + j];
      kernel_.weigh_fluxes(point, 1, fluxes.data());
      for (int i = 0; i < n_; ++i) matrix_[i * n_ + j] = fluxes[i];
    }
  }

  /// along_v_[test function l, c][trial function m, d][u-derivative of the test, of the trial function]
  void contract_v(const BoxKernel::Block& block, int span, int q) {
    const int functions = block.v.functions;
    const double* trial = &block.v.trial[block.v.table(span, q)];
    const double* test = &block.v.test[block.v.table(span, q)];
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

  void contract_u(const BoxKernel::Block& block, const Column& column) {
    const int functions = block.u.functions;
    const int pairs = block.v.functions * components_;
    const std::size_t table = block.u.table((column.span_u - block.box->spans.begin[0]) / lanes, column.point_u);
    const Simd* trial = &block.u.trial[table];
    const Simd* test = &block.u.test[table];
    for (int row = 0; row < pairs; ++row) {
      for (int other = 0; other < pairs; ++other) {
        const auto [l, c] = std::div(row, components_);
        const auto [m, d] = std::div(other, components_);
        const Simd* sums = pair_sums(block.v.functions, l, c, m, d);
        for (int k = 0; k < functions; ++k) {
          Simd half[3];
          for (int b = 0; b < 3; ++b)
            half[b] =
                test[k] * sums[b] + test[functions + k] * sums[3 + b] + test[2 * functions + k] * sums[6 + b];
          for (int h = 0; h < functions; ++h) {
            double* target = coupling(column.box, column.span_u + k, column.span_v + l, c, h - k, m - l, d);
            (Simd::load_unaligned(target) + half[0] * trial[h] + half[1] * trial[functions + h] +
             half[2] * trial[2 * functions + h])
                .store_unaligned(target);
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
  std::vector<std::vector<double>> stencils_;
};

void BoxKernel::assemble(const double* u, double scale, const TangentVisitor& visit,
                         petsc::Triplets& triplets) const {
  Assembler assembler(*this, visit);
  evaluate(u, [&](const Column& column, Simd* fields) { assembler.add_column(column, fields); });
  for (std::size_t b = 0; b < blocks_.size(); ++b) assembler.emit(static_cast<int>(b), scale, triplets);
}

}  // namespace splinedyn::kernel
