# For add_subdirectory and FetchContent: has Cargo build the libraries, and defines the targets that
# find_package(Suny) does. As the top project it also builds the C tests, for ctest.
cmake_minimum_required(VERSION 3.16)
project(Suny C)

find_program(SUNY_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
if(NOT SUNY_CARGO)
  message(FATAL_ERROR "Building Suny needs Rust's cargo, which was not found")
endif()
set(SUNY_CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Where Cargo builds Suny")
set(target "$ENV{CARGO_BUILD_TARGET}")
if(MINGW AND NOT target)
  # Rust's own choice on Windows is usually MSVC.
  set(target x86_64-pc-windows-gnu)
endif()
set(SUNY_CARGO_TARGET "${target}" CACHE STRING "Rust's name for the system to build for, if that is not its own")

option(SUNY_JIT "Compile hot scripts to machine code" ON)
option(SUNY_DEBUGGER "Let a debugger attach through SunyDebug" ON)

set(features csv,re,time)
if(SUNY_DEBUGGER)
  string(APPEND features ,debugger)
endif()
if(SUNY_JIT)
  string(APPEND features ,jit)
endif()

set(built "${SUNY_CARGO_TARGET_DIR}/release")
set(target_option "")
if(SUNY_CARGO_TARGET)
  set(built "${SUNY_CARGO_TARGET_DIR}/${SUNY_CARGO_TARGET}/release")
  set(target_option --target "${SUNY_CARGO_TARGET}")
endif()

if(MINGW)
  set(shared "${built}/Suny.dll")
  set(static "${built}/libSuny.a")
  set(import_library "${built}/libSuny.dll.a")
elseif(WIN32)
  set(shared "${built}/Suny.dll")
  set(static "${built}/Suny.lib")
  set(import_library "${shared}.lib")
else()
  set(shared "${built}/libSuny${CMAKE_SHARED_LIBRARY_SUFFIX}")
  set(static "${built}/libSuny.a")
  set(import_library "")
endif()

set(cargo_static "${static}")
set(finish_static "")
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # The script says why Cargo's own archive is not fit for a host.
  set(static "${CMAKE_CURRENT_BINARY_DIR}/libSuny.a")
  set(finish_static COMMAND "${CMAKE_COMMAND}" -E env "CC=${CMAKE_C_COMPILER}" "OBJCOPY=${CMAKE_OBJCOPY}" "AR=${CMAKE_AR}"
                            sh packaging/static-library "${cargo_static}" "${static}")
endif()

add_custom_target(suny_libraries ALL
  COMMAND "${SUNY_CARGO}" build --release --locked --lib --no-default-features --features ${features}
          --target-dir "${SUNY_CARGO_TARGET_DIR}" ${target_option}
  ${finish_static}
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  BYPRODUCTS "${shared}" "${static}" ${import_library}
  USES_TERMINAL VERBATIM)

include(packaging/SunyTargets.cmake)
suny_add_targets("${CMAKE_CURRENT_SOURCE_DIR}/include" "${shared}" "${import_library}" "${static}"
                 "${CMAKE_CURRENT_SOURCE_DIR}/packaging/exports.list" GLOBAL)
set_target_properties(Suny::Suny PROPERTIES IMPORTED_NO_SONAME TRUE)
add_dependencies(Suny::Suny suny_libraries)
add_dependencies(Suny::Static suny_libraries)

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND UNIX)
  enable_testing()
  add_subdirectory(capi-tests)
endif()
