!> Turns a step of the statistical atmosphere into the output variables that are not the GCM's own blocks'.
module ec_statistical_means
  use ec_kinds, only: wp, dp, block_size
  use ec_air_columns, only: most_levels
  use ec_air_profile, only: layer_share
  use ec_air_transport, only: heat_diffusivity
  use ec_block_diagnostics, only: ground_maps
  use ec_nesting, only: nesting
  use ec_output_variables, only: ps, ta, ua, va, wap, vt, ke
  use ec_statistical_air, only: statistical_air, block_of
  use ec_time_means, only: time_means
  use ec_winds_aloft, only: find_winds_aloft
  implicit none (type, external)
  private
  public :: add_motion, add_coarsened

contains

  !> The eddies' energy is spread through the troposphere, and their flux of heat through the column.
  pure subroutine add_motion(air, mixing_length, means)
    type(statistical_air), intent(in) :: air
    real(dp), intent(in) :: mixing_length  !< [m]
    type(time_means), intent(inout) :: means
    real(wp), parameter :: ground(block_size) = 1
    real(dp), allocatable :: u(:, :, :), v(:, :, :), omega(:, :, :)
    real(dp), dimension(size(air%water, 1), size(air%water, 2)) :: east, north
    real(wp), dimension(block_size, most_levels) :: eastward, northward, downward, energy, flux
    integer :: b, k

    do b = 1, size(air%blocks)
      means%maps(:, ps, b) = means%maps(:, ps, b) + air%blocks(b)%air%surface_pressure
    end do
    if (.not. means%sampling) return
    call find_winds_aloft(air, u, v, omega)
    call air%faces%gradient(air%sea_level_temperature, east, north)
    north = north*heat_diffusivity(air%flow, mixing_length)
    do b = 1, size(air%blocks)
      do k = 1, air%levels%count
        eastward(:, k) = block_of(u(:, :, k), b)
        northward(:, k) = block_of(v(:, :, k), b)
        downward(:, k) = block_of(omega(:, :, k), b)
        energy(:, k) = (eastward(:, k)**2 + northward(:, k)**2)/2 &
                       + block_of(air%flow%eddy_energy, b)*layer_share(air%levels, k, block_of(air%tropopause, b), ground)
        flux(:, k) = northward(:, k)*air%blocks(b)%air%temperature(:, k) - block_of(north, b)
      end do
      call means%add_profile(b, ta, 1.0_wp, air%blocks(b)%air%temperature)
      call means%add_profile(b, ua, 1.0_wp, eastward)
      call means%add_profile(b, va, 1.0_wp, northward)
      call means%add_profile(b, wap, 1.0_wp, downward)
      call means%add_profile(b, ke, 1.0_wp, energy)
      call means%add_profile(b, vt, 1.0_wp, flux)
    end do
  end subroutine add_motion

  !> Adds the surface's maps, from its own grid.
  pure subroutine add_coarsened(nest, fine, means)
    type(nesting), intent(in) :: nest
    type(time_means), intent(in) :: fine
    type(time_means), intent(inout) :: means
    integer :: i

    do i = 1, size(ground_maps)
      if (all(means%kept /= ground_maps(i))) cycle
      call add(size(means%maps, 3), nest%coarsen(fine%maps(:, ground_maps(i), :)), means%maps(:, ground_maps(i), :))
    end do
  end subroutine add_coarsened

  pure subroutine add(blocks, field, sums)
    integer, intent(in) :: blocks
    real(dp), intent(in) :: field(block_size, blocks)
    real(dp), intent(inout) :: sums(:, :)

    sums = sums + field
  end subroutine add
end module ec_statistical_means
