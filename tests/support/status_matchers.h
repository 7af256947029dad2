// GoogleTest checks on absl::Status and absl::StatusOr.

#ifndef TESTS_SUPPORT_STATUS_MATCHERS_H_
#define TESTS_SUPPORT_STATUS_MATCHERS_H_

#include <gmock/gmock.h>

#include <stdexcept>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace layerpot::testing {

// Matches an absl::Status with this code whose message contains `text`.
inline auto Fails(absl::StatusCode code, const std::string& text) {
  return ::testing::AllOf(
      ::testing::Property("code", &absl::Status::code, code),
      ::testing::ResultOf([](const absl::Status& status) { return std::string(status.message()); },
                          ::testing::HasSubstr(text)));
}

// The value of a step that must succeed. Otherwise throws, which fails and ends the test.
template <typename T>
T Must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

}  // namespace layerpot::testing

#endif  // TESTS_SUPPORT_STATUS_MATCHERS_H_
