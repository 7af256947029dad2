// Tokens, TLS and mutual TLS, against a real server.

#include <gmock/gmock.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "layerpot/client.h"
#include "tests/support/scratch_folder.h"
#include "tests/support/status_matchers.h"
#include "tests/system/deployment.h"
#include "tests/system/raw_call.h"

namespace layerpot::testing {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using enum absl::StatusCode;

constexpr char kTls[] = " --tls-cert server.crt --tls-key server.key";
constexpr char kMutualTls[] = " --tls-cert server.crt --tls-key server.key --tls-client-ca ca.crt";
constexpr char kList[] = "layerpot.v1.LayerpotService/ListGeometries";

// In a folder with the authority `ca`, which has signed `server` and `client`, the authority
// `other`, which has signed `stranger`, and the file `tokens`.
class Security : public ::testing::Test {
 protected:
  void SetUp() override {
    Issue("ca", "");
    Issue("other", "");
    Issue("server", "ca");
    Issue("client", "ca");
    Issue("stranger", "other");
    Write("tokens", "# The team.\r\nfirst-s3cret\r\n\r\nsecond-s3cret");
    Write("points.csv", "0,0,0\n");
  }

  void Issue(const std::string& name, const std::string& authority,
             const std::string& key = "ec -pkeyopt ec_paramgen_curve:P-256") const {
    std::string command = "openssl req -x509 -noenc -newkey " + key;
    command += " -subj /CN=" + name + " -keyout " + name + ".key -out " + name + ".crt";
    if (!authority.empty()) {
      command += " -CA " + authority + ".crt -CAkey " + authority + ".key";
      command += " -addext subjectAltName=IP:127.0.0.1,DNS:layerpot.test";
    }
    const Outcome outcome = Run(command);
    ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  }

  Outcome Run(const std::string& command) const { return RunCommand(command, folder_); }
  std::string Path(const std::string& name) const { return folder_ + "/" + name; }
  void Write(const std::string& name, const std::string& text) const {
    std::ofstream(Path(name)) << text;
  }
  std::string Read(const std::string& name) const {
    std::ifstream file(Path(name));
    return {std::istreambuf_iterator<char>(file), {}};
  }
  RawCredentials As(const std::string& name, const std::string& authorization = "") const {
    return {Read("ca.crt"), Read(name + ".crt"), Read(name + ".key"), authorization};
  }

  void ExpectFailure(const std::string& command, int exit_code, const std::string& text) const {
    const Outcome outcome = Run(command);
    EXPECT_EQ(outcome.exit_code, exit_code) << command;
    EXPECT_THAT(outcome.err, HasSubstr(text)) << command;
    EXPECT_THAT(outcome.err, Not(HasSubstr("s3cret"))) << command;
  }

  const testing::ScratchFolder scratch_;
  const std::string folder_ = scratch_.path();
};

struct Intruder {
  RawCredentials credentials;
  // UNAVAILABLE if even the handshake fails.
  absl::StatusCode code = kUnauthenticated;
};

void ExpectGuarded(ServerProcess& server, const RawCredentials& member_credentials,
                   const std::vector<Intruder>& intruders) {
  const RawClient member(server.address(), member_credentials);
  const std::vector<std::string> methods = member.ListMethods();
  ASSERT_THAT(methods, Contains("layerpot.v1.LayerpotService/Evaluate"));
  ASSERT_THAT(methods, Contains(HasSubstr("ServerReflectionInfo")));
  int refusals = 0;
  for (const Intruder& intruder : intruders) {
    SCOPED_TRACE(&intruder - intruders.data());
    const RawClient client(server.address(), intruder.credentials);
    for (const std::string& method : methods) {
      const RawReply reply = client.Call(method);
      EXPECT_EQ(reply.status.code(), intruder.code) << method << ": " << reply.status;
      EXPECT_TRUE(reply.messages.empty()) << method;
    }
    if (intruder.code != kUnauthenticated) continue;
    ++refusals;
    EXPECT_THAT(client.Call(kHealthCheck).messages, ElementsAre(kServing));
    EXPECT_EQ(client.Call("grpc.health.v1.Health/Invented").status.code(), kUnauthenticated);
  }
  for (const std::string& method : methods) {
    const absl::Status status = member.Call(method).status;
    EXPECT_THAT(status.code(), ::testing::AnyOf(kOk, kInvalidArgument, kNotFound)) << method;
    const auto count = [&](absl::StatusCode code) {
      return server.Metric({"layerpot_requests_total", '"' + method + '"',
                            '"' + absl::StatusCodeToString(code) + '"'});
    };
    EXPECT_EQ(count(kUnauthenticated), refusals) << method;
    EXPECT_GE(count(status.code()), 1) << method;
  }
  EXPECT_EQ(server.Metric({"Invented"}), 0);
  EXPECT_THAT(server.Stop(SIGTERM).err,
              ::testing::AllOf(HasSubstr("UNAUTHENTICATED"), Not(HasSubstr("s3cret"))));
}

TEST_F(Security, EveryRpcButHealthNeedsAToken) {
  ServerProcess server("--token-file tokens --log-level debug --drain-timeout 0.01", folder_,
                       "GRPC_VERBOSITY=debug GRPC_TRACE=chttp2_hpack_parser");
  std::vector<Intruder> intruders;
  for (const char* header : {"", "Bearer", "Bearer wrong-s3cret", "Bearer first-s3cre",
                             "Bearer first-s3cret2", "first-s3cret", "Bearer # The team."}) {
    intruders.push_back({.credentials = {.authorization = header}});
  }
  ExpectGuarded(server, {.authorization = "bearer second-s3cret"}, intruders);
}

TEST_F(Security, EveryRpcButHealthNeedsACertificate) {
  ServerProcess server(kMutualTls + std::string(" --drain-timeout 0.01"), folder_);
  ExpectGuarded(server, As("client"),
                {{.credentials = {.authorities = Read("ca.crt")}},
                 {.credentials = As("stranger"), .code = kUnavailable},
                 {.credentials = {}, .code = kUnavailable}});
}

TEST_F(Security, WithBothNeitherIsEnough) {
  ServerProcess server(kMutualTls + std::string(" --token-file tokens --drain-timeout 0.01"),
                       folder_);
  const std::string token = "Bearer first-s3cret";
  ExpectGuarded(server, As("client", token),
                {{.credentials = As("client")},
                 {.credentials = As("client", "Bearer wrong")},
                 {.credentials = {.authorities = Read("ca.crt"), .authorization = token}},
                 {.credentials = As("stranger", token), .code = kUnavailable}});
}

TEST_F(Security, TheCliPresentsItsCredentialsAndExplainsRefusals) {
  const ServerProcess server(kMutualTls + std::string(" --token-file tokens"), folder_);
  const std::string eval = "layerpot eval sphere:2:p=6 --dlp 1+0*x --targets points.csv";
  const std::string remote = eval + " --server " + server.address();
  const std::string client = " --tls-cert client.crt --tls-key client.key";
  const std::string expected = Run(eval).out;
  ASSERT_NEAR(std::stod(expected.substr(expected.find('\n'))), -1, 1e-9);

  EXPECT_EQ(Run(remote + " --tls-ca ca.crt --token-file tokens" + client).out, expected);
  const std::string variables =
      "LAYERPOT_TLS_CA=ca.crt LAYERPOT_CLIENT_TLS_CERT=client.crt "
      "LAYERPOT_CLIENT_TLS_KEY=client.key"
      " LAYERPOT_TOKEN_FILE=tokens LAYERPOT_TLS_SERVER_NAME=layerpot.test LAYERPOT_SERVER=" +
      server.address() + " ";
  EXPECT_EQ(Run(variables + eval).out, expected);

  Write("wrong", "wrong-s3cret");
  ExpectFailure(variables + eval + " --token-file wrong", 1, "token is not accepted");
  ExpectFailure(variables + eval + " --tls-ca other.crt", 1, "no trusted authority");
  ExpectFailure(variables + eval + " --tls-server-name else.test", 1, "else.test");
  ExpectFailure(variables + eval + " --tls-cert stranger.crt --tls-key stranger.key", 1, "trust");
  ExpectFailure(remote + " --tls-ca ca.crt" + client, 1, "token is required");
  ExpectFailure(remote + " --tls-ca ca.crt --token-file tokens", 1, "certificate is required");
  ExpectFailure(remote, 1, "may require TLS");
  ExpectFailure(remote + " --tls-cert client.crt", 2, "together");
  ExpectFailure(remote + " --token-file absent", 2, "absent: No such file");
  const ServerProcess plain;
  ExpectFailure(eval + " --tls-ca ca.crt --server " + plain.address(), 1, "not use TLS");
}

TEST_F(Security, TheCliTrustsWhatOpenSslsVariablesName) {
  const ServerProcess server(kTls, folder_);
  const std::string list = " layerpot list --tls --server " + server.address();
  ExpectFailure(list, 1, "no trusted authority");
  EXPECT_EQ(Run("SSL_CERT_FILE=ca.crt" + list).exit_code, 0);
  ExpectFailure("SSL_CERT_FILE=ca.crt" + list + " --tls-ca other.crt", 1, "no trusted authority");
  ExpectFailure("SSL_CERT_FILE=absent" + list, 2, "SSL_CERT_FILE: absent: No such file");

  std::filesystem::create_directory(Path("trusted"));
  Write("trusted/team.pem", Read("ca.crt"));
  ExpectFailure("SSL_CERT_DIR=trusted" + list, 1, "no trusted authority");
  ASSERT_EQ(Run("openssl rehash trusted").exit_code, 0);
  EXPECT_EQ(Run("SSL_CERT_FILE=other.crt SSL_CERT_DIR=absent:trusted" + list).exit_code, 0);
}

TEST_F(Security, ACertificateThatCannotServeIsRefusedAtBothEndsAndOnRenewal) {
  // OpenSSL refuses the first as it loads it, and the second only in a handshake.
  Issue("short", "ca", "rsa:1024");
  Issue("odd", "ca", "ec -pkeyopt ec_paramgen_curve:secp256k1");
  Issue("chained", "ca");
  Write("chained.crt", Read("chained.crt") + Read("short.crt"));
  ServerProcess running(kTls, folder_);
  const std::string list = "layerpot list --tls-ca ca.crt --server " + running.address();
  for (const std::string name : {"short", "odd", "chained"}) {
    const std::string flags = absl::StrCat(" --tls-cert ", name, ".crt --tls-key ", name, ".key");
    ExpectFailure("layerpot-server --listen 127.0.0.1:0" + flags, 2, name + ".crt: OpenSSL cannot");
    ExpectFailure(list + flags, 2, name + ".crt: OpenSSL cannot");
  }
  Write("cut.crt", Read("other.crt") + Read("ca.crt").substr(0, 200));
  ExpectFailure("layerpot-server --listen 127.0.0.1:0 --tls-client-ca cut.crt" + std::string(kTls),
                2, "cut.crt: certificate 2 is damaged");

  Issue("server", "ca", "rsa:1024");
  running.process().Signal(SIGHUP);
  EXPECT_EQ(Run(list).exit_code, 0);
  EXPECT_THAT(running.Stop(SIGTERM).err, HasSubstr("key too small"));
}

TEST_F(Security, TheHealthCheckNeedsNoCredentials) {
  ServerProcess server(kMutualTls + std::string(" --token-file tokens"), folder_);
  const std::string check = "layerpot-server --health-check --listen " + server.address();
  EXPECT_EQ(Run(check + kTls).exit_code, 0);
  EXPECT_EQ(Run(check).exit_code, 1);
  server.Stop(SIGKILL);
  EXPECT_EQ(Run(check + kTls).exit_code, 1);
}

TEST_F(Security, TokensAndCertificatesAreRenewedWithoutARestart) {
  ServerProcess server(kTls + std::string(" --token-file tokens"), folder_);
  const RawClient old_client(server.address(), As("client", "Bearer first-s3cret"));
  ASSERT_TRUE(old_client.Call(kList).status.ok());

  Write("trusted.crt", Read("ca.crt"));
  const Client client =
      Must(Client::Connect(server.address(), {.tls = TlsOptions{.ca_file = Path("trusted.crt")},
                                              .token_file = Path("tokens")}));

  Write("tokens", "third-s3cret\n");
  Issue("server", "other");
  Write("trusted.crt", Read("other.crt"));
  server.process().Signal(SIGHUP);
  EXPECT_TRUE(Eventually([&] { return absl::IsUnauthenticated(old_client.Call(kList).status); }));
  // It is refused, reads its files again and connects anew.
  EXPECT_EQ(client.List().status(), absl::OkStatus());

  // A file that is half written opens nothing and closes nothing.
  Write("tokens", "");
  server.process().Signal(SIGHUP);
  EXPECT_TRUE(client.List().ok());
  EXPECT_EQ(old_client.Call(kList).status.code(), kUnauthenticated);
  EXPECT_THAT(server.Stop(SIGTERM).err, HasSubstr("tokens: the file holds no token"));
}

TEST_F(Security, AClientWhoseFileHasGoneCanStillReconnect) {
  Write("mine", "first-s3cret");
  std::optional<ServerProcess> server(std::in_place, "--token-file tokens", folder_);
  const std::string address = server->address();
  const Client client = Must(Client::Connect(address, {.token_file = Path("mine")}));
  Stream stream = Must(
      Must(Must(client.Register({.parts = {BuiltInShape{"sphere:1:p=4"}}})).Potential({.dlp = 1.0}))
          .OpenStream());
  std::filesystem::remove(Path("mine"));
  server.emplace("--token-file tokens --listen " + address, folder_);
  EXPECT_NEAR(Must(stream.Evaluate(std::vector{0.0, 0.0, 0.0})).values.at(0), -1, 1e-9);
}

TEST_F(Security, TheServerRefusesToStartUnprotectedOrWithBadFiles) {
  // Each of these is refused before any port is opened.
  for (const char* flags : {"--listen 0.0.0.0:0", "--listen [::]:0",
                            "--listen 127.0.0.1:0 --metrics-listen 0.0.0.0:0"}) {
    ExpectFailure(std::string("layerpot-server ") + flags, 2, "--insecure");
  }
  ExpectFailure("LAYERPOT_INSECURE=0 layerpot-server --listen 0.0.0.0:0", 2, "--insecure");

  Write("spaced", "fine\ntwo s3cret words\n");
  ASSERT_EQ(Run("openssl pkey -in server.key -aes128 -passout pass:word -out locked.key").exit_code,
            0);
  const std::string server = "layerpot-server --listen 127.0.0.1:0 ";
  ExpectFailure(server + "--token-file spaced", 2, "spaced:2: a token is");
  ExpectFailure(server + "--token-file .", 2, "Is a directory");
  ExpectFailure(server + "--tls-cert server.crt", 2, "together");
  ExpectFailure(server + "--tls-client-ca ca.crt", 2, "needs --tls-cert");
  ExpectFailure(server + "--tls-cert tokens --tls-key server.key", 2, "no PEM certificate");
  ExpectFailure(server + "--tls-cert server.crt --tls-key ca.crt", 2, "no PEM private key");
  ExpectFailure(server + "--tls-cert server.crt --tls-key client.key", 2, "not the key");
  ExpectFailure(server + "--tls-cert server.crt --tls-key locked.key", 2, "passphrase");
}

}  // namespace
}  // namespace layerpot::testing
