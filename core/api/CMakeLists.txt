# The course of an evaluation and of a solve, for layerpot/core.h and the server alike.
layerpot_folder(layerpot_core
  SOURCES core.cc field_solve.cc jobs.cc smooth_route.cc window.cc
  USES layerpot_core_regions
  PRIVATELY layerpot_core_flows absl::strings)
target_sources(layerpot_core PUBLIC FILE_SET HEADERS BASE_DIRS include FILES include/layerpot/core.h)
add_library(layerpot::core ALIAS layerpot_core)
