#include "solvers/modes/pencil.hpp"

namespace splinedyn::solvers {
namespace {

using petsc::check;

/// Where constraints make large entries cancel, round-off leaves the two triangles unlike. A symmetric solver
/// would read only one of them.
void symmetrize(Mat matrix) {
  petsc::Matrix transposed;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transposed.out()));
  check(MatAXPY(matrix, 1, transposed, UNKNOWN_NONZERO_PATTERN));
  check(MatScale(matrix, 0.5));
}

/// From terms of its own, which leaves the history of the model alone.
petsc::Matrix stiffness_at_rest(model::DiscreteModel& model) {
  const PetscInt size = model.space().local_size();
  const std::vector<double> rest(size);
  bool failed = false;

  petsc::Triplets triplets;
  for (const auto& term : model.internal_terms(plain_method(model), {false, &failed}).all)
    term->add_tangent(rest.data(), {0, Update::frozen}, 1, triplets);
  return petsc::assemble(model.comm(), size, size, std::move(triplets));
}

}  // namespace

Pencil::Pencil(model::DiscreteModel& model, std::optional<Preloaded> preload)
    : model_(model),
      reduction_(model.reduction()),
      scheme_(model.mass(plain_method(model))),
      preloaded_(preload.has_value()),
      symmetric_(model.scheme().symmetric() && (!preload || preload->symmetric)),
      full_in_(model.space().make_vector()),
      full_out_(model.space().make_vector()),
      stiffness_(preload ? std::move(preload->stiffness) : reduction_.reduce(stiffness_at_rest(model))),
      near_mass_(reduction_.reduce(scheme_.assemble_matrix())) {
  mass_ = petsc::make_shell(comm(), reduction_.local_size(), [this](Vec q, Vec r) {
    reduction_.expand(q, full_in_);
    scheme_.apply(full_in_, full_out_);
    reduction_.reduce(full_out_, r);
  });
  inverse_mass_ = petsc::make_shell(comm(), reduction_.local_size(), [this](Vec r, Vec q) {
    reduction_.embed(r, full_in_);
    scheme_.apply_inverse(full_in_, full_out_);
    reduction_.select(full_out_, q);
  });
  if (symmetric()) symmetrize(stiffness_);
  const PetscBool is_symmetric = symmetric() ? PETSC_TRUE : PETSC_FALSE;
  for (Mat matrix : std::initializer_list<Mat>{stiffness_, near_mass_, mass_})
    check(MatSetOption(matrix, MAT_SYMMETRIC, is_symmetric));
  const petsc::Vector ratios = reduction_.make_vector();
  const petsc::Vector masses = reduction_.make_vector();
  check(MatGetDiagonal(stiffness_, ratios));
  check(MatGetDiagonal(near_mass_, masses));
  check(VecMaxPointwiseDivide(ratios, masses, &scale_));
  typical_scale_ = petsc::norm(ratios) / petsc::norm(masses);
}

double Pencil::round_off(Vec mode) const {
  const petsc::Vector terms = reduction_.make_vector();
  check(MatGetDiagonal(stiffness_, terms));
  check(VecPointwiseMult(terms, terms, mode));
  check(VecPointwiseMult(terms, terms, mode));
  double sum = 0;
  check(VecNorm(terms, NORM_1, &sum));
  check(MatMult(near_mass_, mode, terms));
  return std::numeric_limits<double>::epsilon() * sum / std::abs(petsc::dot(terms, mode));
}

petsc::Matrix Pencil::unassembled_stiffness() const {
  if (preloaded_)
    return petsc::make_shell(comm(), reduction_.local_size(),
                             [this](Vec q, Vec r) { check(MatMult(stiffness_, q, r)); });

  const auto failed = std::make_shared<bool>();
  const auto terms = std::make_shared<model::DiscreteModel::InternalTerms>(
      model_.internal_terms(plain_method(model_), {.linear = true, .failed = failed.get()}));
  return petsc::make_shell(comm(), reduction_.local_size(), [this, failed, terms](Vec q, Vec r) {
    // So small a displacement yields nowhere.
    constexpr double amplitude = 0x1p-100;
    reduction_.expand(q, full_in_);
    check(VecScale(full_in_, amplitude));
    check(VecSet(full_out_, 0.0));
    for (const auto& term : terms->all)
      term->add_force(petsc::Read(full_in_).data(), {0, Update::trial}, 1 / amplitude,
                      petsc::Write(full_out_).data());
    reduction_.reduce(full_out_, r);
  });
}

double Pencil::matrix_error(Vec mode) const {
  // A weak support may load the structure at rest.
  if (model_.problem().weak()) return 0;

  const petsc::Vector image = reduction_.make_vector();
  check(MatMult(unassembled_stiffness(), mode, image));
  const double energy = petsc::dot(image, mode);
  check(MatMult(stiffness_, mode, image));
  const double error = petsc::dot(image, mode) - energy;
  check(MatMult(near_mass_, mode, image));
  return std::abs(error / petsc::dot(image, mode));
}

petsc::Matrix Pencil::standard_form() const {
  Mat factors[] = {stiffness_, inverse_mass_};
  petsc::Matrix product;
  check(MatCreateComposite(comm(), 2, factors, product.out()));
  check(MatCompositeSetType(product, MAT_COMPOSITE_MULTIPLICATIVE));
  return product;
}

double Pencil::shift() const {
  // It has to stand out of the round-off in a rigid mode. A sliver adds to that by its stiffness, and not by its
  // own high eigenvalue, which would push the shift far from the lowest modes.
  const petsc::Vector smooth = reduction_.make_vector();
  check(VecSet(smooth, 1.0));
  return -std::max(model_.eigenvalue_scale(), 1e4 * round_off(smooth));
}

petsc::Vector Pencil::noise(unsigned seed) const {
  petsc::Vector q = reduction_.make_vector();
  reduction_.select(model_.space().noise(seed), q);
  return q;
}

petsc::Matrix Pencil::sparse_mass() const {
  petsc::Matrix copy;
  if (assembled()) {
    check(MatDuplicate(near_mass_, MAT_COPY_VALUES, copy.out()));
    return copy;
  }
  const petsc::Vector unit = reduction_.make_vector();
  const petsc::Vector column = reduction_.make_vector();
  PetscInt first = 0;
  check(VecGetOwnershipRange(unit, &first, nullptr));
  petsc::Triplets triplets;
  for (PetscInt j = 0; j < size(); ++j) {
    check(VecSet(unit, 0.0));
    if (j >= first && j < first + reduction_.local_size()) petsc::Write{unit}[j - first] = 1;
    check(MatMult(inverse_mass_, unit, column));
    // What a boundary system spreads along the edges dies away.
    const double negligible = !model_.has_boundary_system() ? 0 : 1e-16 * petsc::norm(column);
    const petsc::Read entries(column);
    for (PetscInt i = 0; i < reduction_.local_size(); ++i)
      if (std::abs(entries[i]) > negligible) triplets.add(first + i, j, entries[i]);
  }
  return petsc::assemble(comm(), reduction_.local_size(), reduction_.local_size(), std::move(triplets));
}

}  // namespace splinedyn::solvers
