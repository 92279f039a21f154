!> The two-layer ocean of Codron (2012) as a part of the model: its keys, output and restarts. `ec_ekman_layers` has
!> its equations.
module ec_ekman_ocean
  use ec_kinds, only: dp
  use ec_constants, only: melting_point, sea_freezing_point
  use ec_earlier_run, only: earlier_run
  use ec_ekman_layers, only: ekman_layers, ekman_settings, new_ekman_layers, equatorial_friction
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_ocean, only: ocean_type, sea_state, declare_convergence
  use ec_output_list, only: over_sea
  use ec_time_means, only: time_means
  use ec_world, only: world_type, declarations
  implicit none (type, external)
  private
  public :: broad_zonal_mean

  type, extends(ocean_type), public :: ekman_ocean
    type(ekman_layers), allocatable, private :: layers
    integer, private :: tos_lower = 0, ocean_convergence = 0  !< slots
  contains
    procedure :: declare, initialize, before_ice, surface_current, lower_heat, report, export_state
    procedure :: save, restore, missing_from, lower_capacity, lower_temperature, shift
  end type ekman_ocean

contains

  subroutine declare(self, declared)
    class(ekman_ocean), intent(inout) :: self
    type(declarations), intent(inout) :: declared

    associate (keys => declared%keys)
      call keys%number("ocean.lower_layer_depth", "150", "1 5000", "m", "thickness of the layer under the mixed layer")
      call keys%number("ocean.diffusivity", "2000", "0 1e5", "m2 s-1", &
                       "horizontal in the two layers; along surfaces of equal density if full")
      call keys%switch("ocean.sverdrup", .true., &
                       "confine friction to the equator, with Sverdrup's balance; false is Codron (2012)")
      call keys%number("ocean.ekman_friction", "0", "1e-7 1e-3", "s-1", &
                       "of the two layers; 0 is 1e-5 on Earth, and grows as the root of rotation over radius", former="1e-5")
      call keys%only_if("sea_ice.dynamics=false")
      call keys%switch("ocean.stress_under_ice", .false., "fixed ice passes the wind's stress on to the two layers")
      call keys%end_if()
      call keys%switch("ocean.gent_mcwilliams", .false., "add the overturning by eddies")
      call keys%only_if("ocean.gent_mcwilliams=true")
      call keys%number("ocean.eddy_diffusivity", "1000", "0 1e4", "m2 s-1", "of Gent and McWilliams; the full ocean always has it")
      call keys%end_if()
    end associate
    call declared%outputs%map(self%tos_lower, "tos_lower", "degC", &
                              "temperature of the ocean's lower layer where there is sea, else 0", weight=over_sea)
    call declare_convergence(declared%outputs, self%ocean_convergence)
  end subroutine declare

  subroutine initialize(self, world, sea, error)
    class(ekman_ocean), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(sea_state), intent(in) :: sea
    type(error_type), intent(inout) :: error
    type(ekman_settings) :: settings

    associate (config => world%config)
      settings = ekman_settings(upper_depth=config%number("ocean.mixed_layer_depth"), &
                                lower_depth=config%number("ocean.lower_layer_depth"), &
                                diffusivity=config%number("ocean.diffusivity"), &
                                eddy_diffusivity=config%number("ocean.eddy_diffusivity"), &
                                sverdrup=config%switch("ocean.sverdrup"), radius=world%planet%radius, &
                                rotation_rate=world%planet%orbit%rotation_rate)
      settings%friction = config%number("ocean.ekman_friction")
      if (settings%friction == 0) settings%friction = equatorial_friction(settings%rotation_rate, settings%radius)
      settings%stress_under_ice = config%switch("ocean.stress_under_ice") .and. .not. config%switch("sea_ice.dynamics")
      if (.not. config%switch("ocean.gent_mcwilliams")) settings%eddy_diffusivity = 0
    end associate
    self%feels_wind = .true.
    self%fallback = ", so the lower layer starts from a first guess"
    self%layers = new_ekman_layers(settings, world%grid, sea%share)
    call self%layers%start_below(sea%mixed_layer%temperature)
  end subroutine initialize

  !> The lower layer takes the geothermal heat.
  subroutine before_ice(self, world, sea, heat)
    class(ekman_ocean), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(sea_state), intent(inout) :: sea
    real(dp), intent(inout) :: heat(:, :)  !< [J m-2]

    call self%layers%step(sea%exchange, heat, sea%mixed_layer%temperature)
    heat = 0
  end subroutine before_ice

  pure subroutine surface_current(self, east, north)
    class(ekman_ocean), intent(in) :: self
    real(dp), intent(out) :: east(:, :), north(:, :)  !< [m s-1]

    call self%layers%drift(east, north)
  end subroutine surface_current

  !> [J m-2]
  pure function lower_heat(self, sea) result(heat)
    class(ekman_ocean), intent(in) :: self
    type(sea_state), intent(in) :: sea
    real(dp), allocatable :: heat(:, :)

    heat = self%layers%heat_capacity()*(self%layers%temperature - sea_freezing_point)
  end function lower_heat

  pure subroutine report(self, sea, means)
    class(ekman_ocean), intent(in) :: self
    type(sea_state), intent(in) :: sea
    type(time_means), intent(inout) :: means

    call means%add_surface_map(self%tos_lower, sea%share*(self%layers%temperature - melting_point))
    call means%add_surface_map(self%ocean_convergence, sea%share*self%layers%convergence)
  end subroutine report

  subroutine export_state(self, sea, means, set)
    class(ekman_ocean), intent(in) :: self
    type(sea_state), intent(in) :: sea
    type(time_means), intent(in) :: means
    type(field_set), intent(inout) :: set

    call set%put("tos_lower", means%on_output_grid(self%layers%temperature - melting_point, sea%share))
  end subroutine export_state

  subroutine save(self, set)
    class(ekman_ocean), intent(in) :: self
    type(field_set), intent(inout) :: set

    call self%layers%save(set)
  end subroutine save

  subroutine restore(self, world, sea, earlier, error)
    class(ekman_ocean), intent(inout) :: self
    type(world_type), intent(in) :: world
    type(sea_state), intent(in) :: sea
    type(earlier_run), intent(in) :: earlier
    type(error_type), intent(inout) :: error

    if (.not. earlier%fields%has("ocean_lower_temperature")) then
      call self%layers%start_below(sea%mixed_layer%temperature)
    else if (earlier%same_ground) then
      call self%layers%restore(earlier%fields, error)
    else
      call earlier%get_over_sea("ocean_lower_temperature", world%grid, self%layers%temperature, error)
      self%layers%temperature = min(sea%mixed_layer%temperature, self%layers%temperature)
    end if
  end subroutine restore

  function missing_from(self, earlier) result(text)
    class(ekman_ocean), intent(in) :: self
    type(earlier_run), intent(in) :: earlier
    character(len=:), allocatable :: text

    text = ""
    if (earlier%config%text("ocean.kind") == "ekman") return
    text = "has a "//earlier%config%text("ocean.kind")//" ocean"
  end function missing_from

  !> [J m-2 K-1]
  pure real(dp) function lower_capacity(self)
    class(ekman_ocean), intent(in) :: self

    lower_capacity = self%layers%heat_capacity()
  end function lower_capacity

  !> [K]
  pure function lower_temperature(self, sea) result(temperature)
    class(ekman_ocean), intent(in) :: self
    type(sea_state), intent(in) :: sea
    real(dp), allocatable :: temperature(:, :)

    temperature = self%layers%temperature
  end function lower_temperature

  !> Besides the warming, the lower layer's zonal mean goes on along its own trend.
  pure subroutine shift(self, sea, open_sea, warming, earlier_temperature)
    class(ekman_ocean), intent(inout) :: self
    type(sea_state), intent(in) :: sea
    real(dp), intent(in) :: open_sea(:, :), warming, earlier_temperature(:, :)  !< [1], [K], [K]
    !> It moves by one orbit for each such depth. More would overshoot where upwelling or winter renews it [m].
    real(dp), parameter :: renewed_depth = 75
    real(dp) :: trend(size(open_sea, 2))  !< [K]

    associate (lower => self%layers%temperature)
      trend = broad_zonal_mean(lower - earlier_temperature, sea%share)*self%layers%settings%lower_depth/renewed_depth
      lower = max(min(lower, sea_freezing_point), lower + open_sea*(warming + spread(trend, 1, size(lower, 1))))
    end associate
  end subroutine shift

  !> Smoothed over latitude. Narrow anomalies travel with the current, and would grow if they were extrapolated in place.
  pure function broad_zonal_mean(field, weight) result(mean)
    real(dp), intent(in) :: field(:, :), weight(:, :)
    real(dp) :: mean(size(field, 2))
    real(dp), parameter :: width = 8.0_dp/180  !< the Gaussian's standard deviation, over the way from pole to pole [1]
    real(dp), dimension(size(field, 2)) :: sums, weights, kernel
    integer :: i, j

    sums = sum(weight*field, dim=1)
    weights = sum(weight, dim=1)
    do j = 1, size(mean)
      kernel = [(exp(-((i - j)/(width*size(mean)))**2/2), i=1, size(mean))]
      mean(j) = sum(kernel*sums)/max(sum(kernel*weights), tiny(width))
    end do
  end function broad_zonal_mean
end module ec_ekman_ocean
