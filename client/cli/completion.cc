#include "client/cli/completion.h"

#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace layerpot::cli {
namespace {

// A flag, or with no names the command's own arguments.
struct Completion {
  // With their dashes.
  std::vector<std::string> names;
  std::string help;
  bool takes_value = false;
  bool takes_file = false;
  // Between spaces.
  std::string words;
};

// Up to its first aside, and without what a shell would have to quote.
std::string ShortHelp(const std::string& help) {
  return absl::StrReplaceAll(
      absl::StripTrailingAsciiWhitespace(help.substr(0, help.find_first_of("(:;"))),
      {{"'", "’"}, {"[", "("}, {"]", ")"}});
}

std::vector<Completion> CompletionsOf(const CLI::App& command) {
  std::vector<Completion> all;
  for (const CLI::Option* option : command.get_options()) {
    Completion& own = all.emplace_back();
    for (const std::string& name : option->get_snames()) own.names.push_back("-" + name);
    for (const std::string& name : option->get_lnames()) own.names.push_back("--" + name);
    own.help = ShortHelp(option->get_description());
    own.takes_value = option->get_items_expected_max() > 0;
    own.takes_file = option->get_name() == "GEOMETRY";
    const std::vector<std::string> kinds = absl::StrSplit(option->get_type_name(), '|');
    for (const std::string& kind : kinds) {
      own.takes_file |= kind == "FILE" || kind == "DENSITY";
      if (kinds.size() > 1 && absl::ascii_islower(kind[0]))
        absl::StrAppend(&own.words, own.words.empty() ? "" : " ", kind);
    }
  }
  return all;
}

std::vector<const CLI::App*> CommandsOf(const CLI::App& program) {
  return program.get_subcommands(nullptr);
}

std::string BashScript(const CLI::App& program) {
  std::string commands;
  std::string cases;
  for (const CLI::App* command : CommandsOf(program)) {
    absl::StrAppend(&commands, command->get_name(), " ");
    std::string flags;
    std::string values;
    std::string otherwise;
    for (const Completion& own : CompletionsOf(*command)) {
      const std::string action = absl::StrCat("words='", own.words, "' files=", own.takes_file);
      if (own.names.empty()) {
        otherwise = action;
        continue;
      }
      absl::StrAppend(&flags, absl::StrJoin(own.names, " "), " ");
      if (own.takes_value)
        absl::StrAppend(&values, "        ", absl::StrJoin(own.names, "|"), ") ", action, " ;;\n");
    }
    absl::StrAppend(&cases, "    ", command->get_name(), ")\n      flags='", flags,
                    "'\n      case $previous in\n", values, "        *) ", otherwise,
                    " ;;\n      esac ;;\n");
  }
  return absl::StrCat(R"sh(_layerpot() {
  local current=$2 previous=$3 flags='' words='' files=0
  # Bash splits --flag=value into three words.
  [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
  case ${COMP_WORDS[1]} in
)sh",
                      cases, R"sh(  esac
  ((COMP_CWORD > 1)) || flags='--help --version' words=')sh",
                      commands, R"sh(' files=0
  [[ $current != -* ]] || words=$flags files=0
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current"; ((!files)) || compgen -f -- "$current")
}
complete -o filenames -F _layerpot layerpot
)sh");
}

std::string ZshScript(const CLI::App& program) {
  std::string commands;
  std::string cases;
  for (const CLI::App* command : CommandsOf(program)) {
    absl::StrAppend(&commands, "    '", command->get_name(), ":",
                    ShortHelp(command->get_description()), "'\n");
    absl::StrAppend(&cases, "    ", command->get_name(), ") _arguments");
    for (const Completion& own : CompletionsOf(*command)) {
      const std::string action = own.takes_file      ? "_files"
                                 : own.words.empty() ? " "
                                                     : absl::StrCat("(", own.words, ")");
      if (own.names.empty()) absl::StrAppend(&cases, " \\\n      '*: :", action, "'");
      for (const std::string& name : own.names) {
        absl::StrAppend(&cases, " \\\n      '*", name, own.takes_value ? "=" : "", "[", own.help,
                        "]", own.takes_value ? ": :" + action : "", "'");
      }
    }
    cases += " ;;\n";
  }
  return absl::StrCat("#compdef layerpot\n_layerpot() {\n  local -a commands=(\n", commands,
                      R"sh(  )
  if ((CURRENT == 2)); then
    _describe command commands
    return
  fi
  shift words
  ((CURRENT--))
  case $words[1] in
)sh",
                      cases, R"sh(  esac
}
if [[ $funcstack[1] == _layerpot ]]; then _layerpot "$@"; else compdef _layerpot layerpot; fi
)sh");
}

std::string FishScript(const CLI::App& program) {
  std::string script = "complete -c layerpot -f\n";
  for (const CLI::App* command : CommandsOf(program)) {
    absl::StrAppend(&script, "complete -c layerpot -n __fish_use_subcommand -a ",
                    command->get_name(), " -d '", ShortHelp(command->get_description()), "'\n");
    for (const Completion& own : CompletionsOf(*command)) {
      absl::StrAppend(&script, "complete -c layerpot -n '__fish_seen_subcommand_from ",
                      command->get_name(), "'");
      for (const std::string& name : own.names)
        script += name[1] == '-' ? " -l " + name.substr(2) : " -s " + name.substr(1);
      if (own.takes_value && !own.names.empty()) script += " -r";
      script += own.takes_file ? " -F" : " -f";
      if (!own.words.empty()) absl::StrAppend(&script, " -a '", own.words, "'");
      absl::StrAppend(&script, own.names.empty() ? "" : " -d '" + own.help + "'", "\n");
    }
  }
  return script;
}

}  // namespace

std::string CompletionScript(const CLI::App& program, UserShell shell) {
  if (shell == UserShell::kBash) return BashScript(program);
  return shell == UserShell::kZsh ? ZshScript(program) : FishScript(program);
}

}  // namespace layerpot::cli
