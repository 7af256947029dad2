# Each example checks itself against a closed form.
add_test(NAME Examples.FieldLines
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/lib/with-server $<TARGET_FILE:layerpot-server>
          $<TARGET_FILE:field-lines>)
add_test(NAME Examples.SphereGap COMMAND sphere-gap)
set_tests_properties(Examples.FieldLines Examples.SphereGap PROPERTIES TIMEOUT 600)
