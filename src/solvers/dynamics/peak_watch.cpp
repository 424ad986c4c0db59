#include "solvers/dynamics/peak_watch.hpp"

#include "core/mpi.hpp"

namespace splinedyn::solvers {
namespace {

/// A look costs about a quarter of a step. A line has few elements, whose waves pass within a few steps.
constexpr double steps_between_looks = 8;
constexpr std::size_t candidates_at_a_time = 8;

/// Round-off must not move the time of a peak.
constexpr double least_rise = 1 + 1e-9;

/// A level is the square of a stress, so these marks lie half a percent apart.
double mark_below(double level) {
  return level > 0 ? std::floor(std::log(level) / std::log(1.01)) : -std::numeric_limits<double>::infinity();
}

constexpr double none = -1;

/// A checkpoint holds each as a double.
struct StoredPeak {
  stress::Peak peak;
  Crest crest{};
  double since = none;
  double patch = peak.patch, singularity = static_cast<int>(peak.singularity);

  std::map<std::string, double*> numbers() {
    return {{"peak.value", &peak.value},
            {"peak.time", &peak.time},
            {"peak.error", &peak.error},
            {"peak.x", &peak.at.x},
            {"peak.y", &peak.at.y},
            {"peak.z", &peak.at.z},
            {"peak.doubt_x", &peak.doubt.x},
            {"peak.doubt_y", &peak.doubt.y},
            {"peak.doubt_z", &peak.doubt.z},
            {"peak.patch", &patch},
            {"peak.singularity", &singularity},
            {"peak.level", &crest.record},
            {"peak.level_before", &crest.before},
            {"peak.level_after", &crest.after},
            {"peak.last_level", &crest.last},
            {"peak.since", &since}};
  }

  void describe(terms::Checkpoint& checkpoint) {
    for (const auto& [name, number] : numbers()) checkpoint.scalars[name] = *number;
  }
};

}  // namespace

PeakWatch::PeakWatch(model::DiscreteModel& model)
    : model_(model),
      recovery_(model),
      level_(recovery_),
      visitor_([this](const kernel::Column& column, const physics::LawPoints& points, bool kinked) {
        level_.note(column, points, kinked);
      }),
      stride_(model.problem().surface.dimension == 1 ? 1 : steps_between_looks),
      is_fleeting_(model.problem().has_finite_strains() || model.problem().has_rate()),
      candidates_(mpi::size_of(model.comm()) == 1 || is_fleeting_ ? 1 : candidates_at_a_time),
      holder_{model.space().make_vector()} {
  for (Candidate& candidate : candidates_) candidate.u = model.space().make_vector();
  levels_.reserve(candidates_.size());
}

PeakWatch::Candidate& PeakWatch::next_candidate(const double* u, double time) {
  Candidate& candidate = candidates_[levels_.size()];
  petsc::assign(candidate.u, u);
  candidate.time = time;
  return candidate;
}

double PeakWatch::level_of(Vec u) {
  model_.material().for_each_law_column(petsc::Read(u).data(), visitor_);
  return level_.take();
}

void PeakWatch::look_at(Vec u, double time) {
  levels_.push_back(level_of(next_candidate(petsc::Read(u).data(), time).u));
  judge_candidates();
}

bool PeakWatch::expect(double step, double time) {
  expected_after_ = std::fmod(step, stride_) == 0 ? std::optional(time) : std::nullopt;
  return expected_after_.has_value();
}

const terms::LawVisitor* PeakWatch::attend(const double* u, terms::Instant instant) {
  if (!expected_after_ || instant.update != Update::commit || !(instant.time > *expected_after_)) return nullptr;
  expected_after_.reset();
  attended_ = true;
  next_candidate(u, instant.time);
  return model_.problem().has_rate() ? nullptr : &visitor_;  // its stress is not known before the return
}

void PeakWatch::conclude_step() {
  if (std::exchange(attended_, false))
    levels_.push_back(model_.problem().has_rate() ? level_of(candidates_[0].u) : level_.take());
  if (levels_.size() == candidates_.size()) judge_candidates();
}

void PeakWatch::judge_candidates() {
  mpi::max(model_.comm(), levels_);
  for (std::size_t k = 0; k < levels_.size(); ++k) {
    const double last = std::exchange(crest_.last, levels_[k]);
    if (crest_.after == none) crest_.after = levels_[k];
    if (!(levels_[k] > crest_.record * least_rise)) continue;
    const bool is_marked = crest_.record == none || mark_below(levels_[k]) > mark_below(crest_.record);
    crest_ = {.record = levels_[k], .before = last, .after = none, .last = levels_[k]};
    std::swap(holder_, candidates_[k]);
    settled_ = is_fleeting_;
    if (is_fleeting_ && is_marked) peak_ = find_peak(recovery_, holder_.u, holder_.time);
    peak_.time = holder_.time;
  }
  levels_.clear();
}

/// A plastic history may have moved on since the holder's step, but only where the stress has stayed below its
/// peak.
void PeakWatch::settle() {
  judge_candidates();
  if (!std::exchange(settled_, true)) peak_ = find_peak(recovery_, holder_.u, holder_.time);
}

/// The most by which a parabola of that curvature can top the highest of three looks, as a share.
double PeakWatch::haste() const {
  if (stride_ == 1 || crest_.before <= 0 || crest_.after <= 0) return 0;
  return (2 - std::sqrt(crest_.before / crest_.record) - std::sqrt(crest_.after / crest_.record)) / 8;
}

stress::Peak PeakWatch::peak(Vec u, double time) {
  judge_candidates();
  if (mpi::max(model_.comm(), level_of(u)) > crest_.record * least_rise) return find_peak(recovery_, u, time);
  settle();
  stress::Peak found = peak_;
  found.haste = found.error > 0 ? haste() : 0;
  found.error += found.haste;
  return found;
}

void PeakWatch::describe(terms::Checkpoint& checkpoint) {
  settle();
  StoredPeak{peak_, crest_, crest_.record == none ? none : since_}.describe(checkpoint);
}

void PeakWatch::describe_none(terms::Checkpoint& checkpoint) { StoredPeak{}.describe(checkpoint); }

void PeakWatch::restore(const terms::Checkpoint& checkpoint, double time) {
  StoredPeak stored;
  for (const auto& [name, number] : stored.numbers()) *number = checkpoint.scalars.at(name);
  peak_ = stored.peak;
  peak_.patch = static_cast<int>(stored.patch);
  peak_.singularity = static_cast<stress::Singularity>(static_cast<int>(stored.singularity));
  crest_ = stored.crest;
  since_ = stored.since == none ? time : stored.since;
}

}  // namespace splinedyn::solvers
