#include "server/ops/log.h"

#include <grpc/support/log.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"

namespace layerpot::ops {
namespace {

constexpr std::size_t kMaxTextBytes = 1000;

// A byte outside ASCII stands for the character with its number, so any bytes give valid JSON.
void AppendQuoted(const std::string& text, std::string& line) {
  line += '"';
  for (const unsigned char byte : text.substr(0, kMaxTextBytes)) {
    if (byte < ' ' || byte > '~') {
      absl::StrAppendFormat(&line, "\\u%04x", byte);
      continue;
    }
    if (byte == '"' || byte == '\\') line += '\\';
    line += static_cast<char>(byte);
  }
  line += text.size() > kMaxTextBytes ? "...\"" : "\"";
}

// gRPC quotes headers when it traces calls, and when one is malformed.
std::string WithoutTokens(const std::string& message) {
  const std::string lower = absl::AsciiStrToLower(message);
  const std::size_t start = std::min(lower.find("authorization"), lower.find("bearer"));
  return start == std::string::npos ? message : message.substr(0, start) + "[redacted]";
}

}  // namespace

void Log::Write(Level level, const std::string& event, const Fields& fields) {
  if (!Wants(level)) return;
  constexpr std::array kLevels = {"debug", "info", "warning", "error"};
  std::string line = absl::StrCat(
      R"({"time":")", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone()),
      R"(","level":")", kLevels.at(static_cast<std::size_t>(level)), R"(","event":)");
  AppendQuoted(event, line);
  for (const auto& [name, value] : fields) {
    line += ',';
    AppendQuoted(name, line);
    line += ':';
    if (const double* number = std::get_if<double>(&value)) {
      line += std::isfinite(*number) ? absl::StrFormat("%.15g", *number) : "null";
    } else {
      AppendQuoted(std::get<std::string>(value), line);
    }
  }
  line += "}\n";
  const absl::MutexLock lock(&mutex_);
  sink_(line);
}

void Log::WriteLimited(Level level, const std::string& event, Fields fields) {
  if (!Wants(level)) return;
  if (lowest_ != Level::kDebug) {
    const absl::MutexLock lock(&mutex_);
    if (const absl::Time now = absl::Now(); now >= burst_end_) {
      burst_end_ = now + absl::Seconds(1);
      burst_count_ = 0;
    }
    if (burst_count_ == kBurst) {
      ++suppressed_;
      return;
    }
    ++burst_count_;
    if (suppressed_ > 0) {
      fields.emplace_back("suppressed", static_cast<double>(std::exchange(suppressed_, 0)));
    }
  }
  Write(level, event, fields);
}

void CaptureGrpcLog(Log& log) {
  static std::atomic<Log*> target;
  target = &log;
  gpr_set_log_function([](gpr_log_func_args* entry) {
    // gRPC's errors are mostly a client's failed handshakes. It gives the rest only when asked.
    const bool error = entry->severity == GPR_LOG_SEVERITY_ERROR;
    target.load()->WriteLimited(error ? Log::Level::kWarning : Log::Level::kInfo, "grpc",
                                {{"source", absl::StrCat(entry->file, ":", entry->line)},
                                 {"message", WithoutTokens(entry->message)}});
  });
}

}  // namespace layerpot::ops
