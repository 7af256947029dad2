# The readers of client/io, as a program for the Python client.
add_executable(layerpot-read main.cc)
target_link_libraries(layerpot-read PRIVATE layerpot::io)
