#include "core/panel_factor.hpp"

#include <Eigen/SparseCholesky>
#include <array>
#include <numeric>
#include <ranges>
#include <span>

#include "core/subnormals.hpp"
#include "core/unroll.hpp"

namespace splinedyn {
namespace {

/// The sums of so many columns still fit into the registers.
constexpr int widest_panel = 6;

/// Eigen factors all columns. On the diagonal of the kept ones, this multiple of the largest entry keeps it going.
constexpr double boost = 1e30;

/// The same elimination, with each subtree in one stretch, so that chains of columns become neighbours.
std::vector<int> in_postorder(const SparseMatrix& matrix, int eliminated) {
  const std::vector<int> parents = elimination_tree(matrix);
  const auto is_root = [&](int k) { return parents[k] < 0 || parents[k] >= eliminated; };
  std::vector<int> sizes(eliminated, 1);
  for (int k = 0; k < eliminated; ++k)
    if (!is_root(k)) sizes[parents[k]] += sizes[k];

  std::vector<int> order(matrix.cols());
  std::iota(order.begin(), order.end(), 0);
  std::vector<int> free_end(eliminated);  // of the stretch of each subtree
  int free_end_of_all = eliminated;
  for (int k = eliminated - 1; k >= 0; --k) {
    int& end = is_root(k) ? free_end_of_all : free_end[parents[k]];
    free_end[k] = end - 1;
    order[end - 1] = k;
    end -= sizes[k];
  }
  return order;
}

std::span<const int> rows_of_column(const SparseMatrix& matrix, int column) {
  return {matrix.innerIndexPtr() + matrix.outerIndexPtr()[column],
          matrix.innerIndexPtr() + matrix.outerIndexPtr()[column + 1]};
}

/// A column joins a panel if it is the parent of the last, and would add few zeros.
int width_of_panel(const SparseMatrix& lower, int first, int eliminated) {
  const auto of_first = std::ssize(rows_of_column(lower, first));
  int width = 1;
  for (; width < widest_panel && first + width < eliminated; ++width) {
    const std::span<const int> last = rows_of_column(lower, first + width - 1);
    const auto zeros = std::ssize(rows_of_column(lower, first + width)) + width - of_first;
    if (last.empty() || last.front() != first + width || zeros > 3 + of_first / 4) break;
  }
  return width;
}

template <int Width, class T>
[[gnu::flatten]] void forward_panel(const int* index, const double* value, int rows, T* x) {
  std::array<T, Width> own;
  repeat<Width>(Width, [&](int k) {
    own[k] = x[index[k]];
    repeat<Width>(Width, [&](int l) {
      if (l < k) own[k] -= value[k * Width + l] * own[l];
    });
    x[index[k]] = value[k * Width + k] * own[k];
  });

  for (int row = Width; row < Width + rows; ++row) {
    T sum = x[index[row]];
    repeat<Width>(Width, [&](int k) { sum -= value[row * Width + k] * own[k]; });
    x[index[row]] = sum;
  }
}

template <int Width, class T>
[[gnu::flatten]] void backward_panel(const int* index, const double* value, int rows, T* x) {
  std::array<T, Width> own;
  repeat<Width>(Width, [&](int k) { own[k] = x[index[k]]; });
  for (int row = Width + rows - 1; row >= Width; --row) {
    const T known = x[index[row]];
    repeat<Width>(Width, [&](int k) { own[k] -= value[row * Width + k] * known; });
  }

  repeat<Width>(Width, [&](int from_end) {
    const int k = Width - 1 - from_end;
    x[index[k]] = own[k];
    repeat<Width>(Width, [&](int l) {
      if (l < k) own[l] -= value[k * Width + l] * own[k];
    });
  });
}

}  // namespace

PanelFactor::PanelFactor(const SparseMatrix& matrix, int eliminated, const std::vector<int>& places,
                         SparseMatrix& change) {
  const int size = static_cast<int>(matrix.cols());
  const int kept = size - eliminated;
  change = SparseMatrix(kept, kept);
  if (eliminated == 0) return;

  const std::vector<int> order = in_postorder(matrix, eliminated);
  SparseMatrix upper = principal_part(matrix, order).triangularView<Eigen::Upper>();
  Eigen::VectorXd raised = Eigen::VectorXd::Zero(size);
  raised.tail(kept).setConstant(upper.nonZeros() > 0 ? boost * upper.coeffs().abs().maxCoeff() : 0);
  upper += SparseMatrix(raised.asDiagonal());

  const FlushSubnormals flush;
  const Eigen::SimplicialLDLT<SparseMatrix, Eigen::Upper, Eigen::NaturalOrdering<int>> factors(upper);
  if (factors.info() != Eigen::Success) return;
  const SparseMatrix& lower = factors.matrixL().nestedExpression();
  const Eigen::VectorXd pivots = factors.vectorD().head(eliminated);
  positive_pivots_ = static_cast<int>((pivots.array() > 0).count());
  negative_pivots_ = static_cast<int>((pivots.array() < 0).count());

  std::vector<int> ordered_places;
  ordered_places.reserve(size);
  for (const int k : order) ordered_places.push_back(places[k]);
  pack(lower, pivots, eliminated, ordered_places);

  const SparseMatrix border = lower.bottomLeftCorner(kept, eliminated);
  change = SparseMatrix(border * (-pivots).asDiagonal()) * SparseMatrix(border.transpose());
}

void PanelFactor::pack(const SparseMatrix& lower, const Eigen::VectorXd& pivots, int eliminated,
                       const std::vector<int>& places) {
  std::vector<std::size_t> line_of(lower.rows());
  for (int first = 0; first < eliminated; first += panels_.back().width) {
    const int width = width_of_panel(lower, first, eliminated);
    const std::span<const int> rows = rows_of_column(lower, first + width - 1);
    panels_.push_back({width, static_cast<int>(rows.size()), indices_.size(), values_.size()});

    const auto add_line = [&](int row) {
      indices_.push_back(places[row]);
      line_of[row] = values_.size();
      values_.resize(values_.size() + width);
    };
    for (int k = 0; k < width; ++k) add_line(first + k);
    std::ranges::for_each(rows, add_line);

    for (int k = 0; k < width; ++k) {
      values_[line_of[first + k] + k] = 1 / pivots[first + k];
      for (SparseMatrix::InnerIterator item(lower, first + k); item; ++item)
        values_[line_of[item.index()] + k] = item.value();
    }
  }
  values_.shrink_to_fit();
}

template <class T>
void PanelFactor::forward(T* x) const {
  for (const Panel& panel : panels_) {
    with_constant<widest_panel>(panel.width, [&](auto width) {
      if constexpr (width > 0)
        forward_panel<width>(&indices_[panel.first_index], &values_[panel.first_value], panel.rows, x);
    });
  }
}

template <class T>
void PanelFactor::backward(T* x) const {
  for (const Panel& panel : std::views::reverse(panels_)) {
    with_constant<widest_panel>(panel.width, [&](auto width) {
      if constexpr (width > 0)
        backward_panel<width>(&indices_[panel.first_index], &values_[panel.first_value], panel.rows, x);
    });
  }
}

template void PanelFactor::forward(double*) const;
template void PanelFactor::forward(Eigen::Array4d*) const;
template void PanelFactor::backward(double*) const;
template void PanelFactor::backward(Eigen::Array4d*) const;

}  // namespace splinedyn
