#include "tests/client/cli/fixture.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/io/input_file.h"
#include "client/io/npy.h"
#include "client/io/read.h"
#include "tests/support/status_matchers.h"

namespace layerpot::testing {

void CliTest::SetUp() {
  unsetenv("LAYERPOT_SERVER");
  Write("tet.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n");
  Write("inside.csv", "0.2,0.2,0.2\n");
}

std::vector<std::string> CliTest::Words(const std::string& command) {
  return absl::StrSplit(command, ' ', absl::SkipEmpty());
}

Outcome CliTest::Layerpot(const std::string& command) const {
  return Process(LAYERPOT_CLI, Words(command), folder()).Wait();
}

std::string CliTest::Output(const std::string& command) const {
  const Outcome outcome = Layerpot(command);
  EXPECT_EQ(outcome.exit_code, 0) << command << '\n' << outcome.err;
  return outcome.out;
}

void CliTest::ExpectFailure(const std::string& command, int exit_code,
                            const std::string& message) const {
  SCOPED_TRACE(command);
  const Outcome outcome = Layerpot(command);
  EXPECT_EQ(outcome.exit_code, exit_code);
  EXPECT_THAT(outcome.err, ::testing::HasSubstr(message));
  EXPECT_EQ(outcome.out, "");
}

void CliTest::CopySamples() const {
  for (const char* source : {"/tests/cases", "/tests/client/io/data"})
    std::filesystem::copy(LAYERPOT_SOURCE_DIR + std::string(source), folder());
}

void CliTest::Write(const std::string& name, const std::string& bytes) const {
  std::ofstream(folder() + "/" + name, std::ios::binary) << bytes;
}

void CliTest::WriteNpy(const std::string& name, const io::Array& array) const {
  Write(name, io::NpyHeader(array.shape)
                  .append(reinterpret_cast<const char*>(array.values.data()),
                          array.values.size() * sizeof(double)));
}

std::string CliTest::Read(const std::string& name) const {
  return Must(io::ReadInputFile(folder() + "/" + name)).bytes;
}

io::Array CliTest::ReadNpy(const std::string& name) const {
  return Must(io::ReadNpy(folder() + "/" + name));
}

std::string BoxObj(const std::string& name, const std::array<double, 3>& low,
                   const std::array<double, 3>& high) {
  std::string text = "o " + name + "\n";
  for (std::size_t side = 0; side < 6; ++side) {
    const std::size_t axis = side / 2;
    absl::StrAppend(&text, "g ", name, "_", std::string(1, "xyz"[axis]), side % 2, "\n");
    std::array<double, 3> corner = side % 2 == 0 ? low : high;
    for (std::size_t step = 0; step < 4; ++step) {
      absl::StrAppend(&text, "v ", corner[0], " ", corner[1], " ", corner[2], "\n");
      const std::size_t along = (axis + 1 + (step + side + 1) % 2) % 3;
      corner[along] = corner[along] == low[along] ? high[along] : low[along];
    }
    text += "f -4 -3 -2 -1\n";
  }
  return text;
}

Csv ParseCsv(const std::string& text) {
  Csv csv = {.header = text.substr(0, text.find('\n')), .values = {}};
  const std::vector<std::string> cells =
      absl::StrSplit(text.substr(csv.header.size()), absl::ByAnyChar(",\n"), absl::SkipEmpty());
  for (const std::string& cell : cells) csv.values.push_back(std::strtod(cell.c_str(), nullptr));
  return csv;
}

}  // namespace layerpot::testing
