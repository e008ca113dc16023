target_link_libraries(vartile PRIVATE Kokkos::kokkos Kokkos::kokkoskernels)
