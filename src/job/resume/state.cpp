#include "job/resume/state.hpp"

#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <utility>

#include "job/planes.hpp"
#include "parallel/total.hpp"

// The journal is text: the version, the flags, the input's shape and the budget, each on a line.
// Each further line is a Record, as words `name=1,2,3` and a checksum of those; or, in version 1,
// bare numbers. The journal ends before its first line that is incomplete or damaged.

namespace vartile::job {
namespace {

namespace fs = std::filesystem;

constexpr const char* version_line = "vartile state 2";
constexpr const char* first_version_line = "vartile state 1";
constexpr const char* journal_name = "journal";

std::string shape_line(const Input& input) {
  const io::Group& group = input.groups()[0];
  return fmt::format("{} groups, the first of {} x {} in {}", input.groups().size(),
                     fmt::join(group.size, " x "), group.channels, io::name(group.type));
}

std::vector<double> numbers_in(std::string_view text) {
  std::vector<double> numbers;
  const char* const end = text.data() + text.size();
  for (const char* next = text.data(); next < end; ++next)
    next = std::from_chars(next, end, numbers.emplace_back()).ptr;
  return numbers;
}

std::string with_checksum(const std::string& words) {
  return fmt::format("{}#{:x}", words, std::hash<std::string>()(words));
}

std::string line_of(const Record& record) {
  std::string words;
  for (const auto& [name, numbers] : record)
    words += fmt::format("{}={} ", name, fmt::join(numbers, ","));
  return with_checksum(words) + "\n";
}

Record record_in(const std::string& line) {
  Record record;
  std::istringstream words(line);
  for (std::string word; words >> word && word[0] != '#';)
    record[word.substr(0, word.find('='))] = numbers_in(word.substr(word.find('=') + 1));
  return record;
}

bool has_journal(const std::string& folder) {
  return !folder.empty() && io::is_file(folder + "/" + journal_name);
}

}  // namespace

bool State::is_wanted(const Communicator& ranks, const Settings& settings, const Input& input,
                      bool may_stream) {
  // A stack this long may meet a time limit that nobody has thought of.
  constexpr double long_stack = 1 << 28;
  double samples = 0;
  for (const io::Group& group : input.groups()) samples += share_of({}, group, 1);
  const bool keeps_planes = input.groups().size() > 1 && !settings.state_folder.empty() &&
                            (settings.resume || samples >= long_stack);
  return may_stream || keeps_planes ||
         total_of(ranks, ranks.is_root() && has_journal(settings.state_folder) ? 1 : 0) > 0;
}

bool State::resumes_version_1(const Communicator& ranks, const Settings& settings) {
  std::string version;
  if (settings.resume && ranks.is_root() && has_journal(settings.state_folder))
    std::getline(std::ifstream(settings.state_folder + "/" + journal_name), version);
  return ranks.broadcast(version) == first_version_line;
}

State::State(const Communicator& ranks, const Settings& settings, const Input& input, double budget)
    : ranks_(ranks),
      folder_(settings.state_folder),
      is_temporary_(folder_.empty()),
      budget_(budget) {
  std::string journal;
  on_root([&] { journal = open(settings.resume); });
  folder_ = ranks.broadcast(folder_);
  journal = ranks.broadcast(journal);
  if (settings.resume && !journal.empty()) take_up(journal, settings, shape_line(input));
  is_resumed_ = has_results_;
  if (is_resumed_) {
    remark_ = fmt::format("Resuming from '{}'", folder_);
    if (budget_ == 0) budget_ = budget;
    return;
  }
  if (!journal.empty() && !settings.resume)
    remark_ = "Starting anew; --resume would have gone on with a job that was stopped";
  if (settings.resume) remark_ = "There is nothing to resume, so the job starts anew";
  budget_ = budget;
  earlier_.clear();
  old_solves_.clear();
  journal_end_ = 0;
  on_root([&] {
    if (ftruncate(journal_->descriptor(), 0) != 0) throw std::runtime_error(io::system_cause());
    for (const auto& file : fs::directory_iterator(folder_)) {
      if (file.path().filename() != journal_name) fs::remove(file);
    }
  });
  std::string flags = settings.fingerprint;
  std::replace(flags.begin(), flags.end(), '\n', ' ');
  append(fmt::format("{}\n{}\n{}\n{}\n", version_line, flags, shape_line(input), budget_));
}

State::~State() {
  if (is_temporary_ || !has_results_) remove();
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

void State::take_up(const std::string& journal, const Settings& settings,
                    const std::string& own_shape) {
  std::istringstream lines(journal);
  std::array<std::string, 4> header;
  for (std::string& line : header) std::getline(lines, line);
  const auto& [version, flags, shape, budget] = header;
  if (version != version_line && version != first_version_line)
    refuse("is in a format that this release does not know");
  if (budget.empty()) return;
  if (!settings.has_fingerprint(flags)) refuse(fmt::format("is from other flags ('{}')", flags));
  if (shape != own_shape) refuse("is from another input");
  budget_ = numbers_in(budget).at(0);
  journal_end_ = lines.tellg();
  for (std::string line; std::getline(lines, line) && take_up_line(line);)
    journal_end_ += line.size() + 1;
}

bool State::take_up_line(const std::string& line) {
  if (line == with_checksum(line.substr(0, line.rfind('#')))) {
    const Record record = record_in(line);
    std::vector<std::string>& lines = earlier_[static_cast<std::int64_t>(record.at("solve").at(0))];
    if (record.count("input") > 0) lines.clear();
    lines.push_back(line);
    has_results_ = has_results_ || record.count("pixels") > 0;
    return true;
  }
  constexpr std::size_t numbers_of_an_old_block = 31;
  if (!earlier_.empty() || line.find('=') != std::string::npos) return false;
  const std::vector<double> numbers = numbers_in(line);
  if (numbers.size() == 2) {
    const auto half = [&](int which) { return static_cast<std::uint64_t>(numbers[which]); };
    old_solves_.push_back({half(0) << 32 | half(1), {}});
    return true;
  }
  if (numbers.size() != numbers_of_an_old_block || old_solves_.empty()) return false;
  old_solves_.back().blocks.push_back(numbers);
  has_results_ = true;
  return true;
}

void State::refuse(const std::string& cause) const {
  throw InputError(fmt::format(
      "cannot resume: the state in '{}' {}; leave out --resume to start anew", folder_, cause));
}

std::vector<Record> State::recall(std::int64_t solve) const {
  std::vector<Record> records;
  if (const auto found = earlier_.find(solve); found != earlier_.end()) {
    for (const std::string& line : found->second) records.push_back(record_in(line));
  }
  return records;
}

bool State::may_have_blocks(std::optional<std::int64_t> solve) const {
  const auto has_blocks = [](const auto& entry) { return entry.second.size() > 1; };
  if (!solve)
    return !old_solves_.empty() || std::any_of(earlier_.begin(), earlier_.end(), has_blocks);
  const auto found = earlier_.find(*solve);
  return found == earlier_.end() ? !old_solves_.empty() : has_blocks(*found);
}

void State::record(const std::vector<Record>& records) {
  if (is_temporary_) return;
  std::string text;
  for (const Record& record : records) text += line_of(record);
  append(text);
  has_results_ = has_results_ || records.back().count("pixels") > 0;
}

void State::append(const std::string& text) {
  on_root([&] {
    // A journal that was taken up may be of version 1, and may go on with damaged lines.
    if (is_resumed_ && !std::exchange(has_appended_, true)) {
      journal_->write(0, version_line, std::strlen(version_line));
      if (ftruncate(journal_->descriptor(), static_cast<off_t>(journal_end_)) != 0)
        throw std::runtime_error(io::system_cause());
    }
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
