// JSON as the commands write it.

#ifndef CLIENT_CLI_JSON_H_
#define CLIENT_CLI_JSON_H_

#include <nlohmann/json.hpp>
#include <string>

namespace layerpot::cli {

// Names come from files in any code page, so bytes that are not UTF-8 are replaced.
inline std::string JsonText(const nlohmann::ordered_json& json) {
  return json.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_JSON_H_
