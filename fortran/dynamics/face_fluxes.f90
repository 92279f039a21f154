!> The air that crosses each cell face in a time step.
!>
!> Winds interpolated to the faces do not have the core's divergence. The gradient of a potential is added to each
!> level so that they do: tracers then feel the core's vertical motion and its change of surface pressure. The
!> potential is found by Fourier transform up to the truncation; the zonal flux alone makes up for shorter waves.
module ec_face_fluxes
  use ec_kinds, only: wp, dp
  use ec_constants, only: pi
  use ec_gaussian_grid, only: gaussian_grid
  use ec_sigma_levels, only: sigma_levels
  use ec_matrix_kernels, only: multiply
  use ec_fourier_transform, only: fourier_transform, new_fourier_transform
  use ec_air_motion, only: air_motion
  implicit none (type, external)
  private
  public :: new_face_fluxes, from_west, from_east

  !> Weights of the nearer and farther pairs of cells in a cubic interpolation to a face.
  real(wp), parameter :: near = 9.0_wp/16, far = -1.0_wp/16

  type, public :: face_fluxes
    integer :: points = 0, levels = 0, latitudes = 0
    real(wp), allocatable :: area(:)        !< of each latitude's cells, as their range of sin(latitude) [1]
    real(wp), allocatable :: thickness(:)   !< [1]
    real(wp), allocatable :: east(:, :, :)  !< through a cell's east face, per area and sigma [Pa]
    real(wp), allocatable :: north(:, :, :)  !< (:, :, 0:latitudes), through its north face, per sigma [Pa area]
    real(wp), allocatable :: down(:, :, :)  !< (:, 0:levels, :), through its lower face, per area [Pa]
    type(fourier_transform), private :: fourier
    real(wp), allocatable, private :: east_length(:), north_length(:)  !< turn centred motion into face fluxes
    real(wp), allocatable, private :: coupling(:, :), pivot(:, :)      !< (coefficient, latitude), see `factorise`
    real(wp), allocatable, private :: running_sum(:, :)  !< gives the zero-mean zonal flux that has a given divergence
    real(wp), allocatable, private :: waves(:, :, :)     !< (coefficient, level, latitude)
  contains
    procedure :: update
  end type face_fluxes

contains

  pure function new_face_fluxes(grid, levels) result(self)
    type(gaussian_grid), intent(in) :: grid
    type(sigma_levels), intent(in) :: levels
    type(face_fluxes) :: self
    real(dp) :: area(grid%latitudes), height(grid%latitudes), column(grid%longitudes), spacing
    integer :: i, source

    self%points = grid%longitudes
    self%levels = levels%count
    self%latitudes = grid%latitudes
    self%fourier = new_fourier_transform(grid)
    spacing = 2*pi/grid%longitudes
    area = 2*grid%longitudes*grid%cell_fraction
    height = grid%latitude_edge(1:) - grid%latitude_edge(:grid%latitudes - 1)
    self%area = real(area, wp)
    self%thickness = real(levels%thickness, wp)
    self%east_length = real(height/(area*spacing), wp)
    self%north_length = real(cos(grid%latitude_edge(1:grid%latitudes - 1)), wp)
    call factorise(self, grid, area, height/(cos(grid%latitude)*spacing**2))
    allocate (self%running_sum(self%points, self%points))
    do source = 1, self%points
      column = [(merge(1, 0, i >= source) - real(i, dp)/self%points, i=1, self%points)]
      self%running_sum(:, source) = real(column - sum(column)/self%points, wp)
    end do
    allocate (self%east(self%points, self%levels, self%latitudes), source=0.0_wp)
    allocate (self%north(self%points, self%levels, 0:self%latitudes), source=0.0_wp)
    allocate (self%down(self%points, 0:self%levels, self%latitudes), source=0.0_wp)
    allocate (self%waves(self%fourier%size, self%levels, self%latitudes), source=0.0_wp)
  end function new_face_fluxes

  !> Eliminating the potential leaves, for the northward correction V of each wave and the missing outflow r,
  !>   -c(j) V(j-1) + (s(j) + c(j) + c(j+1)) V(j) - c(j+1) V(j+1) = c(j) r(j) - c(j+1) r(j+1),
  !> where c is the coupling and s the zonal Laplacian over the meridional conductance. For the zonal mean, a coupling
  !> of 1/area spreads the global mean of r, which no flux can supply, evenly.
  pure subroutine factorise(self, grid, area, zonal_conductance)
    type(face_fluxes), intent(inout) :: self
    type(gaussian_grid), intent(in) :: grid
    real(dp), intent(in) :: area(:), zonal_conductance(:)
    real(dp) :: coupling(self%fourier%size, grid%latitudes), pivot(self%fourier%size, 0:grid%latitudes - 1)
    real(dp) :: laplacian(self%fourier%size), conductance
    integer :: j

    laplacian = (2*sin(pi*self%fourier%wavenumber/grid%longitudes))**2
    do j = 1, grid%latitudes
      coupling(:, j) = 1/merge(area(j), zonal_conductance(j), self%fourier%wavenumber == 0)
    end do
    pivot(:, 0) = 0
    do j = 1, grid%latitudes - 1
      conductance = cos(grid%latitude_edge(j))/(grid%latitude(j + 1) - grid%latitude(j))
      pivot(:, j) = 1/(laplacian/conductance + coupling(:, j) + coupling(:, j + 1) - coupling(:, j)**2*pivot(:, j - 1))
    end do
    self%coupling = real(coupling, wp)
    self%pivot = real(pivot(:, 1:), wp)
  end subroutine factorise

  !> All threads of a parallel region call this together.
  subroutine update(self, motion, new_pressure)
    class(face_fluxes), intent(inout) :: self
    type(air_motion), intent(inout) :: motion  !< its outflow is adjusted to the change of surface pressure
    real(wp), intent(in), contiguous :: new_pressure(:, :)  !< [Pa]
    real(wp) :: values(self%points, self%levels)
    integer :: j, k

    !$omp do schedule(static)
    do j = 1, self%latitudes
      call match_pressure(self, motion%old_pressure(:, j) - new_pressure(:, j), motion%outflow(:, :, j))
      call interpolate_east(self%points, self%levels, self%east_length(j), motion%eastward(:, :, j), self%east(:, :, j))
      if (j < self%latitudes) call interpolate_north(self, j, motion%northward)
    end do
    !$omp do schedule(static)
    do j = 1, self%latitudes
      call missing_outflow(self, j, motion%outflow(:, :, j), values)
      call self%fourier%analyse(self%levels, self%area(j), values, self%waves(:, :, j))
    end do
    !$omp do schedule(static)
    do k = 1, self%levels
      call solve_northward(self%fourier%size, self%levels, self%latitudes, k, self%coupling, self%pivot, self%waves)
    end do
    !$omp do schedule(static)
    do j = 1, self%latitudes - 1
      call self%fourier%synthesise(self%levels, 1.0_wp, self%waves(:, :, j), values)
      self%north(:, :, j) = self%north(:, :, j) + values
    end do
    !$omp do schedule(static)
    do j = 1, self%latitudes
      call close_row(self, j, motion%outflow(:, :, j))
    end do
  end subroutine update

  !> Shifts a row's outflow, alike at all levels, so that each column loses what its surface pressure did.
  pure subroutine match_pressure(self, fall, outflow)
    type(face_fluxes), intent(in) :: self
    real(wp), intent(in) :: fall(self%points)                     !< [Pa]
    real(wp), intent(inout) :: outflow(self%points, self%levels)  !< [Pa]
    real(wp) :: shift(self%points)
    integer :: k

    shift = fall
    do k = 1, self%levels
      shift = shift - self%thickness(k)*outflow(:, k)
    end do
    do k = 1, self%levels
      outflow(:, k) = outflow(:, k) + shift
    end do
  end subroutine match_pressure

  pure subroutine interpolate_east(points, levels, length, centred, face)
    integer, intent(in) :: points, levels
    real(wp), intent(in) :: length, centred(points, levels)
    real(wp), intent(out) :: face(points, levels)
    real(wp), dimension(points, levels) :: west, east, far_east

    call from_west(points, levels, centred, west)
    call from_east(points, levels, centred, east)
    call from_east(points, levels, east, far_east)
    face = length*(near*(centred + east) + far*(west + far_east))
  end subroutine interpolate_east

  pure subroutine interpolate_north(self, j, centred)
    type(face_fluxes), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: centred(self%points, self%levels, self%latitudes)

    if (j == 1 .or. j == self%latitudes - 1) then
      self%north(:, :, j) = self%north_length(j)/2*(centred(:, :, j) + centred(:, :, j + 1))
    else
      self%north(:, :, j) = self%north_length(j)*(near*(centred(:, :, j) + centred(:, :, j + 1)) &
                                                  + far*(centred(:, :, j - 1) + centred(:, :, j + 2)))
    end if
  end subroutine interpolate_north

  !> What a row's horizontal fluxes lack of the wanted outflow [Pa].
  pure subroutine missing_outflow(self, j, wanted, missing)
    type(face_fluxes), intent(in) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: wanted(self%points, self%levels)
    real(wp), intent(out) :: missing(self%points, self%levels)

    call from_west(self%points, self%levels, self%east(:, :, j), missing)
    missing = wanted - ((self%east(:, :, j) - missing) + (self%north(:, :, j) - self%north(:, :, j - 1))*(1/self%area(j)))
  end subroutine missing_outflow

  !> Replaces the missing outflow of level `k` by the northward correction.
  pure subroutine solve_northward(count, levels, latitudes, k, coupling, pivot, waves)
    integer, intent(in) :: count, levels, latitudes, k
    real(wp), intent(in) :: coupling(count, latitudes), pivot(count, latitudes - 1)
    real(wp), intent(inout) :: waves(count, levels, latitudes)
    real(wp) :: neighbour(count)
    integer :: j

    neighbour = 0
    do j = 1, latitudes - 1
      neighbour = pivot(:, j)*(coupling(:, j)*(waves(:, k, j) + neighbour) - coupling(:, j + 1)*waves(:, k, j + 1))
      waves(:, k, j) = neighbour
    end do
    do j = latitudes - 2, 1, -1
      neighbour = waves(:, k, j) + pivot(:, j)*coupling(:, j + 1)*neighbour
      waves(:, k, j) = neighbour
    end do
  end subroutine solve_northward

  !> Corrects a row's zonal fluxes, then finds the vertical ones that keep each layer's share of its column.
  pure subroutine close_row(self, j, wanted)
    type(face_fluxes), intent(inout) :: self
    integer, intent(in) :: j
    real(wp), intent(in) :: wanted(self%points, self%levels)
    real(wp), dimension(self%points, self%levels) :: missing, correction, outflow
    real(wp) :: total(self%points)
    integer :: k

    call missing_outflow(self, j, wanted, missing)
    call multiply(self%points, self%points, self%levels, self%running_sum, missing, self%points, correction, self%points)
    self%east(:, :, j) = self%east(:, :, j) + correction
    call missing_outflow(self, j, wanted, missing)
    outflow = wanted - missing
    total = 0
    do k = 1, self%levels
      total = total + self%thickness(k)*outflow(:, k)
    end do
    do k = 1, self%levels - 1
      self%down(:, k, j) = self%down(:, k - 1, j) + self%thickness(k)*(total - outflow(:, k))
    end do
  end subroutine close_row

  !> Each cell's western neighbour.
  pure subroutine from_west(points, levels, values, shifted)
    integer, intent(in) :: points, levels
    real(wp), intent(in) :: values(points*levels)
    real(wp), intent(out) :: shifted(points*levels)

    shifted(2:) = values(:points*levels - 1)
    shifted(1::points) = values(points::points)
  end subroutine from_west

  !> Each cell's eastern neighbour.
  pure subroutine from_east(points, levels, values, shifted)
    integer, intent(in) :: points, levels
    real(wp), intent(in) :: values(points*levels)
    real(wp), intent(out) :: shifted(points*levels)

    shifted(:points*levels - 1) = values(2:)
    shifted(points::points) = values(1::points)
  end subroutine from_east
end module ec_face_fluxes
