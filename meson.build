project(
  'earlyclim',
  'fortran',
  version: '0.2.0',
  license: 'GPL-3.0-or-later',
  meson_version: '>=1.1',
  default_options: ['buildtype=release', 'warning_level=1'],
)

compiler = meson.get_compiler('fortran')

# Without -fno-trapping-math, loops with merge() stay scalar. Never add -ffast-math: it disables the NaN checks.
flags = ['-fno-math-errno', '-ffree-line-length-none', '-fstack-arrays']
# Position-independent code otherwise stops public procedures from being inlined, and their loops from vectorising.
flags += compiler.get_supported_arguments('-fno-semantic-interposition')
if get_option('checks')
  flags += ['-g', '-fcheck=all,no-array-temps', '-ffpe-trap=invalid,zero,overflow', '-fbacktrace']
else
  flags += ['-fno-trapping-math']
endif
tuning = []
if not get_option('portable')
  wanted = host_machine.cpu_family() == 'aarch64' ? ['-mcpu=native'] : ['-march=native', '-mprefer-vector-width=512']
  # A whole vector that is loaded after a copy in halves, or that straddles two cache lines, stalls the processor.
  wanted += ['-mmove-max=512', '-mstore-max=512', '-mpreferred-stack-boundary=6', '-mincoming-stack-boundary=4']
  foreach flag : compiler.get_supported_arguments(wanted)
    # A deprecated flag is accepted, with a warning that -Werror does not catch.
    if run_command(compiler.cmd_array(), flag, '-Q', '--help=target', check: false).stderr() == ''
      tuning += flag
    endif
  endforeach
endif
flags += tuning
# gfortran's preprocessor does not know the instruction set, by which the transforms block their sums.
features = run_command(compiler.cmd_array(), tuning, '-Q', '--help=target', env: {'LC_ALL': 'C'}, check: false).stdout()
if ''.join(features.split()).contains('-mavx512f[enabled]')
  flags += ['-DEARLYCLIM_AVX512']
else
  # Jamming two rounds of a sum into one moves its terms out of the registers.
  flags += compiler.get_supported_arguments('-fno-loop-unroll-and-jam')
  # Tuned for Zen, gfortran loads a term afresh for each sum that it goes into.
  if ''.join(features.split()).contains('-mtune=znver')
    flags += ['-mtune=skylake']
  endif
endif
if get_option('precision') == 'double'
  flags += ['-DEARLYCLIM_DOUBLE']
endif
# gfortran takes the hidden length of every allocatable string for uninitialised.
flags += ['-Wno-maybe-uninitialized', '-Wno-uninitialized', '-ffpe-summary=none']
# A part need not use all that its abstract type offers it.
flags += ['-Wno-unused-dummy-argument']
add_project_arguments(flags, language: 'fortran')

# pkg-config drops -I/usr/include, but gfortran does not look there for modules.
netcdf = dependency('netcdf-fortran')
netcdf_modules = declare_dependency(compile_args: '-I' + netcdf.get_variable(pkgconfig: 'includedir'))
fortran_dependencies = [netcdf, netcdf_modules, dependency('netcdf'), dependency('openmp', language: 'fortran')]

# A folder uses only those before it; tests/test_layout.py checks that.
sources = []
layers = [
  'base', 'config', 'text_tables', 'planet', 'grid', 'io', 'diagnostics', 'radiation', 'dynamics', 'idealised', 'geography', 'world',
  'sea_ice', 'surface', 'land_ice', 'ocean', 'full_ocean',
  'physics', 'physics/turbulence', 'physics/convection', 'physics/clouds', 'co2_cycle', 'heating',
  'coupling', 'gcm', 'statistical', 'column', 'model',
  'jobs', 'run', 'carbon', 'evolution', 'catalogue',
]
foreach layer : layers
  subdir('fortran' / layer)
endforeach

# See aligned_memory.f90. Link-time optimisation would drop the wrapper unless it is asked for by name.
aligned_memory = []
if compiler.has_link_argument('-Wl,--wrap=unused')
  aligned_memory = ['-Wl,--wrap=malloc', '-Wl,--undefined=__wrap_malloc']
endif
library = static_library('earlyclim', sources, dependencies: fortran_dependencies, pic: true)
earlyclim = declare_dependency(
  link_with: library,
  link_args: aligned_memory,
  include_directories: library.private_dir_include(),
  dependencies: fortran_dependencies,
)

# The executable finds `data` and `examples` beside its own folder, in the Python package or without it.
if get_option('python')
  python = import('python').find_installation(pure: false)
  home = python.get_install_dir() / 'earlyclim'
  subdir('fortran/api')
  install_subdir('python/earlyclim', install_dir: python.get_install_dir(), exclude_directories: [
    '__pycache__', 'tables/__pycache__', 'ensembles/__pycache__', 'glacier/__pycache__', 'studies/__pycache__',
    'plots/__pycache__',
  ])
  # Reproduced results name the commit that made them.
  git = find_program('git', required: false)
  commit = ''
  if git.found() and import('fs').exists('.git')
    commit = run_command(git, '-C', meson.project_source_root(), 'describe', '--always', '--dirty', check: false).stdout()
  endif
  configure_file(
    input: 'python/commit.py.in',
    output: '_commit.py',
    configuration: {'commit': commit.strip()},
    install_dir: home,
  )
else
  home = get_option('libdir') / 'earlyclim'
  install_subdir('python/earlyclim/data', install_dir: home)
  install_symlink(
    'earlyclim-core',
    install_dir: get_option('bindir'),
    pointing_to: get_option('prefix') / home / 'bin' / 'earlyclim-core',
  )
endif
install_subdir('namelists', install_dir: home / 'examples', strip_directory: true)
app = files('fortran/app/signals.f90', 'fortran/app/command_line.f90', 'fortran/app/main.f90')
executable(
  'earlyclim-core',
  app,
  dependencies: earlyclim,
  install: true,
  install_dir: home / 'bin',
)

if get_option('tests')
  subdir('tests/fortran')
endif
