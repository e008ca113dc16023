#pragma once

// What the journal says of a solve, so that no later run has to derive it again.

#include "job/resume/state.hpp"
#include "job/sink.hpp"
#include "job/stream/block_outcome.hpp"

namespace vartile::job {

/// The record that begins a solve. `input` is a checksum of its pixels.
Record opening_record(std::int64_t solve, double input, const Recipe& recipe);
/// Whether the solve that `opening` began has this very recipe.
bool has_recipe(const Record& opening, const Recipe& recipe);
/// Gives `recipe` the choices of that solve, as far as they are numbers.
void adopt_choices(const Record& opening, Recipe& recipe);

void put_grid(int pass, const BlockGrid& grid, Record& opening);
BlockGrid grid_in(const Record& opening, const Index3& image_size);

/// Without the seconds.
void put_outcome(const BlockOutcome& outcome, Record& record);
BlockOutcome outcome_in(const Record& record);

/// Of the pixels of `group` that `read` gives for whole `rows` of a box; the same however the ranks
/// share those. Collective.
double checksum_of(const Communicator& ranks, const io::Group& group, const Box& rows,
                   const std::function<Image<double>(const Box&)>& read);

/// Of what `sink` holds in `box`; NaN, which equals nothing, if it cannot be read. Collective.
double stored_checksum(const Communicator& ranks, const Sink& sink, const io::Group& group,
                       const Box& box);

}  // namespace vartile::job
