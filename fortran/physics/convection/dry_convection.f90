!> Dry convective adjustment: layers whose dry static energy falls with height are mixed, with their vapour.
module ec_dry_convection
  use ec_kinds, only: wp, block_size
  use ec_air_columns, only: air_columns, most_levels
  use ec_column_process, only: column_process, column_block
  use ec_world, only: world_type
  implicit none (type, external)
  private
  public :: adjust_dry

  type, extends(column_process), public :: dry_adjustment
  contains
    procedure :: step
  end type dry_adjustment

contains

  subroutine step(self, world, columns)
    class(dry_adjustment), intent(inout) :: self
    type(world_type), intent(inout) :: world
    type(column_block), intent(inout) :: columns

    call adjust_dry(columns%air)
  end subroutine step

  pure subroutine adjust_dry(air)
    type(air_columns), intent(inout) :: air
    real(wp) :: static(block_size, most_levels)  !< dry static energy over cp, less that of the lowest layer [K]
    integer :: highest(block_size)               !< the highest layer that lies on warmer air, or 0
    integer :: i, k, n

    n = air%levels
    static(:, n) = 0
    highest = 0
    do k = n - 1, 1, -1
      static(:, k) = (air%temperature(:, k) - air%temperature(:, n)) &
                     + (air%geopotential(:, k) - air%geopotential(:, n))*(1/air%heat_capacity)
      highest = merge(k, highest, static(:, k) < static(:, k + 1))
    end do
    do i = 1, block_size
      if (highest(i) > 0) call mix_column(i, highest(i), static, air)
    end do
  end subroutine adjust_dry

  !> Going up, each layer joins the mixed pool below it for as long as that pool is the warmer.
  pure subroutine mix_column(i, highest, static, air)
    integer, intent(in) :: i, highest
    real(wp), intent(in) :: static(block_size, most_levels)
    type(air_columns), intent(inout) :: air
    real(wp), dimension(most_levels) :: mass, heat, water  !< the sums over each pool
    integer :: top(0:most_levels), pools, pool, k

    pools = 0
    top(0) = air%levels + 1
    do k = air%levels, 1, -1
      if (k < highest) then
        if (static(i, k)*mass(pools) >= heat(pools)) exit
      end if
      pools = pools + 1
      mass(pools) = air%mass(i, k)
      heat(pools) = air%mass(i, k)*static(i, k)
      water(pools) = air%mass(i, k)*air%vapour(i, k)
      do while (pools > 1)
        if (heat(pools)*mass(pools - 1) >= heat(pools - 1)*mass(pools)) exit
        pools = pools - 1
        mass(pools) = mass(pools) + mass(pools + 1)
        heat(pools) = heat(pools) + heat(pools + 1)
        water(pools) = water(pools) + water(pools + 1)
      end do
      top(pools) = k
    end do
    do pool = 1, pools
      if (top(pool) == top(pool - 1) - 1) cycle
      do k = top(pool), top(pool - 1) - 1
        air%temperature(i, k) = air%temperature(i, k) + (heat(pool)/mass(pool) - static(i, k))
        air%vapour(i, k) = water(pool)/mass(pool)
      end do
    end do
  end subroutine mix_column
end module ec_dry_convection
