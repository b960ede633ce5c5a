# find_package(Suny). Every path is relative to this file, so the prefix may be moved.
if(NOT TARGET Suny::Suny)
  include("${CMAKE_CURRENT_LIST_DIR}/SunyTargets.cmake")
  get_filename_component(_suny_libraries "${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
  get_filename_component(_suny_prefix "${_suny_libraries}/@UP@" ABSOLUTE)
  suny_add_targets("${_suny_prefix}/include" "${_suny_libraries}/@SHARED_LIBRARY@"
                   "${_suny_libraries}/libSuny.a" "${_suny_libraries}/suny/exports.list")
  unset(_suny_libraries)
  unset(_suny_prefix)
endif()
