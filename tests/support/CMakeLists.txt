add_library(layerpot_process STATIC process.cc)
target_include_directories(layerpot_process PUBLIC ${PROJECT_SOURCE_DIR})
