sources += files(
  'blow_up.f90',
  'earlier_run.f90',
  'exchange.f90',
  'initial_state.f90',
  'schedule.f90',
  'surface_layer.f90',
  'tracer_list.f90',
  'world.f90',
)
