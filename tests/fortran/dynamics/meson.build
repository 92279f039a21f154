dry_planet_library = static_library('dry_planet', 'dry_planet.f90', dependencies: earlyclim)
dry_planet = declare_dependency(
  link_with: dry_planet_library,
  include_directories: dry_planet_library.private_dir_include(),
  dependencies: testing,
)

programs = {}
foreach name : ['transforms', 'sectors', 'transport', 'core', 'invariance', 'budgets', 'extremes', 'baroclinic_wave', 'held_suarez']
  programs += {name: executable('test_' + name, 'test_' + name + '.f90', dependencies: dry_planet)}
endforeach

# Meson runs tests side by side, and threads that wait for a core are very slow.
one_thread = {'OMP_NUM_THREADS': '1', 'OMP_WAIT_POLICY': 'passive'}
foreach name, arguments : {
  'transforms': [], 'sectors': [], 'transport': [], 'core': [], 'invariance': [], 'budgets': ['15'], 'extremes': ['80'],
}
  test('dynamics_' + name, programs[name], args: arguments, env: one_thread, timeout: 600)
endforeach
foreach name, arguments : {'baroclinic_wave': [], 'held_suarez': [], 'budgets': ['365'], 'extremes': ['6400']}
  test('dynamics_long_' + name, programs[name], args: arguments, env: one_thread, suite: 'validate', timeout: 7200)
endforeach

benchmark('dynamics', executable('time_dynamics', 'time_dynamics.f90', dependencies: dry_planet), timeout: 600)
