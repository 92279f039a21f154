!> The passes between spectral space and the grid that make up a time step.
!>
!> All threads of a parallel region call each pass together. They share out latitudes, levels or tiles of fields, and
!> no sum spans two such units, so results do not depend on their number.
module ec_spectral_core
  use ec_kinds, only: wp, dp
  use ec_sphere_grid, only: sphere_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_spectral_layout, only: mean_index
  use ec_spherical_harmonics, only: spherical_harmonics, new_spherical_harmonics
  use ec_atmosphere_state, only: atmosphere_state, atmosphere_increments
  use ec_dynamics_settings, only: dynamics_settings, reference_temperature
  use ec_spectral_state, only: spectral_state
  use ec_courant_limit, only: courant_limit, new_courant_limit
  use ec_semi_implicit, only: semi_implicit, new_semi_implicit
  use ec_grid_tendencies, only: vertical_motion, wind_tendencies, temperature_tendency, east, north
  use ec_air_motion, only: air_motion
  implicit none (type, external)
  private

  !> Fields are transformed in batches. These are the places in a batch: three for the surface, then whole columns.
  integer, parameter :: slope_east = 1, slope_north = 2, surface = 3
  integer, parameter :: wind_east = 1, wind_north = 2, heat = 3, divergence = 4, vorticity = 5, gradient_north = 6, &
                        drag_east = 7, drag_north = 8
  integer, parameter :: energy = divergence  !< its place among the tendencies

  type, public :: spectral_core
    type(spherical_harmonics) :: harmonics
    type(semi_implicit) :: solver
    type(courant_limit) :: limit
    type(spectral_state) :: previous, current
    type(air_motion) :: motion
    real(wp), allocatable :: surface_geopotential(:)  !< spectral [m2 s-2]
    real(dp), allocatable :: surface_pressure(:, :)   !< from `diagnose`, before the mass fixer [Pa]
    real(dp), allocatable :: dissipation(:)           !< over the step, times gravity, summed by latitude [Pa m2 s-2]
    real(dp), allocatable :: frequency(:)             !< the highest of vertical advection, by latitude [s-1]
    type(dynamics_settings), private :: settings
    integer, private :: points = 0, levels = 0, latitudes = 0
    type(spectral_state), private :: tendency
    real(wp), allocatable, private :: coriolis(:)     !< times the radius, by latitude [m s-1]
    real(wp), allocatable, private :: lapse(:)        !< global mean of dT/dln(pressure) [K]
    !> The rate of work against the diffusion and the sponge, which holds through a step's sub-steps [m3 s-3].
    real(wp), allocatable, private :: friction(:, :, :)
    real(wp), allocatable, private :: spectral(:, :), fourier(:, :, :)  !< the batch
  contains
    procedure :: initialize, set_air, add_increments, advance, diagnose
  end type spectral_core

contains

  !> Starts from an atmosphere at rest at the reference temperature.
  subroutine initialize(self, grid, levels, settings)
    class(spectral_core), intent(out) :: self
    type(sphere_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    type(dynamics_settings), intent(in) :: settings

    self%points = grid%longitudes
    self%levels = levels%count
    self%latitudes = grid%latitudes
    self%harmonics = new_spherical_harmonics(grid)
    call self%set_air(levels, settings)
    call self%current%allocate(self%harmonics%size, levels%count)
    self%previous = self%current
    self%tendency = self%current
    call self%motion%allocate(grid%longitudes, levels%count, grid%latitudes)
    self%coriolis = real(2*settings%rotation_rate*settings%radius*sin(grid%latitude), wp)
    self%limit = new_courant_limit(self%harmonics%layout, levels, self%coriolis, self%solver%damping%wind)
    allocate (self%surface_geopotential(self%harmonics%size), self%lapse(levels%count), source=0.0_wp)
    allocate (self%surface_pressure(grid%longitudes, grid%latitudes), source=0.0_dp)
    allocate (self%dissipation(grid%latitudes), self%frequency(grid%latitudes), source=0.0_dp)
    allocate (self%friction(grid%longitudes, levels%count, grid%latitudes), source=0.0_wp)
    allocate (self%spectral(self%harmonics%size, at(self, drag_north, levels%count)), source=0.0_wp)
    allocate (self%fourier(self%harmonics%fourier%size, size(self%spectral, 2), grid%latitudes), source=0.0_wp)
  end subroutine initialize

  subroutine set_air(self, levels, settings)
    class(spectral_core), intent(inout) :: self
    type(sigma_levels), intent(in) :: levels
    type(dynamics_settings), intent(in) :: settings

    self%settings = settings
    self%solver = new_semi_implicit(self%harmonics, levels, settings)
  end subroutine set_air

  !> The position in the batch of one level of a field.
  pure integer function at(self, field, level)
    type(spectral_core), intent(in) :: self
    integer, intent(in) :: field, level

    at = surface + (field - 1)*self%levels + level
  end function at

  !> Adds the resolved part of the increments to both time levels, which leaves their difference undisturbed.
  subroutine add_increments(self, increments)
    class(spectral_core), intent(inout) :: self
    type(atmosphere_increments), intent(in) :: increments
    integer :: j, k

    !$omp do schedule(static)
    do j = 1, self%latitudes
      associate (fourier => self%harmonics%fourier, secant => self%harmonics%secant(j))
        call fourier%analyse(self%levels, secant, increments%u(:, :, j), self%fourier(:, at(self, wind_east, 1):, j))
        call fourier%analyse(self%levels, secant, increments%v(:, :, j), self%fourier(:, at(self, wind_north, 1):, j))
        call fourier%analyse(self%levels, 1.0_wp, increments%temperature(:, :, j), &
                             self%fourier(:, at(self, heat, 1):, j))
      end associate
    end do
    call self%harmonics%legendre%analyse(at(self, heat, self%levels), self%fourier, self%spectral)
    !$omp do schedule(static)
    do k = 1, self%levels
      call collect_level(self, k)
      call add_to_both(self%tendency%vorticity(:, k), self%previous%vorticity(:, k), self%current%vorticity(:, k))
      call add_to_both(self%tendency%divergence(:, k), self%previous%divergence(:, k), self%current%divergence(:, k))
      call add_to_both(self%tendency%temperature(:, k), self%previous%temperature(:, k), self%current%temperature(:, k))
    end do
  end subroutine add_increments

  pure subroutine add_to_both(change, previous, current)
    real(wp), intent(in), contiguous :: change(:)
    real(wp), intent(inout), contiguous :: previous(:), current(:)

    previous = previous + change
    current = current + change
  end subroutine add_to_both

  !> Turns one level's analysed changes of wind and temperature into those of the prognostic fields.
  pure subroutine collect_level(self, k)
    type(spectral_core), intent(inout) :: self
    integer, intent(in) :: k

    call self%harmonics%curl_and_divergence(self%spectral(:, at(self, wind_east, k)), &
                                            self%spectral(:, at(self, wind_north, k)), &
                                            self%tendency%vorticity(:, k), self%tendency%divergence(:, k))
    self%tendency%temperature(:, k) = self%harmonics%retained*self%spectral(:, at(self, heat, k))
  end subroutine collect_level

  !> One leapfrog step.
  subroutine advance(self, step, first, starting, tracers)
    class(spectral_core), intent(inout) :: self
    real(wp), intent(in) :: step     !< over the radius [s m-1]
    logical, intent(in) :: first     !< of the sub-steps that make up a time step
    logical, intent(in) :: starting  !< there is no previous time level yet
    real(wp), intent(in), contiguous :: tracers(:, :, :, :)
    integer :: j, k

    !$omp do schedule(static)
    do k = 1, self%levels
      call offer_state(self, k)
      call offer_derivatives(self, k)
      if (first) call offer_drag(self, k)
    end do
    call self%harmonics%legendre%synthesise(at(self, merge(drag_north, gradient_north, first), self%levels), &
                                            self%spectral, self%fourier)
    !$omp do schedule(static)
    do j = 1, self%latitudes
      call row_tendencies(self, j, step, first, tracers)
    end do
    call self%harmonics%legendre%analyse(at(self, energy, self%levels), self%fourier, self%spectral)
    !$omp do schedule(static)
    do k = 1, self%levels
      call collect_level(self, k)
      self%tendency%divergence(:, k) = self%tendency%divergence(:, k) &
                                       + self%harmonics%minus_laplacian*self%spectral(:, at(self, energy, k))
      if (k == 1) self%tendency%log_pressure(:) = self%harmonics%retained*self%spectral(:, surface)
    end do
    call self%solver%advance(step, starting, self%surface_geopotential, self%lapse, self%limit, self%tendency, &
                             self%previous, self%current)
  end subroutine advance

  !> Puts into the batch what the grid state needs of one level; the surface goes with the first.
  pure subroutine offer_state(self, k)
    type(spectral_core), intent(inout) :: self
    integer, intent(in) :: k

    call self%harmonics%winds(self%current%vorticity(:, k), self%current%divergence(:, k), &
                              self%spectral(:, at(self, wind_east, k)), self%spectral(:, at(self, wind_north, k)))
    self%spectral(:, at(self, heat, k)) = self%current%temperature(:, k)
    self%spectral(:, at(self, divergence, k)) = self%current%divergence(:, k)
    if (k > 1) return
    self%spectral(:, surface) = self%current%log_pressure
    call self%harmonics%gradient(self%current%log_pressure, self%spectral(:, slope_east), self%spectral(:, slope_north))
  end subroutine offer_state

  !> Puts into the batch what the tendencies need besides.
  pure subroutine offer_derivatives(self, k)
    type(spectral_core), intent(inout) :: self
    integer, intent(in) :: k
    real(wp) :: eastward(self%harmonics%size)  !< comes more cheaply from the Fourier coefficients
    integer :: above, below

    self%spectral(:, at(self, vorticity, k)) = self%current%vorticity(:, k)
    call self%harmonics%gradient(self%current%temperature(:, k), eastward, self%spectral(:, at(self, gradient_north, k)))
    above = max(k - 1, 1)
    below = min(k + 1, self%levels)
    self%lapse(k) = (self%current%temperature(mean_index, below) - self%current%temperature(mean_index, above)) &
                    /log(self%solver%column%full(below)/self%solver%column%full(above))
  end subroutine offer_derivatives

  pure subroutine offer_drag(self, k)
    type(spectral_core), intent(inout) :: self
    integer, intent(in) :: k
    real(wp), dimension(self%harmonics%size) :: diffusion, vorticity_loss, divergence_loss

    associate (damping => self%solver%damping)
      diffusion = damping%wind + self%limit%rate(k, 1, self%harmonics%size)
      vorticity_loss = (diffusion + damping%sponge(k)*damping%eddy)*self%current%vorticity(:, k)
      divergence_loss = (diffusion + damping%sponge(k))*self%current%divergence(:, k)
    end associate
    call self%harmonics%winds(vorticity_loss, divergence_loss, self%spectral(:, at(self, drag_east, k)), &
                              self%spectral(:, at(self, drag_north, k)))
  end subroutine offer_drag

  !> The grid values at latitude `j` of the batch's fields `first` to `last`.
  pure subroutine fetch(self, j, first, last, scale, values)
    type(spectral_core), intent(in) :: self
    integer, intent(in) :: j, first, last
    real(wp), intent(in) :: scale
    real(wp), intent(out) :: values(self%points, self%levels, first:last)

    call self%harmonics%fourier%synthesise(self%levels*(last - first + 1), scale, &
                                           self%fourier(:, at(self, first, 1):, j), values)
  end subroutine fetch

  pure subroutine fetch_surface(self, j, slope, pressure)
    type(spectral_core), intent(in) :: self
    integer, intent(in) :: j
    real(wp), intent(out) :: slope(self%points, 2)  !< gradient of ln(surface pressure) [1]
    real(dp), intent(out) :: pressure(self%points)  !< [Pa]
    real(wp) :: values(self%points, surface)

    call self%harmonics%fourier%synthesise(surface, 1.0_wp, self%fourier(:, :, j), values)
    slope = self%harmonics%secant(j)*values(:, slope_east:slope_north)
    pressure = self%settings%mean_surface_pressure*exp(real(values(:, surface), dp))
  end subroutine fetch_surface

  !> Replaces the state in one latitude's part of the batch by its tendencies.
  pure subroutine row_tendencies(self, j, step, first, tracers)
    type(spectral_core), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: step
    logical, intent(in) :: first
    real(wp), intent(in), contiguous :: tracers(:, :, :, :)
    real(wp) :: wind(self%points, self%levels, 2), field(self%points, self%levels, heat:vorticity)
    real(wp) :: gradient(self%points, self%levels, 2)  !< of temperature [K]
    real(wp) :: change(self%points, self%levels, energy), sigma_rate(self%points, 0:self%levels)
    real(wp), dimension(self%points, self%levels) :: outflow, pressure_rate, virtual_excess
    real(wp) :: slope(self%points, 2), surface_rate(self%points), dissipation(self%points)
    real(dp) :: pressure(self%points)

    associate (column => self%solver%column, fourier => self%harmonics%fourier, secant => self%harmonics%secant(j))
      call fetch_surface(self, j, slope, pressure)
      call fetch(self, j, wind_east, wind_north, secant, wind)
      call fetch(self, j, heat, vorticity, 1.0_wp, field)
      call fourier%synthesise_slope(self%levels, secant, self%fourier(:, at(self, heat, 1):, j), gradient(:, :, east))
      call fetch(self, j, gradient_north, gradient_north, secant, gradient(:, :, north))
      if (first) call find_friction(self, j, wind)
      if (size(tracers, 4) > 0) then
        virtual_excess = column%virtual_factor*tracers(:, :, j, 1)*(real(reference_temperature, wp) + field(:, :, heat))
      else
        virtual_excess = 0
      end if
      call vertical_motion(column, self%points, wind, field(:, :, divergence), slope, outflow, sigma_rate, &
                           pressure_rate, surface_rate)
      call self%motion%gather(j, first, merge(step/2, step, first)*real(pressure, wp), wind, outflow)
      call wind_tendencies(column, self%points, self%coriolis(j), wind, field(:, :, vorticity), field(:, :, heat), &
                           virtual_excess, slope, sigma_rate, change(:, :, :wind_north), change(:, :, energy))
      call temperature_tendency(column, self%points, wind, self%friction(:, :, j), field(:, :, heat), gradient, &
                                virtual_excess, sigma_rate, pressure_rate, change(:, :, heat), dissipation)
      if (first) self%dissipation(j) = 0
      self%dissipation(j) = self%dissipation(j) + step*sum(pressure*dissipation)
      call fourier%analyse(1, 1.0_wp, surface_rate, self%fourier(:, surface:, j))
      call fourier%analyse(2*self%levels, secant, change, self%fourier(:, at(self, wind_east, 1):, j))
      call fourier%analyse(2*self%levels, 1.0_wp, change(:, :, heat:), self%fourier(:, at(self, heat, 1):, j))
    end associate
  end subroutine row_tendencies

  pure subroutine find_friction(self, j, wind)
    type(spectral_core), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: wind(self%points, self%levels, 2)
    real(wp) :: drag(self%points, self%levels, 2)  !< [m2 s-2]

    call fetch(self, j, drag_east, drag_north, self%harmonics%secant(j), drag)
    self%friction(:, :, j) = wind(:, :, east)*drag(:, :, east) + wind(:, :, north)*drag(:, :, north)
  end subroutine find_friction

  !> Puts the current time level on the grid, all but its surface pressure, and completes the air's motion.
  subroutine diagnose(self, step, state)
    class(spectral_core), intent(inout) :: self
    real(wp), intent(in) :: step  !< the last one, over the radius [s m-1]
    type(atmosphere_state), intent(inout) :: state
    integer :: j, k

    !$omp do schedule(static)
    do k = 1, self%levels
      call offer_state(self, k)
    end do
    call self%harmonics%legendre%synthesise(at(self, divergence, self%levels), self%spectral, self%fourier)
    !$omp do schedule(static)
    do j = 1, self%latitudes
      call diagnose_row(self, j, step, state)
    end do
  end subroutine diagnose

  pure subroutine diagnose_row(self, j, step, state)
    type(spectral_core), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: step
    type(atmosphere_state), intent(inout) :: state
    real(wp) :: wind(self%points, self%levels, 2), field(self%points, self%levels, heat:divergence)
    real(wp), dimension(self%points, self%levels) :: outflow, pressure_rate
    real(wp) :: sigma_rate(self%points, 0:self%levels), slope(self%points, 2)
    real(wp) :: surface_rate(self%points), pressure(self%points)
    real(dp) :: exact_pressure(self%points)
    integer :: k

    call fetch_surface(self, j, slope, exact_pressure)
    self%surface_pressure(:, j) = exact_pressure
    pressure = real(exact_pressure, wp)
    call fetch(self, j, wind_east, wind_north, self%harmonics%secant(j), wind)
    call fetch(self, j, heat, divergence, 1.0_wp, field)
    call vertical_motion(self%solver%column, self%points, wind, field(:, :, divergence), slope, outflow, sigma_rate, &
                         pressure_rate, surface_rate)
    call self%motion%complete(j, step/2*pressure, wind, outflow)
    self%frequency(j) = vertical_frequency(self, sigma_rate)
    call self%limit%measure(j, wind(:, :, east), wind(:, :, north))
    state%u(:, :, j) = wind(:, :, east)
    state%v(:, :, j) = wind(:, :, north)
    do k = 1, self%levels
      state%temperature(:, k, j) = real(reference_temperature, wp) + field(:, k, heat)
      state%omega(:, k, j) = (self%solver%column%full(k)/real(self%settings%radius, wp))*pressure*pressure_rate(:, k)
    end do
  end subroutine diagnose_row

  !> The highest of vertical advection along a latitude [s-1].
  pure real(dp) function vertical_frequency(self, sigma_rate) result(frequency)
    type(spectral_core), intent(in) :: self
    real(wp), intent(in) :: sigma_rate(self%points, 0:self%levels)
    real(wp) :: highest, weight
    integer :: i, k

    highest = 0
    do k = 1, self%levels
      weight = 0.5_wp/self%solver%column%thickness(k)
      do i = 1, self%points
        highest = max(highest, weight*abs(sigma_rate(i, k - 1) + sigma_rate(i, k)))
      end do
    end do
    frequency = highest/self%settings%radius
  end function vertical_frequency
end module ec_spectral_core
