build_info = configure_file(
  input: 'build_info.f90.in',
  output: 'build_info.f90',
  configuration: {'version': meson.project_version(), 'source_root': meson.project_source_root().replace('\'', '\'\'')},
)
sources += [build_info] + files(
  'kinds.F90', 'constants.f90', 'errors.f90', 'text.f90', 'timers.f90', 'random.f90', 'field_set.f90', 'dataset.f90',
  'root_search.f90', 'thread_governor.f90', 'banded_matrix.f90', 'exponential.f90', 'aligned_memory.f90',
)
