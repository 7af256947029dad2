// Sends the input to the handlers as a client's requests.
//
// Its first byte picks the method. The rest is messages, each after its length in two bytes. In a
// set-up, the id "g1-" is that of a tetrahedron.

#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "layerpot/v1/density.pb.h"
#include "layerpot/v1/evaluate.pb.h"
#include "layerpot/v1/solve.pb.h"
#include "tests/server/local_server.h"

namespace layerpot::server {
namespace {

void Require(bool ok) {
  if (!ok) std::abort();
}

// The engine has tests of its own, so a call that has got that far is cancelled soon.
constexpr std::chrono::milliseconds kPatience{15};

const std::shared_ptr<const core::BuiltGeometry>& Tetrahedron() {
  static const auto geometry = *core::BuiltGeometry::Create(
      {.parts = {Mesh{.vertices = {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1},
                      .corner_counts = {3, 3, 3, 3},
                      .vertex_counts = {},
                      .indices = {0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3}}},
       .mesh_order = 1});
  return geometry;
}

void CheckResults(const v1::ResultBatch& results) {
  for (const double value : results.values()) Require(!std::isnan(value));
}

bool IsUnsolved(const absl::Status& status) {
  return absl::IsFailedPrecondition(status) || absl::IsAborted(status);
}

void Fuzz(std::string_view input) {
  if (input.empty()) return;
  const auto methods = Handlers::Methods();
  const Handlers::Method& method = methods[static_cast<std::uint8_t>(input[0]) % methods.size()];
  Script script;
  for (input.remove_prefix(1); input.size() >= 2;) {
    const std::size_t length =
        static_cast<std::uint8_t>(input[0]) + 256 * static_cast<std::uint8_t>(input[1]);
    input.remove_prefix(2);
    input.remove_prefix(script.requests.emplace_back(input.substr(0, length)).size());
  }

  LocalServer server(16 * kMebibyte, 1);
  Task task(server.resources);
  Require(server.registry.AddGeometry(task, "g1-", [] { return Tetrahedron(); }).ok());
  const auto end = std::chrono::steady_clock::now() + kPatience;
  script.is_cancelled = [end] { return std::chrono::steady_clock::now() > end; };
  const absl::Status status = server.handlers.Handle(method.name, script);

  Require(status.ok() || absl::IsInvalidArgument(status) || absl::IsNotFound(status) ||
          absl::IsResourceExhausted(status) || absl::IsUnimplemented(status) ||
          absl::IsCancelled(status) || (method.name.starts_with("Solve") && IsUnsolved(status)));
  for (const std::string& bytes : script.responses) {
    if (v1::EvaluateResponse response; method.name.starts_with("Evaluate")) {
      // Both kinds of response have their results in the same field.
      Require(response.ParseFromString(bytes));
      CheckResults(response.results());
    }
    if (v1::SolveResponse response; method.name.starts_with("Solve")) {
      Require(response.ParseFromString(bytes));
      for (const double charge : response.regions().charges()) Require(!std::isnan(charge));
    }
  }
  // Whatever the call counted is either evictable or given back.
  const Cache::Reservation all(server.resources.cache(), server.resources.cache().budget());
  server.registry.DeleteGeometry(task, "g1-").IgnoreError();
  Require(server.resources.cache().MakeRoom(0));
}

}  // namespace
}  // namespace layerpot::server

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  layerpot::server::Fuzz({reinterpret_cast<const char*>(data), size});
  return 0;
}
