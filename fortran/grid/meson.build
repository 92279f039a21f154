sources += files(
  'fourier_sums.f90',
  'fourier_transform.f90',
  'legendre_transform.f90',
  'matrix_kernels.f90',
  'neighbours.f90',
  'nesting.f90',
  'ocean_faces.f90',
  'remapping.f90',
  'sigma_levels.f90',
  'spectral_layout.f90',
  'sphere_grid.f90',
  'spherical_harmonics.f90',
)
