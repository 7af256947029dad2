// Reruns the paper's experiments, and writes their tables and plots.

#include <fmt/core.h>

#include <cstdio>
#include <exception>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "client/io/output_file.h"
#include "experiments/studies.h"

namespace layerpot::experiments {
namespace {

class Report {
 public:
  explicit Report(std::filesystem::path folder) : folder_(std::move(folder)) {
    std::filesystem::create_directories(folder_);
  }

  // Prints the table and adds it to tables.md. Unless `name` is empty, draws it as NAME.png.
  void Add(const Table& table, const std::string& name = "") {
    fmt::print("{}", table.Markdown());
    std::fflush(stdout);
    text_ += table.Markdown();
    Write("tables.md", text_);
    if (!name.empty()) Write(name + ".png", Checked(plot::DrawPng(table.Figure())));
  }

  void Add(const SliceStudy::Tables& tables, const std::string& name) {
    Add(tables.quaternion, name + "-quaternion");
    Add(tables.automatic, name + "-auto");
    Add(tables.reference);
  }

 private:
  void Write(const std::string& name, const std::string& bytes) const {
    io::OutputFile file = Checked(io::OutputFile::Open(folder_ / name));
    Check(file.Write(bytes));
    Check(file.Commit());
  }

  std::filesystem::path folder_;
  std::string text_;
};

void Run(const std::string& folder, int threads) {
  Report report(folder);
  const Lab lab(threads);
  report.Add(FitStudy().Run(lab), "fit");
  report.Add(SliceStudy::Cruller().Run(lab), "cruller");
  report.Add(SliceStudy::Cushion(0).Run(lab), "cushion-3");
  report.Add(SliceStudy::Cushion(1).Run(lab), "cushion-27");
  const std::vector<Table> layers = LayerStudy().Run(lab);
  report.Add(layers[0], "layers-quaternion-far");
  report.Add(layers[1], "layers-quaternion-close");
  report.Add(layers[2], "layers-auto-far");
  report.Add(layers[3], "layers-auto-close");
  fmt::print("Wrote tables.md and the plots in {}.\n", folder);
}

}  // namespace
}  // namespace layerpot::experiments

int main(int argc, char** argv) {
  int threads = 0;
  if (argc < 2 || argc > 3 || argv[1][0] == '-' ||
      (argc == 3 && !absl::SimpleAtoi(argv[2], &threads))) {
    fmt::print(stderr, "usage: reproduce FOLDER [THREADS]\n");
    return 2;
  }
  try {
    layerpot::experiments::Run(argv[1], threads);
  } catch (const std::exception& error) {
    fmt::print(stderr, "reproduce: {}\n", error.what());
    return 1;
  }
  return 0;
}
