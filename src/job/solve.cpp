#include "vartile/solve.hpp"

#include "parameters/parameters.hpp"
#include "solver/minimize.hpp"
#include "solver/stopwatch.hpp"
#include "solver/validation.hpp"

namespace vartile {

template <class Sample>
Result<Sample> solve(MPI_Comm communicator, Image<Sample> image, const Problem& problem,
                     const Options& options) {
  const Stopwatch clock;
  const Communicator ranks = Communicator(communicator).duplicate();
  validate_parts(ranks, image.size, image.part, image.channels, image.values.size());
  ranks.together([&] { validate(image.size, image.channels, problem, options); });
  require_runtime(ranks);

  const Problem stated = choose_parameters(ranks, image, problem);
  Result<Sample> result = minimize(ranks, std::move(image), stated, options);
  result.solve_seconds = clock.seconds();
  return result;
}

template Result<float> solve(MPI_Comm, Image<float>, const Problem&, const Options&);
template Result<double> solve(MPI_Comm, Image<double>, const Problem&, const Options&);

Box preferred_part(MPI_Comm communicator, const Index3& size, const Problem& problem,
                   const Options& options) {
  validate(size, 1, problem, options);
  return working_part(Communicator(communicator), size, 1, problem, options);
}

}  // namespace vartile
