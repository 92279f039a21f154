sources += files(
  'text_input.f90', 'number_table.f90', 'namelist_syntax.f90', 'parameter.f90', 'registry.f90', 'config.f90',
  'consistency.f90',
)
