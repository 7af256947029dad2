// Reads a FastCap list and all the files that it leads to, each of them once.

#ifndef CLIENT_IO_FASTCAP_TREE_H_
#define CLIENT_IO_FASTCAP_TREE_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/fastcap_text.h"
#include "client/io/input_file.h"

namespace layerpot::io::fastcap {

// How a list gets at its files. By default there are none.
struct Files {
  // The path of the file that the list at the path `list` calls `name`.
  std::function<std::optional<std::string>(const std::string& name, const std::string& list)> find =
      nullptr;
  std::function<absl::StatusOr<InputFile>(const std::string& path)> read = nullptr;
  // The most panels and lines that C and D lines may come to. Nested lists multiply, so a few
  // lines could fill any memory. This many take 1 GiB, and are far more than can be solved.
  std::size_t max_size = 10'000'000;
};

// A file, or a File section.
struct Node {
  // What messages call the file that holds it.
  std::string path = {};
  Section section = {};
  // For each Include among the statements, in order.
  std::vector<const Node*> included = {};
};

// The first node is that of `root`. Refuses a list that includes itself, or that is too large.
absl::StatusOr<std::deque<Node>> ReadTree(InputFile root, const Files& files, Notes& notes);

}  // namespace layerpot::io::fastcap

#endif  // CLIENT_IO_FASTCAP_TREE_H_
