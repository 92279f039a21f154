!> The equations of the 3-D ocean: temperature and salinity, moved by the flow and the eddies and mixed in the
!> vertical. Its top level is the mixed layer. See docs/ocean.md.
module ec_ocean_interior
  use ec_kinds, only: dp
  use ec_constants, only: pi, sea_water_density
  use ec_neighbours, only: east_of, west_of, north_of, south_of, convergence
  use ec_ocean_basin, only: ocean_basin, ocean_levels
  use ec_ocean_eddies, only: ocean_eddies, new_ocean_eddies
  use ec_ocean_flow, only: ocean_flow
  use ec_ocean_tracer, only: ocean_tracer, face_values, new_ocean_tracer, new_face_values
  use ec_seawater, only: density_anomaly
  implicit none (type, external)
  private
  public :: new_ocean_interior

  real(dp), parameter :: convective_diffusivity = 1  !< [m2 s-1]
  integer, parameter :: most_substeps = 2000

  type, public :: ocean_settings
    real(dp) :: gravity                    !< [m s-2]
    real(dp) :: step                       !< the longest [s]
    real(dp) :: mixing, flattening         !< the diffusivities of Redi, and of Gent and McWilliams [m2 s-1]
    real(dp) :: upper_mixing, deep_mixing  !< vertical [m2 s-1]
    real(dp) :: salinity                   !< the mean [g kg-1]
  end type ocean_settings

  type, public :: ocean_interior
    type(ocean_settings) :: settings
    type(ocean_basin) :: basin
    type(ocean_flow) :: flow
    type(ocean_tracer) :: temperature, salinity  !< [degC], [g kg-1]
    real(dp), allocatable :: volume(:, :, :)     !< 0 where dry [m3]
    ! Through faces, over the last step.
    real(dp), allocatable :: northward_flow(:, :, :)  !< with the eddies' part [m3 s-1]
    real(dp), allocatable :: eastward_heat(:, :), northward_heat(:, :)  !< by all levels and processes [K m3 s-1]
    logical :: accelerated = .false.   !< the deep levels then take longer steps (Bryan 1984)
    logical :: unstable = .false.  !< a step would have needed more than `most_substeps`
    real(dp) :: acceleration_heat = 0   !< that acceleration has added [K m3]
    real(dp), private :: speed_up(ocean_levels)  !< a level's step when accelerated, over the plain one [1]
    real(dp), private :: vertical_mixing(ocean_levels - 1)  !< [m2 s-1]
    type(ocean_eddies), private :: eddies
    type(face_values), private :: transport  !< [m3 s-1]
    real(dp), allocatable, private :: per_volume(:, :, :), work(:, :, :), filling(:, :, :)
  contains
    procedure :: step, heat_convergence
  end type ocean_interior

contains

  !> At rest, and at 0 degC.
  pure function new_ocean_interior(settings, basin, flow, top_area) result(self)
    type(ocean_settings), intent(in) :: settings
    type(ocean_basin), intent(in) :: basin
    type(ocean_flow), intent(in) :: flow
    real(dp), intent(in) :: top_area(:, :)  !< of the mixed layer over each wet cell, which follows the true coast [m2]
    type(ocean_interior) :: self
    real(dp), parameter :: seasonal_depth = 150, doubling_depth = 400  !< [m]
    real(dp), parameter :: largest_speed_up = 20
    integer :: k

    self%settings = settings
    self%basin = basin
    self%flow = flow
    self%speed_up = min(largest_speed_up, 1 + (max(0.0_dp, basin%base(:ocean_levels - 1) - seasonal_depth)/doubling_depth)**2)
    self%vertical_mixing = bryan_lewis(settings, basin%base(1:ocean_levels - 1)/basin%base(ocean_levels))
    self%eddies = new_ocean_eddies(basin, settings%mixing, settings%flattening, settings%step*self%speed_up)
    self%temperature = new_ocean_tracer(basin, 0.0_dp)
    self%salinity = new_ocean_tracer(basin, settings%salinity)
    self%transport = new_face_values(basin)
    allocate (self%volume, self%work, self%filling, self%northward_flow, source=0*basin%wet)
    allocate (self%eastward_heat, self%northward_heat, source=0*top_area)
    do k = 1, ocean_levels
      self%volume(:, :, k) = basin%wet(:, :, k)*basin%thickness(k)*merge(top_area, basin%area, k == 1)
    end do
    self%per_volume = basin%wet/max(self%volume, tiny(1.0_dp))
  end function new_ocean_interior

  !> The profile of Bryan and Lewis (1979), stretched to the greatest depth [m2 s-1].
  elemental real(dp) function bryan_lewis(settings, share)
    type(ocean_settings), intent(in) :: settings
    real(dp), intent(in) :: share  !< of that depth [1]
    real(dp), parameter :: middle = 0.45_dp, sharpness = 25
    real(dp), parameter :: top = atan(-sharpness*middle), bottom = atan(sharpness*(1 - middle))

    bryan_lewis = settings%upper_mixing &
                  + (settings%deep_mixing - settings%upper_mixing)*(atan(sharpness*(share - middle)) - top)/(bottom - top)
  end function bryan_lewis

  !> It is divided as far as the flow and its waves need.
  pure subroutine step(self, seconds, stress_east, stress_north, floor_heat)
    class(ocean_interior), intent(inout) :: self
    real(dp), intent(in) :: seconds                                !< [s]
    real(dp), intent(in) :: stress_east(:, :), stress_north(:, :)  !< [Pa]
    real(dp), intent(in) :: floor_heat(:, :)                       !< [K m3 s-1]
    real(dp) :: speed_up(ocean_levels), left, parts, part, heat, salt
    integer :: k

    speed_up = merge(self%speed_up, 1.0_dp, self%accelerated)
    heat = 0
    salt = 0
    if (self%accelerated) heat = content(self, self%temperature)
    if (self%accelerated) salt = content(self, self%salinity)
    self%northward_flow = 0
    self%eastward_heat = 0
    self%northward_heat = 0
    left = seconds
    do while (left > 0)
      call find_transport(self, stress_east, stress_north)
      parts = left*fastest_rate(self, speed_up)
      self%unstable = .not. parts < most_substeps
      if (self%unstable) return
      part = left/max(1, ceiling(parts))
      do k = 1, ocean_levels
        self%filling(:, :, k) = part*speed_up(k)*self%per_volume(:, :, k)
      end do
      call move(self%temperature)
      call move(self%salinity)
      call heat_floor(self, floor_heat)
      call mix_vertically(self)
      do k = 1, ocean_levels
        self%northward_flow(:, :, k) = self%northward_flow(:, :, k) + part/seconds*self%transport%north(:, :, k)
        self%eastward_heat = self%eastward_heat + part/seconds*self%temperature%flux%east(:, :, k)
        self%northward_heat = self%northward_heat + part/seconds*self%temperature%flux%north(:, :, k)
      end do
      left = left - part
    end do
    if (.not. self%accelerated) return
    ! Unequal steps conserve neither. The heat is meant, but the salt is taken back.
    self%acceleration_heat = self%acceleration_heat + (content(self, self%temperature) - heat - seconds*sum(floor_heat))
    self%salinity%values = self%salinity%values + (salt - content(self, self%salinity))/sum(self%volume)*self%basin%wet

  contains

    pure subroutine move(tracer)
      type(ocean_tracer), intent(inout) :: tracer

      call tracer%advect(self%transport, self%filling)
      call self%eddies%mix(self%basin, tracer)
      call tracer%converge(self%filling)
    end subroutine move
  end subroutine step

  !> Into each column, over the last step [K m3 s-1].
  pure function heat_convergence(self)
    class(ocean_interior), intent(in) :: self
    real(dp) :: heat_convergence(size(self%volume, 1), size(self%volume, 2))

    heat_convergence = convergence(self%eastward_heat, self%northward_heat)
  end function heat_convergence

  pure subroutine heat_floor(self, floor_heat)
    type(ocean_interior), intent(inout) :: self
    real(dp), intent(in) :: floor_heat(:, :)
    integer :: i, j, k

    do j = 1, size(floor_heat, 2)
      do i = 1, size(floor_heat, 1)
        k = self%basin%bottom(i, j)
        if (k > 0) self%temperature%values(i, j, k) = self%temperature%values(i, j, k) + self%filling(i, j, k)*floor_heat(i, j)
      end do
    end do
  end subroutine heat_floor

  pure real(dp) function content(self, tracer)
    type(ocean_interior), intent(in) :: self
    type(ocean_tracer), intent(in) :: tracer
    real(dp) :: columns(size(self%volume, 1), size(self%volume, 2))
    integer :: k

    columns = 0
    do k = 1, ocean_levels
      columns = columns + self%volume(:, :, k)*tracer%values(:, :, k)
    end do
    content = sum(columns)
  end function content

  pure subroutine find_transport(self, stress_east, stress_north)
    type(ocean_interior), intent(inout) :: self
    real(dp), intent(in) :: stress_east(:, :), stress_north(:, :)
    integer :: k

    do k = 1, ocean_levels
      self%work(:, :, k) = self%settings%gravity/sea_water_density &
                           *density_anomaly(self%temperature%values(:, :, k), self%salinity%values(:, :, k), self%basin%depth(k))
    end do
    call self%flow%solve(self%basin, self%work, stress_east, stress_north)
    call self%flow%face_fluxes(self%basin, self%transport%east, self%transport%north)
    call self%temperature%take_differences(self%basin)
    call self%salinity%take_differences(self%basin)
    call self%eddies%find_slopes(self%basin, self%temperature, self%salinity, self%transport)
    do k = ocean_levels, 2, -1
      self%transport%down(:, :, k - 1) = self%transport%down(:, :, k) &
                                         - convergence(self%transport%east(:, :, k), self%transport%north(:, :, k))
    end do
  end subroutine find_transport

  !> Of advection and mixing in any cell, and of internal waves, which friction makes diffusive [s-1].
  pure real(dp) function fastest_rate(self, speed_up) result(rate)
    type(ocean_interior), intent(in) :: self
    real(dp), intent(in) :: speed_up(ocean_levels)
    real(dp), parameter :: diffusive_margin = 2, rotating_margin = 2
    real(dp), dimension(size(self%volume, 1), size(self%volume, 2)) :: rates, speed, exchange, east, north
    integer :: k

    rates = 0
    speed = 0
    exchange = self%eddies%exchange()
    do k = 1, ocean_levels
      east = abs(self%transport%east(:, :, k))
      north = abs(self%transport%north(:, :, k))
      rates = max(rates, speed_up(k)*self%per_volume(:, :, k)*(self%basin%thickness(k)*exchange &
                                                            + (east + west_of(east) + north + south_of(north) &
                                                               + abs(self%transport%down(:, :, k - 1)) &
                                                               + abs(self%transport%down(:, :, k)))*0.75_dp))
      if (k == ocean_levels) exit
      speed = speed + sqrt(max(0.0_dp, self%eddies%stability(:, :, k))*(speed_up(k + 1)*self%settings%gravity/sea_water_density &
                                                                        *(self%basin%depth(k + 1) - self%basin%depth(k))))/pi
    end do
    speed = max(speed, east_of(speed))
    speed = max(speed, north_of(speed))
    east = max(self%basin%north_width, 1.0_dp)
    rate = max(maxval(rates), maxval(speed**2*(diffusive_margin*self%flow%along(:, :, 1)/min(east, self%basin%north_distance)**2 &
                                               + rotating_margin*abs(self%flow%across(:, :, 1))/(east*self%basin%north_distance))))
  end function fastest_rate

  !> A backward step, with strong mixing wherever the water was unstable.
  pure subroutine mix_vertically(self)
    type(ocean_interior), intent(inout) :: self
    real(dp), dimension(size(self%volume, 1), size(self%volume, 2)) :: above, below, pivot
    integer :: k

    associate (t => self%temperature%values, s => self%salinity%values, lower_share => self%work, basin => self%basin)
      below = 0
      do k = 1, ocean_levels
        above = below*self%filling(:, :, k)
        below = 0
        if (k < ocean_levels) then
          below = merge(convective_diffusivity, self%vertical_mixing(k), self%eddies%stability(:, :, k) < 0) &
                  *basin%wet(:, :, k + 1)*basin%area*(1/(basin%depth(k + 1) - basin%depth(k)))
        end if
        pivot = 1/(1 + below*self%filling(:, :, k) + above*(1 - lower_share(:, :, max(1, k - 1))))
        t(:, :, k) = pivot*(t(:, :, k) + above*t(:, :, max(1, k - 1)))
        s(:, :, k) = pivot*(s(:, :, k) + above*s(:, :, max(1, k - 1)))
        lower_share(:, :, k) = pivot*below*self%filling(:, :, k)
      end do
      do k = ocean_levels - 1, 1, -1
        t(:, :, k) = t(:, :, k) + lower_share(:, :, k)*t(:, :, k + 1)
        s(:, :, k) = s(:, :, k) + lower_share(:, :, k)*s(:, :, k + 1)
      end do
    end associate
  end subroutine mix_vertically
end module ec_ocean_interior
