#include "python/native/worker.hpp"

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <utility>

#include "kernels/backend.hpp"
#include "kernels/interruption.hpp"

namespace vartile::python {
namespace {

constexpr std::chrono::milliseconds idle_interval{50};

class Worker {
 public:
  /// With `is_forked`, Kokkos is still that of a thread which a fork has left behind.
  explicit Worker(bool is_forked) {
    std::thread([this, is_forked] {
      if (is_forked) kernels::adopt_backend();
      serve();
    }).detach();
  }

  void run(const std::function<void(const Dispatch&)>& job, const std::function<bool(bool)>& idle) {
    std::unique_lock lock(mutex_);
    if (is_taken_ && owner_ == std::this_thread::get_id()) {
      throw std::runtime_error(
          "vartile cannot be called from within one of its own calls; compute its input first");
    }
    while (!changed_.wait_for(lock, idle_interval, [&] { return !is_taken_; })) {
      if (!unlocked(lock, [&] { return idle(false); })) return;
    }
    is_taken_ = true;
    owner_ = std::this_thread::get_id();
    kernels::interruption_asked = false;
    job_ = &job;
    changed_.notify_all();
    while (job_ != nullptr) {
      if (!changed_.wait_for(lock, idle_interval,
                             [&] { return job_ == nullptr || errand_ != nullptr; })) {
        unlocked(lock, [&] { return idle(true); });
      } else if (errand_ != nullptr) {
        unlocked(lock, *errand_);
        errand_ = nullptr;
        changed_.notify_all();
      }
    }
    is_taken_ = false;
    changed_.notify_all();
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  [[nodiscard]] bool is_taken() const { return is_taken_; }

 private:
  template <class Work>
  static auto unlocked(std::unique_lock<std::mutex>& lock, const Work& work) -> decltype(work()) {
    struct Relock {
      std::unique_lock<std::mutex>& lock;
      ~Relock() { lock.lock(); }
    };
    lock.unlock();
    const Relock relock{lock};
    return work();
  }

  [[noreturn]] void serve() {
    const Dispatch dispatch = [this](const std::function<void()>& errand) {
      const std::lock_guard one_at_a_time(dispatching_);
      std::unique_lock lock(mutex_);
      errand_ = &errand;
      changed_.notify_all();
      changed_.wait(lock, [&] { return errand_ == nullptr; });
    };
    std::unique_lock lock(mutex_);
    while (true) {
      changed_.wait(lock, [&] { return job_ != nullptr; });
      try {
        unlocked(lock, [&] { (*job_)(dispatch); });
      } catch (const std::exception&) {
        failure_ = std::current_exception();
      }
      job_ = nullptr;
      changed_.notify_all();
    }
  }

  std::mutex mutex_;
  std::mutex dispatching_;
  std::condition_variable changed_;
  std::atomic<bool> is_taken_ = false;
  std::thread::id owner_;
  const std::function<void(const Dispatch&)>* job_ = nullptr;
  const std::function<void()>* errand_ = nullptr;
  std::exception_ptr failure_;
};

/// A worker is never destroyed, so that nothing waits for it when the process ends.
std::atomic<Worker*> worker = nullptr;
enum class Origin { own, fork, fork_during_a_job };
Origin origin = Origin::own;

/// The child of a fork has none of its parent's threads.
void forget_worker() {
  const Worker* parents = worker.exchange(nullptr);
  if (parents != nullptr) origin = parents->is_taken() ? Origin::fork_during_a_job : Origin::fork;
}

Worker& the_worker() {
  if (origin == Origin::fork_during_a_job ||
      (origin == Origin::fork && !kernels::backend_survives_fork())) {
    throw std::runtime_error(
        "this process was forked while its parent was using vartile, and cannot use it; start "
        "processes with the method 'spawn' or 'forkserver'");
  }
  if (worker == nullptr) {
    static std::mutex creating;
    [[maybe_unused]] static const int registered = pthread_atfork(nullptr, nullptr, forget_worker);
    const std::lock_guard lock(creating);
    if (worker == nullptr) worker = new Worker(origin == Origin::fork);
  }
  return *worker;
}

}  // namespace

void run_on_worker(const std::function<void(const Dispatch&)>& job,
                   const std::function<bool(bool has_begun)>& idle) {
  the_worker().run(job, idle);
}

}  // namespace vartile::python
