sources += files(
  'air_columns.f90', 'surface_layer.f90', 'vertical_diffusion.f90', 'turbulence_closure.f90', 'boundary_layer.f90',
  'dry_convection.f90', 'microphysics.f90', 'stratiform_cloud.f90', 'parcel.f90', 'moist_convection.f90',
  'cumulus_cloud.f90', 'radiative_heating.f90', 'radiation_sampling.f90', 'co2_cloud.f90',
)
