// The ApplyOperator call: finds or builds an operator, and sends one product.

#ifndef SERVER_JOBS_APPLYING_H_
#define SERVER_JOBS_APPLYING_H_

#include "absl/status/status.h"
#include "server/jobs/catalog.h"
#include "server/rpc/call.h"

namespace layerpot::server {

absl::Status AnswerApplyOperator(Catalog& catalog, Call& call);

}  // namespace layerpot::server

#endif  // SERVER_JOBS_APPLYING_H_
