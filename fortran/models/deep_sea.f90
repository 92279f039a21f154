!> The 3-D ocean under the surface's mixed layer, which is its top level. It steps now and then on the stress and
!> the fresh water gathered since, and pays what it did to that level over the steps of the sea until the next.
module ec_deep_sea
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: pi, melting_point, sea_freezing_point, seconds_per_day
  use ec_errors, only: error_type
  use ec_exchange, only: sea_exchange
  use ec_field_set, only: field_set
  use ec_full_ocean, only: full_ocean, ocean_settings, new_full_ocean
  use ec_neighbours, only: at_centres
  use ec_ocean_basin, only: ocean_basin, ocean_levels, new_ocean_basin
  use ec_ocean_flow, only: new_ocean_flow, coarse_grid_friction
  use ec_ocean_means, only: ocean_means
  use ec_planet, only: planet_type
  use ec_sea_links, only: sea_links, new_sea_links
  use ec_slab_ocean, only: slab_ocean, sea_water_density, sea_water_heat_capacity
  use ec_sphere_grid, only: sphere_grid, new_regular_grid
  implicit none (type, external)
  private

  real(dp), parameter :: heat_per_volume = sea_water_density*sea_water_heat_capacity  !< [J m-3 K-1]

  !> Fields are on the surface's grid, per area of sea.
  type, public :: deep_sea
    type(full_ocean) :: ocean
    type(sea_links) :: links
    type(ocean_means) :: means
    real(dp), allocatable :: convergence(:, :)  !< of the heat that the last step carried sideways [W m-2]
    real(dp), allocatable :: current_east(:, :), current_north(:, :)  !< [m s-1]
    real(dp), private :: planet_area       !< [m2]
    real(dp), private :: geothermal_flux   !< [W m-2]
    real(dp), private :: salt_added = 0    !< by fresh water and brine [g kg-1 m3]
    real(dp), private :: seconds = 0       !< since the last step [s]
    real(dp), allocatable, private :: impulse_east(:, :), impulse_north(:, :)  !< since then [Pa s]
    real(dp), allocatable, private :: fresh_water(:, :)  !< that the mixed layer had received by then [kg m-2]
    real(dp), allocatable, private :: owed(:, :)         !< to the mixed layer [K]
  contains
    procedure :: initialize, start_below, pay, gather, warm, energy, hurried_heat, salt_error, state, distance_from
    procedure :: fits, save, restore
  end type deep_sea

contains

  subroutine initialize(self, config, planet, grid, sea, floor, sea_step)
    class(deep_sea), intent(out) :: self
    type(config_type), intent(in) :: config
    type(planet_type), intent(in) :: planet
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: sea(:, :)    !< share of each cell [1]
    real(dp), intent(in) :: floor(:, :)  !< its depth, on the ocean's grid [m]
    real(dp), intent(in) :: sea_step     !< [s]
    real(dp), parameter :: longest_step = 5*seconds_per_day, steps_per_orbit = 48, slack = 1.001_dp
    type(ocean_settings) :: settings
    type(ocean_basin) :: basin

    settings = ocean_settings(gravity=planet%gravity, mixing=config%number("ocean.diffusivity"), &
                              step=sea_step*max(1, int(slack*min(longest_step, planet%orbit%year/steps_per_orbit)/sea_step)), &
                              flattening=config%number("ocean.eddy_diffusivity"), &
                              upper_mixing=config%number("ocean.vertical_diffusivity"), &
                              deep_mixing=config%number("ocean.abyssal_diffusivity"), salinity=config%number("ocean.salinity"))
    basin = new_ocean_basin(new_regular_grid(size(floor, 1), size(floor, 2)), planet%radius, floor, &
                            config%number("ocean.mixed_layer_depth"))
    self%links = new_sea_links(grid, sea*grid%area(planet%radius), basin%grid, basin%bottom > 0)
    self%ocean = new_full_ocean(settings, basin, &
                                new_ocean_flow(basin, planet%orbit%rotation_rate, &
                                               coarse_grid_friction(basin, planet%orbit%rotation_rate) &
                                               + 1/(config%number("ocean.friction_days")*seconds_per_day)), self%links%ocean_area)
    self%planet_area = 4*pi*planet%radius**2
    self%geothermal_flux = config%number("planet.geothermal_flux")
    allocate (self%convergence, self%current_east, self%current_north, self%impulse_east, self%impulse_north, &
              self%fresh_water, self%owed, source=0*sea)
    call self%means%clear(self%ocean)
  end subroutine initialize

  !> The abyss fills with water a little warmer than the coldest at the surface, under a thermocline.
  pure subroutine start_below(self, slab)
    class(deep_sea), intent(inout) :: self
    type(slab_ocean), intent(in) :: slab
    real(dp), parameter :: thermocline = 500, abyssal_excess = 2.5_dp  !< [m], [K]
    real(dp), allocatable :: top(:, :)
    real(dp) :: abyss
    integer :: k

    top = self%links%to_ocean(slab%temperature - melting_point)
    abyss = min(minval(top, mask=self%ocean%basin%bottom > 0) + abyssal_excess, maxval(top, mask=self%ocean%basin%bottom > 0))
    do k = 1, ocean_levels
      self%ocean%temperature%values(:, :, k) = abyss + (top - abyss)*exp(-self%ocean%basin%base(k - 1)/thermocline)
      self%ocean%temperature%values(:, :, k) = min(top, self%ocean%temperature%values(:, :, k))*self%ocean%basin%wet(:, :, k)
    end do
    self%fresh_water = slab%fresh_water
  end subroutine start_below

  !> Before the ice has its step. A sea that the ocean does not reach takes its geothermal heat itself.
  pure subroutine pay(self, seconds, slab, floor_heat)
    class(deep_sea), intent(inout) :: self
    real(dp), intent(in) :: seconds  !< [s]
    type(slab_ocean), intent(inout) :: slab
    real(dp), intent(inout) :: floor_heat(:, :)  !< [J m-2]
    real(dp) :: share

    share = 1.0_dp/max(1, nint((self%ocean%settings%step - self%seconds)/seconds))
    slab%temperature = slab%temperature + share*self%owed
    self%owed = self%owed - share*self%owed
    where (self%links%sea_area > 0) floor_heat = 0
  end subroutine pay

  !> After the ice has had its step. The ocean takes its own if that is due.
  pure subroutine gather(self, sea, slab)
    class(deep_sea), intent(inout) :: self
    type(sea_exchange), intent(in) :: sea
    type(slab_ocean), intent(in) :: slab

    self%seconds = self%seconds + sea%seconds
    self%impulse_east = self%impulse_east + sea%impulse_east
    self%impulse_north = self%impulse_north + sea%impulse_north
    if (self%seconds + sea%seconds/2 < self%ocean%settings%step) return
    call step(self, slab)
    self%seconds = 0
    self%impulse_east = 0
    self%impulse_north = 0
  end subroutine gather

  !> Fresh water dilutes as if it had the mean salinity to take away, which conserves salt and keeps the volume.
  pure subroutine step(self, slab)
    type(deep_sea), intent(inout) :: self
    type(slab_ocean), intent(in) :: slab
    real(dp), dimension(size(self%links%ocean_area, 1), size(self%links%ocean_area, 2)) :: top, salt, per_area

    associate (ocean => self%ocean, links => self%links)
      per_area = ocean%basin%wet(:, :, 1)/max(links%ocean_area, 1.0_dp)
      salt = -ocean%settings%salinity/sea_water_density*links%collect(slab%fresh_water - self%fresh_water)
      self%fresh_water = slab%fresh_water
      self%salt_added = self%salt_added + sum(salt)
      ocean%salinity%values(:, :, 1) = ocean%salinity%values(:, :, 1) + salt*per_area/ocean%basin%thickness(1)
      top = links%to_ocean(slab%temperature - melting_point)
      ocean%temperature%values(:, :, 1) = top
      call ocean%step(self%seconds, links%to_ocean(self%impulse_east)/self%seconds, &
                      links%to_ocean(self%impulse_north)/self%seconds, self%geothermal_flux/heat_per_volume*links%ocean_area)
      self%owed = self%owed + links%to_surface(ocean%temperature%values(:, :, 1) - top)
      self%convergence = links%to_surface(heat_per_volume*per_area*ocean%heat_convergence())
      self%current_east = links%to_surface(at_centres(ocean%flow%u(:, :, 1)))
      self%current_north = links%to_surface(at_centres(ocean%flow%v(:, :, 1)))
      call self%means%add(ocean, self%seconds)
    end associate
  end subroutine step

  !> All the water under the mixed layer, though none to below freezing.
  pure subroutine warm(self, by)
    class(deep_sea), intent(inout) :: self
    real(dp), intent(in) :: by  !< [K]

    associate (t => self%ocean%temperature%values(:, :, 2:))
      t = max(min(t, sea_freezing_point - melting_point), t + by*self%ocean%basin%wet(:, :, 2:))
    end associate
  end subroutine warm

  !> Under the mixed layer and on its way, less what hurrying has added; per area of the planet [J m-2].
  pure real(dp) function energy(self)
    class(deep_sea), intent(in) :: self

    energy = (heat_per_volume*(sum(self%ocean%volume(:, :, 2:)*self%ocean%temperature%values(:, :, 2:)) &
                               + self%ocean%basin%thickness(1)*sum(self%links%sea_area*self%owed)) &
              + self%geothermal_flux*self%seconds*sum(self%links%sea_area))/self%planet_area - self%hurried_heat()
  end function energy

  !> Per area of the planet [J m-2].
  pure real(dp) function hurried_heat(self)
    class(deep_sea), intent(in) :: self

    hurried_heat = heat_per_volume*self%ocean%hurried_heat/self%planet_area
  end function hurried_heat

  !> The mean salinity that fresh water and brine do not account for [g kg-1].
  pure real(dp) function salt_error(self)
    class(deep_sea), intent(in) :: self

    salt_error = (sum(self%ocean%volume*(self%ocean%salinity%values - self%ocean%settings%salinity)) - self%salt_added) &
                 /sum(self%ocean%volume)
  end function salt_error

  !> Temperature, and salinity as the temperature that would change the density of cool water as much [K].
  pure function state(self)
    class(deep_sea), intent(in) :: self
    real(dp), allocatable :: state(:, :, :, :)
    real(dp), parameter :: kelvin_per_salinity = 5

    allocate (state(size(self%ocean%volume, 1), size(self%ocean%volume, 2), ocean_levels, 2))
    state(:, :, :, 1) = self%ocean%temperature%values
    state(:, :, :, 2) = kelvin_per_salinity*(self%ocean%salinity%values - self%ocean%settings%salinity)
  end function state

  !> RMS over the volume, from an earlier `state` [K].
  pure real(dp) function distance_from(self, earlier) result(distance)
    class(deep_sea), intent(in) :: self
    real(dp), intent(in) :: earlier(:, :, :, :)

    associate (now => self%state())
      distance = sqrt(sum(self%ocean%volume*sum((now - earlier)**2, dim=4))/sum(self%ocean%volume))
    end associate
  end function distance_from

  !> Whether a restart has an ocean of the same cells.
  logical function fits(self, set)
    class(deep_sea), intent(in) :: self
    type(field_set), intent(in) :: set
    real(dp), allocatable :: bottom(:, :)
    type(error_type) :: error

    allocate (bottom, source=-1.0_dp + 0*self%ocean%basin%bottom)
    call set%get("deep_bottom", bottom, error)
    fits = all(nint(bottom) == self%ocean%basin%bottom)
  end function fits

  subroutine save(self, set)
    class(deep_sea), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("deep_bottom", real(self%ocean%basin%bottom, dp))
    call set%put("deep_temperature", self%ocean%temperature%values)
    call set%put("deep_salinity", self%ocean%salinity%values)
    call set%put("deep_totals", [self%salt_added, self%ocean%hurried_heat, self%seconds])
    call set%put("deep_impulse_east", self%impulse_east)
    call set%put("deep_impulse_north", self%impulse_north)
    call set%put("deep_fresh_water", self%fresh_water)
    call set%put("deep_owed", self%owed)
    call set%put("deep_convergence", self%convergence)
    call set%put("deep_current_east", self%current_east)
    call set%put("deep_current_north", self%current_north)
    call self%means%save(set)
  end subroutine save

  !> From a restart that `fits`. Its salinity moves to this run's mean, if that differs.
  subroutine restore(self, set, same_surface, error)
    class(deep_sea), intent(inout) :: self
    type(field_set), intent(in) :: set
    logical, intent(in) :: same_surface  !< or else only the ocean itself is taken
    type(error_type), intent(inout) :: error
    real(dp), parameter :: rounding = 1.0e-6_dp  !< [g kg-1]
    real(dp) :: totals(3), excess

    totals = 0
    call set%get("deep_temperature", self%ocean%temperature%values, error)
    call set%get("deep_salinity", self%ocean%salinity%values, error)
    call set%get("deep_totals", totals, error)
    self%salt_added = totals(1)
    excess = self%salt_error()
    if (abs(excess) > rounding) self%ocean%salinity%values = self%ocean%salinity%values - excess
    if (.not. same_surface) return
    self%ocean%hurried_heat = totals(2)
    self%seconds = totals(3)
    call set%get("deep_impulse_east", self%impulse_east, error)
    call set%get("deep_impulse_north", self%impulse_north, error)
    call set%get("deep_fresh_water", self%fresh_water, error)
    call set%get("deep_owed", self%owed, error)
    call set%get("deep_convergence", self%convergence, error)
    call set%get("deep_current_east", self%current_east, error)
    call set%get("deep_current_north", self%current_north, error)
  end subroutine restore
end module ec_deep_sea
