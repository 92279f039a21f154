sources += files(
  'output_variables.f90', 'time_means.f90', 'schedule.f90', 'initial_state.f90', 'ocean_means.f90', 'deep_sea.f90', 'sea.f90',
  'radiation_setup.f90', 'surface_setup.f90', 'grid_setup.f90', 'sea_floor.f90', 'geography_setup.f90',
  'block_diagnostics.f90', 'co2_cycle.f90', 'gcm_physics.f90', 'air_to_ground.f90', 'statistical_means.f90',
  'statistical.f90', 'health.f90', 'globe.f90', 'globe_setup.f90', 'budgets.f90', 'first_guess.f90', 'co2_start.f90',
  'globe_restart.f90', 'globe_fields.f90', 'cf_layout.f90', 'history.f90', 'summary.f90', 'slow_parts.f90', 'equilibrium.f90',
  'outcome.f90', 'run_folder.f90', 'run.f90', 'column_tasks.f90', 'column_run.f90',
)
