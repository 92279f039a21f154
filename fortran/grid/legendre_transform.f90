!> Legendre transforms of many fields at once, with zonal wavenumbers across the vector lanes.
!>
!> The functions have a mean square of 1. Those symmetric and antisymmetric about the equator are summed apart, over
!> one hemisphere. Inside a parallel region, all threads must call `analyse` and `synthesise`, and they share the work.
module ec_legendre_transform
  use ec_kinds, only: wp, dp
  use ec_sphere_grid, only: sphere_grid
  use ec_matrix_kernels, only: multiply_lanes, lanes, tile
  use ec_spectral_layout, only: spectral_layout, recurrence_factor
  implicit none (type, external)
  private
  public :: new_legendre_transform

  integer, parameter :: symmetric = 1, antisymmetric = 2

  !> One band's functions at the southern latitudes, in the order in which the kernel reads them.
  type :: band_tables
    integer :: first_row = 0
    integer :: row_pairs = 0
    real(wp), allocatable :: synthesis(:, :, :, :, :)  !< (lane, latitude in tile, row pair, symmetry, latitude tile)
    real(wp), allocatable :: analysis(:, :, :, :, :)   !< (lane, row pair in tile, latitude, symmetry, row tile)
  end type band_tables

  type, public :: legendre_transform
    private
    integer :: latitudes = 0, rows = 0
    type(band_tables), allocatable :: bands(:)
  contains
    procedure :: analyse, synthesise
  end type legendre_transform

contains

  pure function new_legendre_transform(grid, layout) result(self)
    type(sphere_grid), intent(in) :: grid
    type(spectral_layout), intent(in) :: layout
    type(legendre_transform) :: self
    real(dp) :: values(layout%size), weight
    integer :: band, j, pair, symmetry, at

    self%latitudes = grid%latitudes
    self%rows = layout%size/lanes
    allocate (self%bands(size(layout%rows)))
    do band = 1, size(self%bands)
      self%bands(band)%first_row = layout%first_row(band)
      self%bands(band)%row_pairs = layout%rows(band)/2
      allocate (self%bands(band)%synthesis(lanes, tile, layout%rows(band)/2, 2, grid%latitudes/(2*tile)))
      allocate (self%bands(band)%analysis(lanes, tile, grid%latitudes/2, 2, layout%rows(band)/(2*tile)))
    end do
    do j = 0, grid%latitudes/2 - 1
      values = legendre_functions(layout, grid%latitude(j + 1))
      weight = grid%cell_fraction(j + 1)*grid%longitudes
      do band = 1, size(self%bands)
        do pair = 0, self%bands(band)%row_pairs - 1
          do symmetry = symmetric, antisymmetric
            at = lanes*(layout%first_row(band) + 2*pair + symmetry - 1)
            associate (row => values(at + 1:at + lanes), tables => self%bands(band))
              tables%synthesis(:, mod(j, tile) + 1, pair + 1, symmetry, j/tile + 1) = real(row, wp)
              tables%analysis(:, mod(pair, tile) + 1, j + 1, symmetry, pair/tile + 1) = real(weight*row, wp)
            end associate
          end do
        end do
      end do
    end do
  end function new_legendre_transform

  !> Every function of the layout at one latitude.
  pure function legendre_functions(layout, latitude) result(values)
    type(spectral_layout), intent(in) :: layout
    real(dp), intent(in) :: latitude  !< [rad]
    real(dp) :: values(layout%size)
    real(dp), parameter :: negligible = real(epsilon(1.0_wp), dp)**2/1000  !< smaller values would breed slow subnormals
    integer :: at, m, n, i

    values = 0
    do at = lanes + 1, layout%size
      if (.not. layout%extended(at)) cycle
      m = layout%order(at)
      n = layout%degree(at)
      if (n == m) then
        values(at) = product([(sqrt(1 + 0.5_dp/i)*cos(latitude), i=1, m)])
      else
        values(at) = sin(latitude)*values(at - lanes)
        if (n > m + 1) values(at) = values(at) - recurrence_factor(m, n - 1)*values(at - 2*lanes)
        values(at) = values(at)/recurrence_factor(m, n)
      end if
    end do
    where (abs(values) < negligible) values = 0
  end function legendre_functions

  !> From the first `count` spectral fields to their Fourier coefficients at every latitude.
  subroutine synthesise(self, count, spectral, fourier)
    class(legendre_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in), contiguous :: spectral(:, :)       !< (coefficient, field)
    real(wp), intent(inout), contiguous :: fourier(:, :, :)  !< (coefficient, field, latitude)
    integer :: first

    !$omp do schedule(static)
    do first = 1, count, tile
      call synthesise_tile(self, first, min(tile, count + 1 - first), size(fourier, 2), spectral(:, first:), fourier)
    end do
  end subroutine synthesise

  !> From the Fourier coefficients of the first `count` fields to spectral ones, up to one degree beyond the truncation.
  subroutine analyse(self, count, fourier, spectral)
    class(legendre_transform), intent(in) :: self
    integer, intent(in) :: count
    real(wp), intent(in), contiguous :: fourier(:, :, :)   !< (coefficient, field, latitude)
    real(wp), intent(inout), contiguous :: spectral(:, :)  !< (coefficient, field); its empty end rows are left alone
    integer :: first

    !$omp do schedule(static)
    do first = 1, count, tile
      call analyse_tile(self, first, min(tile, count + 1 - first), size(fourier, 2), fourier, spectral(:, first:))
    end do
  end subroutine analyse

  !> The batch is larger than the cache, so both arrays are passed through in the order in which they are stored.
  pure subroutine synthesise_tile(self, first, fields, all_fields, spectral, fourier)
    type(legendre_transform), intent(in) :: self
    integer, intent(in) :: first, fields, all_fields
    real(wp), intent(in) :: spectral(lanes, self%rows, fields)
    real(wp), intent(inout) :: fourier(lanes, size(self%bands), all_fields, self%latitudes)
    real(wp) :: packed(lanes, tile, self%rows/2 - 1, 2), sums(lanes, tile, tile, 2, size(self%bands))
    integer :: field, pair, symmetry, group, band, i, j, lane

    do field = 1, tile
      do pair = 1, size(packed, 3)
        packed(:, field, pair, symmetric) = spectral(:, 2*pair, min(field, fields))
        packed(:, field, pair, antisymmetric) = spectral(:, 2*pair + 1, min(field, fields))
      end do
    end do
    do group = 1, self%latitudes/(2*tile)
      do band = 1, size(self%bands)
        associate (tables => self%bands(band))
          do symmetry = symmetric, antisymmetric
            call multiply_lanes(tables%row_pairs, tables%synthesis(:, :, :, symmetry, group), &
                                packed(:, :, (tables%first_row + 1)/2:, symmetry), sums(:, :, :, symmetry, band))
          end do
        end associate
      end do
      do i = 1, tile
        j = tile*(group - 1) + i
        do field = 1, fields
          do band = 1, size(self%bands)
            !$omp simd
            do lane = 1, lanes
              associate (even => sums(lane, i, field, symmetric, band), odd => sums(lane, i, field, antisymmetric, band))
                fourier(lane, band, first + field - 1, j) = even + odd
                fourier(lane, band, first + field - 1, self%latitudes + 1 - j) = even - odd
              end associate
            end do
          end do
        end do
      end do
    end do
  end subroutine synthesise_tile

  pure subroutine analyse_tile(self, first, fields, all_fields, fourier, spectral)
    type(legendre_transform), intent(in) :: self
    integer, intent(in) :: first, fields, all_fields
    real(wp), intent(in) :: fourier(lanes, size(self%bands), all_fields, self%latitudes)
    real(wp), intent(inout) :: spectral(lanes, self%rows, fields)
    real(wp) :: packed(lanes, tile, self%latitudes/2 + 1, 2, size(self%bands))  !< one more, or bands would evict each other
    real(wp) :: sums(lanes, tile, tile, 2)
    integer :: field, source, symmetry, group, band, i, j, lane

    do j = 1, self%latitudes/2
      do field = 1, tile
        source = first + min(field, fields) - 1
        do band = 1, size(self%bands)
          !$omp simd
          do lane = 1, lanes
            associate (south => fourier(lane, band, source, j), north => fourier(lane, band, source, self%latitudes + 1 - j))
              packed(lane, field, j, symmetric, band) = south + north
              packed(lane, field, j, antisymmetric, band) = south - north
            end associate
          end do
        end do
      end do
    end do
    do band = 1, size(self%bands)
      associate (tables => self%bands(band))
        do group = 1, tables%row_pairs/tile
          do symmetry = symmetric, antisymmetric
            call multiply_lanes(self%latitudes/2, tables%analysis(:, :, :, symmetry, group), packed(:, :, :, symmetry, band), &
                                sums(:, :, :, symmetry))
          end do
          do field = 1, fields
            do i = 1, tile
              do symmetry = symmetric, antisymmetric
                spectral(:, tables%first_row + 2*(tile*(group - 1) + i - 1) + symmetry, field) = sums(:, i, field, symmetry)
              end do
            end do
          end do
        end do
      end associate
    end do
  end subroutine analyse_tile
end module ec_legendre_transform
