#pragma once

#include <string>
#include <vector>

#include "io/file.hpp"
#include "io/output/destination.hpp"

namespace vartile::io {

/// The files of a destination until they are complete, on its file system.
///
/// A file has no name while it is written, if the file system allows, because mpirun can follow
/// SIGTERM with SIGKILL at once. It then waits in a hidden folder, which is removed by the
/// destructor and by the signals that end a process by default.
class Draft {
 public:
  /// With `named`, files lie in that folder from the start, where other nodes can open them.
  Draft(Destination destination, bool named);
  ~Draft();
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  Draft(Draft&&) = delete;
  Draft& operator=(Draft&&) = delete;

  /// Like `create`, it throws InputError if the destination cannot be written.
  [[nodiscard]] File scratch();
  /// Creates the file for one of the destination's names.
  [[nodiscard]] File create(std::size_t name);
  /// Closes that file when it is complete.
  void finish(std::size_t name, File& file);
  /// Renames the files to their destination, and removes the stale ones.
  void publish() const;

  /// The constructor does this. A rank that only writes into a draft needs it too.
  static void watch_signals();

 private:
  static void on_signal(int signal);
  void open_folder();
  void remove_folder() const;

  Destination destination_;
  bool named_;
  bool is_new_folder_;
  std::string parent_;
  std::string folder_;
  std::string scratch_;
  std::vector<std::string> files_;  ///< in the folder; empty while there is none
};

}  // namespace vartile::io
