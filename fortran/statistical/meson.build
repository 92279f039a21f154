sources += files(
  'air_faces.f90',
  'air_profile.f90',
  'air_to_ground.f90',
  'air_transport.f90',
  'circulation.f90',
  'mean_cells.f90',
  'statistical_air.f90',
  'statistical_atmosphere.f90',
  'statistical_cloud.f90',
  'statistical_outputs.f90',
  'statistical_setup.f90',
  'winds_aloft.f90',
)
