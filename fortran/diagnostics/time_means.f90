!> Sums over time of the declared maps and profiles, which the parts add to in every step.
!>
!> They are kept by block of columns, so that threads never share one. A block is so many columns in the order of
!> a (longitude, latitude) array.
module ec_time_means
  use ec_kinds, only: sp, wp, dp, block_size, most_levels
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_nesting, only: nesting, new_nesting
  use ec_output_list, only: output_list, output_variable
  use ec_sphere_grid, only: sphere_grid
  implicit none (type, external)
  private

  character(len=*), parameter :: unwritten = "unwritten_"  !< in a restart, marks a variable that the run's files lack

  type, public :: time_means
    type(output_list) :: outputs
    real(dp) :: steps = 0
    real(dp) :: samples = 0                        !< the steps that went into the profiles
    logical :: sampling = .true.                   !< whether this step does
    logical :: samples_every_step = .false.
    character(len=16) :: span = "month"            !< begins the names of its sums in a restart
    integer :: levels = 0
    real(dp), allocatable :: land(:, :)            !< share of each cell, (longitude, latitude) [1]
    real(dp), allocatable :: maps(:, :, :)         !< (column, slot, block)
    real(dp), allocatable :: profiles(:, :, :, :)  !< (column, level, slot, block)
    type(nesting), allocatable, private :: nest    !< if the surface's grid is not the output's
  contains
    procedure :: allocate => allocate_means
    generic :: add_map => add_single_map, add_double_map
    procedure :: add_profile, add_surface_map, on_output_grid, clear, begin_step, zonal_maps, zonal_profiles, export, save, restore
    procedure, private :: add_single_map, add_double_map
  end type time_means

contains

  subroutine allocate_means(self, outputs, grid, surface_grid, levels, land)
    class(time_means), intent(out) :: self
    type(output_list), intent(in) :: outputs
    type(sphere_grid), intent(in) :: grid          !< of the output
    type(sphere_grid), intent(in) :: surface_grid  !< the same, or one that nests in it
    integer, intent(in) :: levels
    real(dp), intent(in) :: land(:, :)             !< on the surface's grid [1]

    self%outputs = outputs
    self%levels = levels
    if (surface_grid%block_count() > grid%block_count()) self%nest = new_nesting(grid, surface_grid)
    self%land = min(1.0_dp, self%on_output_grid(land))
    allocate (self%maps(block_size, outputs%maps%count, size(self%land)/block_size), source=0.0_dp)
    allocate (self%profiles(block_size, levels, outputs%profiles%count, size(self%land)/block_size), source=0.0_dp)
  end subroutine allocate_means

  !> A field of the surface, as the output has it.
  pure function on_output_grid(self, field, weight) result(mean)
    class(time_means), intent(in) :: self
    real(dp), intent(in) :: field(:, :)
    real(dp), intent(in), optional :: weight(:, :)  !< the result is 0 where this is
    real(dp), allocatable :: mean(:, :)

    if (present(weight)) then
      mean = merge(field, 0.0_dp, weight > 0)
      if (allocated(self%nest)) mean = self%nest%coarsen(weight*mean)/max(self%nest%coarsen(weight), tiny(field))
    else if (allocated(self%nest)) then
      mean = self%nest%coarsen(field)
    else
      mean = field
    end if
  end function on_output_grid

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

    self%sampling = due .or. self%steps == 0 .or. self%samples_every_step
    self%steps = self%steps + 1
    if (self%sampling) self%samples = self%samples + 1
  end subroutine begin_step

  pure subroutine add_single_map(self, block, slot, values)
    class(time_means), intent(inout) :: self
    integer, intent(in) :: block, slot
    real(sp), intent(in) :: values(block_size)

    self%maps(:block_size, slot, block) = self%maps(:block_size, slot, block) + values
  end subroutine add_single_map

  pure subroutine add_double_map(self, block, slot, values)
    class(time_means), intent(inout) :: self
    integer, intent(in) :: block, slot
    real(dp), intent(in) :: values(block_size)

    self%maps(:block_size, slot, block) = self%maps(:block_size, slot, block) + values
  end subroutine add_double_map

  !> Takes the field only in the steps that are `sampling`.
  pure subroutine add_profile(self, block, slot, field, scale)
    class(time_means), intent(inout) :: self
    integer, intent(in) :: block, slot
    real(wp), intent(in) :: field(block_size, most_levels)
    real(wp), intent(in), optional :: scale  !< a factor on the field
    real(wp) :: factor

    if (.not. self%sampling) return
    factor = 1
    if (present(scale)) factor = scale
    call add_scaled(block_size*self%levels, factor, field, self%profiles(:, :, slot, block))
  end subroutine add_profile

  pure subroutine add_scaled(count, scale, field, sums)
    integer, intent(in) :: count
    real(wp), intent(in) :: scale, field(count)
    real(dp), intent(inout) :: sums(count)

    sums = sums + scale*field
  end subroutine add_scaled

  !> A whole field on the surface's grid.
  pure subroutine add_surface_map(self, slot, field)
    class(time_means), intent(inout) :: self
    integer, intent(in) :: slot
    real(dp), intent(in), contiguous :: field(:, :)

    if (allocated(self%nest)) then
      call add_blocks(size(self%maps, 2), size(self%maps, 3), slot, self%nest%coarsen(field), self%maps)
    else
      call add_blocks(size(self%maps, 2), size(self%maps, 3), slot, field, self%maps)
    end if
  end subroutine add_surface_map

  pure subroutine add_blocks(slots, blocks, slot, field, sums)
    integer, intent(in) :: slots, blocks, slot
    real(dp), intent(in) :: field(block_size, blocks)
    real(dp), intent(inout) :: sums(block_size, slots, blocks)

    sums(:, slot, :) = sums(:, slot, :) + field
  end subroutine add_blocks

  !> Zonal means of the sums, (latitude, slot).
  pure function zonal_maps(self) result(sums)
    class(time_means), intent(in) :: self
    real(dp), allocatable :: sums(:, :)
    integer :: i

    allocate (sums(size(self%land, 2), size(self%maps, 2)))
    do i = 1, size(sums, 2)
      sums(:, i) = zonal_mean(size(self%land, 1), size(self%land, 2), self%maps(:, i, :))
    end do
  end function zonal_maps

  !> Zonal means of the sums as if every step had been sampled, (latitude, level, slot).
  pure function zonal_profiles(self) result(sums)
    class(time_means), intent(in) :: self
    real(dp), allocatable :: sums(:, :, :)
    integer :: k, i

    allocate (sums(size(self%land, 2), self%levels, self%outputs%profiles%count))
    do i = 1, self%outputs%profiles%count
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
      means(:, :, block) = self%outputs%weighted_means(self%maps(:, :, block), self%steps, &
                                                       land((block - 1)*block_size + 1:block*block_size))
    end do
    do i = 1, self%outputs%maps%count
      if (.not. self%outputs%maps%variables(i)%written) cycle
      map = reshape(means(:, i, :), shape(self%land))
      call set%put(self%outputs%maps%name_of(i), map)
    end do
    allocate (profile(size(self%land, 1), size(self%land, 2), self%levels))
    do i = 1, self%outputs%profiles%count
      if (.not. self%outputs%profiles%variables(i)%written) cycle
      do k = 1, self%levels
        profile(:, :, k) = reshape(self%profiles(:, k, i, :), shape(self%land))/self%samples
      end do
      call set%put(self%outputs%profiles%name_of(i), profile)
    end do
  end subroutine export

  subroutine save(self, set)
    class(time_means), intent(in) :: self
    type(field_set), intent(inout) :: set
    real(dp), allocatable :: sums(:, :, :)  !< a copy that the compiler made would go on the stack
    integer :: i

    call set%put(trim(self%span)//"_steps", self%steps)
    call set%put(trim(self%span)//"_samples", self%samples)
    do i = 1, self%outputs%maps%count
      call save_sums(trim(self%span), self%outputs%maps%variables(i), self%maps(:, i, :), set)
    end do
    do i = 1, self%outputs%profiles%count
      sums = self%profiles(:, :, i, :)
      call save_sums(trim(self%span), self%outputs%profiles%variables(i), sums, set)
    end do
  end subroutine save

  subroutine save_sums(span, variable, sums, set)
    character(len=*), intent(in) :: span
    type(output_variable), intent(in) :: variable
    real(dp), intent(in), contiguous :: sums(..)
    type(field_set), intent(inout) :: set

    if (.not. variable%present) return
    call set%put(span//"_"//trim(variable%name), sums)
    if (.not. variable%written) call set%put(unwritten//trim(variable%name), 1.0_dp)
  end subroutine save_sums

  !> For a run that resumes. It keeps the variables that it began with: later ones would have no past to average.
  subroutine restore(self, set, error)
    class(time_means), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: map(:, :), sums(:, :, :)
    integer :: i

    call set%get(trim(self%span)//"_steps", self%steps, error)
    self%samples = self%steps  ! as in the restarts that do not count them
    if (set%has(trim(self%span)//"_samples")) call set%get(trim(self%span)//"_samples", self%samples, error)
    do i = 1, self%outputs%maps%count
      map = self%maps(:, i, :)
      call restore_sums(set, trim(self%span), self%outputs%maps%variables(i), map, error)
      self%maps(:, i, :) = map
    end do
    do i = 1, self%outputs%profiles%count
      sums = self%profiles(:, :, i, :)
      call restore_sums(set, trim(self%span), self%outputs%profiles%variables(i), sums, error)
      self%profiles(:, :, i, :) = sums
    end do
  end subroutine restore

  subroutine restore_sums(set, span, variable, sums, error)
    type(field_set), intent(in) :: set
    character(len=*), intent(in) :: span
    type(output_variable), intent(inout) :: variable
    real(dp), intent(inout), contiguous :: sums(..)
    type(error_type), intent(inout) :: error

    if (.not. variable%present) return
    variable%written = set%has(span//"_"//trim(variable%name))
    if (variable%written) call set%get(span//"_"//trim(variable%name), sums, error)
    if (set%has(unwritten//trim(variable%name))) variable%written = .false.
  end subroutine restore_sums
end module ec_time_means
