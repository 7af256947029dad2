#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <stdexcept>
#include <system_error>

namespace layerpot::testing {
namespace {

void Require(bool ok) {
  if (!ok) throw std::system_error(errno, std::generic_category());
}

std::string ReadUntil(std::FILE* file, int end) {
  std::string text;
  for (int next = std::getc(file); next != end && next != EOF; next = std::getc(file)) {
    text += static_cast<char>(next);
  }
  return text;
}

}  // namespace

Process::Process(const std::string& program, const std::vector<std::string>& arguments,
                 const std::string& directory) {
  std::vector<char*> argv = {const_cast<char*>(program.c_str())};
  for (const std::string& argument : arguments) argv.push_back(const_cast<char*>(argument.c_str()));
  argv.push_back(nullptr);
  std::array<int, 2> ends = {};
  Require(err_ != nullptr && pipe2(ends.data(), O_CLOEXEC) == 0);

  const pid_t pid = fork();
  Require(pid >= 0);
  if (pid == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(ends[1], STDOUT_FILENO);
    dup2(fileno(err_.get()), STDERR_FILENO);
    if (chdir(directory.c_str()) == 0) execv(argv[0], argv.data());
    _exit(127);
  }
  pid_ = pid;
  close(ends[1]);
  out_.reset(fdopen(ends[0], "r"));
}

Process::~Process() {
  if (pid_ == 0) return;
  Signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

std::string Process::ReadLine() { return ReadUntil(out_.get(), '\n'); }

std::string Process::ReadAddress(const std::string& label) {
  const std::string line = ReadLine();
  if (line.starts_with(label)) return line.substr(label.size());
  Signal(SIGKILL);
  throw std::runtime_error("the server did not start: " + line + Wait().err);
}

double Process::StatusField(const std::string& name) const {
  std::ifstream status("/proc/" + std::to_string(pid_) + "/status");
  for (std::string word; status >> word;) {
    if (double value = 0; word == name && status >> value) return value;
  }
  throw std::runtime_error("the process has died");
}

void Process::Signal(int signal) const {
  if (pid_ != 0) kill(pid_, signal);
}

Outcome Process::Wait() {
  Outcome outcome;
  outcome.out = ReadUntil(out_.get(), EOF);
  int status = 0;
  Require(waitpid(pid_, &status, 0) == pid_);
  pid_ = 0;
  outcome.exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  std::rewind(err_.get());
  outcome.err = ReadUntil(err_.get(), EOF);
  return outcome;
}

}  // namespace layerpot::testing
