sources += files(
  'dry_convection.f90',
  'moist_convection.f90',
  'parcel.f90',
)
