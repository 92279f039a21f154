!> Eddies, which mix along surfaces of equal density (Redi 1982) and flatten them (Gent and McWilliams 1990).
!>
!> Slopes lie where a side face meets a base, between four cells. Where they are too steep, or the water is not
!> stable, mixing turns horizontal (Gerdes, Koeberle and Willebrand 1991) and the flattening stops growing.
module ec_ocean_eddies
  use ec_kinds, only: dp
  use ec_neighbours, only: east_of, west_of, north_of, south_of
  use ec_ocean_basin, only: ocean_basin, ocean_levels
  use ec_ocean_tracer, only: ocean_tracer, face_values
  use ec_seawater, only: density_slopes
  implicit none (type, external)
  private
  public :: new_ocean_eddies

  real(dp), parameter :: steepest = 1.0e-3_dp  !< [1]

  !> For the eastern or the northern faces.
  type :: direction
    real(dp), allocatable :: width(:, :), per_distance(:, :)  !< the first as far as eddies use it [m], [m-1]
    real(dp), allocatable :: conductance(:, :)  !< of mixing: diffusivity times width over distance [m2 s-1]
    !> The rise of a tracer downward that goes with a horizontal rise of one along the surface [1], and the same
    !> times the share of the mixing that follows it.
    real(dp), allocatable :: tilt(:, :, :), followed(:, :, :)
  end type direction

  type, public :: ocean_eddies
    real(dp), allocatable :: stability(:, :, :)  !< the rise of density across each base [kg m-3]
    real(dp), private :: mixing, flattening      !< diffusivities [m2 s-1]
    real(dp), private :: slope_limit(ocean_levels - 1)  !< [1]
    type(direction), private :: east, north
  contains
    procedure :: find_slopes, mix, exchange
  end type ocean_eddies

contains

  pure function new_ocean_eddies(basin, mixing, flattening, longest_step) result(self)
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(in) :: mixing, flattening  !< [m2 s-1]
    real(dp), intent(in) :: longest_step(ocean_levels)  !< that a level may take [s]
    type(ocean_eddies) :: self
    real(dp), parameter :: stable_share = 0.1_dp  !< of a level that mixing along a slope may exchange in a step [1]
    !> Near the poles eddies mix a cell no faster than if its width were this share of its length [1].
    real(dp), parameter :: narrowest = 0.5_dp

    self%mixing = mixing
    self%flattening = flattening
    self%slope_limit = min(steepest, min(basin%thickness(2:), basin%thickness(:ocean_levels - 1)) &
                           *sqrt(stable_share/(max(mixing, flattening, 1.0_dp)*longest_step(2:))))
    allocate (self%stability, source=0*basin%wet)
    self%east = facing(basin%north_distance*min(1.0_dp, basin%east_distance/(narrowest*basin%north_distance))**2, &
                       basin%east_distance)
    self%north = facing(basin%north_width, basin%north_distance + 0*basin%area)

  contains

    pure function facing(width, distance) result(faces)
      real(dp), intent(in) :: width(:, :), distance(:, :)
      type(direction) :: faces

      faces%width = width
      faces%per_distance = 1/distance
      faces%conductance = mixing*width/distance
      allocate (faces%tilt, faces%followed, source=self%stability)
    end function facing
  end function new_ocean_eddies

  !> After the tracers' differences have been taken. Adds the eddies' overturning to the flow.
  pure subroutine find_slopes(self, basin, temperature, salinity, flow)
    class(ocean_eddies), intent(inout) :: self
    type(ocean_basin), intent(in) :: basin
    type(ocean_tracer), intent(in) :: temperature, salinity
    type(face_values), intent(inout) :: flow  !< [m3 s-1]
    real(dp), dimension(basin%grid%longitudes, basin%grid%latitudes) :: a, b
    integer :: k

    do k = 1, ocean_levels - 1
      associate (t => temperature%rise, s => salinity%rise, stability => self%stability(:, :, k))
        call density_slopes((temperature%values(:, :, k) + temperature%values(:, :, k + 1))/2, &
                            (salinity%values(:, :, k) + salinity%values(:, :, k + 1))/2, basin%base(k), a, b)
        stability = a*t%down(:, :, k) + b*s%down(:, :, k)
        call slope_of(self%east, flow%east, basin%east_open(:, :, k + 1), stability + east_of(stability), &
                      ((a + east_of(a))*(t%east(:, :, k) + t%east(:, :, k + 1)) &
                       + (b + east_of(b))*(s%east(:, :, k) + s%east(:, :, k + 1)))/2)
        call slope_of(self%north, flow%north, basin%north_open(:, :, k + 1), stability + north_of(stability), &
                      ((a + north_of(a))*(t%north(:, :, k) + t%north(:, :, k + 1)) &
                       + (b + north_of(b))*(s%north(:, :, k) + s%north(:, :, k + 1)))/2)
      end associate
    end do

  contains

    pure subroutine slope_of(faces, through, is_open, downward, sideways)
      type(direction), intent(inout) :: faces
      real(dp), intent(inout), contiguous :: through(:, :, :)  !< [m3 s-1]
      real(dp), intent(in), contiguous :: is_open(:, :)
      real(dp), intent(in), contiguous :: downward(:, :), sideways(:, :)  !< twice the rises of density [kg m-3]
      real(dp), parameter :: neutral = 1.0e-12_dp  !< avoids 0/0 [kg m-3]
      real(dp), dimension(size(is_open, 1), size(is_open, 2)) :: per_rise, overturning
      real(dp) :: gap  !< between the levels [m]

      gap = basin%depth(k + 1) - basin%depth(k)
      per_rise = is_open/max(downward, abs(sideways)*faces%per_distance*(gap/self%slope_limit(k)), neutral)
      faces%tilt(:, :, k) = sideways*per_rise
      faces%followed(:, :, k) = faces%tilt(:, :, k)*max(downward, 0.0_dp)*per_rise
      overturning = self%flattening*gap*faces%width*faces%per_distance*faces%tilt(:, :, k)
      through(:, :, k) = through(:, :, k) + overturning
      through(:, :, k + 1) = through(:, :, k + 1) - overturning
    end subroutine slope_of
  end subroutine find_slopes

  !> Adds to a tracer's fluxes.
  pure subroutine mix(self, basin, tracer)
    class(ocean_eddies), intent(in) :: self
    type(ocean_basin), intent(in) :: basin
    type(ocean_tracer), intent(inout) :: tracer
    real(dp), dimension(basin%grid%longitudes, basin%grid%latitudes) :: east, north
    integer :: k

    associate (rise => tracer%rise, flux => tracer%flux)
      do k = 1, ocean_levels
        flux%east(:, :, k) = flux%east(:, :, k) - basin%thickness(k)*self%east%conductance*rise%east(:, :, k)
        flux%north(:, :, k) = flux%north(:, :, k) - basin%thickness(k)*self%north%conductance*rise%north(:, :, k)
        if (k == ocean_levels) exit
        call follow(self%east, rise%east, (rise%down(:, :, k) + east_of(rise%down(:, :, k)))/2, flux%east, east)
        call follow(self%north, rise%north, (rise%down(:, :, k) + north_of(rise%down(:, :, k)))/2, flux%north, north)
        flux%down(:, :, k) = flux%down(:, :, k) + (east + west_of(east)) + (north + south_of(north))
      end do
    end associate

  contains

    !> The terms that the slope adds at one base. They derive from one square, so they never sharpen a field.
    pure subroutine follow(faces, sideways, downward, side_flux, down_flux)
      type(direction), intent(in) :: faces
      real(dp), intent(in), contiguous :: sideways(:, :, :), downward(:, :)
      real(dp), intent(inout), contiguous :: side_flux(:, :, :)
      real(dp), intent(out), contiguous :: down_flux(:, :)  !< for each of the two columns
      real(dp) :: half(size(downward, 1), size(downward, 2))

      half = (basin%depth(k + 1) - basin%depth(k))/2*faces%conductance
      down_flux = half*(faces%followed(:, :, k)*(sideways(:, :, k) + sideways(:, :, k + 1))/2 - faces%tilt(:, :, k)**2*downward)
      half = half*faces%followed(:, :, k)*downward
      side_flux(:, :, k) = side_flux(:, :, k) + half
      side_flux(:, :, k + 1) = side_flux(:, :, k + 1) + half
    end subroutine follow
  end subroutine mix

  !> The water per depth that eddies trade between a cell and its neighbours, at most [m2 s-1].
  pure function exchange(self)
    class(ocean_eddies), intent(in) :: self
    real(dp) :: exchange(size(self%stability, 1), size(self%stability, 2))

    exchange = self%north%width*self%north%per_distance
    exchange = (self%mixing + self%flattening)*(2*self%east%width*self%east%per_distance + exchange + south_of(exchange))
  end function exchange
end module ec_ocean_eddies
