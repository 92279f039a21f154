!> Temperature or salinity in the 3-D ocean, and its advection by the currents in flux form, with van Leer's limited
!> slopes. Whatever leaves one cell enters another, so heat and salt are conserved.
module ec_ocean_tracer
  use ec_kinds, only: dp
  use ec_neighbours, only: east_of, west_of, north_of, south_of, convergence
  use ec_ocean_basin, only: ocean_basin, ocean_levels
  implicit none (type, external)
  private
  public :: new_face_values, new_ocean_tracer

  !> On a cell's eastern and northern faces, and on its base. `down` starts at level 0, the surface, where it is 0.
  type, public :: face_values
    real(dp), allocatable :: east(:, :, :), north(:, :, :), down(:, :, :)
  end type face_values

  type, public :: ocean_tracer
    real(dp), allocatable :: values(:, :, :)
    type(face_values) :: rise  !< from a cell to the next; 0 at a wall
    type(face_values) :: flux  !< [unit of the tracer times m3 s-1]
  contains
    procedure :: take_differences, advect, converge
  end type ocean_tracer

contains

  pure function new_face_values(basin) result(self)
    type(ocean_basin), intent(in) :: basin
    type(face_values) :: self

    allocate (self%east, self%north, source=0*basin%wet)
    allocate (self%down(basin%grid%longitudes, basin%grid%latitudes, 0:ocean_levels), source=0.0_dp)
  end function new_face_values

  pure function new_ocean_tracer(basin, value) result(self)
    type(ocean_basin), intent(in) :: basin
    real(dp), intent(in) :: value
    type(ocean_tracer) :: self

    self%values = value + 0*basin%wet
    self%rise = new_face_values(basin)
    self%flux = self%rise
  end function new_ocean_tracer

  pure subroutine take_differences(self, basin)
    class(ocean_tracer), intent(inout) :: self
    type(ocean_basin), intent(in) :: basin
    integer :: k

    do k = 1, ocean_levels
      self%rise%east(:, :, k) = basin%east_open(:, :, k)*(east_of(self%values(:, :, k)) - self%values(:, :, k))
      self%rise%north(:, :, k) = basin%north_open(:, :, k)*(north_of(self%values(:, :, k)) - self%values(:, :, k))
      if (k > 1) self%rise%down(:, :, k - 1) = basin%wet(:, :, k)*(self%values(:, :, k) - self%values(:, :, k - 1))
    end do
  end subroutine take_differences

  !> Sets the fluxes to those of advection, with linear profiles that make no new extremes (van Leer 1977).
  pure subroutine advect(self, flow, filling)
    class(ocean_tracer), intent(inout) :: self
    type(face_values), intent(in) :: flow       !< [m3 s-1]
    real(dp), intent(in) :: filling(:, :, :)    !< the step over a cell's volume [s m-3]
    real(dp), dimension(size(filling, 1), size(filling, 2)) :: slope, above, courant
    integer :: k

    above = 0
    do k = 1, ocean_levels
      associate (values => self%values(:, :, k), east => self%rise%east(:, :, k), north => self%rise%north(:, :, k))
        courant = filling(:, :, k)
        slope = limited(west_of(east), east)
        self%flux%east(:, :, k) = carried(flow%east(:, :, k), courant, values, east, slope, east_of(slope))
        slope = limited(south_of(north), north)
        self%flux%north(:, :, k) = carried(flow%north(:, :, k), courant, values, north, slope, north_of(slope))
      end associate
      slope = limited(self%rise%down(:, :, k - 1), self%rise%down(:, :, k))
      if (k > 1) self%flux%down(:, :, k - 1) = carried(flow%down(:, :, k - 1), courant, self%values(:, :, k - 1), &
                                                       self%rise%down(:, :, k - 1), above, slope)
      above = slope
    end do
  end subroutine advect

  !> The monotonised central difference.
  elemental real(dp) function limited(before, after)
    real(dp), intent(in) :: before, after

    limited = max(0.0_dp, min(2*before, 2*after, (before + after)/2)) + min(0.0_dp, max(2*before, 2*after, (before + after)/2))
  end function limited

  elemental real(dp) function carried(flow, filling, value, rise, slope, next_slope)
    real(dp), intent(in) :: flow, filling, value, rise, slope, next_slope
    real(dp) :: reach  !< from the upstream centre to the middle of the water that crosses [cells]

    reach = max(0.0_dp, 1 - abs(flow)*filling)/2
    carried = flow*(value + merge(reach*slope, rise - reach*next_slope, flow > 0))
  end function carried

  pure subroutine converge(self, filling)
    class(ocean_tracer), intent(inout) :: self
    real(dp), intent(in) :: filling(:, :, :)  !< [s m-3]
    integer :: k

    do k = 1, ocean_levels
      self%values(:, :, k) = self%values(:, :, k) + filling(:, :, k) &
                             *(convergence(self%flux%east(:, :, k), self%flux%north(:, :, k)) &
                               + (self%flux%down(:, :, k - 1) - self%flux%down(:, :, k)))
    end do
  end subroutine converge
end module ec_ocean_tracer
