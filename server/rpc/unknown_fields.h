// Refuses what a later release has added to the API. Protobuf skips a field that it does not know,
// and a server that ignored a newer client's option would answer with wrong numbers.

#ifndef SERVER_RPC_UNKNOWN_FIELDS_H_
#define SERVER_RPC_UNKNOWN_FIELDS_H_

#include <google/protobuf/message.h>

#include "absl/status/status.h"

namespace layerpot::server {

// UNIMPLEMENTED, with the place, if `request` holds at any depth a field or an enum value that this
// server does not know. Every request passes this as it is parsed, from a call or from the store.
absl::Status CheckUnderstood(const google::protobuf::Message& request);

}  // namespace layerpot::server

#endif  // SERVER_RPC_UNKNOWN_FIELDS_H_
