!> The statistical atmosphere's pressure, temperature and winds on levels, as the output has them.
module ec_statistical_outputs
  use ec_kinds, only: wp, dp, block_size, most_levels
  use ec_air_profile, only: layer_share
  use ec_air_transport, only: heat_diffusivity
  use ec_field_set, only: field_set
  use ec_motion_outputs, only: motion_outputs
  use ec_statistical_air, only: statistical_air, block_of
  use ec_time_means, only: time_means
  use ec_winds_aloft, only: find_winds_aloft
  implicit none (type, external)
  private
  public :: add_motion, export_air

contains

  !> The eddies' energy is spread through the troposphere, and their flux of heat through the column.
  pure subroutine add_motion(slots, air, mixing_length, means)
    type(motion_outputs), intent(in) :: slots
    type(statistical_air), intent(in) :: air
    real(dp), intent(in) :: mixing_length  !< [m]
    type(time_means), intent(inout) :: means
    real(wp), parameter :: ground(block_size) = 1
    real(dp), allocatable :: u(:, :, :), v(:, :, :), omega(:, :, :)
    real(dp), dimension(size(air%water, 1), size(air%water, 2)) :: east, north
    real(wp), dimension(block_size, most_levels) :: eastward, northward, downward, energy, flux
    integer :: b, k

    do b = 1, size(air%blocks)
      call means%add_map(b, slots%ps, air%blocks(b)%air%surface_pressure)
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
      call means%add_profile(b, slots%ta, air%blocks(b)%air%temperature)
      call means%add_profile(b, slots%ua, eastward)
      call means%add_profile(b, slots%va, northward)
      call means%add_profile(b, slots%wap, downward)
      call means%add_profile(b, slots%ke, energy)
      call means%add_profile(b, slots%vt, flux)
    end do
  end subroutine add_motion

  subroutine export_air(air, set)
    type(statistical_air), intent(in) :: air
    type(field_set), intent(inout) :: set
    real(dp), allocatable :: u(:, :, :), v(:, :, :), omega(:, :, :)
    integer :: b, k

    associate (blocks => air%blocks, n => air%levels%count)
      call find_winds_aloft(air, u, v, omega)
      call set%put("ps", air%planet%gravity*air%faces%mass)
      call set%put("ta", reshape([((blocks(b)%air%temperature(:, k), b=1, size(blocks)), k=1, n)], shape(u)))
      call set%put("ua", u)
      call set%put("va", v)
      call set%put("wap", omega)
      u = reshape([((blocks(b)%air%vapour(:, k), b=1, size(blocks)), k=1, n)], shape(u))
      call set%put("hus", u/(1 + u))
      call set%put("clw", reshape([((blocks(b)%cloud%liquid(:, k), b=1, size(blocks)), k=1, n)], shape(u)))
      call set%put("cli", reshape([((blocks(b)%cloud%ice(:, k), b=1, size(blocks)), k=1, n)], shape(u)))
    end associate
  end subroutine export_air
end module ec_statistical_outputs
