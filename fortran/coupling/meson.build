sources += files(
  'atmosphere.f90',
  'lower_boundary.f90',
  'motion_outputs.f90',
)
