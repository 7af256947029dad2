// layerpot-soak: see trials.h.

#include <exception>
#include <iostream>
#include <string>
#include <vector>

#include "tests/soak/trials.h"

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto is = [&](const char* name, std::size_t count) {
    return words.size() == count + 1 && words[0] == name;
  };
  const auto seconds = [&] { return std::chrono::seconds(std::stoi(words.back())); };
  try {
    if (is("load", 1)) {
      layerpot::soak::RunLoad(seconds());
    } else if (is("client", 3)) {
      layerpot::soak::RunClient(words[1], std::stoul(words[2]), seconds());
    } else if (is("crash", 1)) {
      layerpot::soak::RunCrashes(seconds());
    } else if (is("flood", 0)) {
      layerpot::soak::RunFloods();
    } else if (is("timing", 0)) {
      layerpot::soak::RunTiming();
    } else {
      std::cerr << "usage: layerpot-soak load SECONDS | crash SECONDS | flood | timing\n";
      return 2;
    }
  } catch (const std::exception& error) {
    std::cerr << "FAILED: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
