#pragma once

#include <mpi.h>

#include <string>

#include "vartile/error.hpp"
#include "vartile/image.hpp"
#include "vartile/problem.hpp"

namespace vartile {

template <class Sample>
struct ImageFile {
  Image<Sample> image;  ///< in the file's units, without alpha; no-data pixels are NaN
  Range range;          ///< of the file's sample type, for Problem::range
};

/// Reads a TIFF, PNG or JPEG file, or a folder of slices, as one image whose slices are the pages.
/// All ranks call it, and each gets a share of the rows. Throws InputError for a file that cannot
/// be read or holds more than one image, such as a time series of stacks.
template <class Sample>
ImageFile<Sample> read_image(MPI_Comm communicator, const std::string& path);

/// Writes `image` with the sample type, alpha and metadata of the file `like`, which has the same
/// shape and may be `path` itself; without one, as a TIFF of `Sample`s. All ranks call it.
/// A failure leaves an earlier file at `path` whole.
template <class Sample>
void write_image(MPI_Comm communicator, const std::string& path, const Image<Sample>& image,
                 const std::string& like = {});

}  // namespace vartile
