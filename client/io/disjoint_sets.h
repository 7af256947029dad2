// Sets of numbers that can be joined. Each set goes by its least member.

#ifndef CLIENT_IO_DISJOINT_SETS_H_
#define CLIENT_IO_DISJOINT_SETS_H_

#include <algorithm>
#include <cstddef>
#include <vector>

namespace layerpot::io {

class DisjointSets {
 public:
  // Returns the next number, from 0, in a set of its own.
  std::size_t Add() { return parents_.emplace_back(parents_.size()); }

  std::size_t Find(std::size_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  // Returns the joint set.
  std::size_t Join(std::size_t a, std::size_t b) {
    a = Find(a);
    b = Find(b);
    return parents_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<std::size_t> parents_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_DISJOINT_SETS_H_
