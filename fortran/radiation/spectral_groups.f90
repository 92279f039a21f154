!> The spectral points of the tables. Each stands for a group of wavenumbers drawn from several bands.
module ec_spectral_groups
  use ec_kinds, only: dp
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  implicit none (type, external)
  private

  !> In the longwave, and again in the shortwave: the length of every inner loop.
  integer, parameter, public :: groups = 32

  !> Maps anything known by band on to the groups.
  type, public :: band_map
    real(dp), allocatable :: edges(:)     !< (band + 1), ascending [um]
    real(dp), allocatable :: energy(:)    !< (band) share of the light, at first the Sun's or typical emission's [1]
    real(dp), allocatable :: share(:, :)  !< (group, band) of the band that the group holds [1]
  contains
    procedure :: load, group_energy, group_mean
  end type band_map

contains

  subroutine load(self, tables, region, error)
    class(band_map), intent(out) :: self
    type(field_set), intent(in) :: tables
    character(len=*), intent(in) :: region  !< "longwave" or "shortwave"
    type(error_type), intent(inout) :: error
    integer :: bands

    bands = tables%extent(region//"_band_energy", 1)
    allocate (self%edges(bands + 1), self%energy(bands), self%share(groups, bands))
    call tables%get(region//"_band_energy", self%energy, error)
    call tables%get(region//"_band_edges", self%edges, error)
    call tables%get(region//"_band_share", self%share, error)
  end subroutine load

  pure function group_energy(self) result(energy)
    class(band_map), intent(in) :: self
    real(dp) :: energy(groups)  !< sums to one [1]

    energy = matmul(self%share, self%energy)
    energy = energy/sum(energy)
  end function group_energy

  !> The mean of a property over each group, weighted by the light.
  pure function group_mean(self, by_band) result(mean)
    class(band_map), intent(in) :: self
    real(dp), intent(in) :: by_band(:)
    real(dp) :: mean(groups)
    real(dp), parameter :: glimmer = 1.0e-30_dp  !< gives a mean to groups that a star leaves dark
    real(dp) :: weight(size(by_band)), weighted(size(by_band))

    weight = self%energy + glimmer
    weighted = weight*by_band
    mean = matmul(self%share, weighted)/matmul(self%share, weight)
  end function group_mean
end module ec_spectral_groups
