dry_planet_library = static_library('dry_planet', 'dry_planet.f90', dependencies: earlyclim)
dry_planet = declare_dependency(
  link_with: dry_planet_library,
  include_directories: dry_planet_library.private_dir_include(),
  dependencies: testing,
)

foreach name : ['baroclinic_wave']
  test(name, executable('test_' + name, 'test_' + name + '.f90', dependencies: dry_planet), timeout: 600)
endforeach
foreach name : ['held_suarez']
  test(name, executable('test_' + name, 'test_' + name + '.f90', dependencies: dry_planet), suite: 'validate', timeout: 3600)
endforeach
