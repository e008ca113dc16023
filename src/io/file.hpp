#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>

#include "vartile/error.hpp"

namespace vartile::io {

/// An open file, used at explicit offsets. Errors give the cause only: a failed read is an
/// InputError, a failed write a std::runtime_error.
class File {
 public:
  static File open(const std::string& path);
  static File create(const std::string& path);
  /// For writing as well; with `may_create`, also one that does not exist yet.
  static File update(const std::string& path, bool may_create = false);
  static File in_memory();
  /// A file that `link` can name later; empty if the file system has none, as NFS does not.
  static std::optional<File> create_unnamed(const std::string& folder);
  /// A file in `folder` without a name, so that nothing can leave it behind.
  static File scratch(const std::string& folder);

  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] std::uint64_t size() const;
  /// By which another process can open it: on this node only, unless the file has a name.
  [[nodiscard]] std::string path_for_others() const;

  /// Reads up to the end of the file, and returns the number of bytes.
  std::size_t read_some(std::uint64_t offset, void* data, std::size_t bytes) const;
  void read(std::uint64_t offset, void* data, std::size_t bytes) const;
  void write(std::uint64_t offset, const void* data, std::size_t bytes) const;

  /// Claims disk space now, where the file system can, so that a full disk shows early.
  void reserve(std::uint64_t bytes) const;
  /// Waits until what was written is on the disk.
  void sync() const;
  /// For a file that several nodes write: an NFS client would widen its writes to whole pages, over
  /// the bytes of the others, unless it holds a lock. Taking one also makes it send what it has
  /// written and forget what it has read. Returns false if the server grants none.
  [[nodiscard]] bool share() const;
  /// Names a file from `create_unnamed`, or gives a further name to another.
  void link(const std::string& path) const;
  /// Reports the write errors that network file systems hold back until now.
  void close();

 private:
  explicit File(int descriptor, std::string name = {})
      : descriptor_(descriptor), name_(std::move(name)) {}

  int descriptor_;
  std::string name_;
};

bool is_file(const std::string& path);

/// The bytes of a small file that may lie beside an image; empty if there is none.
std::string read_sidecar(const std::string& path);

/// The text for the current errno.
std::string system_cause();

/// The ending of a file name in lower case, such as ".tif".
std::string ending(const std::string& path);

inline std::string file_name(const std::string& path) {
  return path.substr(path.rfind('/') + 1);
}

inline std::string cannot_read(const std::string& path) {
  return "cannot read '" + path + "'";
}

/// Runs `work`, and puts `context` before the message of any error.
template <class Work>
auto with_context(const std::string& context, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(context + ": " + error.what());
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(context + ": " + error.what());
  }
}

}  // namespace vartile::io
