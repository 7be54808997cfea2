cmake_minimum_required(VERSION 3.16)
project(sample C CXX ASM)

include(CheckIncludeFile)
check_include_file(string.h HAVE_STRING_H)

add_compile_options(-Wall -Wextra -Werror)
include_directories(include)

add_library(queue SHARED src/queue.c)
add_library(journal STATIC src/journal.c src/marks.S)
target_link_libraries(journal queue)

add_executable(queue_test tests/queue_test.c)
add_executable(journal_test tests/journal_test.cpp)
target_link_libraries(journal_test journal)
add_executable(number_test tests/number_test.c src/number.c)
add_executable(signed_test tests/number_test.c src/number.c)
target_compile_definitions(signed_test PRIVATE NUMBER_SIGNED)
target_precompile_headers(signed_test PRIVATE tests/pch/common.h)

enable_testing()
foreach(name queue journal number signed)
  add_test(NAME ${name} COMMAND ${name}_test)
endforeach()
