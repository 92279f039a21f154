sources += files(
  'air_columns.f90',
  'boundary_layer.f90',
  'column_process.f90',
  'microphysics.f90',
  'vertical_diffusion.f90',
)
