#include "job/stream/state.hpp"

#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <filesystem>
#include <sstream>

#include "job/recipe.hpp"
#include "parallel/total.hpp"

// The journal is text: the version, the flags, the input's shape and the budget, each on a line,
// and then a line of numbers for each entry. A line counts once it has its end.

namespace vartile::job {
namespace {

namespace fs = std::filesystem;

constexpr const char* version_line = "vartile state 2";
/// Its entries are shorter, and it was written with other automatic choices.
constexpr const char* first_version_line = "vartile state 1";
constexpr const char* journal_name = "journal";

std::string shape_line(const Input& input) {
  const io::Group& group = input.groups()[0];
  return fmt::format("{} groups, the first of {} x {} in {}", input.groups().size(),
                     fmt::join(group.size, " x "), group.channels, io::name(group.type));
}

State::Entry numbers_in(const std::string& line) {
  State::Entry numbers;
  const char* const end = line.data() + line.size();
  for (const char* next = line.data(); next < end; ++next)
    next = std::from_chars(next, end, numbers.emplace_back()).ptr;
  return numbers;
}

bool has_journal(const std::string& folder) {
  return !folder.empty() && io::is_file(folder + "/" + journal_name);
}

}  // namespace

bool State::is_wanted(const Communicator& ranks, const Settings& settings, bool may_stream) {
  return may_stream ||
         total_of(ranks, ranks.is_root() && has_journal(settings.state_folder) ? 1 : 0) > 0;
}

State::State(const Communicator& ranks, const Settings& settings, const Input& input, double budget)
    : ranks_(ranks),
      folder_(settings.state_folder),
      is_temporary_(folder_.empty()),
      budget_(budget) {
  std::string journal;
  on_root([&] { journal = open(settings.resume); });
  folder_ = ranks.broadcast(folder_);
  std::string flags = settings.fingerprint;
  std::replace(flags.begin(), flags.end(), '\n', ' ');
  const std::string job_lines = flags + "\n" + shape_line(input) + "\n";
  journal = ranks.broadcast(journal);
  if (settings.resume && !journal.empty()) take_up(journal, job_lines);
  // Blocks that were solved with other parameters would not join the new ones.
  const bool is_outdated =
      is_resumed_ && journal.rfind(first_version_line, 0) == 0 &&
      std::any_of(input.groups().begin(), input.groups().end(),
                  [&](const io::Group& group) { return needs_pixels(settings, input, group); });
  is_resumed_ = is_resumed_ && !is_outdated;
  if (is_resumed_) {
    remark_ = fmt::format("Resuming from '{}'", folder_);
    return;
  }
  if (!journal.empty() && !settings.resume)
    remark_ = "Starting anew; --resume would have gone on with a job that was stopped";
  if (settings.resume) remark_ = "There is nothing to resume, so the job starts anew";
  if (is_outdated)
    remark_ = "The job was stopped under a release that chose other parameters, so it starts anew";
  budget_ = budget;
  earlier_.clear();
  entries_ = 0;
  journal_end_ = 0;
  on_root([&] {
    if (ftruncate(journal_->descriptor(), 0) != 0) throw std::runtime_error(io::system_cause());
    for (const auto& file : fs::directory_iterator(folder_)) {
      if (file.path().filename() != journal_name) fs::remove(file);
    }
  });
  append(fmt::format("{}\n{}{}\n", version_line, job_lines, budget_));
}

State::~State() {
  // The first entry is only a digest.
  if (is_temporary_ || entries_ < 2) remove();
}

/// Returns the whole lines of an earlier journal.
std::string State::open(bool resumes) {
  if (is_temporary_) {
    folder_ = fs::temp_directory_path() / "vartile-XXXXXX";
    if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error(io::system_cause());
  }
  std::error_code error;
  fs::create_directory(folder_, error);
  if (error == std::errc::no_space_on_device) throw std::runtime_error(error.message());
  if (error) throw InputError(error.message());
  if (!has_journal(folder_) && !fs::is_empty(folder_)) throw InputError("it holds other files");
  io::File journal = io::File::update(path_of(journal_name), true);
  if (flock(journal.descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw InputError("another job is using it");
  std::string text(journal.size(), '\0');
  journal.read(0, text.data(), text.size());
  if (!resumes && !text.empty() && text.rfind("vartile state ", 0) != 0)
    throw InputError("it holds other files");
  journal_ = std::move(journal);
  return text.substr(0, text.rfind('\n') + 1);
}

void State::take_up(const std::string& journal, const std::string& job_lines) {
  std::istringstream lines(journal);
  std::array<std::string, 4> header;
  for (std::string& line : header) std::getline(lines, line);
  const auto& [version, flags, shape, budget] = header;
  if (version != version_line && version != first_version_line)
    refuse("is in a format that this release does not know");
  for (std::string line; std::getline(lines, line);) earlier_.push_back(numbers_in(line));
  entries_ = static_cast<std::int64_t>(earlier_.size());
  if (budget.empty()) return;
  if (job_lines.rfind(flags + "\n", 0) != 0) refuse(fmt::format("is from other flags ({})", flags));
  if (job_lines != flags + "\n" + shape + "\n") refuse("is from another input");
  budget_ = numbers_in(budget).at(0);
  journal_end_ = journal.size();
  is_resumed_ = entries_ >= 2;
}

void State::refuse(const std::string& cause) const {
  throw InputError(fmt::format(
      "cannot resume: the state in '{}' {}; leave out --resume to start anew", folder_, cause));
}

std::optional<State::Entry> State::recall() {
  if (earlier_.empty()) return {};
  Entry entry = std::move(earlier_.front());
  earlier_.pop_front();
  return entry;
}

void State::record(const Entry& entry) {
  append(fmt::format("{}\n", fmt::join(entry, " ")));
  ++entries_;
}

void State::expect(std::uint64_t digest) {
  const Entry entry{static_cast<double>(digest >> 32), static_cast<double>(digest & 0xFFFFFFFF)};
  const std::optional<Entry> earlier = recall();
  if (!earlier) return record(entry);
  if (*earlier != entry) refuse("is from another input");
}

void State::append(const std::string& text) {
  on_root([&] {
    journal_->write(journal_end_, text.data(), text.size());
    if (!is_temporary_) journal_->sync();
  });
  journal_end_ += text.size();
}

void State::on_root(const std::function<void()>& work) const {
  ranks_.together([&] {
    if (ranks_.is_root())
      io::with_context(fmt::format("cannot keep the job's state in '{}'", folder_), work);
  });
}

void State::remove() {
  if (!journal_) return;
  std::error_code ignored;
  journal_.reset();
  // Without its journal, nothing can be resumed from what is left.
  fs::resize_file(path_of(journal_name), 0, ignored);
  fs::remove_all(folder_, ignored);
}

}  // namespace vartile::job
