// Gives the same bytes to every reader. Each may refuse them as bad input, and nothing else may happen.
#include <cstdint>

#include "app/case/expression.hpp"
#include "app/case/table.hpp"
#include "app/options/case_file.hpp"
#include "app/options/options.hpp"
#include "app/options/schema.hpp"
#include "core/text.hpp"
#include "geometry/readers.hpp"
#include "geometry/surface.hpp"

namespace {

using namespace splinedyn;

template <class Work>
void attempt(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    if (error.status() != Status::bad_input) throw;
  }
}

void read_options(const std::string& content) {
  app::Options options(app::parse_case(content, "case"));
  for (const app::Setting& setting : options.all()) {
    if (!app::match_option(setting.key)) text::nearest(setting.key, app::likely_options(setting.key));
    attempt([&] { options.integers(setting.key, 3); });
    attempt([&] { options.flag(setting.key); });
    attempt([&] { app::Expression(setting, setting.value, "xyzt")({1, 2, 3}, 4); });
  }
}

void read_surface(std::string_view bytes) {
  const geometry::Surface surface =
      geometry::make_surface(geometry::read_geometry(bytes, "geometry").nets, {}, [](const std::string&) {});
  surface.locate({0.1, 0.2, 0.3});
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  attempt([&] { read_surface(bytes); });
  attempt([&] {
    const std::string content = text::decode(bytes, "input");
    attempt([&] { read_options(content); });
    attempt([&] { app::parse_table(content, "table")(0.5); });
  });
  return 0;
}
