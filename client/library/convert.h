// Translation between the library's types and the API's messages.

#ifndef CLIENT_LIBRARY_CONVERT_H_
#define CLIENT_LIBRARY_CONVERT_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "layerpot/field.h"
#include "layerpot/solve.h"
#include "layerpot/surface.h"
#include "layerpot/v1/density.pb.h"
#include "layerpot/v1/evaluate.pb.h"
#include "layerpot/v1/geometry.pb.h"
#include "layerpot/v1/solve.pb.h"

namespace layerpot::internal {

// Names and ids are ASCII. Other bytes may not be UTF-8, which protobuf refuses without a reason.
absl::Status CheckAscii(const char* what, const std::string& text);
// The messages have no negative counts, and take 0 for the default.
absl::Status CheckIterations(int max_iterations);
// Whether the indices from a server stay within an array of `count`.
bool AllBelow(const std::vector<std::uint32_t>& indices, std::size_t count);

v1::DensityLocation ToMessage(DensityLocation location);
v1::Continuity ToMessage(Continuity continuity);
v1::Side ToMessage(Side side);

GeometryInfo FromMessage(const v1::GeometryInfo& message);
DensityInfo FromMessage(const v1::DensityInfo& message);
TargetStatus ToTargetStatus(int status);
Nodes ToNodes(const v1::SampleRequest& message);

template <typename T>
void Append(const google::protobuf::RepeatedField<T>& values, std::vector<T>& array) {
  array.insert(array.end(), values.begin(), values.end());
}
void AppendNodes(const v1::ReadNodesResponse& message, Nodes& nodes);
void AppendFacets(const v1::ReadFacetsResponse& message, Facets& facets);
void AppendSurface(const v1::SolvedSurface& message, SolvedSurface& surface);
void AppendResults(const v1::ResultBatch& message, Results& results);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_CONVERT_H_
