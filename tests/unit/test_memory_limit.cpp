#include <unistd.h>

#include <fstream>
#include <sstream>

#include "core/memory_limit.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

TEST_CASE("the limit of a job is found above the group of its task", "[serial]") {
  const std::filesystem::path root = std::filesystem::temp_directory_path() / fmt::format("groups{}", getpid());
  const auto write = [&](const std::string& path, const char* content) {
    std::filesystem::create_directories((root / path).parent_path());
    std::ofstream(root / path) << content << '\n';
  };
  write("slurm/memory.max", "9000");
  write("slurm/job_7/memory.max", "4000");
  write("slurm/job_7/task_0/memory.max", "max");
  write("memory/memory.limit_in_bytes", "9223372036854771712");
  write("memory/job_8/memory.limit_in_bytes", "2000");
  const auto limit_of = [&](const char* text) {
    std::istringstream membership(text);
    return control_group_limit(membership, root);
  };

  CHECK(limit_of("0::/slurm/job_7/task_0\n").bytes == 4000);
  CHECK(limit_of("0::/slurm/job_7/task_0\n").group == (root / "slurm/job_7").string());
  CHECK(limit_of("5:cpu,cpuacct:/slurm\n4:memory:/job_8/step_0\n").bytes == 2000);
  CHECK(std::isinf(limit_of("0::/\nnonsense\n").bytes));
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace splinedyn::testing
