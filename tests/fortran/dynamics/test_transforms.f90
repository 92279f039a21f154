!> The grid, the levels and the spherical harmonics against closed forms, at every resolution.
program test_transforms
  use ec_kinds, only: wp, dp
  use ec_text, only: to_text
  use ec_random, only: random_stream, new_random_stream
  use ec_sphere_grid, only: sphere_grid, new_gaussian_grid
  use ec_sigma_levels, only: sigma_levels, new_sigma_levels
  use ec_spectral_layout, only: mean_index
  use ec_spherical_harmonics, only: spherical_harmonics, new_spherical_harmonics
  use ec_symmetric_eigen, only: symmetric_eigen
  use checks, only: checker
  implicit none (type, external)

  integer, parameter :: truncations(4) = [21, 31, 42, 63], longitudes(4) = [64, 96, 128, 192]
  real(dp), parameter :: rounding = 200*real(epsilon(1.0_wp), dp) + 1.0e-12_dp
  type(checker) :: check
  type(sphere_grid) :: grid
  type(spherical_harmonics) :: harmonics
  real(dp), allocatable :: longitude(:, :), sine(:, :), cosine(:, :)
  character(len=:), allocatable :: label
  integer :: which

  do which = 1, size(truncations)
    label = "T"//to_text(truncations(which))//": "
    grid = new_gaussian_grid(truncations(which))
    harmonics = new_spherical_harmonics(grid)
    longitude = spread(grid%longitude, 2, grid%latitudes)
    sine = spread(sin(grid%latitude), 1, grid%longitudes)
    cosine = sqrt(1 - sine**2)
    call check%that(label//"size", grid%longitudes == longitudes(which) .and. 2*grid%latitudes == longitudes(which))
    call check_quadrature()
    call check_round_trip()
    call check_derivatives()
  end do
  call check_levels(5)
  call check_levels(16)
  call check_levels(100)
  call check_eigenvalues()
  call check%finish()

contains

  subroutine check_quadrature()
    integer :: power

    power = 2*grid%latitudes - 2
    call check%near(label//"the highest power that is exact", (power + 1)*grid%mean(sine**power), 1.0_dp, 1.0e-12_dp)
    call check%near(label//"edges enclose the weights", maxval(abs(sin(grid%latitude_edge(1:)) &
                    - sin(grid%latitude_edge(:grid%latitudes - 1)) - 2*grid%longitudes*grid%cell_fraction)), &
                    0.0_dp, 1.0e-13_dp)
  end subroutine check_quadrature

  subroutine check_round_trip()
    type(random_stream) :: random
    real(wp) :: coefficients(harmonics%size)
    integer :: i

    random = new_random_stream(1)
    do i = 1, harmonics%size
      coefficients(i) = harmonics%retained(i)*real(random%uniform(-1.0_dp, 1.0_dp), wp)
      if (harmonics%layout%order(i) == 0 .and. mod(i, 2) == 0) coefficients(i) = 0
    end do
    call check%that(label//"count of coefficients", count(abs(coefficients) > 0) == (grid%truncation + 1)**2)
    call check%near(label//"round trip", &
                    real(maxval(abs(harmonics%to_spectral(harmonics%to_grid(coefficients)) - coefficients)), dp), &
                    0.0_dp, rounding)
    call check%near(label//"mean", grid%mean(harmonics%to_grid(coefficients)), real(coefficients(mean_index), dp), &
                    rounding)
  end subroutine check_round_trip

  !> On a harmonic of the highest degree, whose gradient reaches beyond the truncation.
  subroutine check_derivatives()
    real(dp), dimension(grid%longitudes, grid%latitudes) :: field, eastward, northward
    real(wp), dimension(harmonics%size) :: spectral, first, second
    real(wp), dimension(harmonics%size) :: curl, divergence
    integer :: m, n

    n = grid%truncation
    m = n - 1
    field = sine*cosine**m*cos(m*longitude + 1)
    eastward = -m*sine*cosine**m*sin(m*longitude + 1)
    northward = (cosine**2 - m*sine**2)*cosine**m*cos(m*longitude + 1)
    spectral = harmonics%to_spectral(real(field, wp))
    first = 0
    second = 0
    curl = 0
    divergence = 0
    call harmonics%gradient(spectral, first, second)
    call compare("eastward gradient", first, eastward)
    call compare("northward gradient", second, northward)
    call harmonics%winds(-harmonics%minus_laplacian*spectral, -2*harmonics%minus_laplacian*spectral, first, second)
    call compare("eastward wind", first, 2*eastward - northward)
    call compare("northward wind", second, 2*northward + eastward)
    call harmonics%curl_and_divergence(analysed((2*eastward - northward)/cosine**2), &
                                       analysed((2*northward + eastward)/cosine**2), curl, divergence)
    call compare("curl", curl, -n*(n + 1)*field)
    call compare("divergence", divergence, -2*n*(n + 1)*field)
  end subroutine check_derivatives

  !> Up to one degree beyond the truncation.
  function analysed(field) result(spectral)
    real(dp), intent(in) :: field(:, :)
    real(wp) :: spectral(harmonics%size)
    real(wp) :: fourier(harmonics%fourier%size, 1, grid%latitudes), batch(harmonics%size, 1)

    batch = 0
    call harmonics%fourier%analyse(grid%latitudes, 1.0_wp, real(field, wp), fourier)
    call harmonics%legendre%analyse(1, fourier, batch)
    spectral = batch(:, 1)
  end function analysed

  subroutine compare(name, spectral, exact)
    character(len=*), intent(in) :: name
    real(wp), intent(in) :: spectral(:)
    real(dp), intent(in) :: exact(:, :)

    call check%near(label//name, maxval(abs(harmonics%to_grid(spectral) - exact))/maxval(abs(exact)), 0.0_dp, rounding)
  end subroutine compare

  subroutine check_levels(count)
    integer, intent(in) :: count
    type(sigma_levels) :: levels
    integer :: k

    levels = new_sigma_levels(count, uniform=.false.)
    label = to_text(count)//" levels: "
    call check%that(label//"in order from 0 to 1", levels%half(0) == 0 .and. levels%half(count) == 1 &
                    .and. all(levels%half(:count - 1) < levels%full .and. levels%full < levels%half(1:)))
    call check%near(label//"isothermal geopotential", &
                    maxval([(abs(levels%alpha(k) + sum(levels%log_ratio(k + 1:)) + log(levels%full(k))), &
                            k=1, count)]), 0.0_dp, 1.0e-12_dp)
    call check%near(label//"mean geopotential is R T", -sum(levels%thickness*log(levels%full)), 1.0_dp, 1.0e-12_dp)
  end subroutine check_levels

  !> The second difference, whose eigenvalues are 4 sin(k pi/(2 (n + 1)))**2.
  subroutine check_eigenvalues()
    integer, parameter :: n = 30
    real(dp) :: matrix(n, n), vectors(n, n), values(n)
    integer :: i, k

    matrix = reshape([((merge(2, 0, i == k) - merge(1, 0, abs(i - k) == 1), i=1, n), k=1, n)], [n, n])
    call symmetric_eigen(matrix, values, vectors)
    call check%near("eigenvalues", maxval([(minval(abs(values - 4*sin(k*acos(0.0_dp)/(n + 1))**2)), k=1, n)]), &
                    0.0_dp, 1.0e-13_dp)
    call check%near("eigenvectors", maxval(abs(matmul(vectors*spread(values, 1, n), transpose(vectors)) - matrix)), &
                    0.0_dp, 1.0e-13_dp)
  end subroutine check_eigenvalues
end program test_transforms
