#include "io/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cctype>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>

namespace vartile::io {
namespace {

std::string path_of(int descriptor) {
  return "/proc/self/fd/" + std::to_string(descriptor);
}

}  // namespace

File File::open(const std::string& path) {
  // Without O_NONBLOCK, opening a named pipe would wait for its writer.
  File file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (file.descriptor_ < 0 || fstat(file.descriptor_, &status) != 0) {
    throw InputError(system_cause());
  }
  if (!S_ISREG(status.st_mode)) throw InputError("it is not a regular file");
  return file;
}

File File::create(const std::string& path) {
  const int descriptor = ::open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) throw std::runtime_error(system_cause());
  return File(descriptor);
}

std::optional<File> File::create_unnamed(const std::string& folder) {
  File file(::open(folder.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, 0666));
  if (file.descriptor_ < 0 || access(path_of(file.descriptor_).c_str(), F_OK) != 0) return {};
  return file;
}

File File::scratch(const std::string& folder) {
  std::string path = folder + "/vartile-XXXXXX";
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) throw std::runtime_error(system_cause());
  unlink(path.c_str());
  return File(descriptor);
}

File::File(File&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

std::uint64_t File::size() const {
  struct stat status {};
  return fstat(descriptor_, &status) == 0 ? status.st_size : 0;
}

std::size_t File::read_some(std::uint64_t offset, void* data, std::size_t bytes) const {
  std::size_t done = 0;
  while (done < bytes) {
    const ssize_t count = pread(descriptor_, static_cast<char*>(data) + done, bytes - done,
                                static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) throw InputError(system_cause());
    if (count > 0) done += count;
  }
  return done;
}

void File::read(std::uint64_t offset, void* data, std::size_t bytes) const {
  if (read_some(offset, data, bytes) < bytes) throw InputError("the file is truncated");
}

void File::write(std::uint64_t offset, const void* data, std::size_t bytes) const {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count = pwrite(descriptor_, static_cast<const char*>(data) + done, bytes - done,
                                 static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) throw std::runtime_error(system_cause());
    if (count > 0) done += count;
  }
}

void File::reserve(std::uint64_t bytes) const {
  if (fallocate(descriptor_, 0, 0, static_cast<off_t>(bytes)) == 0) return;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) {
    throw std::runtime_error(system_cause());
  }
}

void File::link(const std::string& path) const {
  if (linkat(AT_FDCWD, path_of(descriptor_).c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) !=
      0) {
    throw std::runtime_error(system_cause());
  }
}

void File::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0) throw std::runtime_error(system_cause());
}

std::string system_cause() {
  return std::strerror(errno);
}

std::string ending(const std::string& path) {
  const std::size_t dot = path.find_last_of("./");
  if (dot == std::string::npos || path[dot] == '/') return {};
  std::string text = path.substr(dot);
  for (char& letter : text) letter = static_cast<char>(std::tolower(std::uint8_t(letter)));
  return text;
}

}  // namespace vartile::io
