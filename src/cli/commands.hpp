#pragma once

#include "cli/settings.hpp"
#include "parallel/communicator.hpp"

namespace vartile::cli {

/// restore, denoise, deblur, inpaint and segment.
void run_solver(const Communicator& ranks, const Settings& settings);
void run_psf(const Communicator& ranks, const Settings& settings);
void run_degrade(const Communicator& ranks, const Settings& given);
void run_phantom(const Communicator& ranks, const Settings& settings);
void run_info(const Communicator& ranks, const Settings& settings);

}  // namespace vartile::cli
