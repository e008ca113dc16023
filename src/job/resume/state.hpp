#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/file.hpp"
#include "job/input.hpp"

namespace vartile::job {

/// A line of the journal: lists of numbers by name. One with an `input` begins a solve, anew if it
/// was begun before; the others each add a finished block to their `solve`.
using Record = std::map<std::string, std::vector<double>>;

/// As much of a hash as a Record's number holds.
inline double as_number(std::uint64_t hash) {
  return static_cast<double>(hash >> 12);
}

/// The folder in which a long job keeps a journal of its finished steps, and the files that later
/// steps need. Only the root rank touches it. Collective.
class State {
 public:
  /// Of a streamed solve in a journal of version 1, which says neither which it is nor how it was
  /// cut.
  struct OldSolve {
    std::uint64_t digest = 0;
    std::vector<std::vector<double>> blocks;  ///< of all its passes
  };

  /// Whether the job needs one, or has one to resume or to replace.
  static bool is_wanted(const Communicator& ranks, const Settings& settings, const Input& input,
                        bool may_stream);

  /// Whether `settings` go on with a job of a release that kept channels and frames apart.
  static bool resumes_version_1(const Communicator& ranks, const Settings& settings);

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

  /// What earlier runs recorded of a solve, since it was last begun.
  [[nodiscard]] std::vector<Record> recall(std::int64_t solve) const;
  [[nodiscard]] const std::vector<OldSolve>& old_solves() const { return old_solves_; }
  /// Whether earlier runs may have finished blocks of that solve, or of any.
  [[nodiscard]] bool may_have_blocks(std::optional<std::int64_t> solve = {}) const;
  void record(const std::vector<Record>& records);

  /// Throws InputError, and so keeps the state.
  [[noreturn]] void refuse(const std::string& cause) const;
  /// On the root rank alone: runs `work`, and names the folder in any error.
  void on_root(const std::function<void()>& work) const;

  /// Once the output is complete.
  void remove();

 private:
  [[nodiscard]] std::string open(bool resumes);
  void take_up(const std::string& journal, const Settings& settings, const std::string& own_shape);
  bool take_up_line(const std::string& line);
  void append(const std::string& text);

  Communicator ranks_;
  std::string folder_;
  bool is_temporary_;
  double budget_;
  std::optional<io::File> journal_;
  std::uint64_t journal_end_ = 0;
  bool has_appended_ = false;
  std::map<std::int64_t, std::vector<std::string>> earlier_;  ///< lines, by solve
  std::vector<OldSolve> old_solves_;
  bool has_results_ = false;
  bool is_resumed_ = false;
  std::string remark_;
};

}  // namespace vartile::job
