!> The restart that a model starts from, and the remapping of its fields when it has another grid or map.
module ec_earlier_run
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_remapping, only: regridded
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private
  public :: filled_zonal_mean

  type, public :: earlier_run
    character(len=:), allocatable :: path
    type(field_set) :: fields
    type(config_type) :: config
    type(sphere_grid) :: grid                             !< of its surface
    real(dp), allocatable :: land(:, :), ice_sheet(:, :)  !< shares of those cells [1]
    logical :: same_ground = .false.  !< it has this model's grids, levels and map; if not, it is only a first guess
    logical :: resuming = .false.     !< it is this very run, so its unfinished means go on too
  contains
    procedure :: moved, get_over_sea
  end type earlier_run

contains

  !> The mean over one kind of the earlier surface within each new cell; where there was none, that of `elsewhere`.
  pure function moved(self, grid, share, field, elsewhere)
    class(earlier_run), intent(in) :: self
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: share(:, :)  !< of each earlier cell that this kind covered [1]
    real(dp), intent(in) :: field(:, :), elsewhere(:, :)
    real(dp) :: moved(grid%longitudes, grid%latitudes)
    real(dp), parameter :: trace = 1.0e-12_dp  !< the weight of `elsewhere`

    moved = regridded(grid, self%grid, share*field + trace*elsewhere)/regridded(grid, self%grid, share + trace)
  end function moved

  !> A field of the sea, on a new grid. Where there was no sea, it takes the mean of the latitude.
  subroutine get_over_sea(self, name, grid, field, error)
    class(earlier_run), intent(in) :: self
    character(len=*), intent(in) :: name
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(out) :: field(:, :)
    type(error_type), intent(inout) :: error
    real(dp), dimension(self%grid%longitudes, self%grid%latitudes) :: stored, sea

    stored = 0
    sea = 1 - self%land
    call self%fields%get(name, stored, error)
    field = self%moved(grid, sea, stored, filled_zonal_mean(self%grid, sea, stored))
  end subroutine get_over_sea

  !> Weighted, at every longitude. A latitude without weight takes the nearest one that has some.
  pure function filled_zonal_mean(grid, weight, field) result(mean)
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: weight(:, :), field(:, :)
    real(dp) :: mean(grid%longitudes, grid%latitudes)
    integer :: j, nearest

    mean = field
    if (all(weight == 0)) return
    do j = 1, grid%latitudes
      nearest = minloc(abs(grid%latitude - grid%latitude(j)), dim=1, mask=any(weight > 0, dim=1))
      mean(:, j) = sum(weight(:, nearest)*field(:, nearest))/sum(weight(:, nearest))
    end do
  end function filled_zonal_mean
end module ec_earlier_run
