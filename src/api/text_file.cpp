#include "api/text_file.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <stdexcept>

#include "api/job_files.hpp"
#include "vartile/error.hpp"

namespace vartile::api {
namespace {

namespace fs = std::filesystem;

/// /dev/stdout counts even when it leads to a regular file, which others may be writing too.
bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "/dev/stdout" || path == "/dev/stderr" || fs::is_other(path, ignored);
}

fs::path resolved(const std::string& path) {
  std::error_code error;
  const fs::path target = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? fs::path(path) : target;
}

std::string temporary_beside(const std::string& path) {
  return resolved(path).replace_filename(fmt::format(".vartile-{}.txt", getpid()));
}

bool write_all(const std::string& path, const char* mode, const std::string& text) {
  std::FILE* const file = std::fopen(path.c_str(), mode);
  if (file == nullptr) return false;
  const bool written = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  return std::fclose(file) == 0 && written;
}

std::string failure(const std::string& path, int error) {
  return fmt::format("cannot write '{}': {}", path, std::strerror(error));
}

void check_writable(const std::string& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) throw InputError(failure(path, EISDIR));
  if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) throw InputError(failure(path, errno));
  if (is_stream(path)) return;
  const std::string probe = temporary_beside(path);
  if (!write_all(probe, "w", "")) throw InputError(failure(path, errno));
  std::remove(probe.c_str());
}

}  // namespace

void check_text_files(const Settings& settings, const std::string& input,
                      const std::string& output) {
  std::vector taken{input, output, path_of(settings.psf), path_of(settings.mask),
                    path_of(settings.reference)};
  for (const auto& [flag, path] :
       {std::pair{"--report", settings.report}, std::pair{"--history", settings.history},
        std::pair{"--preview", settings.preview}}) {
    if (path.empty()) continue;
    check_writable(path);
    for (const std::string& other : taken) {
      if (other.empty() || is_stream(path) || resolved(other) != resolved(path)) continue;
      throw InputError(fmt::format("{} would overwrite '{}', which this job uses", flag, other));
    }
    taken.push_back(path);
  }
}

void write_text_file(const std::string& path, const std::string& text) {
  if (is_stream(path)) {
    if (!write_all(path, "a", text)) throw std::runtime_error(failure(path, errno));
    return;
  }
  const std::string temporary = temporary_beside(path);
  if (write_all(temporary, "w", text) &&
      std::rename(temporary.c_str(), resolved(path).c_str()) == 0) {
    return;
  }
  const int error = errno;
  std::remove(temporary.c_str());
  throw std::runtime_error(failure(path, error));
}

}  // namespace vartile::api
