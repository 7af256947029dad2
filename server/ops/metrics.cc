#include "server/ops/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/ops/http_page.h"

namespace layerpot::ops {
namespace {

void AddProcessReadings(std::vector<Reading>& readings) {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  const absl::Duration cpu =
      absl::DurationFromTimeval(usage.ru_utime) + absl::DurationFromTimeval(usage.ru_stime);
  readings.push_back(
      {"process_cpu_seconds_total", "Processor time used.", absl::ToDoubleSeconds(cpu)});
  std::ifstream pages("/proc/self/statm");
  if (double size = 0, resident = 0; pages >> size >> resident) {
    readings.push_back({"process_resident_memory_bytes", "Resident memory.",
                        resident * static_cast<double>(sysconf(_SC_PAGESIZE))});
  }
}

prometheus::MetricFamily ToFamily(const Reading& reading) {
  prometheus::ClientMetric metric;
  metric.counter.value = metric.gauge.value = reading.value;
  return {.name = reading.name,
          .help = reading.help,
          .type = reading.name.ends_with("_total") ? prometheus::MetricType::Counter
                                                   : prometheus::MetricType::Gauge,
          .metric = {metric}};
}

void Observe(prometheus::Family<prometheus::Histogram>& family, const std::string& method,
             absl::Duration duration) {
  const prometheus::Histogram::BucketBoundaries seconds = {1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1,
                                                           0.3,  1,    3,    10,   30,   100,  300};
  family.Add({{"method", method}}, seconds).Observe(absl::ToDoubleSeconds(duration));
}

}  // namespace

struct Metrics::State {
  std::function<std::vector<Reading>()> read;
  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& calls =
      prometheus::BuildCounter()
          .Name("layerpot_requests_total")
          .Help("Calls that have ended, by method and status code.")
          .Register(registry);
  prometheus::Family<prometheus::Histogram>& call_times =
      prometheus::BuildHistogram()
          .Name("layerpot_request_duration_seconds")
          .Help("From the start of a call to its end.")
          .Register(registry);
  prometheus::Family<prometheus::Histogram>& response_times =
      prometheus::BuildHistogram()
          .Name("layerpot_response_latency_seconds")
          .Help(
              "From a message on a two-way stream, such as a batch, to the first answer after it.")
          .Register(registry);
  // Last, so that scrapes stop first.
  std::unique_ptr<HttpPage> page;
};

Metrics::Metrics(std::function<std::vector<Reading>()> read) : state_(std::make_unique<State>()) {
  state_->read = std::move(read);
}

Metrics::~Metrics() = default;

absl::StatusOr<transport::Address> Metrics::Listen(const transport::Address& address, Log& log) {
  const auto render = [&state = *state_] {
    std::vector<Reading> readings = state.read();
    AddProcessReadings(readings);
    std::vector<prometheus::MetricFamily> families = state.registry.Collect();
    for (const Reading& reading : readings) families.push_back(ToFamily(reading));
    return prometheus::TextSerializer().Serialize(families);
  };
  absl::StatusOr<std::unique_ptr<HttpPage>> page =
      HttpPage::Serve(address,
                      {.path = "/metrics",
                       .media_type = "text/plain; version=0.0.4; charset=utf-8",
                       .render = render},
                      log);
  if (!page.ok()) {
    return absl::UnavailableError(absl::StrCat("--metrics-listen: ", page.status().message()));
  }
  state_->page = *std::move(page);
  return state_->page->address();
}

void Metrics::CountCall(const std::string& method, absl::StatusCode code) {
  state_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
}

void Metrics::TimeCall(const std::string& method, absl::Duration duration) {
  Observe(state_->call_times, method, duration);
}

void Metrics::TimeResponse(const std::string& method, absl::Duration duration) {
  Observe(state_->response_times, method, duration);
}

}  // namespace layerpot::ops
