#pragma once

// Takes the place of MPI in a build without one. MPI then never counts as started, so each job has
// one rank, and vartile sends no message. The calls only need to compile.

struct WithoutMpi {
  template <class... Arguments>
  int operator()(const Arguments&... /*arguments*/) const {
    return 0;
  }
};

inline constexpr WithoutMpi MPI_Abort, MPI_Allgather, MPI_Allgatherv, MPI_Allreduce, MPI_Bcast,
    MPI_Comm_dup, MPI_Comm_f2c, MPI_Comm_free, MPI_Comm_rank, MPI_Comm_set_errhandler,
    MPI_Comm_size, MPI_Comm_split_type, MPI_Finalize, MPI_Finalized, MPI_Ibarrier, MPI_Init_thread,
    MPI_Initialized, MPI_Irecv, MPI_Isend, MPI_Query_thread, MPI_Test, MPI_Testall, MPI_Type_commit,
    MPI_Type_contiguous, MPI_Type_create_subarray, MPI_Type_free, MPI_Waitall,
    MPI_Win_allocate_shared, MPI_Win_free, MPI_Win_shared_query;

using MPI_Aint = long;
using MPI_Comm = int;
using MPI_Datatype = int;
using MPI_Request = int;
using MPI_Win = int;

inline constexpr int MPI_BYTE = 0, MPI_CHAR = 0, MPI_COMM_NULL = 0, MPI_COMM_SELF = 0,
                     MPI_COMM_TYPE_SHARED = 0, MPI_COMM_WORLD = 0, MPI_DATATYPE_NULL = 0,
                     MPI_DOUBLE = 0, MPI_ERRORS_ARE_FATAL = 0, MPI_ERRORS_RETURN = 0, MPI_FLOAT = 0,
                     MPI_INFO_NULL = 0, MPI_INT = 0, MPI_INT64_T = 0, MPI_IN_PLACE = 0, MPI_MAX = 0,
                     MPI_ORDER_C = 0, MPI_REQUEST_NULL = 0, MPI_STATUSES_IGNORE = 0,
                     MPI_STATUS_IGNORE = 0, MPI_SUCCESS = 0, MPI_SUM = 0, MPI_THREAD_FUNNELED = 0,
                     MPI_THREAD_SERIALIZED = 0, MPI_WIN_NULL = 0;
