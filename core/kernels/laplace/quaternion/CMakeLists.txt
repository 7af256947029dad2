# The scheme of Zhu and Veerapaneni, which takes the place of evaluate/near_field.h on request.
layerpot_folder(layerpot_core_quaternion
  SOURCES apex.cc basis.cc collocation.cc density_fit.cc moments.cc one_form.cc quaternion_sum.cc
          split_panel.cc
  USES layerpot_core_evaluate layerpot_core_laplace_close)
