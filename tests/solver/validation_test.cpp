// Bad input gives all ranks the same message, which names the cause.

#include <gtest/gtest.h>

#include <cmath>

#include "parallel/communicator.hpp"
#include "support/cases.hpp"

namespace vartile::test {
namespace {

constexpr Index3 size{1, 12, 15};

struct Call {
  Image<double> image;
  Problem problem{Regularizer::tv, Fidelity::l2, 8.0};
  Options options = fixed_iterations(Method::automatic, 2);
};

void expect_error(const std::string& cause, const std::function<void()>& work) {
  std::string message = "no error";
  try {
    work();
  } catch (const InputError& error) {
    message = error.what();
  }
  EXPECT_NE(message.find(cause), std::string::npos) << message << "\ndoes not name: " << cause;
  EXPECT_EQ(Communicator(MPI_COMM_WORLD).broadcast(message), message);
}

Call valid_call() {
  const Communicator world(MPI_COMM_WORLD);
  const std::int64_t rank = world.rank();
  const Box rows{{0, rank * size[1] / world.size(), 0},
                 {1, (rank + 1) * size[1] / world.size(), size[2]}};
  return {crop(picture(size), rows)};
}

void expect_refused(const std::string& cause, const std::function<void(Call&)>& spoil) {
  Call call = valid_call();
  spoil(call);
  expect_error(cause, [&] { solve(MPI_COMM_WORLD, call.image, call.problem, call.options); });
}

void expect_refused_for_one_rank(const std::string& cause,
                                 const std::function<void(Call&)>& spoil) {
  const Communicator world(MPI_COMM_WORLD);
  expect_refused(cause, [&](Call& call) {
    if (world.rank() == world.size() - 1) spoil(call);
  });
}

TEST(Validation, NamesABadNumber) {
  for (const double bad : {-1.0, double{NAN}, double{INFINITY}}) {
    expect_refused("alpha must be a positive", [=](Call& call) { call.problem.alpha = bad; });
    expect_refused("sigma must be a positive", [=](Call& call) { call.problem.sigma = bad; });
    expect_refused("eta must be a positive", [=](Call& call) { call.options.eta = bad; });
    expect_refused("tolerance", [=](Call& call) { call.options.tolerance = bad; });
    expect_refused("range", [=](Call& call) { call.problem.range.high = bad; });
    for (int a = 0; a < axes; ++a) {
      expect_refused("spacing", [=](Call& call) { call.problem.spacing[a] = bad; });
    }
  }
  expect_refused("alpha must be a positive", [](Call& call) { call.problem.alpha = 0; });
  expect_refused("range", [](Call& call) { call.problem.range = {1, 1}; });
  expect_refused("spacing", [](Call& call) { call.problem.spacing = {1, 1e-9, 1}; });
  expect_refused("iteration limit", [](Call& call) { call.options.max_iterations = 0; });
  expect_refused("local iterations", [](Call& call) { call.options.inner_iterations = -3; });
  expect_refused("local iterations", [](Call& call) { call.options.inner_iterations = 1 << 30; });
  expect_refused("out of scale", [](Call& call) { call.problem.alpha = 1e300; });
  expect_refused_for_one_rank("out of scale", [](Call& call) { call.image.values[0] = 3e38; });
}

TEST(Validation, NamesWhatDoesNotFitTheImage) {
  expect_refused("12x15 pixels cannot be cut into 13x1", [](Call& call) {
    call.options.tiles = {1, 13, 1};
  });
  expect_refused("cannot be cut", [](Call& call) { call.options.tiles = {1, 0, 1}; });
  expect_refused("cannot be cut", [](Call& call) { call.options.tiles = {2, 1, 1}; });
}

TEST(Validation, NamesWhatSegmentationCannotTake) {
  const auto expect = [](const std::string& cause, const std::function<void(Call&)>& spoil) {
    expect_refused(cause, [&](Call& call) {
      call.problem.fidelity = Fidelity::segmentation;
      spoil(call);
    });
  };
  expect("no PSF", [](Call& call) { call.problem.psf = Psf::box(3); });
  expect("must differ", [](Call& call) { call.problem.c1 = call.problem.c2 = 0.5; });
  expect("finite", [](Call& call) { call.problem.c2 = NAN; });
  expect("one channel", [](Call& call) { call.image = crop(picture(size, 2), call.image.part); });
}

TEST(Validation, NamesTermsThatDoNotGoTogether) {
  const auto expect = [](const std::string& cause, Fidelity fidelity,
                         const std::function<void(Problem&, Options&)>& spoil) {
    expect_refused(cause, [&](Call& call) {
      call.problem.fidelity = fidelity;
      spoil(call.problem, call.options);
    });
  };
  expect("needs a PSF", Fidelity::l2, [](Problem& p, Options&) { p.boundary = Boundary::unknown; });
  expect("l2 takes no offset", Fidelity::l2, [](Problem& p, Options&) { p.offset = 1; });
  expect("lower to a higher", Fidelity::l1, [](Problem& p, Options&) { p.bounds = {1, NAN}; });
  expect("no bounds", Fidelity::segmentation, [](Problem& p, Options&) { p.bounds.low = 0; });
  expect("known pixels takes no PSF", Fidelity::exact,
         [](Problem& p, Options&) { p.psf = Psf::box(3); });
  expect("cannot be kept", Fidelity::exact, [](Problem& p, Options&) { p.bounds.high = 0.5; });
  expect("above its offset", Fidelity::poisson, [](Problem& p, Options&) { p.bounds.high = -1; });
  expect("negative weights", Fidelity::poisson, [](Problem& p, Options&) {
    p.psf = Psf({1, 1, 2}, {2, -1});
  });
  expect("method auto", Fidelity::poisson, [](Problem&, Options& o) { o.method = Method::paper; });
  expect("no such fidelity", static_cast<Fidelity>(77), [](Problem&, Options&) {});
}

TEST(Validation, NamesPartsThatMakeNoImage) {
  expect_refused("on each side", [](Call& call) { call.image = {{1, 0, 5}, {}, {}}; });
  expect_refused("too large", [](Call& call) {
    call.image = {{1 << 30, 1 << 30, 1 << 30}, {}, {}};
  });
  expect_refused("one channel", [](Call& call) { call.image.channels = 0; });
  expect_refused_for_one_rank("values but has", [](Call& call) { call.image.values.pop_back(); });
  expect_refused_for_one_rank("outside the image", [](Call& call) { ++call.image.part.end[2]; });
  expect_refused_for_one_rank("of the image's 180 pixels", [](Call& call) {
    call.image = {size, {}, {}};
  });
  if (Communicator(MPI_COMM_WORLD).size() == 1) return;
  expect_refused("overlap", [](Call& call) { call.image = picture(size); });
  expect_refused_for_one_rank("another size", [](Call& call) { ++call.image.size[1]; });
}

TEST(Validation, ABadValueOnOneRankStopsAll) {
  expect_refused_for_one_rank("alpha", [](Call& call) { call.problem.alpha = -1; });
}

TEST(Validation, NamesABadPsf) {
  expect_error("all zero", [] { Psf({1, 2, 2}, Vector(4)); });
  expect_error("sums to zero", [] { Psf({1, 1, 2}, {1, -1}); });
  expect_error("NaN", [] { Psf({1, 1, 2}, {1, NAN}); });
  expect_error("4 pixels but 3 weights", [] { Psf({1, 2, 2}, {1, 1, 1}); });
  for (const std::int64_t width : {0, -3, 1 << 20}) expect_error("wide", [=] { Psf::box(width); });
  for (const double sigma : {0.0, -1.0, 1e9, double{NAN}}) {
    expect_error("sigma", [=] { Psf::gaussian(sigma); });
  }
  expect_error("the limit is", [] { Psf::gaussian({500, 500, 500}); });
}

TEST(Callers, KeepTheirOwnMessagesAndMayObserveOnOneRank) {
  const Communicator world(MPI_COMM_WORLD);
  int received = -1;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);

  Call call = valid_call();
  call.options.tiles = {1, 2, 3};
  call.options.max_iterations = 5;
  int measured = 0;
  if (world.is_root()) {
    call.options.measure_every_iteration = true;
    call.options.observer = [&](const Progress& now) { measured += now.energy ? 1 : 0; };
  }
  solve(MPI_COMM_WORLD, call.image, call.problem, call.options);
  EXPECT_EQ(measured, world.is_root() ? 5 : 0);

  const int sent = 42;
  MPI_Send(&sent, 1, MPI_INT, world.rank(), 1, MPI_COMM_WORLD);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  EXPECT_EQ(received, sent);
}

}  // namespace
}  // namespace vartile::test
