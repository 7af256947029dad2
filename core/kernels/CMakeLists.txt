# What a kernel must supply, and the parts that all kernels share.
layerpot_folder(layerpot_core_kernels
  SOURCES closed_forms.cc factorization.cc layers.cc smooth_rule.cc sources.cc
  USES layerpot_core_tree absl::inlined_vector absl::node_hash_map)
