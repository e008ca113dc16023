#include "io/output/draft.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>

namespace vartile::io {
namespace {

/// A signal handler may take no lock, so the open drafts are listed in atomic slots.
std::array<std::atomic<const Draft*>, 64> open_drafts{};

/// Slices are renamed one by one, so a signal waits until they are all old or all new.
std::atomic<bool> publishing{false};
std::atomic<int> waiting_signal{0};

struct SignalsWait {
  SignalsWait() { publishing = true; }
  SignalsWait(const SignalsWait&) = delete;
  SignalsWait& operator=(const SignalsWait&) = delete;
  ~SignalsWait() {
    publishing = false;
    if (waiting_signal != 0) std::raise(waiting_signal);
  }
};

void replace_slot(const Draft* from, const Draft* to) {
  for (auto& slot : open_drafts) {
    const Draft* expected = from;
    if (slot.compare_exchange_strong(expected, to)) return;
  }
}

/// Leaves a signal alone if the program handles or ignores it.
void handle_if_default(int signal, void (*handler)(int)) {
  struct sigaction action {};
  if (sigaction(signal, nullptr, &action) != 0 || action.sa_handler != SIG_DFL) return;
  action.sa_handler = handler;
  sigaction(signal, &action, nullptr);
}

void rename_or_throw(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) throw std::runtime_error(system_cause());
}

}  // namespace

Draft::Draft(Destination destination, bool named)
    : destination_(std::move(destination)),
      named_(named),
      is_new_folder_(destination_.holds_slices && access(destination_.folder.c_str(), F_OK) != 0) {
  const std::string& folder = destination_.folder;
  parent_ = is_new_folder_ ? folder.substr(0, folder.rfind('/') + 1) : folder;
  watch_signals();
}

Draft::~Draft() {
  if (files_.empty()) return;
  remove_folder();
  replace_slot(this, nullptr);
}

File Draft::scratch() {
  if (auto file = named_ ? std::nullopt : File::create_unnamed(parent_)) return std::move(*file);
  open_folder();
  return named_ ? File::create(scratch_) : File::scratch(folder_);
}

File Draft::create(std::size_t name) {
  if (auto file = named_ ? std::nullopt : File::create_unnamed(parent_)) return std::move(*file);
  open_folder();
  return File::create(files_[name]);
}

void Draft::finish(std::size_t name, File& file) {
  struct stat earlier {};
  if (stat((destination_.folder + '/' + destination_.names[name]).c_str(), &earlier) == 0) {
    fchmod(file.descriptor(), earlier.st_mode & 0777);
  }
  // Any other output can be made again after a power cut, so only this one waits for the disk.
  if (destination_.replaces_input) file.sync();
  open_folder();
  if (access(files_[name].c_str(), F_OK) != 0) file.link(files_[name]);
  file.close();
}

void Draft::publish() const {
  unlink(scratch_.c_str());
  if (is_new_folder_) return rename_or_throw(folder_, destination_.folder);
  const SignalsWait wait;
  for (std::size_t name = 0; name < files_.size(); ++name) {
    rename_or_throw(files_[name], destination_.folder + '/' + destination_.names[name]);
  }
  for (const std::string& name : destination_.stale) {
    if (unlink((destination_.folder + '/' += name).c_str()) != 0 && errno != ENOENT) {
      throw std::runtime_error(fmt::format("the outdated {} remains: {}", name, system_cause()));
    }
  }
}

void Draft::open_folder() {
  if (!files_.empty()) return;
  for (int attempt = 0;; ++attempt) {
    folder_ = fmt::format("{}/.vartile-{}-{}", parent_, getpid(), attempt);
    if (mkdir(folder_.c_str(), 0777) == 0) break;
    if (errno == ENOSPC || errno == EDQUOT) throw std::runtime_error(system_cause());
    if (errno == ENOENT) throw InputError("the folder '" + parent_ + "' does not exist");
    if (errno != EEXIST) throw InputError(system_cause());
  }
  scratch_ = folder_ + "/.samples";
  for (const std::string& name : destination_.names) files_.push_back(folder_ + '/' += name);
  replace_slot(nullptr, this);
}

void Draft::remove_folder() const {
  for (const std::string& file : files_) unlink(file.c_str());
  unlink(scratch_.c_str());
  rmdir(folder_.c_str());
}

void Draft::on_signal(int signal) {
  waiting_signal = signal;
  if (publishing) return;
  for (const auto& slot : open_drafts) {
    if (const Draft* draft = slot.load()) draft->remove_folder();
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void Draft::watch_signals() {
  for (const int signal : {SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU}) {
    handle_if_default(signal, on_signal);
  }
  // Passing the limit on file size then fails the write instead of ending the process.
  handle_if_default(SIGXFSZ, [](int) {});
}

}  // namespace vartile::io
