#include <map>

#include "app/case/expression.hpp"
#include "app/options/case_file.hpp"
#include "support.hpp"

namespace splinedyn::testing {
namespace {

TEST_CASE("numbers are read whole or not at all", "[serial]") {
  CHECK(text::to_number("+1.5D+03") == 1500);
  CHECK(text::to_number(" .5e-1 ") == 0.05);
  for (const char* word : {"", "1,5", "1.5x", "nan", "inf", "1e999", "0x10", "+-1", "1 2"})
    CHECK_FALSE(text::to_number(word));
}

TEST_CASE("text is decoded to UTF-8", "[serial]") {
  CHECK(text::decode("\xEF\xBB\xBFx\r\ny\r", "f") == "x\ny\n");
  CHECK(text::decode(std::string_view("\xFF\xFE\xE9\0\n\0", 6), "f") == "\xC3\xA9\n");
  CHECK(text::decode("# \xE9", "f") == "# \xC3\xA9");
  CHECK_THROWS_AS(text::decode(std::string_view("ab\0c", 4), "f"), Error);
}

TEST_CASE("expressions have the functions and spellings of the manual", "[serial]") {
  const auto value = [](const char* formula) { return app::Expression({}, formula, "xyzt")({1, 2, 3}, 4); };
  CHECK(value("-y**2 + 1.0D1") == 6);
  CHECK(value("x < 2 AND (z == 0 or t >= 4)") == 1);
  CHECK(value("besselj(4, 11.064709488501185) + log(exp(1)) + SIN(PI/2)") == Approx(2).epsilon(1e-14));
  for (const char* formula : {"1,5", "x = 1", "q", "1/(x - 1)", ""}) CHECK_THROWS_AS(value(formula), Error);
}

TEST_CASE("expressions mean what they say", "[serial]") {
  const auto value = [](const char* formula) { return app::Expression({}, formula, "xyzt")({1, 2, 3}, 4); };
  const std::pair<const char*, double> known[] = {{"0.5 < y < 1.5", 0},
                                                  {"3 > y > x", 1},
                                                  {"x < y <= 2 < z != t", 1},
                                                  {"y == 2 == 2", 1},
                                                  {"(0 < z < 2) * 5 + max(0 < t < 2, -1)", 0},
                                                  {"(0 < z) < 2", 1},
                                                  {"0 < t < 2 ? 7 : 3 < t < 5 ? 8 : 9", 8},
                                                  {"-y^2 - -2^2", 0},
                                                  {"2^3^2", 512},
                                                  {"2^-x*3", 1.5},
                                                  {"8/y/2 - 1 - 1", 0},
                                                  {"not y > 3", 1},
                                                  {"!(y > 1) || not x == 1 and t > 0", 0},
                                                  {"0.5 && 0.5", 1},
                                                  {"_pi - pi", 0}};
  for (const auto& [formula, expected] : known) {
    CAPTURE(formula);
    CHECK(value(formula) == expected);
  }
  for (const char* formula : {"x == 0 or 2", "!(x > 0) * 2", "x =< 1", "2x", "x & y", "(x", "sin(x, y)", "1.2.3"})
    CHECK_THROWS_AS(value(formula), Error);
}

TEST_CASE("a merged map gives the keys that are still missing", "[serial]") {
  std::map<std::string, std::string> values;
  for (const app::Setting& setting : app::parse_case(
           "$$: [&p {a: 1, b: 1}, &q {<<: *p, b: 2, c: 2, d: 2}]\nm: {<<: [*p, *q], D: 3}\nn: {<<: *q}\n", "f"))
    values[setting.key] = setting.value;
  CHECK(values == decltype(values){{"m_a", "1"},
                                   {"m_b", "1"},
                                   {"m_c", "2"},
                                   {"m_D", "3"},
                                   {"n_a", "1"},
                                   {"n_b", "2"},
                                   {"n_c", "2"},
                                   {"n_d", "2"}});
}

TEST_CASE("a case is flattened with its lines", "[serial]") {
  const std::vector<app::Setting> settings =
      app::parse_case("a:\n  b: [[1, 2], [3]]\nsweep: {c: [[1, 2], 3]}\n", "dir/f");
  REQUIRE(settings.size() == 2);
  CHECK(settings[0].label() + "=" + settings[0].value == "dir/f:2: a_b=1,2,3");
  CHECK(settings[1].value == "1,2;3;");
  CHECK(settings[1].folder == "dir");
}

}  // namespace
}  // namespace splinedyn::testing
