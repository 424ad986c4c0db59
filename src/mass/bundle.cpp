#include "mass/bundle.hpp"

namespace splinedyn::mass {
namespace {

/// Beyond so many coefficients in a direction, a bundle no longer fits in the cache, and a piece fills the lanes.
constexpr int most_coefficients = 24;

BandLines<Simd> lines_of(const std::vector<Bundle::Member>& members, int component, int direction, int size) {
  const auto entry = [&](int row, int lane, int diagonal) {
    if (lane >= std::ssize(members) || row >= members[lane].owned.rect.size(direction)) return 0.0;
    return members[lane].map->factor(component, direction, row, diagonal);
  };
  return {size, size - 1, entry};
}

}  // namespace

Bundle::Bundle(const std::vector<Member>& members, const double* scale)
    : components_(members[0].owned.components) {
  int products = 1;
  for (const Member& member : members) {
    owned_.push_back(member.owned);
    for (int d = 0; d < 2; ++d) size_[d] = std::max(size_[d], member.owned.rect.size(d));
    products = std::max(products, member.map->products());
  }
  for (int c = 0; c < products; ++c)
    factors_.push_back({lines_of(members, c, 0, size_[0]), lines_of(members, c, 1, size_[1])});
  if (std::ranges::count(factors_, factors_[0]) == products) factors_.erase(factors_.begin() + 1, factors_.end());

  input_.resize(offset(0, 0, size_[1], 0));
  if (scale == nullptr) return;
  scale_.resize(input_.size());
  pack(scale, scale_.data());
}

void Bundle::pack(const double* vector, double* array) const {
  for (std::size_t lane = 0; lane < owned_.size(); ++lane) {
    const double* next = vector + owned_[lane].start;
    const int width = owned_[lane].stride;
    double* row = array + lane;
    for (int k = owned_[lane].rect.size(1) * components_; k > 0; --k, row += std::ptrdiff_t{size_[0]} * lanes)
      for (std::ptrdiff_t i = 0; i < width; ++i) row[i * lanes] = *next++;
  }
}

void Bundle::store(const double* output, double* vector) const {
  for (std::size_t lane = 0; lane < owned_.size(); ++lane) {
    double* next = vector + owned_[lane].start;
    const int width = owned_[lane].stride;
    const double* row = output + lane;
    for (int k = owned_[lane].rect.size(1) * components_; k > 0; --k, row += std::ptrdiff_t{size_[0]} * lanes)
      for (std::ptrdiff_t i = 0; i < width; ++i) *next++ = row[i * lanes];
  }
}

[[gnu::flatten]] const double* Bundle::apply(Buffer<double>& scratch) const {
  const std::ptrdiff_t size = std::ssize(input_);
  scratch.resize(std::max<std::size_t>(scratch.size(), 2 * size));
  double* output = scratch.data();
  double* half = output + size;
  const auto scale_into_output = [&](const double* values) {
    for (std::ptrdiff_t k = 0; k < size; k += lanes)
      (Simd::load_aligned(&scale_[k]) * Simd::load_aligned(values + k)).store_aligned(output + k);
  };

  for (const auto& factors : factors_)
    for (const BandLines<Simd>& factor : factors) factor.prefetch();
  if (!scale_.empty()) scale_into_output(input_.data());
  const double* in = scale_.empty() ? input_.data() : output;
  const std::ptrdiff_t row = offset(0, 0, 1, 0);
  for (int c = 0; c < components_; ++c) {
    const auto& [along_u, along_v] = factors_[c % factors_.size()];
    for (int j = 0; j < size_[1]; ++j) {
      double* target = half + offset(0, 0, j, c);
      along_v.apply(j, in + offset(0, 0, j, c), row, lanes, size_[0],
                    [=](std::ptrdiff_t i, const Simd& sum) { sum.store_aligned(target + i * lanes); });
    }
    for (int i = 0; i < size_[0]; ++i) {
      double* target = output + offset(0, i, 0, c);
      along_u.apply(i, half + offset(0, i, 0, c), lanes, row, size_[1],
                    [=](std::ptrdiff_t j, const Simd& sum) { sum.store_aligned(target + j * row); });
    }
  }
  if (!scale_.empty()) scale_into_output(output);
  return output;
}

std::vector<std::vector<std::size_t>> choose_bundles(const std::map<std::size_t, space::Rect>& candidates) {
  std::vector<std::size_t> order;
  for (const auto& [position, rect] : candidates)
    if (std::max(rect.size(0), rect.size(1)) <= most_coefficients) order.push_back(position);
  std::ranges::stable_sort(order, {}, [&](std::size_t position) { return candidates.at(position).end; });

  // A bundle must fill a third of its array.
  std::vector<std::vector<std::size_t>> bundles;
  for (auto first = order.begin(); first != order.end();) {
    const auto last = first + std::min<std::ptrdiff_t>(lanes, order.end() - first);
    const std::vector<std::size_t> members(std::exchange(first, last), last);
    space::Rect all;
    std::size_t used = 0;
    for (const std::size_t position : members) {
      all = hull(all, candidates.at(position));
      used += candidates.at(position).area();
    }
    if (3 * used >= all.area() * lanes) bundles.push_back(members);
  }
  return bundles;
}

}  // namespace splinedyn::mass
