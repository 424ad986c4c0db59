// Makes the errors of each kind, from a format and its arguments.
#pragma once

#include <fmt/core.h>

#include <string>
#include <utility>

#include "splinedyn/error.hpp"

namespace splinedyn {

template <class... Args>
Error option_error(const std::string& option, fmt::format_string<Args...> format, Args&&... args) {
  return {Status::bad_input, fmt::format(format, std::forward<Args>(args)...), option};
}

template <class... Args>
Error input_error(fmt::format_string<Args...> format, Args&&... args) {
  return {Status::bad_input, fmt::format(format, std::forward<Args>(args)...)};
}

template <class... Args>
Error solution_error(fmt::format_string<Args...> format, Args&&... args) {
  return {Status::solution_failed, fmt::format(format, std::forward<Args>(args)...)};
}

template <class... Args>
Error system_error(fmt::format_string<Args...> format, Args&&... args) {
  return {Status::system_fault, fmt::format(format, std::forward<Args>(args)...)};
}

}  // namespace splinedyn
