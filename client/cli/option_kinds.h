// The kinds of value that flags take. Each checks its text, and says what is wrong with it.

#ifndef CLIENT_CLI_OPTION_KINDS_H_
#define CLIENT_CLI_OPTION_KINDS_H_

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace layerpot::cli {

// An option whose value is one of a few words.
template <typename Value, typename Target>
CLI::Option* AddChoice(CLI::App& command, const std::string& name, Target& target,
                       const std::vector<std::pair<std::string, Value>>& choices,
                       const std::string& help) {
  std::vector<std::string> words;
  words.reserve(choices.size());
  for (const auto& choice : choices) words.push_back(choice.first);
  const auto choose = [&target, choices](const std::string& word) {
    for (const auto& choice : choices) {
      if (choice.first == word) target = choice.second;
    }
  };
  return command.add_option_function<std::string>(name, choose, help)
      ->type_name(absl::StrJoin(words, "|"))
      ->check(CLI::IsMember(words).description(""));
}

// An option whose value is a number between two limits, given as messages spell them.
template <typename Target>
CLI::Option* AddNumber(CLI::App& command, const std::string& name, Target& target,
                       const std::string& noun, const std::string& least, const std::string& most,
                       const std::string& help) {
  const auto parse = [](const std::string& text) {
    double value = 0;
    return absl::SimpleAtod(text, &value) ? value : std::nan("");
  };
  return command
      .add_option_function<std::string>(
          name, [&target, parse](const std::string& text) { target = parse(text); }, help)
      ->check([=](const std::string& text) -> std::string {
        if (parse(text) >= parse(least) && parse(text) <= parse(most)) return "";
        return absl::StrCat("the ", noun, " must be from ", least, " to ", most, ", not '", text,
                            "'");
      });
}

inline std::string CheckNotEmpty(const std::string& text) { return text.empty() ? "is empty" : ""; }

inline CLI::Option* AddPath(CLI::App& command, const std::string& name, std::string& path,
                            const std::string& help) {
  return command.add_option(name, path, help)->type_name("FILE")->check(CheckNotEmpty);
}

// An option whose value `parse` reads. That takes a string and returns an absl::StatusOr.
template <typename Target, typename Parse>
CLI::Option* AddParsed(CLI::App& command, const std::string& name, Target& target, Parse parse,
                       const std::string& help) {
  const auto set = [&target, parse, name](const std::string& text) {
    auto value = parse(text);
    if (!value.ok()) throw CLI::ValidationError(name, std::string(value.status().message()));
    target = *std::move(value);
  };
  return command.add_option_function<std::string>(name, set, help);
}

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_OPTION_KINDS_H_
