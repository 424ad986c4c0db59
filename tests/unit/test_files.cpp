// Checkpoints, histories and the folder of results.
#include "io/checkpoint_file.hpp"
#include "io/csv.hpp"
#include "io/history.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

std::string content_of(const io::Path& path) {
  MPI_Barrier(MPI_COMM_WORLD);
  std::string content = text::read_file(path, 1 << 20);
  MPI_Barrier(MPI_COMM_WORLD);
  return content;
}

TEST_CASE("a checkpoint gives every term its history back, on another number of ranks") {
  const Scratch scratch;
  const io::Path path = scratch.path() / "checkpoint.h5";
  const Problem problem = problem_of(
      "-geometry_type cylinder -geometry_angle 200 -elements 9,6 -material_yield 0.5 -contact_f_type plane "
      "-contact_f_at 0,0,0.99 -contact_f_normal 0,0,-1 -contact_f_friction 0.3");
  const auto force_at_rest = [](model::DiscreteModel& model) {
    const petsc::Vector f = model.space().make_vector();
    model.add_force(petsc::Read(model.space().make_vector()).data(), {}, petsc::Write(f).data());
    return petsc::dot(f, model.space().noise(3));
  };

  model::DiscreteModel writer(MPI_COMM_WORLD, problem, {.warn = ignore});
  writer.start({});
  const double without_history = force_at_rest(writer);
  const petsc::Vector u = scaled_noise(writer.space(), 1, 0.01);
  writer.add_force(petsc::Read(u).data(), {0, Update::commit}, petsc::Write(petsc::zero_like(u)).data());
  const double with_history = force_at_rest(writer);
  REQUIRE(with_history != Approx(without_history));

  terms::Checkpoint written;
  const petsc::Write entries(u);
  written.coefficients["displacement"] = entries.data();
  writer.describe(written);
  io::write_checkpoint(path, writer.space(), {{"degree", "3"}}, written);

  // Each rank reads all of it.
  model::DiscreteModel reader(MPI_COMM_SELF, problem, {.warn = ignore});
  reader.start({});
  const petsc::Vector read = reader.space().make_vector();
  terms::Checkpoint checkpoint;
  reader.describe(checkpoint);
  {
    const petsc::Write target(read);
    checkpoint.coefficients["displacement"] = target.data();
    CHECK_THROWS_WITH(io::read_checkpoint(path, reader.space(), {{"degree", "4"}}, checkpoint),
                      Catch::Contains("-degree is 3 there, and 4 here"));
    io::read_checkpoint(path, reader.space(), {{"degree", "3"}}, checkpoint);
  }
  reader.restore(checkpoint);

  // As in a restart, friction counts its slip from the last step.
  reader.add_force(petsc::Read(read).data(), {0, Update::commit}, petsc::Write(petsc::zero_like(read)).data(),
                   model::contact_forces);

  CHECK(distance(read, scaled_noise(reader.space(), 1, 0.01)) == 0);
  CHECK(force_at_rest(reader) == Approx(with_history).epsilon(1e-10));
}

TEST_CASE("a history that is continued matches its columns by name") {
  const Scratch scratch;
  io::Needs needs;
  needs.files = {io::history_name};
  {
    io::Folder folder(MPI_COMM_WORLD, scratch.path());
    folder.open(needs, io::Earlier::shelved, ignore);
    io::History history(folder, ignore);
    for (const double time : {0, 1, 2}) history.add({{"time", time}, {"a", 10 + time}, {"b", 20 + time}});
    folder.close();
  }

  io::Folder folder(MPI_COMM_WORLD, scratch.path());
  folder.open(needs, io::Earlier::continued, ignore);
  io::History history(folder, ignore);
  history.continue_from(scratch.path(), 1);
  history.add({{"time", 3}, {"b", 23}, {"c", 33}, {"a", 13}});
  folder.close();
  CHECK(content_of(scratch.path() / io::history_name) == "time,a,b,c\n0,10,20,nan\n1,11,21,nan\n3,13,23,33\n");
}

TEST_CASE("a folder leaves a file of the user's alone, even under the name of a result") {
  const Scratch scratch;
  const std::string path = scratch.write(io::summary_name, "mine");
  io::Needs needs;
  needs.files = {io::summary_name};

  io::Folder folder(MPI_COMM_WORLD, scratch.path());
  CHECK_THROWS_WITH(folder.open(needs, io::Earlier::deleted, ignore), Catch::Contains(io::summary_name));
  CHECK(content_of(path) == "mine");
}

TEST_CASE("any text is one field of a CSV row, and never a formula", "[serial]") {
  Random random(GENERATE(range(0, 50)));
  constexpr std::string_view letters = "=+-@\",;\n a1";
  std::string name;
  for (int k = random.integer(1, 6); k > 0; --k) name += letters[random.integer(0, letters.size() - 1)];
  CAPTURE(name);

  const std::string field = io::csv_text(name);
  const std::string row = field + ",1\n";
  std::string_view rest = row;
  CHECK(io::take_csv_row(rest) == std::vector<std::string>{field, "1"});
  CHECK(rest.empty());
  CHECK(field[field[0] == '"' ? 1 : 0] != '=');
}

}  // namespace
}  // namespace splinedyn::testing
