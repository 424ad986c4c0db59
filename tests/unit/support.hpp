// What several unit tests need.
#pragma once

#include <catch2/catch.hpp>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>

#include "core/mpi.hpp"
#include "core/text.hpp"
#include "geometry/net.hpp"
#include "model/discrete_model.hpp"
#include "splinedyn/case.hpp"
#include "splinedyn/structure.hpp"

namespace splinedyn::testing {

inline void ignore(const std::string&) {}

/// The same numbers in every run and on every rank.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}
  double operator()(double from = -1, double to = 1) {
    return from + (to - from) * std::ldexp(static_cast<double>(engine_()), -32);
  }
  int integer(int least, int most) { return least + static_cast<int>(engine_() % (most - least + 1)); }

 private:
  std::mt19937 engine_;
};

inline std::vector<std::string> words_of(const std::string& line) {
  const std::vector<std::string_view> words = text::words(line);
  return {words.begin(), words.end()};
}

/// A problem from options as on the command line, with a material. `nets` stands in for the geometry if given.
inline Problem problem_of(const std::string& words, std::vector<Nurbs> nets = {}) {
  const std::string material = "-thickness 0.05 -material_young 100 -material_poisson 0.3 -material_density 2 ";
  Problem problem =
      read_case(MPI_COMM_WORLD, "", {.arguments = words_of(material + words), .warn = ignore}).problem;
  if (!nets.empty()) problem.geometry = {std::move(nets)};
  return problem;
}

/// The model of such a problem, with its terms.
struct Fixture : model::DiscreteModel {
  explicit Fixture(const std::string& words, std::vector<Nurbs> nets = {}, const model::Regime& regime = {})
      : Fixture(problem_of(words, std::move(nets)), regime) {}

  explicit Fixture(const Problem& problem, const model::Regime& regime = {})
      : DiscreteModel(MPI_COMM_WORLD, problem, {.warn = ignore}) {
    start(regime);
  }

  /// The force with which some of the terms resist.
  petsc::Vector resistance(Vec u, model::Forces which, Update update = Update::trial) {
    petsc::Vector f = petsc::zero_like(u);
    add_force(petsc::Read(u).data(), {0, update}, petsc::Write(f).data(), which);
    petsc::check(VecScale(f, -1));
    return f;
  }
};

/// A vector of a structure, with zeros or a field.
inline petsc::Vector vector_of(const Structure& structure, const FieldFunction& field = {}) {
  petsc::Vector vector;
  *vector.out() = structure.create_vector();
  if (field) structure.project(field, vector);
  return vector;
}

inline std::optional<Error> error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    return error;
  }
  return std::nullopt;
}

/// An empty folder that all ranks share, for as long as it lives.
class Scratch {
 public:
  Scratch() {
    std::string name = std::filesystem::temp_directory_path() / "splinedyn_XXXXXX";
    mpi::on_root(MPI_COMM_WORLD, [&] { REQUIRE(mkdtemp(name.data()) != nullptr); });
    mpi::broadcast(MPI_COMM_WORLD, name);
    path_ = name;
  }

  ~Scratch() {
    MPI_Barrier(MPI_COMM_WORLD);
    std::error_code ignored;
    if (mpi::rank_of(MPI_COMM_WORLD) == 0) std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }

  /// Returns the path of the file.
  std::string write(const std::string& name, const std::string& content) const {
    mpi::on_root(MPI_COMM_WORLD, [&] { std::ofstream(path_ / name) << content; });
    return path_ / name;
  }

 private:
  std::filesystem::path path_;
};

/// A doubly curved patch with uneven weights and a knot inside, on which no weight is separable.
inline Nurbs warped_net() {
  Random random(7);
  Nurbs net{{3, 2},
            {std::vector<double>{0, 0, 0, 0, 0.4, 1, 1, 1, 1}, std::vector<double>{0, 0, 0, 1, 1, 1}},
            {},
            "test"};
  for (int j = 0; j < 3; ++j)
    for (int i = 0; i < 5; ++i)
      net.points.push_back(
          geometry::homogeneous({0.5 * i + 0.1 * random(), j + 0.1 * random(), 0.3 * random()}, random(0.8, 1.2)));
  return net;
}

inline double distance(Vec a, Vec b) {
  const petsc::Vector difference = petsc::copy_of(a);
  petsc::check(VecAXPY(difference, -1, b));
  return petsc::norm(difference);
}

inline petsc::Vector shifted(Vec u, double step, Vec direction) {
  petsc::Vector sum = petsc::copy_of(u);
  petsc::check(VecAXPY(sum, step, direction));
  return sum;
}

inline petsc::Vector product(Mat matrix, Vec x) {
  petsc::Vector y;
  petsc::check(MatCreateVecs(matrix, nullptr, y.out()));
  petsc::check(MatMult(matrix, x, y));
  return y;
}

/// The derivative of the energy of some terms along a direction, by central differences.
inline double energy_slope(Fixture& fixture, model::Forces which, Vec u, Vec direction, double h) {
  const auto energy = [&](double step) {
    return fixture.energies(petsc::Read(shifted(u, step, direction)).data(), {}, which).stored;
  };
  return (energy(h) - energy(-h)) / (2 * h);
}

/// The relative error of their tangent along a direction, against central differences of their force.
inline double tangent_error(Fixture& fixture, model::Forces which, Vec u, Vec direction, double h) {
  const petsc::Vector change = product(fixture.tangent(petsc::Read(u).data(), {}, which), direction);
  REQUIRE(petsc::norm(change) > 0);

  const auto force = [&](double step) { return fixture.resistance(shifted(u, step, direction), which); };
  return distance(change, petsc::combination(0.5 / h, force(h), -0.5 / h, force(-h))) / petsc::norm(change);
}

inline petsc::Vector scaled_noise(const space::Space& space, unsigned seed, double scale) {
  petsc::Vector vector = space.noise(seed);
  petsc::check(VecScale(vector, scale));
  return vector;
}

inline petsc::Vector inverse_of(mass::Mass& mass, Vec f) {
  petsc::Vector a = petsc::zero_like(f);
  mass.apply_inverse(f, a);
  return a;
}

/// The norm of the values of some rows.
inline double violation(const space::Space& space, const std::vector<constraints::Row>& rows, Vec u) {
  return petsc::norm(constraints::RowMatrix(space, rows, &space::Factors::trial).values(u));
}

/// A force that those rows can carry.
inline petsc::Vector some_reaction(const space::Space& space, const std::vector<constraints::Row>& rows) {
  const constraints::RowMatrix matrix(space, rows, &space::Factors::test);
  petsc::Vector force = space.make_vector();
  matrix.add(matrix.vector_of([](const constraints::Row& row) { return std::sin(row.turn[1] + row.turn[2]); }),
             force);
  return force;
}

}  // namespace splinedyn::testing
