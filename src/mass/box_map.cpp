#include "mass/box_map.hpp"

#include "mass/band_lines.hpp"
#include "spline/gramian.hpp"

namespace splinedyn::mass {
namespace {

using space::Rect;
using space::Window;

/// The part of a window that a rectangle covers: whole registers along u, and rows along v.
Rect registers_of(const Window& window, const Rect& rect) {
  const Rect part = intersection(window.rect, rect);
  return {{(part.begin[0] - window.rect.begin[0]) / lanes, part.begin[1] - window.rect.begin[1]},
          {(part.end[0] - window.rect.begin[0] + lanes - 1) / lanes, part.end[1] - window.rect.begin[1]}};
}

Simd load_or_zero(const double* array, std::ptrdiff_t offset) {
  return array != nullptr ? Simd::load_aligned(array + offset) : Simd(0.0);
}

/// start + the sum of weights[k] * x[k * step], for an odd number of taps. A long sum runs in two chains.
template <int Taps, class Weight>
inline Simd convolve(int taps, const Weight* weights, const double* x, std::ptrdiff_t step, Simd start) {
  if constexpr (Taps > 0) {
    repeat<Taps>(taps, [&](int k) { start += weights[k] * Simd::load_unaligned(x + k * step); });
    return start;
  } else {
    Simd other = weights[0] * Simd::load_unaligned(x);
    for (int k = 1; k < taps; k += 2) {
      start += weights[k] * Simd::load_unaligned(x + k * step);
      other += weights[k + 1] * Simd::load_unaligned(x + (k + 1) * step);
    }
    return start + other;
  }
}

/// Calls choose with the number of diagonals as a constant, or with 0 for a wide band.
template <class Choose>
void with_taps(int width, const Choose& choose) {
  with_constant<8>(width + 1,
                   [&](auto w) { choose.template operator()<std::max(0, 2 * decltype(w)::value - 1)>(); });
}

class KroneckerMap final : public BoxMap {
 public:
  KroneckerMap(const Window& window, const std::vector<Kronecker>& products) : window_(window) {
    const Rect& rect = window.rect;
    for (const Kronecker& product : products) {
      factors_.push_back({{product[0], rect.begin[0], rect.end[0]}, {product[1], rect.begin[1], rect.end[1]}});
      reach_ = {std::max(reach_[0], product[0].width()), std::max(reach_[1], product[1].width())};
    }
    margin_ = round_up_to_lanes(reach_[0]);
    half_.resize(static_cast<std::size_t>(block_rows) * window.stride + 2 * margin_);
  }

  std::array<int, 2> reach() const override { return reach_; }
  double flops() const override { return 2 * (factors_[0].u.mean_taps() + factors_[0].v.mean_taps()); }

  int products() const override { return static_cast<int>(factors_.size()); }
  double factor(int component, int direction, int row, int diagonal) const override {
    const Factors& factors = factors_[component % factors_.size()];
    return direction == 0 ? factors.u.entry(row, diagonal) : factors.v.entry(row, diagonal);
  }

  [[gnu::flatten]] void apply(const double* in, const double* addend, double* out, const Rect& rect) override {
    const Rect wide = registers_of(window_, rect.grown({reach_[0], 0}));
    Rect block = registers_of(window_, rect);
    for (; block.begin[1] < wide.end[1]; block.begin[1] += block_rows) {
      block.end[1] = std::min(wide.end[1], block.begin[1] + block_rows);
      for (int c = 0; c < window_.components; ++c) {
        const Factors& factors = factors_[c % factors_.size()];
        const std::ptrdiff_t corner =
            block.begin[1] * window_.row_stride() + static_cast<std::ptrdiff_t>(c) * window_.stride;
        along_v(factors.v, in + corner, {{wide.begin[0], block.begin[1]}, {wide.end[0], block.end[1]}});
        along_u(factors.u, addend != nullptr ? addend + corner : nullptr, out + corner, block);
      }
    }
  }

 private:
  /// The rows that pass through both sweeps while they are in the cache.
  static constexpr int block_rows = 12;

  struct Factors {
    BandLines<Simd> u;
    BandLines<double> v;
  };

  void along_v(const BandLines<double>& band, const double* in, const Rect block) {
    const std::ptrdiff_t step = window_.row_stride();
    const std::ptrdiff_t stride = window_.stride;
    const std::ptrdiff_t first = static_cast<std::ptrdiff_t>(block.begin[0]) * lanes;
    double* half = &half_[margin_] + first;
    in += first;
    for (int j = block.begin[1]; j < block.end[1]; ++j, in += step, half += stride)
      band.apply(j, in, step, lanes, block.size(0),
                 [half](std::ptrdiff_t r, const Simd& sum) { sum.store_aligned(half + r * lanes); });
  }

  void along_u(const BandLines<Simd>& band, const double* addend, double* out, const Rect block) const {
    const std::ptrdiff_t step = window_.row_stride();
    const std::ptrdiff_t stride = window_.stride;
    const double* half = &half_[margin_];
    for (int r = block.begin[0]; r < block.end[0]; ++r) {
      const std::ptrdiff_t first = static_cast<std::ptrdiff_t>(r) * lanes;
      band.apply(r, half + first, 1, stride, block.size(1), [=](int j, const Simd& sum) {
        (sum + load_or_zero(addend, first + j * step)).store_aligned(out + first + j * step);
      });
    }
  }

  Window window_;
  std::vector<Factors> factors_;
  std::array<int, 2> reach_{};
  std::size_t margin_ = 0;
  Buffer<double> half_;
};

/// Each coefficient has weights of its own for those within `reach`.
class StencilMap final : public BoxMap {
 public:
  StencilMap(const Window& window, const std::array<int, 2>& reach)
      : window_(window),
        reach_(reach),
        taps_((2 * reach[0] + 1) * (2 * reach[1] + 1)),
        weights_(static_cast<std::size_t>(window.stride / lanes) * window.rect.size(1) * taps_, Simd(0.0)) {}

  double& weight(int i, int j, int di, int dj) {
    const int column = i - window_.rect.begin[0];
    return lane_of(weights_[first_tap(column / lanes, j - window_.rect.begin[1]) +
                            (dj + reach_[1]) * (2L * reach_[0] + 1) + di + reach_[0]],
                   column % lanes);
  }

  std::array<int, 2> reach() const override { return reach_; }
  double flops() const override { return 2.0 * taps_; }

  void apply(const double* in, const double* addend, double* out, const Rect& rect) override {
    with_taps(reach_[0], [&]<int Taps>() { run<Taps>(in, addend, out, registers_of(window_, rect)); });
  }

 private:
  std::size_t first_tap(int r, int j) const {
    return (static_cast<std::size_t>(j) * (window_.stride / lanes) + r) * taps_;
  }

  template <int Taps>
  [[gnu::flatten]] void run(const double* in, const double* addend, double* out, const Rect block) const {
    const int taps = 2 * reach_[0] + 1;
    const int reach = reach_[1];
    const Window window = window_;
    in -= reach_[0];
    for (int j = block.begin[1]; j < block.end[1]; ++j) {
      for (int r = block.begin[0]; r < block.end[0]; ++r) {
        for (int c = 0; c < window.components; ++c) {
          const std::ptrdiff_t offset =
              window.offset(window.rect.begin[0] + r * lanes, window.rect.begin[1] + j, c);
          const Simd* weights = &weights_[first_tap(r, j)];
          Simd sum = load_or_zero(addend, offset);
          for (int l = -reach; l <= reach; ++l, weights += taps)
            sum += convolve<Taps>(taps, weights, in + offset + l * window.row_stride(), 1, 0.0);
          sum.store_aligned(out + offset);
        }
      }
    }
  }

  Window window_;
  std::array<int, 2> reach_;
  int taps_;
  Buffer<Simd> weights_;  ///< [row][register][offset along v][offset along u]
};

class ScaledMap final : public BoxMap {
 public:
  ScaledMap(const Window& window, Map scale, Map inner)
      : scale_(std::move(scale)),
        inner_(std::move(inner)),
        before_(window, inner_->reach()),
        after_(window, {0, 0}) {}

  std::array<int, 2> reach() const override { return inner_->reach(); }
  double flops() const override { return inner_->flops() + 2; }

  void apply(const double* in, const double* addend, double* out, const Rect& rect) override {
    scale_->apply(in, nullptr, before_.data(), rect.grown(reach()));
    inner_->apply(before_.data(), nullptr, after_.data(), rect);
    scale_->apply(after_.data(), addend, out, rect);
  }

 private:
  Map scale_, inner_;
  WindowArray before_, after_;
};

/// Adds the integrals over one element to the rows that the window holds.
void add_element(StencilMap& stencil, const Window& window, const space::PieceSpace& piece,
                 const std::array<int, 2>& span, const std::array<spline::Rule, 2>& rules,
                 const std::function<double(const space::Parameter&)>& weight) {
  const spline::Basis& bu = piece.basis(0);
  const spline::Basis& bv = piece.basis(1);
  const int nu = bu.degree() + 1;
  const Rect rows = intersection(window.rect, {span, {span[0] + nu, span[1] + bv.degree() + 1}});
  std::vector<double> along_u(static_cast<std::size_t>(nu) * nu);
  const spline::Rule points_u = spline::composite(rules[0], {bu.span_start(span[0]), bu.span_start(span[0] + 1)});
  std::vector<spline::BasisValues> values_u;
  for (const spline::Node& u : points_u) values_u.push_back(bu.evaluate(span[0], u.at, 0));

  for (const spline::Node& v : rules[1]) {
    const double at_v = bv.span_start(span[1]) + v.at * bv.span_length(span[1]);
    std::fill(along_u.begin(), along_u.end(), 0.0);
    for (std::size_t q = 0; q < points_u.size(); ++q) {
      const auto& b = values_u[q].derivative[0];
      const double w = points_u[q].weight * v.weight * bv.span_length(span[1]) * weight({points_u[q].at, at_v});
      for (int k = 0; k < nu; ++k)
        for (int h = 0; h < nu; ++h) along_u[k * nu + h] += w * b[k] * b[h];
    }
    const auto b = bv.evaluate(span[1], at_v, 0).derivative[0];
    for (int j = rows.begin[1]; j < rows.end[1]; ++j)
      for (int m = 0; m <= bv.degree(); ++m)
        for (int i = rows.begin[0]; i < rows.end[0]; ++i)
          for (int h = 0; h < nu; ++h)
            stencil.weight(i, j, span[0] + h - i, span[1] + m - j) +=
                b[j - span[1]] * b[m] * along_u[(i - span[0]) * nu + h];
  }
}

}  // namespace

WindowArray::WindowArray(const Window& window, const std::array<int, 2>& reach)
    : margin_(round_up_to_lanes(reach[0] + lanes) + reach[1] * window.row_stride()),
      values_(window.size() + 2 * margin_) {}

Map kronecker_map(const Window& window, const std::vector<Kronecker>& products) {
  return std::make_unique<KroneckerMap>(window, products);
}

Map diagonal_map(const Window& window, const Diagonal& diagonal) {
  auto stencil = std::make_unique<StencilMap>(window, std::array{0, 0});
  for (int j = window.rect.begin[1]; j < window.rect.end[1]; ++j)
    for (int i = window.rect.begin[0]; i < window.rect.end[0]; ++i) stencil->weight(i, j, 0, 0) = diagonal(i, j);
  return stencil;
}

Map element_map(const Window& window, const std::array<int, 2>& degree,
                const std::vector<std::array<int, 2>>& spans, const ElementMatrix& matrix_of) {
  auto stencil = std::make_unique<StencilMap>(window, degree);
  for (const std::array<int, 2>& span : spans) {
    const Eigen::MatrixXd matrix = matrix_of(span);
    const Rect own{span, {span[0] + degree[0] + 1, span[1] + degree[1] + 1}};
    const Rect rows = intersection(window.rect, own);
    for (int j = rows.begin[1]; j < rows.end[1]; ++j)
      for (int i = rows.begin[0]; i < rows.end[0]; ++i)
        for (int l = own.begin[1]; l < own.end[1]; ++l)
          for (int k = own.begin[0]; k < own.end[0]; ++k)
            stencil->weight(i, j, k - i, l - j) += matrix(own.place_of(k, l), own.place_of(i, j));
  }
  return stencil;
}

Map scaled_map(const Window& window, const Diagonal& diagonal, Map inner) {
  return std::make_unique<ScaledMap>(window, diagonal_map(window, diagonal), std::move(inner));
}

Kronecker separable_gramian(const space::PieceSpace& piece, const space::Weight& weight, double exponent) {
  const auto factor = [&](int d) {
    return spline::gramian(piece.basis(d), [&](double t) { return std::pow(weight.factor(d, t)[0], exponent); });
  };
  return {factor(0), factor(1)};
}

WeightedGramian weighted_gramian(const Window& window, const space::PieceSpace& piece, const space::Weight& weight,
                                 double exponent) {
  if (weight.separable()) {
    const Kronecker product = separable_gramian(piece, weight, exponent);
    return {kronecker_map(window, {product}),
            [product](int i, int j) { return product[0](i, i) * product[1](j, j); }};
  }
  const space::Grid grid = piece.grid();
  auto stencil = std::make_unique<StencilMap>(window, grid.degree);
  const std::array<spline::Rule, 2> rules{spline::gauss(grid.degree[0] + 1), spline::gauss(grid.degree[1] + 1)};
  const Rect spans =
      space::intersection({window.rect.grown(grid.degree).begin, window.rect.end}, {{0, 0}, grid.spans});
  for (int j = spans.begin[1]; j < spans.end[1]; ++j)
    for (int i = spans.begin[0]; i < spans.end[0]; ++i)
      if (piece.basis(0).span_length(i) > 0 && piece.basis(1).span_length(j) > 0)
        add_element(*stencil, window, piece, {i, j}, rules,
                    [&](const space::Parameter& at) { return std::pow(weight(at).value, exponent); });
  const Diagonal diagonal = [weights = stencil.get()](int i, int j) { return weights->weight(i, j, 0, 0); };
  return {std::move(stencil), diagonal};
}

}  // namespace splinedyn::mass
