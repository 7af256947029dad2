#include "server/ops/metrics.h"

#include <prometheus/collectable.h>
#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <sys/resource.h>
#include <unistd.h>

#include <exception>
#include <fstream>
#include <utility>

#include "absl/strings/str_cat.h"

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

class Readings final : public prometheus::Collectable {
 public:
  explicit Readings(std::function<std::vector<Reading>()> read) : read_(std::move(read)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    std::vector<Reading> readings = read_();
    AddProcessReadings(readings);
    std::vector<prometheus::MetricFamily> families;
    for (const Reading& reading : readings) {
      prometheus::ClientMetric metric;
      metric.counter.value = metric.gauge.value = reading.value;
      families.push_back({.name = reading.name,
                          .help = reading.help,
                          .type = reading.name.ends_with("_total") ? prometheus::MetricType::Counter
                                                                   : prometheus::MetricType::Gauge,
                          .metric = {metric}});
    }
    return families;
  }

 private:
  std::function<std::vector<Reading>()> read_;
};

void Observe(prometheus::Family<prometheus::Histogram>& family, const std::string& method,
             absl::Duration duration) {
  const prometheus::Histogram::BucketBoundaries seconds = {1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1,
                                                           0.3,  1,    3,    10,   30,   100,  300};
  family.Add({{"method", method}}, seconds).Observe(absl::ToDoubleSeconds(duration));
}

}  // namespace

struct Metrics::State {
  std::shared_ptr<Readings> readings;
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& calls =
      prometheus::BuildCounter()
          .Name("layerpot_requests_total")
          .Help("Calls that have ended, by method and status code.")
          .Register(*registry);
  prometheus::Family<prometheus::Histogram>& call_times =
      prometheus::BuildHistogram()
          .Name("layerpot_request_duration_seconds")
          .Help("From the start of a call to its end.")
          .Register(*registry);
  prometheus::Family<prometheus::Histogram>& response_times =
      prometheus::BuildHistogram()
          .Name("layerpot_response_latency_seconds")
          .Help(
              "From a message on a two-way stream, such as a batch, to the first answer after it.")
          .Register(*registry);
  // Last, so that scrapes stop first.
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics(std::function<std::vector<Reading>()> read) : state_(std::make_unique<State>()) {
  state_->readings = std::make_shared<Readings>(std::move(read));
}

Metrics::~Metrics() = default;

absl::StatusOr<transport::Address> Metrics::Listen(transport::Address address) {
  try {
    // A client that connects and says nothing holds a thread until the timeout.
    state_->exposer = std::make_unique<prometheus::Exposer>(std::vector<std::string>{
        "listening_ports", address.ToString(), "num_threads", "4", "request_timeout_ms", "2000"});
  } catch (const std::exception&) {
    return absl::UnavailableError(absl::StrCat(
        "cannot serve metrics on ", address.ToString(),
        ": the port is taken or reserved, or the host is not an address of this machine"));
  }
  state_->exposer->RegisterCollectable(state_->registry);
  state_->exposer->RegisterCollectable(state_->readings);
  address.port = state_->exposer->GetListeningPorts().at(0);
  return address;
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
