# The executable again, with the process of docs/contributing.md. Its list of processes displaces the library's.
interpreter = import('python').find_installation()
generated = []
foreach name : ['haze.f90', 'process_list.f90']
  generated += configure_file(
    input: ['extract.py', '../../../docs/contributing.md', '../../../fortran/gcm/process_list.f90'],
    output: name,
    command: [interpreter, '@INPUT@', '@OUTPUT@'],
  )
endforeach
with_haze = executable('earlyclim-haze', generated, app, dependencies: earlyclim)
test(
  'example_process',
  interpreter,
  args: ['-m', 'pytest', '-p', 'no:cacheprovider', files('check_haze.py')],
  env: {'EARLYCLIM_WITH_HAZE': with_haze.full_path()},
  depends: with_haze,
  timeout: 300,
)
