// Translation between the library's types and the API's messages.

#ifndef CLIENT_LIBRARY_CONVERT_H_
#define CLIENT_LIBRARY_CONVERT_H_

#include <string>

#include "absl/status/status.h"
#include "layerpot/field.h"
#include "layerpot/surface.h"
#include "layerpot/v1/density.pb.h"
#include "layerpot/v1/evaluate.pb.h"
#include "layerpot/v1/geometry.pb.h"

namespace layerpot::internal {

// Names and ids are ASCII. Other bytes may not be UTF-8, which protobuf refuses without a reason.
absl::Status CheckAscii(const char* what, const std::string& text);

v1::DensityLocation ToMessage(DensityLocation location);
v1::Continuity ToMessage(Continuity continuity);
v1::Side ToMessage(Side side);

GeometryInfo FromMessage(const v1::GeometryInfo& message);
DensityInfo FromMessage(const v1::DensityInfo& message);

void AppendNodes(const v1::ReadNodesResponse& message, Nodes& nodes);
void AppendFacets(const v1::ReadFacetsResponse& message, Facets& facets);
void AppendResults(const v1::ResultBatch& message, Results& results);

}  // namespace layerpot::internal

#endif  // CLIENT_LIBRARY_CONVERT_H_
