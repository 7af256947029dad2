// A scratch folder in which to run the real `layerpot`.

#ifndef TESTS_CLIENT_CLI_FIXTURE_H_
#define TESTS_CLIENT_CLI_FIXTURE_H_

#include <gmock/gmock.h>

#include <array>
#include <string>
#include <vector>

#include "client/io/array.h"
#include "tests/support/process.h"
#include "tests/support/scratch_folder.h"

namespace layerpot::testing {

// The folder starts with tet.obj, the tetrahedron between the origin and the unit vectors, and
// inside.csv, one point in it.
class CliTest : public ::testing::Test {
 protected:
  void SetUp() override;

  static std::vector<std::string> Words(const std::string& command);
  // `command` is what follows "layerpot", split at spaces.
  Outcome Layerpot(const std::string& command) const;
  // The standard output of a command that must succeed.
  std::string Output(const std::string& command) const;
  void ExpectFailure(const std::string& command, int exit_code, const std::string& message) const;

  // Those of tests/cases and of the readers' tests.
  void CopySamples() const;
  void Write(const std::string& name, const std::string& bytes) const;
  void WriteNpy(const std::string& name, const io::Array& array) const;
  std::string Read(const std::string& name) const;
  io::Array ReadNpy(const std::string& name) const;

  const std::string& folder() const { return folder_.path(); }

 private:
  ScratchFolder folder_;
};

// The lines of an OBJ file for a box, whose sides are the groups `name`_x0, `name`_x1, `name`_y0
// and so on, in the object `name`.
std::string BoxObj(const std::string& name, const std::array<double, 3>& low,
                   const std::array<double, 3>& high);

struct Csv {
  std::string header;
  // Row-major.
  std::vector<double> values;
};

Csv ParseCsv(const std::string& text);

// Matches a range of doubles that are each within `tolerance` of `expected`.
inline auto AllNear(const std::vector<double>& expected, double tolerance) {
  return ::testing::Pointwise(::testing::DoubleNear(tolerance), expected);
}

}  // namespace layerpot::testing

#endif  // TESTS_CLIENT_CLI_FIXTURE_H_
