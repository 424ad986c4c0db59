// How the library fails, and how it warns.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace splinedyn {

/// These are the exit statuses of the program too.
enum class Status { done = 0, system_fault = 1, bad_input = 2, solution_failed = 3, interrupted = 4 };

/// Bad input and a failed solution are thrown on every rank alike. A system fault may meet one rank alone.
class Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& reason, const std::string& option = "")
      : std::runtime_error(option.empty() ? reason : "-" + option + ": " + reason),
        status_(status),
        reason_(reason),
        option_(option) {}

  Status status() const { return status_; }

  /// The option that stands for the input at fault, without its dash, or nothing.
  const std::string& option() const { return option_; }

  /// The message without that option.
  const std::string& reason() const { return reason_; }

 private:
  Status status_;
  std::string reason_, option_;
};

/// Takes one line for the user. Every rank calls it with the same text.
using Warn = std::function<void(const std::string&)>;

}  // namespace splinedyn
