// The server's handlers without gRPC, which no sanitizer can see into.

#ifndef TESTS_SERVER_LOCAL_SERVER_H_
#define TESTS_SERVER_LOCAL_SERVER_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/jobs/handlers.h"

namespace layerpot::server {

// A client whose requests are all known beforehand.
struct Script final : Transport {
  std::string client() const override { return name; }
  std::optional<std::size_t> Receive() override {
    if (next == requests.size()) return std::nullopt;
    return requests[next].size();
  }
  std::string Take() override { return requests[next++]; }
  bool Send(const google::protobuf::Message& response, bool /*is_last*/) override {
    responses.push_back(response.SerializeAsString());
    on_response();
    return true;
  }
  bool IsCancelled() override { return is_cancelled(); }

  std::string name;
  std::vector<std::string> requests;
  std::size_t next = 0;
  std::vector<std::string> responses;
  std::function<void()> on_response = [] {};
  std::function<bool()> is_cancelled = [] { return false; };
};

struct LocalServer {
  LocalServer(std::size_t memory_bytes, int threads, std::unique_ptr<Store> opened = nullptr)
      : resources(memory_bytes, threads, nullptr, /*client_share=*/0.5), store(std::move(opened)) {}

  absl::Status Run(const std::string& method, Script& script) {
    return handlers.Handle(method, script);
  }

  Resources resources;
  std::unique_ptr<Store> store;
  Registry registry{resources.cache()};
  Catalog catalog{registry, store.get()};
  Handlers handlers{resources, catalog};
};

inline core::SurfaceInput Shape(const std::string& name) { return {.parts = {BuiltInShape{name}}}; }

inline GeometryHandle Add(LocalServer& server, const std::string& name = "sphere:2:p=6") {
  Task task(server.resources);
  return server.registry.AddGeometry(task, Shape(name)).value().handle;
}

}  // namespace layerpot::server

#endif  // TESTS_SERVER_LOCAL_SERVER_H_
