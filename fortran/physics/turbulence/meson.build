sources += files(
  'turbulence_closure.f90',
  'turbulent_mixing.f90',
)
