// One option as the user wrote it.
#pragma once

#include <string>

#include "core/error.hpp"

namespace splinedyn::app {

struct Setting {
  std::string key;     ///< without the dash
  std::string value;   ///< empty if none was given
  std::string origin;  ///< as in "case.yaml:12"; empty for the command line
  std::string folder;  ///< that a relative path starts from

  /// The start of a message about it.
  std::string label() const { return origin.empty() ? "-" + key : origin + ": " + key; }

  template <class... Args>
  Error error(fmt::format_string<Args...> format, Args&&... args) const {
    return input_error("{}: {}", label(), fmt::format(format, std::forward<Args>(args)...));
  }
};

}  // namespace splinedyn::app
