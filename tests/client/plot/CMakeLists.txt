find_package(PkgConfig REQUIRED)
pkg_check_modules(Cairo REQUIRED IMPORTED_TARGET cairo)

layerpot_test(plot_test SOURCES heatmap_test.cc LIBRARIES layerpot::plot PkgConfig::Cairo)
