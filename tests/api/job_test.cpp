#include "vartile/job.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <random>

#include "parallel/box.hpp"
#include "parallel/communicator.hpp"
#include "vartile/image_file.hpp"
#include "vartile/solve.hpp"

namespace vartile {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class WholeJob : public testing::Test {
 protected:
  void SetUp() override {
    folder_ = ranks_.broadcast(testing::TempDir() + "vartile-job-" + std::to_string(getpid()));
    std::filesystem::create_directory(folder_);
  }
  void TearDown() override {
    ranks_.together([] {});
    if (ranks_.is_root()) std::filesystem::remove_all(folder_);
    ranks_.together([] {});
  }

  /// Noisy stripes.
  void draw(const Index5& shape) {
    shape_ = shape;
    std::mt19937 random(1);
    std::normal_distribution<float> noise(0, 0.05F);
    image_.resize(shape[0] * shape[1] * shape[2] * shape[3] * shape[4]);
    for (std::size_t i = 0; i < image_.size(); ++i)
      image_[i] = (i % shape[4] / 20 % 2 == 0 ? 0.3F : 0.7F) + noise(random);
    result_.assign(image_.size(), 0);
  }
  [[nodiscard]] Array image() const { return array_of(image_.data(), shape_); }
  Report denoise(const Monitor& monitor = {}) {
    return run(Task::denoise, MPI_COMM_WORLD, image(), array_of(result_.data(), shape_), settings_,
               monitor);
  }
  /// The last rank alone asks for it.
  void cancel_when(const std::function<bool(const Status&)>& is_due) {
    Cancellation cancellation;
    const auto observe = [&](const Status& status) {
      if (ranks_.rank() == ranks_.size() - 1 && is_due(status)) cancellation.request();
    };
    EXPECT_THROW(denoise({{}, {}, observe, &cancellation}), Cancelled);
  }

  Communicator ranks_{MPI_COMM_WORLD};
  std::string folder_;
  Index5 shape_{};
  std::vector<float> image_;
  std::vector<float> result_;
  Settings settings_;
};

TEST_F(WholeJob, GivesWhatSolveGivesForEachPlane) {
  draw({2, 2, 1, 50, 70});
  settings_.alpha = {5, 20};
  EXPECT_EQ(denoise().solves, 4);
  const Index3 size{1, 50, 70};
  for (std::int64_t plane = 0; plane < 4; ++plane) {
    const auto first = image_.begin() + plane * volume(size);
    const Problem problem{Regularizer::tv, Fidelity::l2, plane % 2 == 0 ? 5 : 20};
    const std::vector<float> expected =
        solve(MPI_COMM_SELF, Image<float>{size, whole(size), {first, first + volume(size)}},
              problem)
            .image.values;
    EXPECT_TRUE(std::equal(expected.begin(), expected.end(), &result_[plane * volume(size)]));
  }
}

TEST_F(WholeJob, TheReportRepeatsItThroughFiles) {
  draw({1, 1, 1, 90, 120});
  const Report report = restore(MPI_COMM_WORLD, image(), folder_ + "/restored.tif");
  EXPECT_NEAR(report.channels.at(0).noise.value().sigma, 0.05, 0.005);
  EXPECT_THAT(report.findings.at(0), HasSubstr("Noise of"));
  EXPECT_TRUE(report.warnings.empty());
  run(Task::denoise, MPI_COMM_WORLD, image(), array_of(result_.data(), shape_), report.settings);
  EXPECT_EQ(report.task, Task::denoise);
  EXPECT_EQ(read_image<float>(MPI_COMM_SELF, folder_ + "/restored.tif").image.values, result_);
}

TEST_F(WholeJob, AColourFileFillsTheChannelsOfAnArray) {
  draw({1, 3, 2, 30, 40});
  const Index3 size{2, 30, 40};
  if (ranks_.is_root())
    write_image(MPI_COMM_SELF, folder_ + "/in.tif", Image<float>{size, whole(size), image_, 3});
  settings_.alpha = {4, 9, 30};
  denoise();
  std::vector<float> from_file(image_.size());
  run(Task::denoise, MPI_COMM_WORLD, folder_ + "/in.tif", array_of(from_file.data(), shape_),
      settings_);
  EXPECT_EQ(from_file, result_);
}

TEST_F(WholeJob, BadSettingsAreNamedAsMembers) {
  draw({1, 1, 2, 20, 20});
  const auto expect_refusal = [&](const std::string& message) {
    EXPECT_THAT([&] { denoise(); }, ThrowsMessage<InputError>(HasSubstr(message)));
    settings_ = {};
  };
  settings_.max_iter = 0;
  expect_refusal("max_iter: '0' is not a whole number");
  settings_.psf = Psf::box(3);
  expect_refusal("denoise takes no psf; deblur does");
  settings_.tiles = {2, 1, 1};
  expect_refusal("tiles: dividing the slices needs volume = true");
  settings_.resume = true;
  expect_refusal("needs a state_folder");
  settings_.volume = true;
  settings_.spacing = {0, 1, 2};
  expect_refusal("three numbers");
  EXPECT_THROW(restore(MPI_COMM_WORLD, image(), array_of(result_.data(), {1, 2, 1, 20, 20})),
               InputError);
  EXPECT_THROW(restore(MPI_COMM_WORLD, image(), image()), InputError);
}

TEST_F(WholeJob, OneRankCancelsAnEndlessSolveForAll) {
  draw({1, 1, 1, 200, 200});
  settings_.alpha = 5;
  settings_.tol = 0;
  settings_.max_iter = 2'000'000'000;
  cancel_when([](const Status& status) { return status.progress.outer_iterations == 3; });
  settings_ = {};
  EXPECT_TRUE(denoise().converged);
}

TEST_F(WholeJob, ACancelledStreamResumes) {
  draw({1, 1, 1, 200, 260});
  settings_.alpha = 9;
  settings_.memory = 2 << 20;
  denoise();
  const std::vector<float> expected = std::exchange(result_, std::vector<float>(image_.size()));
  settings_.resume = true;
  settings_.state_folder = folder_ + "/state";
  cancel_when([](const Status& status) { return status.blocks_done == 3; });
  std::vector<std::int64_t> done;
  denoise({{}, {}, [&](const Status& status) { done.push_back(status.blocks_done); }});
  EXPECT_EQ(done.at(0), 4);
  EXPECT_EQ(result_, expected);
}

TEST_F(WholeJob, ErrorsOfMpiAreNotSwallowed) {
  if (ranks_.size() == 1) GTEST_SKIP() << "one rank sends no message";
  MPI_Comm lenient = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &lenient);
  MPI_Comm_set_errhandler(lenient, MPI_ERRORS_RETURN);
  const auto handler_of = [](MPI_Comm communicator) {
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    MPI_Comm_get_errhandler(communicator, &handler);
    return handler;
  };
  EXPECT_EQ(handler_of(Communicator(lenient).duplicate().handle()), MPI_ERRORS_ARE_FATAL);
  EXPECT_EQ(handler_of(lenient), MPI_ERRORS_RETURN);
  MPI_Comm_free(&lenient);
}

}  // namespace
}  // namespace vartile
