include(fuzzer.cmake)

# No input of this length has a reason to allocate this much at once: only a count that was trusted.
layerpot_fuzzer(readers_fuzzer
  SOURCES readers_fuzzer.cc
  LIBRARIES layerpot::io
  OPTIONS -max_len=4096 -malloc_limit_mb=32
  ALIASES charges expression gmsh list msms neutral npy obj off ply pqr qui stl table vtk)
