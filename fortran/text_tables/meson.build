sources += files(
  'number_row.f90',
  'number_stream.f90',
  'number_table.f90',
  'table_heading.f90',
)
