# The examples as a project of their own, against an installed Suny.
cmake_minimum_required(VERSION 3.16)
project(SunyExamples C CXX)

if(NOT TARGET Suny::Suny)
  find_package(Suny 1.0 REQUIRED)
endif()

add_executable(game game.c)
target_link_libraries(game PRIVATE Suny::Suny)

add_executable(meadow meadow.cpp)
target_compile_features(meadow PRIVATE cxx_std_17)
target_link_libraries(meadow PRIVATE Suny::Suny)

add_executable(sandbox sandbox.cpp)
target_compile_features(sandbox PRIVATE cxx_std_11)
target_link_libraries(sandbox PRIVATE Suny::Suny)

add_executable(compiled_in compiled_in.c vec2.c)
target_link_libraries(compiled_in PRIVATE Suny::Static)

suny_add_extension(vec2 vec2.c)
