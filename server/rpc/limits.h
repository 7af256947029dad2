// How much the server takes. A request past a limit gets RESOURCE_EXHAUSTED.

#ifndef SERVER_RPC_LIMITS_H_
#define SERVER_RPC_LIMITS_H_

#include <cstddef>

#include "server/cache/sizes.h"

namespace layerpot::server {

inline constexpr std::size_t kMaxRequestBytes = 64 * kMebibyte;
// The arrays of one geometry, over all messages of its upload.
inline constexpr std::size_t kMaxGeometryBytes = 2048 * kMebibyte;
inline constexpr std::size_t kMaxParts = 65536;
inline constexpr std::size_t kMaxPatches = 10'000'000;
inline constexpr std::size_t kMaxFields = 1024;
// For one run of GMRES.
inline constexpr std::size_t kMaxIterations = 10'000;
// Bodies times sets of data in an exterior Dirichlet problem, so that its summary fits a message.
inline constexpr std::size_t kMaxFluxes = 400'000;
// The conditions and stated media of one problem. As many as an exterior problem may have bodies.
inline constexpr std::size_t kMaxRegions = kMaxFluxes;
// The faces and bodies that they list: each patch in a condition and in a medium.
inline constexpr std::size_t kMaxRegionMembers = 2 * kMaxPatches;
// A region's name, which warnings repeat.
inline constexpr std::size_t kMaxNameBytes = 64 << 10;
inline constexpr std::size_t kMaxSources = 10'000'000;
// Conditions times fields. A solution holds a charge and a potential for each.
inline constexpr std::size_t kMaxCharges = 4096 * kMaxFields;
// Each open call has a thread. Streams leave some to the short calls, and to gRPC itself.
inline constexpr int kMaxOpenCalls = 1024;
inline constexpr std::size_t kMaxStreams = 900;
inline constexpr std::size_t kMaxPageSize = 256;

// What a streamed response aims at.
inline constexpr std::size_t kResponseBytes = kMebibyte;
// The results of EvaluateOnce. The rest of gRPC's default receive limit is left for the scales.
inline constexpr std::size_t kMaxUnaryResultBytes = 4 * kMebibyte - 16 * kMaxFields;

}  // namespace layerpot::server

#endif  // SERVER_RPC_LIMITS_H_
