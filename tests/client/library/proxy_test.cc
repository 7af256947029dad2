// A name with several addresses, all of them loopback, and an HTTP proxy of the test's own.

#include <arpa/inet.h>
#include <gmock/gmock.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/library/replica_set.h"
#include "server/server.h"
#include "tests/support/status_matchers.h"

namespace layerpot {
namespace {

// The proxy notes each request, and refuses it.
class HttpProxy : public ::testing::Test {
 protected:
  void SetUp() override {
    sockaddr_in address = {};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof(address);
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    ASSERT_TRUE(bind(port_, generic, size) == 0 && listen(port_, SOMAXCONN) == 0 &&
                getsockname(port_, generic, &size) == 0);
    setenv("grpc_proxy", absl::StrCat("http://127.0.0.1:", ntohs(address.sin_port)).c_str(), 1);
    proxy_ = std::jthread([this] {
      for (int client = 0; (client = accept(port_, nullptr, nullptr)) >= 0; close(client)) {
        std::array<char, 1024> request = {};
        if (recv(client, request.data(), request.size() - 1, 0) > 0)
          requests_.emplace_back(request.data());
        const std::string answer = "HTTP/1.0 403 Forbidden\r\n\r\n";
        send(client, answer.data(), answer.size(), MSG_NOSIGNAL);
      }
    });
  }

  void TearDown() override {
    TakeRequests();
    close(port_);
    unsetenv("grpc_proxy");
    unsetenv("no_grpc_proxy");
  }

  // Stops the proxy.
  std::vector<std::string> TakeRequests() {
    shutdown(port_, SHUT_RDWR);
    proxy_ = {};
    return requests_;
  }

  absl::Status Connect(const std::string& host) const {
    const auto resolve = [](const std::string&) {
      return std::vector<std::string>{"127.0.0.1", "::ffff:127.0.0.1"};
    };
    return internal::ReplicaSet::Open(
               {.addresses = {{host, server_port_}}, .options = {}, .resolve = resolve})
        .status();
  }

  const std::unique_ptr<server::Server> server_ =
      testing::Must(server::Server::Start({.listen = "127.0.0.1:0", .threads = 1}));
  const int server_port_ = transport::ParseAddress(server_->address())->port;

 private:
  const int port_ = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  std::vector<std::string> requests_;
  std::jthread proxy_;
};

TEST_F(HttpProxy, GetsANameThatHasSeveralAddresses) {
  setenv("no_grpc_proxy", "", 1);
  EXPECT_THAT(Connect("pods.test"), testing::Fails(absl::StatusCode::kUnavailable, "403"));
  EXPECT_THAT(TakeRequests(), ::testing::Contains(::testing::StartsWith(
                                  absl::StrCat("CONNECT pods.test:", server_port_, " "))));
}

TEST_F(HttpProxy, GetsNeitherAnExemptNameNorLoopback) {
  setenv("no_grpc_proxy", "example.org, .TEST", 1);
  EXPECT_EQ(Connect("pods.test"), absl::OkStatus());
  EXPECT_EQ(Connect("127.0.0.1"), absl::OkStatus());
  EXPECT_THAT(TakeRequests(), ::testing::IsEmpty());
}

}  // namespace
}  // namespace layerpot
