#include "client/io/npy.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "tests/client/io/matchers.h"

namespace layerpot::io {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

InputFile Npy(const std::string& type, const std::string& shape, const std::string& data,
              const std::string& fortran = "False", char version = 1) {
  const std::string header =
      "{'descr': " + type + ", 'fortran_order': " + fortran + ", 'shape': " + shape + ", }\n";
  const std::string length = Bytes<std::uint32_t>({static_cast<std::uint32_t>(header.size())});
  return {"a.npy", std::string("\x93NUMPY") + version + '\0' +
                       length.substr(0, version == 1 ? 2 : 4) + header + data};
}

TEST(Npy, ReadsEveryTypeAndVersion) {
  for (const InputFile& file : {
           Npy("'<f8'", "(2,)", Bytes<double>({-3, 100})),
           Npy("'<f8'", "(2L,)", Bytes<double>({-3, 100}), "False", 2),
           Npy("\"<f8\"", "( 2 , )", Bytes<double>({-3, 100}), "True", 3),
           Npy("'>f8'", "(2,)", Bytes<double>({-3, 100}, std::endian::big)),
           Npy("'<f4'", "(2,)", Bytes<float>({-3, 100})),
           Npy("'<i8'", "(2,)", Bytes<std::int64_t>({-3, 100})),
           Npy("'>i4'", "(2,)", Bytes<std::int32_t>({-3, 100}, std::endian::big)),
           Npy("'<i2'", "(2,)", Bytes<std::int16_t>({-3, 100})),
           Npy("'|i1'", "(2,)", Bytes<std::int8_t>({-3, 100})),
       }) {
    EXPECT_THAT(Accepted(ParseNpy(file)).values, ElementsAre(-3, 100)) << file.bytes;
  }
  EXPECT_THAT(Accepted(ParseNpy(Npy("'|u1'", "()", "\xFF"))).values, ElementsAre(255));
}

TEST(Npy, FortranOrderBecomesRowMajor) {
  const std::string data = Bytes<double>({0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11});
  const Array array = Accepted(ParseNpy(Npy("'<f8'", "(2, 3, 2)", data, "True")));
  EXPECT_THAT(array.shape, ElementsAre(2, 3, 2));
  EXPECT_THAT(array.values, ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11));
}

TEST(Npy, MayBeEmpty) {
  const Array array = Accepted(ParseNpy(Npy("'<f8'", "(0, 3)", "")));
  EXPECT_THAT(array.shape, ElementsAre(0, 3));
  EXPECT_THAT(array.values, IsEmpty());
}

TEST(Npy, EveryCutIsRefused) {
  const std::string whole = Npy("'<f8'", "(1, 3)", Bytes<double>({1, 2, 3})).bytes;
  for (std::size_t size = 1; size < whole.size(); ++size) {
    EXPECT_THAT(Refusal(ParseNpy({"a.npy", whole.substr(0, size)})), HasSubstr("cut off")) << size;
  }
}

TEST(Npy, RefusalsNameTheCause) {
  const std::string data = Bytes<double>({1, 2, std::numeric_limits<double>::infinity(), 4});
  const auto refusal = [&](const std::string& type, const std::string& shape) {
    return Refusal(ParseNpy(Npy(type, shape, data)));
  };
  EXPECT_THAT(refusal("'<f8'", "(2, 2)"), HasSubstr("a.npy: element [1, 0] is infinity"));
  EXPECT_THAT(refusal("'<f8'", "(1000000000000, 3)"), HasSubstr("cut off"));
  EXPECT_THAT(refusal("'<f8'", "(4611686018427387905, 4)"), HasSubstr("impossibly large"));
  EXPECT_THAT(refusal("'<f8'", "(3,)"), HasSubstr("too long"));
  EXPECT_THAT(refusal("'<f8'", "(-4,)"), HasSubstr("header is damaged"));
  EXPECT_THAT(refusal("'<c16'", "(2,)"), HasSubstr("complex"));
  EXPECT_THAT(refusal("'|O'", "(4,)"), HasSubstr("has dtype \"|O\""));
  EXPECT_THAT(refusal("[('x', '<f8')]", "(4,)"), HasSubstr("structured"));
  EXPECT_THAT(Refusal(ParseNpy({"a.npy", "1,2,3\n"})), HasSubstr("not a .npy file"));
}

TEST(Npy, HeaderIsAsNumPyWritesIt) {
  const std::string dictionary = "{'descr': '<f8', 'fortran_order': False, 'shape': (5, 8), }";
  EXPECT_EQ(NpyHeader(std::vector<std::size_t>{5, 8}),
            std::string("\x93NUMPY\x01\x00\x76\x00", 10) + dictionary +
                std::string(117 - dictionary.size(), ' ') + "\n");
}

}  // namespace
}  // namespace layerpot::io
