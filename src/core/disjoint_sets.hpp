// Numbers that are united into groups.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace splinedyn {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }

  /// The lowest number of its group.
  int first_of(int member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  void unite(int a, int b) {
    const auto [low, high] = std::minmax({first_of(a), first_of(b)});
    parents_[high] = low;
  }

  /// In the order of their lowest numbers.
  std::vector<std::vector<int>> groups() {
    std::vector<std::vector<int>> all(parents_.size());
    for (int member = 0; member < std::ssize(parents_); ++member) all[first_of(member)].push_back(member);
    std::erase_if(all, [](const std::vector<int>& group) { return group.empty(); });
    return all;
  }

 private:
  std::vector<int> parents_;
};

}  // namespace splinedyn
