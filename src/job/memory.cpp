#include "job/memory.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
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

std::optional<double> process_limit(int resource) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return {};
  return static_cast<double>(limit.rlim_cur);
}

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

struct Limit {
  std::optional<double> bytes;
  double used;     ///< by this rank
  bool is_shared;  ///< by the ranks of the node
  const char* where;
  const char* limiter;
};

std::vector<Limit> limits(std::optional<double> on_device) {
  const double resident = own_status("RssAnon:");
  return {{physical_memory(), resident, true, "on this node", "it has only"},
          {cgroup_limit(), resident, true, "on this node", "the control group allows only"},
          {process_limit(RLIMIT_AS), own_status("VmSize:"), false, "in this process",
           "the address-space limit (ulimit -v) is"},
          {process_limit(RLIMIT_DATA), own_status("VmData:"), false, "in this process",
           "the data limit (ulimit -d) is"},
          {on_device, 0, false, "on the device", "it has free only"}};
}

}  // namespace

std::string readable(double bytes) {
  constexpr std::array units{"MiB", "GiB", "TiB", "PiB"};
  double amount = bytes / (1024 * 1024);
  std::size_t unit = 0;
  for (; amount >= 1024 && unit + 1 < units.size(); ++unit) amount /= 1024;
  return fmt::format("{:.1f} {}", amount, units[unit]);
}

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

std::string memory_shortage(const Communicator& ranks, double bytes,
                            std::optional<double> on_device) {
  // Looking up the limits would be a good part of so small a job.
  constexpr double negligible = 1 << 22;
  if (ranks.maxima({bytes})[0] < negligible) return {};
  const std::vector<Limit> all = limits(on_device);
  const std::vector<double> shares = ranks.node().gather_one(bytes + all[0].used);
  std::string shortage;
  for (const Limit& limit : all) {
    const double needed =
        limit.is_shared ? std::reduce(shares.begin(), shares.end()) : bytes + limit.used;
    if (!shortage.empty() || !limit.bytes || needed <= *limit.bytes) continue;
    shortage = fmt::format("needs {} of memory {}, but {} {}", readable(needed), limit.where,
                           limit.limiter, readable(*limit.bytes));
  }
  const double last_short = ranks.maxima({shortage.empty() ? -1.0 : ranks.rank()})[0];
  return last_short < 0 ? "" : ranks.broadcast(shortage, static_cast<int>(last_short));
}

void require_memory(const Communicator& ranks, double bytes, const std::string& what) {
  const std::string shortage = memory_shortage(ranks, bytes);
  if (!shortage.empty()) throw InputError(what + " " + shortage);
}

double memory_for_a_rank(const Communicator& ranks) {
  const int neighbours = ranks.node().size();
  double least = INFINITY;
  for (const Limit& limit : limits(kernels::free_device_memory())) {
    if (limit.bytes)
      least = std::min(least, *limit.bytes / (limit.is_shared ? neighbours : 1) - limit.used);
  }
  return -ranks.maxima({-least})[0];
}

std::int64_t peak_memory(const Communicator& ranks) {
  // getrusage would count the parent's memory from before the exec too.
  const std::vector<double> peaks = ranks.gather_one(own_status("VmHWM:"));
  return static_cast<std::int64_t>(*std::max_element(peaks.begin(), peaks.end()));
}

}  // namespace vartile::job
