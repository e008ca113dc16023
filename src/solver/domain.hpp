#pragma once

// Between the image that a caller has and the pixels on which u lives.

#include "model/model.hpp"
#include "parallel/communicator.hpp"

namespace vartile {

/// The pixels of the model's domain in `wanted`, with NaN in the margin. Collective.
template <class Sample>
Image<Sample> onto_domain(const Communicator& ranks, Image<Sample> image, const Model& model,
                          const Box& wanted);

/// The reverse; `wanted` is a part of the caller's image. Collective.
template <class Sample>
Image<Sample> from_domain(const Communicator& ranks, Image<Sample> image, const Model& model,
                          const Box& wanted);

/// The part of the caller's image that lies in `part` of the domain.
Box visible_part(const Model& model, const Box& part);

/// A box of the caller's image in the domain, with the margin beside those of its sides that end
/// the image.
Box with_margin(const Model& model, const Box& box);

/// Makes those NaN samples infinite that the model's blur reads from a known one. Collective.
template <class Sample>
void keep_what_the_blur_reads(const Communicator& ranks, Image<Sample>& image, const Model& model);

}  // namespace vartile
