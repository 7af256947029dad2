# Boxes in which many targets have earned an expansion of the whole field.
layerpot_folder(layerpot_core_boxes
  SOURCES ball_field.cc ball_rule.cc box_tree.cc harmonic_sum.cc least_squares.cc sheet_fit.cc
          sheet_points.cc
  USES layerpot_core_evaluate)
