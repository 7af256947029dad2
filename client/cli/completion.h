// Scripts that complete the commands, flags and choices of a program, made from its own parser.

#ifndef CLIENT_CLI_COMPLETION_H_
#define CLIENT_CLI_COMPLETION_H_

#include <CLI/App.hpp>
#include <string>

namespace layerpot::cli {

enum class UserShell { kBash, kZsh, kFish };

// An option's type name says what its value may be: "a|b" is a choice of these words, and FILE or
// DENSITY, alone or among them, stands for files.
std::string CompletionScript(const CLI::App& program, UserShell shell);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_COMPLETION_H_
