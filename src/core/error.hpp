// The three ways to fail, each with its exit status, and the channel for warnings.
#pragma once

#include <fmt/core.h>

#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

namespace splinedyn {

enum class Status { done = 0, system_fault = 1, bad_input = 2, solution_failed = 3, interrupted = 4 };

class Error : public std::runtime_error {
 public:
  /// `option` is the setting at fault, without its dash, or empty. The program adds where it was written.
  Error(Status status, const std::string& message, std::string option = "")
      : std::runtime_error(message), status_(status), option_(std::move(option)) {}

  Status status() const { return status_; }
  const std::string& option() const { return option_; }

 private:
  Status status_;
  std::string option_;
};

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

/// Takes one line for the user. Every rank calls it with the same text.
using Warn = std::function<void(const std::string&)>;

}  // namespace splinedyn
