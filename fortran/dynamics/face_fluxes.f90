!> The air that crosses each side face of one level's cells in a time step.
!>
!> Winds interpolated to the faces do not have the core's divergence. The gradient of a potential is added so that they
!> do: tracers then feel the core's vertical motion and its change of surface pressure. The potential is found by
!> Fourier transform up to the truncation; the zonal flux alone makes up for shorter waves.
module ec_face_fluxes
  use ec_kinds, only: wp, dp
  use ec_constants, only: pi
  use ec_sphere_grid, only: sphere_grid
  use ec_fourier_transform, only: fourier_transform, new_fourier_transform
  implicit none (type, external)
  private
  public :: new_face_geometry, wrap

  integer, parameter, public :: halo = 2  !< cells repeated at each end of a latitude

  !> Weights of the nearer and farther pairs of cells in a cubic interpolation to a face.
  real(wp), parameter :: near = 9.0_wp/16, far = -1.0_wp/16

  type, public :: face_geometry
    integer :: points = 0, latitudes = 0
    real(wp), allocatable :: area(:)  !< of each latitude's cells, as their range of sin(latitude) [1]
    type(fourier_transform), private :: fourier
    real(wp), allocatable, private :: east_length(:), north_length(:)  !< of the faces, over the longitude spacing [1]
    real(wp), allocatable, private :: coupling(:, :), pivot(:, :)      !< (coefficient, latitude), see `factorise`
  contains
    procedure :: fluxes
  end type face_geometry

contains

  pure function new_face_geometry(grid) result(self)
    type(sphere_grid), intent(in) :: grid
    type(face_geometry) :: self
    real(dp) :: area(grid%latitudes), height(grid%latitudes), spacing

    self%points = grid%longitudes
    self%latitudes = grid%latitudes
    self%fourier = new_fourier_transform(grid)
    spacing = grid%longitude_step()
    area = 2*grid%longitudes*grid%cell_fraction
    height = grid%latitude_edge(1:) - grid%latitude_edge(:grid%latitudes - 1)
    self%area = real(area, wp)
    self%east_length = real(height/spacing, wp)
    self%north_length = real(cos(grid%latitude_edge(1:grid%latitudes - 1)), wp)
    call factorise(self, grid, area, height/(cos(grid%latitude)*spacing**2))
  end function new_face_geometry

  !> Eliminating the potential leaves, for the northward correction V of each wave and the missing outflow r,
  !>   -c(j) V(j-1) + (s(j) + c(j) + c(j+1)) V(j) - c(j+1) V(j+1) = c(j) r(j) - c(j+1) r(j+1),
  !> where c is the coupling and s the zonal Laplacian over the meridional conductance. For the zonal mean, a coupling
  !> of 1/area spreads the global mean of r, which no flux can supply, evenly.
  pure subroutine factorise(self, grid, area, zonal_conductance)
    type(face_geometry), intent(inout) :: self
    type(sphere_grid), intent(in) :: grid
    real(dp), intent(in) :: area(:), zonal_conductance(:)
    real(dp) :: coupling(self%fourier%size, grid%latitudes), pivot(self%fourier%size, 0:grid%latitudes - 1)
    real(dp) :: laplacian(self%fourier%size), conductance
    integer :: j

    laplacian = (2*sin(pi*self%fourier%wavenumber/(grid%symmetry*grid%longitudes)))**2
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

  !> The fluxes through each cell's east and north faces, per unit of sigma [Pa times area].
  pure subroutine fluxes(self, eastward, northward, outflow, shift, east, north)
    class(face_geometry), intent(in) :: self
    real(wp), intent(in), dimension(self%points, self%latitudes) :: eastward, northward  !< as in air_motion [Pa]
    real(wp), intent(in), dimension(self%points, self%latitudes) :: outflow, shift  !< their sum is the one wanted [Pa]
    real(wp), intent(out), dimension(1 - halo:self%points + halo, 0:self%latitudes) :: east, north
    real(wp), dimension(self%points, self%latitudes) :: missing, correction
    real(wp) :: waves(self%fourier%size, self%latitudes)
    integer :: j, n

    n = self%points
    call interpolate(self, eastward, northward, east, north)
    do j = 1, self%latitudes
      missing(:, j) = self%area(j)*(outflow(:, j) + shift(:, j)) &
                      - ((east(1:n, j) - east(0:n - 1, j)) + (north(1:n, j) - north(1:n, j - 1)))
    end do
    call self%fourier%analyse(self%latitudes, 1.0_wp, missing, waves)
    call solve_northward(self%fourier%size, self%latitudes, self%coupling, self%pivot, waves)
    call self%fourier%synthesise(self%latitudes - 1, 1.0_wp, waves, correction)
    do j = 1, self%latitudes - 1
      north(1:n, j) = north(1:n, j) + correction(:, j)
      missing(:, j) = missing(:, j) - correction(:, j)
      missing(:, j + 1) = missing(:, j + 1) + correction(:, j)
    end do
    call add_eastward(n, self%latitudes, missing, east(:, 1:))
    call wrap(n, self%latitudes + 1, east)
    call wrap(n, self%latitudes + 1, north)
  end subroutine fluxes

  pure subroutine interpolate(self, eastward, northward, east, north)
    type(face_geometry), intent(in) :: self
    real(wp), intent(in), dimension(self%points, self%latitudes) :: eastward, northward
    real(wp), intent(out), dimension(1 - halo:self%points + halo, 0:self%latitudes) :: east, north
    integer :: j, n

    n = self%points
    associate (centred => north)  ! lends its room until the east faces are done
      centred(1:n, 1:) = eastward
      call wrap(n, self%latitudes, centred(:, 1:))
      east(:, 0) = 0
      do j = 1, self%latitudes
        east(0:n, j) = self%east_length(j)*(near*(centred(0:n, j) + centred(1:n + 1, j)) &
                                            + far*(centred(-1:n - 1, j) + centred(2:n + 2, j)))
      end do
    end associate
    north(:, 0) = 0
    north(:, self%latitudes) = 0
    do j = 1, self%latitudes - 1
      if (j == 1 .or. j == self%latitudes - 1) then
        north(1:n, j) = self%north_length(j)/2*(northward(:, j) + northward(:, j + 1))
      else
        north(1:n, j) = self%north_length(j)*(near*(northward(:, j) + northward(:, j + 1)) &
                                              + far*(northward(:, j - 1) + northward(:, j + 2)))
      end if
    end do
  end subroutine interpolate

  !> Replaces the missing outflow by the northward correction.
  pure subroutine solve_northward(count, latitudes, coupling, pivot, waves)
    integer, intent(in) :: count, latitudes
    real(wp), intent(in) :: coupling(count, latitudes), pivot(count, latitudes - 1)
    real(wp), intent(inout) :: waves(count, latitudes)
    integer :: j

    waves(:, 1) = pivot(:, 1)*(coupling(:, 1)*waves(:, 1) - coupling(:, 2)*waves(:, 2))
    do j = 2, latitudes - 1
      waves(:, j) = pivot(:, j)*(coupling(:, j)*(waves(:, j) + waves(:, j - 1)) - coupling(:, j + 1)*waves(:, j + 1))
    end do
    do j = latitudes - 2, 1, -1
      waves(:, j) = waves(:, j) + pivot(:, j)*coupling(:, j + 1)*waves(:, j + 1)
    end do
  end subroutine solve_northward

  !> Adds the flux of zero mean whose divergence is the missing outflow, less its zonal mean. It is a running sum along
  !> each latitude. Four latitudes are summed side by side, so that no addition waits for the one before it.
  pure subroutine add_eastward(points, latitudes, missing, east)
    integer, intent(in) :: points
    integer, intent(in) :: latitudes  !< a multiple of four
    real(wp), intent(in) :: missing(points, latitudes)
    real(wp), intent(inout) :: east(1 - halo:points + halo, latitudes)
    integer, parameter :: together = 4
    real(wp) :: flux(together, points), running(together), total(together), ramp(points)
    integer :: i, j, row

    ramp = [(real(i, wp) - real(points + 1, wp)/2, i=1, points)]
    do j = 0, latitudes - 1, together
      running = 0
      total = 0
      do i = 1, points
        running = running + missing(i, j + 1:j + together)
        total = total + running
        flux(:, i) = running
      end do
      do row = 1, together
        east(1:points, j + row) = east(1:points, j + row) + (flux(row, :) - (total(row) + running(row)*ramp)*(1.0_wp/points))
      end do
    end do
  end subroutine add_eastward

  !> Fills the halo of each latitude.
  pure subroutine wrap(points, rows, field)
    integer, intent(in) :: points, rows
    real(wp), intent(inout) :: field(1 - halo:points + halo, rows)
    integer :: i, j

    do j = 1, rows
      do i = 1, halo
        field(1 - i, j) = field(points + 1 - i, j)
        field(points + i, j) = field(i, j)
      end do
    end do
  end subroutine wrap
end module ec_face_fluxes
