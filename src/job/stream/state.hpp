#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "io/file.hpp"
#include "job/input.hpp"

namespace vartile::job {

/// The folder in which a streamed job keeps a journal of its finished steps, and the files that
/// later steps need. Only the root rank touches it. Collective.
class State {
 public:
  using Entry = std::vector<double>;

  /// Whether the job needs one, or has one to resume or to replace.
  static bool is_wanted(const Communicator& ranks, const Settings& settings, bool may_stream);

  /// Takes up the state of an earlier run if `settings` resume it, and else starts anew. Throws
  /// InputError for that of another job.
  State(const Communicator& ranks, const Settings& settings, const Input& input, double budget);
  /// Removes a folder from which nothing could be resumed.
  ~State();
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  [[nodiscard]] bool is_resumed() const { return is_resumed_; }
  [[nodiscard]] bool outlasts_job() const { return !is_temporary_; }
  /// The run's that began it.
  [[nodiscard]] double budget() const { return budget_; }
  /// A line for the user, or none.
  [[nodiscard]] const std::string& remark() const { return remark_; }
  [[nodiscard]] std::string path_of(const std::string& name) const { return folder_ + "/" + name; }

  /// The next step that an earlier run has finished.
  std::optional<Entry> recall();
  void record(const Entry& entry);
  /// Records the digest of what comes next, or throws InputError if the earlier run had another.
  void expect(std::uint64_t digest);

  /// On the root rank alone: runs `work`, and names the folder in any error.
  void on_root(const std::function<void()>& work) const;

  /// Once the output is complete.
  void remove();

 private:
  [[nodiscard]] std::string open(bool resumes);
  void take_up(const std::string& journal, const std::string& job_lines);
  [[noreturn]] void refuse(const std::string& cause) const;
  void append(const std::string& text);

  Communicator ranks_;
  std::string folder_;
  bool is_temporary_;
  double budget_;
  std::optional<io::File> journal_;
  std::uint64_t journal_end_ = 0;
  std::deque<Entry> earlier_;
  std::int64_t entries_ = 0;
  bool is_resumed_ = false;
  std::string remark_;
};

}  // namespace vartile::job
