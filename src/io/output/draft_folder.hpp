#pragma once

#include <string>
#include <vector>

#include "io/file.hpp"
#include "io/output/destination.hpp"

namespace vartile::io {

/// A hidden folder on the destination's file system, in which its files are written.
/// It is removed by the destructor, and by the signals that end a process by default.
class DraftFolder {
 public:
  /// Throws InputError if the destination cannot be written.
  explicit DraftFolder(Destination destination);
  ~DraftFolder();
  DraftFolder(const DraftFolder&) = delete;
  DraftFolder& operator=(const DraftFolder&) = delete;
  DraftFolder(DraftFolder&&) = delete;
  DraftFolder& operator=(DraftFolder&&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }

  /// Creates the draft of one of the destination's names.
  [[nodiscard]] File create(std::size_t name) const;
  /// Closes a draft that is complete.
  void finish(File& file) const;
  /// Renames the drafts to their destination.
  void publish() const;

 private:
  static void on_signal(int signal);
  static void watch_signals();
  void remove() const;

  Destination destination_;
  bool is_new_folder_;
  std::string path_;
  std::vector<std::string> drafts_;
};

}  // namespace vartile::io
