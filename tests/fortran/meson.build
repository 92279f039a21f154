checks_library = static_library('checks', 'checks.f90', 'sample_columns.f90', dependencies: earlyclim)
testing = declare_dependency(
  link_with: checks_library,
  include_directories: checks_library.private_dir_include(),
  dependencies: earlyclim,
)

foreach name : [
  'base', 'planet', 'moist_physics', 'boundary_layer', 'sea', 'ocean', 'full_ocean', 'ice_drift', 'land', 'co2', 'sampling',
  'statistical', 'column', 'threads', 'feedback', 'clouds', 'budgets', 'lmd_schemes', 'sea_glacier', 'ice_spin_up',
]
  test(name, executable('test_' + name, 'test_' + name + '.f90', dependencies: testing), timeout: 120)
endforeach
test('carbon', executable('test_carbon', 'test_carbon.f90', dependencies: testing))
if aligned_memory.length() > 0
  test('alignment', executable('test_alignment', 'test_alignment.f90', dependencies: testing))
endif
subdir('radiation')
subdir('dynamics')
subdir('example')
subdir('land_ice')
