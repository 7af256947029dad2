# The tests use the Python client as a user gets it: installed from a wheel.
set(folder ${CMAKE_CURRENT_BINARY_DIR})
set(python ${folder}/venv/bin/python)

add_test(NAME Python.Install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${folder})
set_tests_properties(Python.Install PROPERTIES FIXTURES_SETUP python TIMEOUT 1200)

add_test(NAME Python.Tests COMMAND ${python} -m pytest ${CMAKE_CURRENT_SOURCE_DIR})
add_test(NAME Python.Example COMMAND ${python} ${PROJECT_SOURCE_DIR}/examples/potential_flow.py)
set_tests_properties(Python.Tests Python.Example PROPERTIES
  FIXTURES_REQUIRED python
  TIMEOUT 900
  ENVIRONMENT "PYTHONPATH=${folder}/site;PYTHONDONTWRITEBYTECODE=1"
  ENVIRONMENT_MODIFICATION
    "PATH=path_list_prepend:$<TARGET_FILE_DIR:layerpot-server>;LAYERPOT_SERVER=unset:;LAYERPOT_SERVER_PROGRAM=unset:")
