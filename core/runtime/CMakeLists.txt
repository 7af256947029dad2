# Threads, cancellation, memory accounting and lazy values.
layerpot_folder(layerpot_core_runtime
  SOURCES lazy.cc parallel.cc
  USES absl::core_headers absl::function_ref
  PRIVATELY OpenMP::OpenMP_CXX)
