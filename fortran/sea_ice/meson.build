sources += files(
  'glacier_forecast.f90',
  'ice_drift.f90',
  'ice_spin_up.f90',
  'sea_glacier.f90',
  'sea_ice.f90',
  'shelf_flow.f90',
  'shelf_mesh.f90',
  'zonal_lines.f90',
)
