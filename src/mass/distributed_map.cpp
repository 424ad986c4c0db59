#include "mass/distributed_map.hpp"

#include "mass/l2_projection.hpp"
#include "mass/projection.hpp"

namespace splinedyn::mass {
namespace {

constexpr int most_passes = 3;

/// Entry by entry, on the whole SIMD registers that cover a rectangle.
void multiply(const space::Window& window, const space::Rect& rect, const double* a, const double* b,
              double* product) {
  const space::Rect part = intersection(window.rect, rect);
  const int first = (part.begin[0] - window.rect.begin[0]) / lanes * lanes;
  const int end = part.end[0] - window.rect.begin[0];
  const std::ptrdiff_t last_line = window.offset(window.rect.begin[0], part.end[1]);
  for (std::ptrdiff_t line = window.offset(window.rect.begin[0], part.begin[1]); line < last_line;
       line += window.stride)
    for (std::ptrdiff_t k = line + first; k < line + end; k += lanes)
      (Simd::load_aligned(a + k) * Simd::load_aligned(b + k)).store_aligned(product + k);
}

}  // namespace

DistributedMap::DistributedMap(const space::Space& space, const std::function<MapRecipe(int)>& recipe,
                               const char* event)
    : space_(space), event_(event) {
  std::vector<MapRecipe> recipes;
  std::array<int, 2> margin{};
  for (const space::Box& box : space.local_boxes()) {
    const std::array<int, 2> reach = recipes.emplace_back(recipe(box.piece)).reach;
    windows_.push_back({box.piece,
                        intersection(box.owned.grown(reach), space.piece(box.piece).grid().coefficients()),
                        space.components()});
    margin = {std::max(margin[0], reach[0]), std::max(margin[1], reach[1])};
  }
  input_.resize(space::lay_out(windows_, margin));
  output_.resize(input_.size());
  halo_.emplace(space, windows_);
  for (std::size_t b = 0; b < windows_.size(); ++b) {
    space::Window from_zero = windows_[b];
    from_zero.start = 0;
    maps_.push_back(recipes[b].make(from_zero));
    flops_ += maps_[b]->flops() * static_cast<double>(space.local_window(static_cast<int>(b)).size());
  }
}

DistributedMap::~DistributedMap() = default;

void DistributedMap::scale_by(Vec diagonal) {
  diagonal_ = petsc::copy_of(diagonal);
  scale_.resize(input_.size());
  scaled_input_.resize(input_.size());
  halo_->gather(petsc::Read(diagonal).data(), scale_.data());
}

void DistributedMap::project(const std::vector<const constraints::Row*>& rows, int passes,
                             const std::vector<LocalMass>& locals) {
  if (!mpi::any(space_.comm(), !rows.empty()) && locals.empty()) return;
  projection_ = std::make_unique<Projection>(*this, rows, locals, false);

  // A nearly dependent row takes digits from a pass, and what it leaves lets a run drift off its constraints.
  const petsc::Vector noise = space_.noise();
  while (passes < most_passes && !(change_by_another_pass(passes, noise, petsc::norm) <= 1e-10)) ++passes;
  passes_ = passes;
}

// The error of W acts on the reactions. Those are large where a heavy patch hands its force to a light one, so the
// forces that are tried are also the masses times an acceleration, and then no coefficient may be far off.
bool DistributedMap::project_sparsely(const std::vector<const constraints::Row*>& rows,
                                      const constraints::Constraints& constraints,
                                      const std::vector<LocalMass>& locals, bool exactly) {
  // The worst coefficient is off by some 70 times as much as the field is on average.
  const double strictness = exactly ? 1e-7 : 1;
  const double of_noise = 3e-4 * strictness;
  const double of_rough_acceleration = 1e-3 * strictness;
  const double of_weight = 6e-4 * strictness;

  projection_ = std::make_unique<Projection>(*this, rows, locals, true);
  if (projection_->usable()) {
    const petsc::Vector masses = masses_of_functions(space_);
    gluing_.emplace(space_, constraints, masses);
    const petsc::Vector noise = space_.noise();
    const petsc::Vector rough = space_.make_vector();
    petsc::check(VecPointwiseMult(rough, masses, noise));

    for (int passes = 1; passes <= (exactly ? 2 : 1) * most_passes; ++passes) {
      if (change_by_another_pass(passes, noise, petsc::norm) <= of_noise &&
          change_by_another_pass(passes, rough, petsc::largest_entry) <= of_rough_acceleration &&
          change_by_another_pass(passes, masses, petsc::largest_entry) <= of_weight) {
        passes_ = passes;
        return true;
      }
    }
  }

  passes_ = 0;
  projection_.reset();
  gluing_.reset();
  return false;
}

ReactionMethod DistributedMap::reaction_method() const {
  return {passes_, gluing_.has_value(), projection_ ? projection_->largest_block() : 0};
}

void DistributedMap::bundle_small_pieces() {
  std::map<std::size_t, space::Rect> candidates;
  for (std::size_t b = 0; b < windows_.size(); ++b) {
    const bool is_whole = space_.boxes_of(windows_[b].piece).size() == 1;
    if (is_whole && maps_[b]->products() > 0 && !(projection_ && projection_->has_dense_rows(b)))
      candidates[b] = windows_[b].rect;
  }
  const std::vector<std::vector<std::size_t>> chosen = choose_bundles(candidates);
  if (!mpi::any(space_.comm(), !chosen.empty())) return;

  std::optional<petsc::Read> scale;
  if (diagonal_) scale.emplace(diagonal_);
  for (const std::vector<std::size_t>& boxes : chosen) {
    std::vector<Bundle::Member> members;
    members.reserve(boxes.size());
    for (const std::size_t b : boxes)
      members.push_back({space_.local_window(static_cast<int>(b)), maps_[b].get()});
    bundles_.emplace_back(members, scale ? scale->data() : nullptr);
    for (const std::size_t b : boxes) maps_[b].reset();
  }
  if (projection_) projection_->follow_bundles(chosen);

  std::vector<space::Window> others;
  for (std::size_t b = 0; b < windows_.size(); ++b)
    if (maps_[b]) others.push_back(windows_[b]);
  halo_.emplace(space_, others);
}

/// Of the result for an input, over its size.
double DistributedMap::change_by_another_pass(int passes, Vec input, double (*size_of)(Vec)) {
  const auto result_of = [&](int count) {
    petsc::Vector result = space_.make_vector();
    passes_ = count;
    apply(input, result);
    return result;
  };
  const petsc::Vector better = result_of(passes + 1);
  const double change = size_of(petsc::combination(1, result_of(passes), -1, better));
  return change > 0 ? change / size_of(better) : change;
}

void DistributedMap::apply_box(std::size_t box, const space::Rect& rect) {
  const space::Window& window = windows_[box];
  if (scale_.empty()) return maps_[box]->apply(&input_[window.start], nullptr, &output_[window.start], rect);

  multiply(window, rect.grown(maps_[box]->reach()), scale_.data(), input_.data(), scaled_input_.data());
  maps_[box]->apply(&scaled_input_[window.start], nullptr, &output_[window.start], rect);
  multiply(window, rect, scale_.data(), output_.data(), output_.data());
}

void DistributedMap::apply(Vec in, Vec out) { apply(petsc::Read(in).data(), petsc::Write(out).data()); }

void DistributedMap::apply(const double* in, double* out) {
  const petsc::Event::Scope scope(event_, flops_);
  if (gluing_) {
    shared_input_.assign(in, in + space_.local_size());
    gluing_->share(shared_input_.data());
    in = shared_input_.data();
  }

  halo_->gather(in, input_.data());
  for (Bundle& bundle : bundles_) bundle.load(in);
  for (int pass = 0; pass < passes_; ++pass) projection_->remove_reactions(pass == 0);

  for (const Bundle& bundle : bundles_) bundle.store(bundle.apply(scratch_), out);
  for (std::size_t b = 0; b < windows_.size(); ++b) {
    if (!maps_[b]) continue;
    const space::Window owned = space_.local_window(static_cast<int>(b));
    apply_box(b, owned.rect);
    const int i = owned.rect.begin[0];
    for (int j = owned.rect.begin[1]; j < owned.rect.end[1]; ++j)
      for (int c = 0; c < owned.components; ++c)
        copy_row(&output_[windows_[b].offset(i, j, c)], out + owned.offset(i, j, c), owned.stride);
  }
  if (gluing_) gluing_->glue(out);
}

// Coefficients that are more than twice the reach apart do not meet in any row, so one product finds all their
// columns.
petsc::Matrix DistributedMap::assemble() {
  petsc::Triplets triplets;
  for (std::size_t b = 0; b < windows_.size(); ++b) {
    const space::Window& window = windows_[b];
    const space::Rect& owned = space_.local_boxes()[b].owned;
    const std::array<int, 2> reach = maps_[b]->reach();
    const std::array<int, 2> period{2 * reach[0] + 1, 2 * reach[1] + 1};
    for (int colour = 0; colour < period[0] * period[1]; ++colour) {
      const auto for_each_probe = [&](const auto& visit) {
        for (int l = window.rect.begin[1] + colour / period[0]; l < window.rect.end[1]; l += period[1])
          for (int c = 0; c < window.components; ++c)
            for (int k = window.rect.begin[0] + colour % period[0]; k < window.rect.end[0]; k += period[0])
              visit(space::Dof{window.piece, k, l, c});
      };
      std::fill_n(&input_[window.start], window.size(), 0.0);
      for_each_probe([&](const space::Dof& dof) { input_[window.offset(dof.i, dof.j, dof.component)] = 1; });
      apply_box(b, owned);
      for_each_probe([&](const space::Dof& dof) {
        const PetscInt column = space_.index(dof);
        const space::Rect rows = intersection(space::Rect::of(dof.i, dof.j).grown(reach), owned);
        for (int j = rows.begin[1]; j < rows.end[1]; ++j)
          for (int i = rows.begin[0]; i < rows.end[0]; ++i)
            triplets.add(space_.index({dof.piece, i, j, dof.component}), column,
                         output_[window.offset(i, j, dof.component)]);
      });
    }
  }
  return petsc::assemble(space_.comm(), space_.local_size(), space_.local_size(), std::move(triplets));
}

}  // namespace splinedyn::mass
