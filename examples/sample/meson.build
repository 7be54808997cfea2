project('sample', 'c', 'cpp', default_options: ['warning_level=2', 'werror=true'])

assert(meson.get_compiler('c').sizeof('int') >= 2)

headers = include_directories('include')
queue = shared_library('queue', 'src/queue.c', include_directories: headers)
journal = static_library('journal', 'src/journal.c', 'src/marks.S', include_directories: headers, link_with: queue)

numbers = ['tests/number_test.c', 'src/number.c']
test('queue', executable('queue_test', 'tests/queue_test.c', include_directories: headers))
test('journal', executable('journal_test', 'tests/journal_test.cpp', include_directories: headers, link_with: journal))
test('number', executable('number_test', numbers, include_directories: headers))
test('signed', executable('signed_test', numbers, include_directories: headers, c_args: '-DNUMBER_SIGNED', c_pch: 'tests/pch/common.h'))
