#include "io/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <utility>

#include "io/metadata/text.hpp"

namespace vartile::io {
namespace {

std::string path_of(int descriptor) {
  return "/proc/self/fd/" + std::to_string(descriptor);
}

std::string describe_bytes(std::uint64_t bytes) {
  const auto megabytes = static_cast<double>(bytes) / 1e6;
  return megabytes < 1e4 ? fmt::format("{:.1f} MB", megabytes)
                         : fmt::format("{:.1f} GB", megabytes / 1e3);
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
  return File(descriptor, path);
}

File File::update(const std::string& path, bool may_create) {
  const int descriptor =
      ::open(path.c_str(), O_RDWR | O_CLOEXEC | (may_create ? O_CREAT : 0), 0666);
  if (descriptor < 0) throw std::runtime_error(system_cause());
  return File(descriptor, path);
}

File File::in_memory() {
  const int descriptor = memfd_create("vartile", MFD_CLOEXEC);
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

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

std::uint64_t File::size() const {
  struct stat status {};
  return fstat(descriptor_, &status) == 0 ? status.st_size : 0;
}

std::string File::path_for_others() const {
  return name_.empty() ? fmt::format("/proc/{}/fd/{}", getpid(), descriptor_)
                       : std::filesystem::absolute(name_).string();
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
  // fallocate would take every free block before it gave up. Some file systems state no size.
  struct statvfs disk {};
  if (fstatvfs(descriptor_, &disk) == 0 && disk.f_blocks > 0 &&
      bytes > size() + disk.f_bavail * disk.f_frsize) {
    throw std::runtime_error(fmt::format("{}: it needs {}, and {} are free", std::strerror(ENOSPC),
                                         describe_bytes(bytes),
                                         describe_bytes(disk.f_bavail * disk.f_frsize)));
  }
  if (fallocate(descriptor_, 0, 0, static_cast<off_t>(bytes)) == 0) return;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) {
    throw std::runtime_error(system_cause());
  }
}

void File::sync() const {
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) throw std::runtime_error(system_cause());
}

bool File::share() const {
  // SMB enforces locks, so one on a byte of the file would refuse the writing of that byte.
  struct flock past_the_end {};
  past_the_end.l_type = F_RDLCK;
  past_the_end.l_start = off_t{1} << 62;
  past_the_end.l_len = 1;
  return fcntl(descriptor_, F_OFD_SETLK, &past_the_end) == 0 || errno != ENOLCK;
}

void File::link(const std::string& path) const {
  if (linkat(AT_FDCWD, path_of(descriptor_).c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) ==
      0)
    return;
  // Some file systems give a file only one name.
  if (name_.empty() || std::rename(name_.c_str(), path.c_str()) != 0)
    throw std::runtime_error(system_cause());
}

void File::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0) throw std::runtime_error(system_cause());
}

bool is_file(const std::string& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error);
}

std::string read_sidecar(const std::string& path) {
  constexpr std::uint64_t max_bytes = 1 << 30;
  if (!is_file(path)) return {};
  return with_context(file_name(path), [&] {
    const File file = File::open(path);
    if (file.size() > max_bytes) throw InputError("it exceeds the limit of 1 GiB for a sidecar");
    std::string bytes(file.size(), '\0');
    file.read(0, bytes.data(), bytes.size());
    return bytes;
  });
}

std::string system_cause() {
  return std::strerror(errno);
}

std::string ending(const std::string& path) {
  const std::size_t dot = path.find_last_of("./");
  if (dot == std::string::npos || path[dot] == '/') return {};
  return lower_case(path.substr(dot));
}

}  // namespace vartile::io
