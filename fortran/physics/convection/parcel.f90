!> The temperature and buoyancy of an entraining parcel that is lifted from the lowest layer, condensing and freezing
!> as it goes. Moist convection relaxes the column towards this profile.
module ec_parcel
  use ec_kinds, only: wp, block_size
  use ec_air_columns, only: air_columns, most_levels
  use ec_microphysics, only: vaporisation, fusion
  use ec_saturation, only: saturation_ratio, liquid_share
  implicit none (type, external)
  private
  public :: lift_parcel

  !> A parcel gives up once it has done this much work against buoyancy before it rises freely [J kg-1]
  real(wp), parameter :: strongest_inhibition = 70

  !> The arrays are set from `highest` down.
  type, public :: parcel_path
    integer :: top(block_size)  !< the highest layer with buoyant cloud; past the lowest layer if there is none
    integer :: highest          !< of the tops
    real(wp) :: temperature(block_size, most_levels)  !< [K]
    real(wp) :: saturation(block_size, most_levels)   !< of the surroundings [kg kg-1]
    real(wp) :: condensed(block_size, most_levels)    !< on the way up to each layer [kg kg-1]
  end type parcel_path

contains

  pure subroutine lift_parcel(air, entrainment, path)
    type(air_columns), intent(in) :: air
    real(wp), intent(in) :: entrainment  !< [m-1]
    type(parcel_path), intent(out) :: path
    real(wp), dimension(block_size) :: temperature, vapour, rise, dilution, buoyancy, inhibition, rising
    integer :: i, k, n
    logical :: free

    n = air%levels
    temperature = air%temperature(:, n)
    vapour = air%vapour(:, n)
    call saturate(air, n, temperature, vapour, path)
    path%top = n + 1
    inhibition = 0
    rising = 1
    do k = n - 1, 1, -1
      rise = air%geopotential(:, k) - air%geopotential(:, k + 1)
      ! A parcel that has stopped takes on its surroundings, which keeps its unused values in range.
      dilution = 1 - rising/(1 + entrainment/air%gravity*rise)
      temperature = temperature - rise*(1/air%heat_capacity)
      temperature = temperature + dilution*(air%temperature(:, k) - temperature)
      vapour = vapour + dilution*(air%vapour(:, k) - vapour)
      call saturate(air, k, temperature, vapour, path)
      buoyancy = temperature/air%temperature(:, k) - 1 + air%virtual_factor*(vapour - air%vapour(:, k))
      inhibition = inhibition + max(0.0_wp, -buoyancy)*rise
      do i = 1, block_size
        free = min(buoyancy(i), path%condensed(i, k)) > 0
        path%top(i) = merge(merge(k, path%top(i), free), path%top(i), rising(i) > 0)
        rising(i) = merge(0.0_wp, rising(i), inhibition(i) > strongest_inhibition)
      end do
      if (maxval(rising) == 0) exit
    end do
    path%highest = minval(path%top)
  end subroutine lift_parcel

  !> Condenses the parcel's excess vapour, by Newton's method from the temperature of its surroundings.
  pure subroutine saturate(air, k, temperature, vapour, path)
    type(air_columns), intent(in) :: air
    integer, intent(in) :: k
    real(wp), intent(inout) :: temperature(block_size), vapour(block_size)
    type(parcel_path), intent(inout) :: path
    integer, parameter :: iterations = 2
    real(wp), dimension(block_size) :: share, warming, guess, saturation, slope, condensed
    integer :: iteration

    guess = air%temperature(:, k)
    share = liquid_share(guess)
    warming = (vaporisation + (1 - share)*fusion)*(1/air%heat_capacity)
    do iteration = 1, iterations
      call saturation_ratio(guess, share, air%ratio_per_pascal(:, k), saturation, slope)
      condensed = min(vapour, max(0.0_wp, (vapour - saturation - slope*(temperature - guess))/(1 + warming*slope)))
      if (iteration == 1) path%saturation(:, k) = saturation
      guess = temperature + warming*condensed
    end do
    temperature = guess
    vapour = vapour - condensed
    path%temperature(:, k) = temperature
    path%condensed(:, k) = condensed
  end subroutine saturate
end module ec_parcel
