!> Sums of the output variables over time, kept by block of columns so that threads never share one.
!> A block is so many columns in the order of a (longitude, latitude) array.
module ec_time_means
  use ec_kinds, only: wp, dp, block_size
  use ec_air_columns, only: most_levels
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_sphere_grid, only: sphere_grid
  use ec_output_variables, only: output_variable => variable, map_variables, profile_variables, over_sea, over_land, &
                                 ps, ta, ua, va, wap, vt, ke
  use ec_atmosphere_state, only: atmosphere_state
  implicit none (type, external)
  private
  public :: weighted_means

  type, public :: time_means
    real(dp) :: steps = 0
    real(dp) :: samples = 0                        !< the steps that went into the profiles
    logical :: sampling = .true.                   !< whether this step does
    integer :: levels = 0, map_count = 0, profile_count = 0
    integer :: per_row = 0                         !< blocks in a latitude; 0 where a block holds several latitudes
    integer, allocatable :: parts(:)               !< the needs of variables that this planet meets
    integer, allocatable :: kept(:)                !< the maps that this planet has
    real(dp), allocatable :: land(:, :)            !< share of each cell, (longitude, latitude) [1]
    real(dp), allocatable :: maps(:, :, :)         !< (column, variable, block)
    real(dp), allocatable :: profiles(:, :, :, :)  !< (column, level, variable, block)
  contains
    procedure :: allocate => allocate_means
    procedure :: has, clear, begin_step, locate, add_profile, add_dynamics, zonal_maps, zonal_profiles, export, save, restore
  end type time_means

contains

  subroutine allocate_means(self, grid, levels, map_count, profile_count, land, parts)
    class(time_means), intent(out) :: self
    type(sphere_grid), intent(in) :: grid
    integer, intent(in) :: levels, map_count, profile_count
    real(dp), intent(in) :: land(:, :)
    integer, intent(in) :: parts(:)
    integer :: i

    self%land = land
    self%parts = [0, parts]
    self%kept = pack([(i, i=1, map_count)], [(self%has(map_variables(i)), i=1, map_count)])
    self%levels = levels
    self%map_count = map_count
    self%profile_count = profile_count
    self%per_row = grid%longitudes/block_size
    allocate (self%maps(block_size, map_count, size(land)/block_size), source=0.0_dp)
    allocate (self%profiles(block_size, levels, profile_count, size(land)/block_size), source=0.0_dp)
  end subroutine allocate_means

  pure logical function has(self, declared)
    class(time_means), intent(in) :: self
    type(output_variable), intent(in) :: declared

    has = any(self%parts == declared%needs)
  end function has

  pure subroutine clear(self)
    class(time_means), intent(inout) :: self

    self%steps = 0
    self%samples = 0
    self%maps = 0
    self%profiles = 0
  end subroutine clear

  !> Maps take every step. Profiles are large, so they take the first, and then those that the caller finds due.
  pure subroutine begin_step(self, due)
    class(time_means), intent(inout) :: self
    logical, intent(in) :: due

    self%sampling = due .or. self%steps == 0
    self%steps = self%steps + 1
    if (self%sampling) self%samples = self%samples + 1
  end subroutine begin_step

  !> Where a block lies on a grid whose latitudes hold whole blocks.
  pure subroutine locate(self, block, first, last, row)
    class(time_means), intent(in) :: self
    integer, intent(in) :: block
    integer, intent(out) :: first, last  !< longitudes
    integer, intent(out) :: row          !< latitude

    row = (block - 1)/self%per_row + 1
    first = modulo(block - 1, self%per_row)*block_size + 1
    last = first + block_size - 1
  end subroutine locate

  pure subroutine add_profile(self, block, variable, scale, field)
    class(time_means), intent(inout) :: self
    integer, intent(in) :: block, variable
    real(wp), intent(in) :: scale
    real(wp), intent(in) :: field(block_size, most_levels)

    call add(block_size*self%levels, scale, field, self%profiles(:, :, variable, block))
  end subroutine add_profile

  pure subroutine add(count, scale, field, sums)
    integer, intent(in) :: count
    real(wp), intent(in) :: scale, field(count)
    real(dp), intent(inout) :: sums(count)

    sums = sums + scale*field
  end subroutine add

  !> Adds one block of the variables that the dynamics alone gives.
  pure subroutine add_dynamics(self, block, state)
    class(time_means), intent(inout) :: self
    integer, intent(in) :: block
    type(atmosphere_state), intent(in) :: state
    real(wp), dimension(block_size, most_levels) :: u, v, field
    integer :: first, last, row, n

    call self%locate(block, first, last, row)
    n = self%levels
    self%maps(:, ps, block) = self%maps(:, ps, block) + state%surface_pressure(first:last, row)
    if (.not. self%sampling) return
    u(:, :n) = state%u(first:last, :, row)
    v(:, :n) = state%v(first:last, :, row)
    call self%add_profile(block, ua, 1.0_wp, u)
    call self%add_profile(block, va, 1.0_wp, v)
    field(:, :n) = u(:, :n)**2 + v(:, :n)**2
    call self%add_profile(block, ke, 0.5_wp, field)
    field(:, :n) = state%temperature(first:last, :, row)
    call self%add_profile(block, ta, 1.0_wp, field)
    field(:, :n) = field(:, :n)*v(:, :n)
    call self%add_profile(block, vt, 1.0_wp, field)
    field(:, :n) = state%omega(first:last, :, row)
    call self%add_profile(block, wap, 1.0_wp, field)
  end subroutine add_dynamics

  !> Zonal means of the sums, (latitude, variable).
  pure function zonal_maps(self) result(sums)
    class(time_means), intent(in) :: self
    real(dp), allocatable :: sums(:, :)
    integer :: i

    allocate (sums(size(self%land, 2), self%map_count), source=0.0_dp)
    do i = 1, size(self%kept)
      sums(:, self%kept(i)) = zonal_mean(size(self%land, 1), size(self%land, 2), self%maps(:, self%kept(i), :))
    end do
  end function zonal_maps

  !> Zonal means of the sums as if every step had been sampled, (latitude, level, variable).
  pure function zonal_profiles(self) result(sums)
    class(time_means), intent(in) :: self
    real(dp), allocatable :: sums(:, :, :)
    integer :: k, i

    allocate (sums(size(self%land, 2), self%levels, self%profile_count))
    do i = 1, self%profile_count
      do k = 1, self%levels
        sums(:, k, i) = zonal_mean(size(self%land, 1), size(self%land, 2), self%profiles(:, k, i, :))
      end do
    end do
    sums = sums*(self%steps/max(self%samples, 1.0_dp))
  end function zonal_profiles

  pure function zonal_mean(longitudes, latitudes, field) result(mean)
    integer, intent(in) :: longitudes, latitudes
    real(dp), intent(in) :: field(longitudes, latitudes)
    real(dp) :: mean(latitudes)

    mean = sum(field, dim=1)/longitudes
  end function zonal_mean

  !> Means from the sums of the maps, (place, variable). A weighted one is zero where its weight is.
  pure function weighted_means(sums, steps, land) result(means)
    real(dp), intent(in) :: sums(:, :), steps
    real(dp), intent(in) :: land(:)  !< share of each place [1]
    real(dp), allocatable :: means(:, :)
    integer :: i

    means = sums/steps
    do i = 1, size(sums, 2)
      if (map_variables(i)%weight == over_land) means(:, i) = means(:, i)/max(land, tiny(steps))
      if (map_variables(i)%weight == over_sea) means(:, i) = means(:, i)/max(1 - land, tiny(steps))
      if (map_variables(i)%weight > 0) means(:, i) = sums(:, i)/max(sums(:, map_variables(i)%weight), tiny(steps))
    end do
  end function weighted_means

  !> The means by name: maps as (longitude, latitude), profiles as (longitude, latitude, level).
  subroutine export(self, set)
    class(time_means), intent(in) :: self
    type(field_set), intent(inout) :: set
    real(dp), allocatable :: map(:, :), profile(:, :, :), land(:)
    real(dp), allocatable :: means(:, :, :)  !< as `maps`
    integer :: block, k, i

    land = pack(self%land, .true.)
    allocate (means, mold=self%maps)
    do block = 1, size(self%maps, 3)
      means(:, :, block) = weighted_means(self%maps(:, :, block), self%steps, land((block - 1)*block_size + 1:block*block_size))
    end do
    do i = 1, size(self%kept)
      map = reshape(means(:, self%kept(i), :), shape(self%land))
      call set%put(trim(map_variables(self%kept(i))%name), map)
    end do
    allocate (profile(size(self%land, 1), size(self%land, 2), self%levels))
    do i = 1, self%profile_count
      do k = 1, self%levels
        profile(:, :, k) = reshape(self%profiles(:, k, i, :), shape(self%land))/self%samples
      end do
      call set%put(trim(profile_variables(i)%name), profile)
    end do
  end subroutine export

  !> By name, so that a later version with more variables can read them.
  subroutine save(self, set)
    class(time_means), intent(in) :: self
    type(field_set), intent(inout) :: set
    real(dp), allocatable :: sums(:, :, :)  !< a copy that the compiler made would go on the stack
    integer :: i

    call set%put("month_steps", self%steps)
    call set%put("month_samples", self%samples)
    do i = 1, size(self%kept)
      call set%put("month_"//trim(map_variables(self%kept(i))%name), self%maps(:, self%kept(i), :))
    end do
    do i = 1, self%profile_count
      sums = self%profiles(:, :, i, :)
      call set%put("month_"//trim(profile_variables(i)%name), sums)
    end do
  end subroutine save

  subroutine restore(self, set, error)
    class(time_means), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: sums(:, :, :)
    integer :: i

    call set%get("month_steps", self%steps, error)
    self%samples = self%steps  ! as in the restarts that do not count them
    if (set%find("month_samples") > 0) call set%get("month_samples", self%samples, error)
    do i = 1, size(self%kept)
      call set%get("month_"//trim(map_variables(self%kept(i))%name), self%maps(:, self%kept(i), :), error)
    end do
    do i = 1, self%profile_count
      sums = self%profiles(:, :, i, :)
      call set%get("month_"//trim(profile_variables(i)%name), sums, error)
      self%profiles(:, :, i, :) = sums
    end do
  end subroutine restore
end module ec_time_means
