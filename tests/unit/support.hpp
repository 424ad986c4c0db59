// What several unit tests need.
#pragma once

#include <catch2/catch.hpp>
#include <random>
#include <string>

#include "app/case_reader.hpp"
#include "app/command_line.hpp"
#include "core/text.hpp"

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

/// A model from options as on the command line, with a material. `nets` stands in for the geometry if given.
class Fixture {
 public:
  explicit Fixture(const std::string& words, std::vector<geometry::Net> nets = {})
      : input_(read(words, std::move(nets))),
        model_(MPI_COMM_WORLD, input_.problem, analysis::Purpose::modes, ignore) {}

  const analysis::Discretization& model() const { return model_; }
  const space::Space& space() const { return model_.space(); }

 private:
  static app::Case read(const std::string& words, std::vector<geometry::Net> nets) {
    std::vector<std::string> arguments;
    const std::string line =
        "modes -thickness 0.05 -material_young 100 -material_poisson 0.3 -material_density 2 " + words;
    for (const std::string_view word : text::words(line)) arguments.emplace_back(word);
    app::Options options(app::parse_command_line(MPI_COMM_WORLD, arguments).settings);
    app::Case input = app::read_case(MPI_COMM_WORLD, options, analysis::Purpose::modes, {}, ignore);
    if (nets.empty()) return input;
    input.problem.surface = geometry::make_surface(std::move(nets), {}, ignore);
    input.problem.patches.resize(input.problem.surface.sources, input.problem.patches[0]);
    return input;
  }

  app::Case input_;
  analysis::Discretization model_;
};

/// A doubly curved patch with uneven weights and a knot inside, on which no weight is separable.
inline geometry::Net warped_net() {
  Random random(7);
  geometry::Net net{{3, 2},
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

inline petsc::Vector force_of(operators::Term& term, Vec u, Update update = Update::trial) {
  petsc::Vector f = petsc::zero_like(u);
  term.add_force(petsc::Read(u).data(), {0, update}, 1, petsc::Write(f).data());
  return f;
}

inline petsc::Vector scaled_noise(const space::Space& space, unsigned seed, double scale) {
  petsc::Vector vector = space.noise(seed);
  petsc::check(VecScale(vector, scale));
  return vector;
}

}  // namespace splinedyn::testing
