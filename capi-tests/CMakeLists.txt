# Each test against the shared and the static library, for ctest.
cmake_minimum_required(VERSION 3.16)
project(SunyTests C CXX)
enable_testing()

if(NOT TARGET Suny::Suny)
  add_subdirectory(.. suny)
endif()
set(CMAKE_CXX_STANDARD 11)
find_package(Threads REQUIRED)

file(GLOB extensions CONFIGURE_DEPENDS extensions/*.c)
foreach(source IN LISTS extensions)
  get_filename_component(name "${source}" NAME_WE)
  suny_add_extension(${name} "${source}")
endforeach()

file(GLOB tests CONFIGURE_DEPENDS *.c *.cpp unix/*.c)
list(FILTER tests EXCLUDE REGEX "dlopen_host\\.c$")
foreach(source IN LISTS tests)
  get_filename_component(name "${source}" NAME_WE)
  foreach(library Suny Static)
    add_executable(${name}-${library} "${source}")
    target_link_libraries(${name}-${library} PRIVATE Suny::${library} Threads::Threads)
    add_test(NAME ${name}-${library} COMMAND ${name}-${library})
    # They write files of the same names.
    set_tests_properties(${name}-${library} PROPERTIES RESOURCE_LOCK ${name})
  endforeach()
endforeach()

if(NOT SUNY_JIT)
  set_source_files_properties(unix/machine_code.c PROPERTIES COMPILE_DEFINITIONS WITHOUT_JIT)
endif()
set_target_properties(bindings-Suny bindings-Static PROPERTIES CXX_STANDARD 17)

add_executable(dlopen_host dlopen_host.c)
target_link_libraries(dlopen_host PRIVATE ${CMAKE_DL_LIBS})
add_test(NAME dlopen_host COMMAND dlopen_host "$<TARGET_FILE:Suny::Suny>")
