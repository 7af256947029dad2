#include "server/ops/health_check.h"

#include <grpcpp/client_context.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/security/tls_credentials_options.h>

#include <chrono>
#include <memory>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/notification.h"
#include "grpc/health/v1/health.pb.h"
#include "transport/address.h"
#include "transport/credential_files.h"

namespace layerpot::ops {
namespace {

namespace v1 = grpc::health::v1;

// The probe sends no secret, and the certificate need not name the loopback address.
absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> Unverified(const std::string& tls_cert) {
  namespace tls = grpc::experimental;
  // gRPC wants authorities even if it is not to use them.
  const absl::StatusOr<std::string> certificates = transport::ReadCertificates(tls_cert);
  if (!certificates.ok()) return certificates.status();
  tls::TlsChannelCredentialsOptions options;
  options.set_certificate_provider(
      std::make_shared<tls::StaticDataCertificateProvider>(*certificates));
  options.watch_root_certs();
  options.set_verify_server_certs(false);
  options.set_certificate_verifier(std::make_shared<tls::NoOpCertificateVerifier>());
  options.set_check_call_host(false);
  return tls::TlsCredentials(options);
}

}  // namespace

absl::Status CheckHealth(const std::string& listen, const SecurityOptions& security) {
  std::optional<transport::Address> address = transport::ParseAddress(listen);
  if (!address.has_value()) return absl::InvalidArgumentError("'" + listen + "' is not HOST:PORT");
  // [::] takes IPv4 too.
  if (address->host == "0.0.0.0" || address->host == "::") address->host = "127.0.0.1";
  const auto credentials = security.tls_cert.empty() ? grpc::InsecureChannelCredentials()
                                                     : Unverified(security.tls_cert);
  if (!credentials.ok()) return credentials.status();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  grpc::TemplatedGenericStub<v1::HealthCheckRequest, v1::HealthCheckResponse> stub(
      grpc::CreateCustomChannel("dns:///" + address->ToString(), *credentials, arguments));

  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(4));
  const v1::HealthCheckRequest request;
  v1::HealthCheckResponse response;
  grpc::Status status;
  absl::Notification done;
  stub.UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request, &response,
                 [&](const grpc::Status& result) {
                   status = result;
                   done.Notify();
                 });
  done.WaitForNotification();
  if (!status.ok()) {
    return absl::UnavailableError(absl::StrCat(address->ToString(), ": ", status.error_message()));
  }
  if (response.status() != v1::HealthCheckResponse::SERVING) {
    return absl::UnavailableError(address->ToString() + " is not serving");
  }
  return absl::OkStatus();
}

}  // namespace layerpot::ops
