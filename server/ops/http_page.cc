#include "server/ops/http_page.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <optional>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"

namespace layerpot::ops {
namespace {

// Scrapers are few. Further connections wait in the port's queue.
constexpr std::size_t kMaxOpenRequests = 8;
// A client that connects and says nothing holds one of those for this long.
constexpr absl::Duration kExchangeTime = absl::Seconds(2);
// Twice what common web servers take, and far more than a scraper sends.
constexpr std::size_t kMaxHeadBytes = 16 << 10;

// False once the deadline has passed.
bool AwaitSocket(int socket, decltype(pollfd::events) event, absl::Time deadline) {
  pollfd wanted = {.fd = socket, .events = event, .revents = 0};
  const auto left = static_cast<int>(absl::ToInt64Milliseconds(deadline - absl::Now()));
  return left > 0 && poll(&wanted, 1, left) != 0;
}

bool MayRetry() { return errno == EAGAIN || errno == EINTR; }

// The request line and the headers, or nothing if they do not arrive.
std::optional<std::string> ReadHead(int socket, absl::Time deadline) {
  std::string head;
  std::array<char, 4096> block = {};
  while (!absl::StrContains(head, "\n\r\n") && !absl::StrContains(head, "\n\n")) {
    if (head.size() > kMaxHeadBytes || !AwaitSocket(socket, POLLIN, deadline)) return std::nullopt;
    const ssize_t count = recv(socket, block.data(), block.size(), 0);
    if (count == 0 || (count < 0 && !MayRetry())) return std::nullopt;
    if (count > 0) head.append(block.data(), count);
  }
  return head;
}

void WriteAll(int socket, std::string_view bytes, absl::Time deadline) {
  while (!bytes.empty() && AwaitSocket(socket, POLLOUT, deadline)) {
    const ssize_t count = send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (count < 0 && !MayRetry()) return;
    if (count > 0) bytes.remove_prefix(count);
  }
}

std::string Head(const char* status, const std::string& header, std::size_t length) {
  return absl::StrCat("HTTP/1.1 ", status, "\r\n", header, "\r\nContent-Length: ", length,
                      "\r\nConnection: close\r\n\r\n");
}

}  // namespace

absl::StatusOr<std::unique_ptr<HttpPage>> HttpPage::Serve(const transport::Address& address,
                                                          Content content, Log& log) {
  absl::StatusOr<std::unique_ptr<Listener>> listener = Listener::Bind(address);
  if (!listener.ok()) return listener.status();
  std::unique_ptr<HttpPage> page(new HttpPage(std::move(content)));
  page->listener_ = *std::move(listener);
  const absl::Status status =
      page->listener_->Start([self = page.get()](int socket) { self->Accept(socket); },
                             {.send_timeout = kExchangeTime, .may_use_spare = true}, log);
  if (!status.ok()) return status;
  return page;
}

void HttpPage::Accept(int socket) {
  const absl::MutexLock lock(&mutex_);
  answers_.remove_if([](const std::future<void>& answer) {
    return answer.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  // Its destructor waits for it.
  if (answers_.size() == kMaxOpenRequests) answers_.pop_front();
  try {
    answers_.push_back(std::async(std::launch::async, &HttpPage::Answer, this, socket));
  } catch (const std::system_error&) {
    close(socket);  // There is no thread for it.
  }
}

void HttpPage::Answer(int socket) const {
  const absl::Cleanup closer = [socket] { close(socket); };
  const std::optional<std::string> request = ReadHead(socket, absl::Now() + kExchangeTime);
  if (!request.has_value()) return;
  const std::string response = Respond(*request);
  WriteAll(socket, response, absl::Now() + kExchangeTime);
}

std::string HttpPage::Respond(const std::string& request) const {
  // METHOD PATH[?QUERY] VERSION
  const std::vector<std::string> words =
      absl::StrSplit(request.substr(0, request.find_first_of("\r\n")), ' ');
  const std::string plain = "Content-Type: text/plain";
  if (words.size() != 3) return Head("400 Bad Request", plain, 0);
  if (words[1].substr(0, words[1].find('?')) != content_.path) {
    const std::string hint = absl::StrCat("see ", content_.path, "\n");
    return Head("404 Not Found", plain, hint.size()) + (words[0] == "HEAD" ? "" : hint);
  }
  if (words[0] != "GET" && words[0] != "HEAD") {
    return Head("405 Method Not Allowed", "Allow: GET, HEAD", 0);
  }
  const std::string body = content_.render();
  return Head("200 OK", "Content-Type: " + content_.media_type, body.size()) +
         (words[0] == "HEAD" ? "" : body);
}

}  // namespace layerpot::ops
