#include "parallel/communicator.hpp"

#include <algorithm>
#include <cstring>
#include <new>
#include <numeric>
#include <stdexcept>

#include "vartile/error.hpp"

namespace vartile {

Communicator::Communicator(MPI_Comm handle) : handle_(handle) {
  int started = 0;
  int finished = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finished);
  if (started == 0 || finished != 0) return;
  MPI_Comm_rank(handle_, &rank_);
  MPI_Comm_size(handle_, &size_);
}

Communicator Communicator::owning(MPI_Comm handle) {
  Communicator owner(handle);
  owner.owned_.reset(new MPI_Comm(handle), [](MPI_Comm* owned) {
    MPI_Comm_free(owned);
    delete owned;
  });
  return owner;
}

Communicator Communicator::node() const {
  if (size_ == 1) return *this;
  MPI_Comm handle = MPI_COMM_NULL;
  MPI_Comm_split_type(handle_, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &handle);
  return owning(handle);
}

Communicator Communicator::duplicate() const {
  if (size_ == 1) return *this;
  MPI_Comm handle = MPI_COMM_NULL;
  if (MPI_Comm_dup(handle_, &handle) != MPI_SUCCESS)
    throw std::runtime_error("MPI cannot duplicate the communicator");
  // No other call looks at its status, and a caller such as mpi4py has errors returned.
  MPI_Comm_set_errhandler(handle, MPI_ERRORS_ARE_FATAL);
  return owning(handle);
}

void Communicator::gather_items(const void* mine, std::size_t count, std::size_t item_bytes,
                                const std::function<void*(std::size_t)>& allocate) const {
  if (size_ == 1) {
    if (count > 0) std::memcpy(allocate(count), mine, count * item_bytes);
    return;
  }
  const int my_count = static_cast<int>(count);
  std::vector<int> counts(size_);
  MPI_Allgather(&my_count, 1, MPI_INT, counts.data(), 1, MPI_INT, handle_);
  std::vector<int> starts(size_ + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);

  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_bytes), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  MPI_Allgatherv(mine, my_count, item, allocate(starts.back()), counts.data(), starts.data(), item,
                 handle_);
  MPI_Type_free(&item);
}

std::vector<std::int64_t> Communicator::sums(std::vector<std::int64_t> mine) const {
  if (size_ > 1)
    MPI_Allreduce(MPI_IN_PLACE, mine.data(), static_cast<int>(mine.size()), MPI_INT64_T, MPI_SUM,
                  handle_);
  return mine;
}

std::vector<double> Communicator::maxima(std::vector<double> mine) const {
  if (size_ > 1)
    MPI_Allreduce(MPI_IN_PLACE, mine.data(), static_cast<int>(mine.size()), MPI_DOUBLE, MPI_MAX,
                  handle_);
  return mine;
}

std::string Communicator::broadcast(std::string text, int root) const {
  if (size_ == 1) return text;
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, handle_);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, handle_);
  return text;
}

void Communicator::together(const std::function<void()>& work) const {
  enum class Outcome { done, bad_input, cancelled, failure };
  Outcome outcome = Outcome::done;
  std::string message;
  try {
    work();
  } catch (const InputError& error) {
    outcome = Outcome::bad_input;
    message = error.what();
  } catch (const Cancelled&) {
    outcome = Outcome::cancelled;
  } catch (const std::bad_alloc&) {
    outcome = Outcome::failure;
    message = "out of memory";
  } catch (const std::exception& error) {
    outcome = Outcome::failure;
    message = error.what();
  }

  const std::vector<Outcome> outcomes = gather_one(outcome);
  const auto first = std::find_if(outcomes.begin(), outcomes.end(),
                                  [](Outcome other) { return other != Outcome::done; });
  if (first == outcomes.end()) return;
  message = broadcast(message, static_cast<int>(first - outcomes.begin()));
  if (*first == Outcome::bad_input) throw InputError(message);
  if (*first == Outcome::cancelled) throw Cancelled();
  throw std::runtime_error(message);
}

}  // namespace vartile
