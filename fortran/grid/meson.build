sources += files('gaussian_grid.f90', 'sigma_levels.f90')
