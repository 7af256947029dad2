// How much the server takes. A request past a limit gets RESOURCE_EXHAUSTED.

#ifndef SERVER_LIMITS_H_
#define SERVER_LIMITS_H_

#include <cstddef>

namespace layerpot::server {

inline constexpr std::size_t kMebibyte = std::size_t{1} << 20;

inline constexpr std::size_t kMaxRequestBytes = 64 * kMebibyte;
// The arrays of one geometry, over all messages of its upload.
inline constexpr std::size_t kMaxGeometryBytes = 2048 * kMebibyte;
inline constexpr std::size_t kMaxParts = 65536;
inline constexpr std::size_t kMaxFields = 1024;
// Each open call has a thread.
inline constexpr int kMaxOpenCalls = 1024;
inline constexpr std::size_t kMaxPageSize = 256;

// What a streamed response aims at.
inline constexpr std::size_t kResponseBytes = kMebibyte;
// The results of EvaluateOnce. The rest of gRPC's default receive limit is left for the scales.
inline constexpr std::size_t kMaxUnaryResultBytes = 4 * kMebibyte - 16 * kMaxFields;

}  // namespace layerpot::server

#endif  // SERVER_LIMITS_H_
