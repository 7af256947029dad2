# The tests use the Python client as a user gets it: installed from a wheel.
set(folder ${CMAKE_CURRENT_BINARY_DIR})
set(python ${folder}/venv/bin/python)

add_test(NAME Python.Install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${folder})
set_tests_properties(Python.Install PROPERTIES FIXTURES_SETUP python TIMEOUT 1200)

add_test(NAME Python.Tests COMMAND ${python} -m pytest ${CMAKE_CURRENT_SOURCE_DIR})
set(tests Python.Tests)
# Each example checks itself, and must give no warning of the package's.
foreach(example ion_lens layout_capacitance potential_flow solvation_energy stokes_tracers)
  add_test(NAME Python.Example.${example}
    COMMAND ${python} -W error::UserWarning:__main__ ${PROJECT_SOURCE_DIR}/examples/${example}.py)
  list(APPEND tests Python.Example.${example})
endforeach()
set_tests_properties(${tests} PROPERTIES
  FIXTURES_REQUIRED python
  TIMEOUT 900
  ENVIRONMENT "PYTHONPATH=${folder}/site;PYTHONDONTWRITEBYTECODE=1"
  ENVIRONMENT_MODIFICATION
    "PATH=path_list_prepend:$<TARGET_FILE_DIR:layerpot-server>;LAYERPOT_SERVER=unset:;LAYERPOT_SERVER_PROGRAM=unset:")

# The wheel that holds the programs, from those of this build. Sanitizers' libraries do not move.
if(NOT CMAKE_CXX_FLAGS MATCHES -fsanitize)
  add_test(NAME Python.Wheel
    COMMAND ${python} -m pytest -p no:cacheprovider ${PROJECT_SOURCE_DIR}/tests/wheel)
  set_tests_properties(Python.Wheel PROPERTIES FIXTURES_REQUIRED python TIMEOUT 900
    ENVIRONMENT "LAYERPOT_PROGRAMS=$<TARGET_FILE_DIR:layerpot-server>;PYTHONDONTWRITEBYTECODE=1")
endif()
