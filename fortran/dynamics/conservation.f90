!> The atmosphere's global dry mass and energy, and the uniform corrections that keep them.
!>
!> All threads of a parallel region call `set_target` and the two corrections together.
module ec_conservation
  use ec_kinds, only: wp, dp
  use ec_sphere_grid, only: sphere_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_spectral_layout, only: mean_index
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_dynamics_settings, only: dynamics_settings
  use ec_spectral_core, only: spectral_core
  implicit none (type, external)
  private
  public :: new_conservation

  type, public :: conservation
    real(dp) :: target = 0        !< energy that the step must end with [J m-2]
    real(dp) :: remainder = 0     !< energy that rounding kept out of the grid state [J m-2]
    real(dp) :: energy_added = 0  !< by the last correction [J m-2]
    real(dp) :: mass_added = 0    !< by the last correction, relative [1]
    real(dp) :: mean_pressure = 0  !< that the grid state was last corrected to [Pa]
    real(dp), allocatable, private :: cell_fraction(:), thickness(:)
    real(dp), allocatable, private :: surface_geopotential(:, :)  !< [m2 s-2]
    real(dp), allocatable, private :: row_mass(:), row_before(:), row_after(:)  !< shares of global means, by latitude
  contains
    procedure :: energy, set_target, correct_mass, correct_energy
  end type conservation

contains

  pure function new_conservation(grid, levels, surface_geopotential) result(self)
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    real(dp), intent(in) :: surface_geopotential(:, :)  !< [m2 s-2]
    type(conservation) :: self

    self%cell_fraction = grid%cell_fraction
    self%thickness = levels%thickness
    self%surface_geopotential = surface_geopotential
    allocate (self%row_mass(grid%latitudes), self%row_before(grid%latitudes), self%row_after(grid%latitudes))
  end function new_conservation

  !> Global mean of the column's enthalpy, kinetic energy and surface geopotential [J m-2].
  pure real(dp) function energy(self, settings, state, increments)
    class(conservation), intent(in) :: self
    type(dynamics_settings), intent(in) :: settings
    type(atmosphere_state), intent(in) :: state
    type(atmosphere_increments), intent(in), optional :: increments  !< counted as if they had been added
    integer :: j

    energy = sum([(row_energy(self, settings, state, j, increments), j=1, size(self%cell_fraction))])
  end function energy

  !> One latitude's share of the energy [J m-2].
  pure real(dp) function row_energy(self, settings, state, j, increments)
    type(conservation), intent(in) :: self
    type(dynamics_settings), intent(in) :: settings
    type(atmosphere_state), intent(in) :: state
    integer, intent(in) :: j
    type(atmosphere_increments), intent(in), optional :: increments  !< counted as if they had been added
    real(dp) :: column(size(state%u, 1))  !< [J kg-1]
    integer :: k

    column = self%surface_geopotential(:, j)
    do k = 1, size(self%thickness)
      if (present(increments)) then
        column = column + self%thickness(k) &
                 *(settings%heat_capacity*(real(state%temperature(:, k, j), dp) + increments%temperature(:, k, j)) &
                   + kinetic(state%u(:, k, j) + increments%u(:, k, j), state%v(:, k, j) + increments%v(:, k, j)))
      else
        column = column + self%thickness(k) &
                 *(settings%heat_capacity*state%temperature(:, k, j) + kinetic(state%u(:, k, j), state%v(:, k, j)))
      end if
    end do
    row_energy = self%cell_fraction(j)*sum(column*state%surface_pressure(:, j))/settings%gravity
  end function row_energy

  elemental real(wp) function kinetic(u, v)
    real(wp), intent(in) :: u, v

    kinetic = (u**2 + v**2)/2
  end function kinetic

  !> Air that a change of the mean surface pressure adds or removes has the atmosphere's mean energy.
  subroutine set_target(self, settings, state, increments)
    class(conservation), intent(inout) :: self
    type(dynamics_settings), intent(in) :: settings
    type(atmosphere_state), intent(in) :: state
    type(atmosphere_increments), intent(in) :: increments
    integer :: j

    !$omp do schedule(static)
    do j = 1, size(self%row_before)
      self%row_before(j) = row_energy(self, settings, state, j, increments)
    end do
    !$omp single
    self%target = (sum(self%row_before) + self%remainder)*(settings%mean_surface_pressure/self%mean_pressure)
    !$omp end single
  end subroutine set_target

  !> Scales the core's surface pressure to the right mean, and gives it to the grid state.
  subroutine correct_mass(self, settings, core, state)
    class(conservation), intent(inout) :: self
    type(dynamics_settings), intent(in) :: settings
    type(spectral_core), intent(inout) :: core
    type(atmosphere_state), intent(inout) :: state
    real(dp) :: factor
    integer :: j

    !$omp do schedule(static)
    do j = 1, size(self%row_mass)
      self%row_mass(j) = self%cell_fraction(j)*sum(core%surface_pressure(:, j))
    end do
    factor = settings%mean_surface_pressure/sum(self%row_mass)
    !$omp single
    self%mass_added = factor - 1
    self%mean_pressure = settings%mean_surface_pressure
    core%previous%log_pressure(mean_index) = real(core%previous%log_pressure(mean_index) + log(factor), wp)
    core%current%log_pressure(mean_index) = real(core%current%log_pressure(mean_index) + log(factor), wp)
    !$omp end single nowait
    !$omp do schedule(static)
    do j = 1, size(self%row_mass)
      state%surface_pressure(:, j) = real(factor*core%surface_pressure(:, j), wp)
    end do
  end subroutine correct_mass

  !> Warms all the air alike until its energy is the target.
  subroutine correct_energy(self, settings, core, state)
    class(conservation), intent(inout) :: self
    type(dynamics_settings), intent(in) :: settings
    type(spectral_core), intent(inout) :: core
    type(atmosphere_state), intent(inout) :: state
    real(dp) :: missing
    real(wp) :: warming
    integer :: j

    !$omp do schedule(static)
    do j = 1, size(self%row_before)
      self%row_before(j) = row_energy(self, settings, state, j)
    end do
    missing = self%target - sum(self%row_before)
    warming = real(missing*settings%gravity/(settings%heat_capacity*settings%mean_surface_pressure), wp)
    !$omp do schedule(static)
    do j = 1, size(self%row_after)
      state%temperature(:, :, j) = state%temperature(:, :, j) + warming
      self%row_after(j) = row_energy(self, settings, state, j)
    end do
    !$omp single
    self%energy_added = missing
    self%remainder = self%target - sum(self%row_after)
    core%previous%temperature(mean_index, :) = core%previous%temperature(mean_index, :) + warming
    core%current%temperature(mean_index, :) = core%current%temperature(mean_index, :) + warming
    !$omp end single nowait
  end subroutine correct_energy
end module ec_conservation
