sources += files(
  'cumulus_cloud.f90',
  'stratiform_cloud.f90',
  'water_outputs.f90',
)
