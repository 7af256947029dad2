// Calls any RPC by its name, as a client in another language would.

#ifndef TESTS_SYSTEM_RAW_CALL_H_
#define TESTS_SYSTEM_RAW_CALL_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace layerpot::testing {

inline constexpr char kHealthCheck[] = "grpc.health.v1.Health/Check";
inline constexpr char kHealthWatch[] = "grpc.health.v1.Health/Watch";
// The bytes of a health response.
inline constexpr char kServing[] = "\x08\x01";
inline constexpr char kNotServing[] = "\x08\x02";

// PEM texts. Without `authorities`, there is no TLS.
struct RawCredentials {
  std::string authorities = {};
  std::string certificate = {};
  std::string key = {};
  // The whole value of the header, if any.
  std::string authorization = {};
};

struct RawReply {
  absl::Status status;
  std::vector<std::string> messages;
};

class RawClient {
 public:
  explicit RawClient(const std::string& address, const RawCredentials& credentials = {});

  // Sends one message to "package.Service/Method", and reads to the end of the call.
  RawReply Call(const std::string& method, const std::string& request = "",
                const std::function<void()>& on_first_message = nullptr) const;

  // All methods but health's, from the descriptors of the services that reflection lists.
  std::vector<std::string> ListMethods() const;

  // Whether the connection that earlier calls made is still up.
  bool Connected() const;

 private:
  std::shared_ptr<grpc::Channel> channel_;
  std::string authorization_;
};

}  // namespace layerpot::testing

#endif  // TESTS_SYSTEM_RAW_CALL_H_
