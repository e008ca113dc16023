#include "job/memory.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <numeric>

#include "vartile/error.hpp"

namespace vartile::job {
namespace {

/// A size from /proc/self/status, in bytes; 0 on a system without it.
double own_status(const std::string& key) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != key) {
  }
  double kibibytes = 0;
  status >> kibibytes;
  return 1024 * kibibytes;
}

std::string readable(double bytes) {
  constexpr std::array units{"MiB", "GiB", "TiB", "PiB"};
  double amount = bytes / (1024 * 1024);
  std::size_t unit = 0;
  for (; amount >= 1024 && unit + 1 < units.size(); ++unit) amount /= 1024;
  return fmt::format("{:.1f} {}", amount, units[unit]);
}

std::optional<double> process_limit(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return {};
  return static_cast<double>(limit.rlim_cur);
}

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

std::optional<double> cgroup_limit(const std::string& membership, const std::string& mount) {
  std::optional<double> tightest;
  std::ifstream groups(membership);
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(groups, id, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    const bool version_2 = controllers.empty();
    if (!version_2 && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;
    const auto folder = std::filesystem::path(mount) / controllers;
    for (auto path = std::filesystem::path(group).relative_path();; path = path.parent_path()) {
      std::ifstream file(folder / path / (version_2 ? "memory.max" : "memory.limit_in_bytes"));
      double limit = 0;
      if (file >> limit) tightest = std::min(limit, tightest.value_or(limit));
      if (path.empty()) break;
    }
  }
  return tightest;
}

void require_memory(const Communicator& ranks, double bytes, const std::string& what) {
  const auto check = [&](double needed, const char* where, std::optional<double> limit,
                         const char* limiter) {
    if (!limit || needed <= *limit) return;
    throw InputError(fmt::format("{} needs {} of memory {}, but {} {}", what, readable(needed),
                                 where, limiter, readable(*limit)));
  };
  const std::vector<double> shares = ranks.node().gather_one(bytes + own_status("RssAnon:"));
  const double on_node = std::reduce(shares.begin(), shares.end());
  ranks.together([&] {
    check(on_node, "on this node", physical_memory(), "it has only");
    check(on_node, "on this node", cgroup_limit(), "the control group allows only");
    check(bytes + own_status("VmSize:"), "in this process", process_limit(RLIMIT_AS),
          "the address-space limit (ulimit -v) is");
    check(bytes + own_status("VmData:"), "in this process", process_limit(RLIMIT_DATA),
          "the data limit (ulimit -d) is");
  });
}

std::int64_t peak_memory(const Communicator& ranks) {
  // getrusage would count the parent's memory from before the exec too.
  const std::vector<double> peaks = ranks.gather_one(own_status("VmHWM:"));
  return static_cast<std::int64_t>(*std::max_element(peaks.begin(), peaks.end()));
}

}  // namespace vartile::job
