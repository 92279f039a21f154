sources += files(
  'air_profile.f90', 'mean_cells.f90', 'air_faces.f90', 'circulation.f90', 'air_transport.f90', 'statistical_cloud.f90',
  'statistical_air.f90', 'winds_aloft.f90',
)
