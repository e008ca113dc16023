#pragma once

#include <string>
#include <vector>

#include "io/page.hpp"

/// The JSON description of Python's tifffile, such as {"shape": [3, 20, 30], "axes": "ZYX"}.
namespace vartile::io {

/// How a page lies in the file, before a palette is expanded.
struct StoredPage {
  std::int64_t rows = 0;
  std::int64_t columns = 0;
  int samples = 1;
  bool planar = false;
  bool is_rgb = false;
};

bool is_tifffile_shape(const std::string& description);

/// How many pages a file holds that tifffile wrote with a single directory; else 1.
int tifffile_pages(const std::string& description, const StoredPage& stored);

/// Gives places to the pages of the array that starts at page `first`, unless it is a plain stack.
void arrange_tifffile(const std::string& description, const StoredPage& stored, int first,
                      std::vector<Page>& pages, Remarks& remarks);

/// The description for a copy in which each page has its directory, and is stored as `written`.
std::string update_tifffile(const std::string& description, const StoredPage& written);

}  // namespace vartile::io
