!> A field that an ocean takes from a user's file and follows through the year, such as an SST or a q-flux.
module ec_sea_forcing
  use ec_kinds, only: dp
  use ec_constants, only: percent
  use ec_earlier_run, only: earlier_run
  use ec_errors, only: error_type, bad_input
  use ec_field_set, only: field_set
  use ec_geography_setup, only: fold
  use ec_netcdf_climatology, only: climatology, read_climatology
  use ec_text, only: to_text
  use ec_world, only: world_type
  implicit none (type, external)
  private

  !> Its maps have a value in every cell. The ocean that reads it converts them to its own unit.
  type, extends(climatology), public :: sea_forcing
    character(len=:), allocatable, private :: key, path  !< the setting that names the file, and its value
  contains
    procedure :: read, subject, require_range, at, save, changed_since
  end type sea_forcing

contains

  subroutine read(self, world, key, names, error)
    class(sea_forcing), intent(out) :: self
    type(world_type), intent(inout) :: world
    character(len=*), intent(in) :: key
    character(len=*), intent(in) :: names  !< that the file's variable may have, the likeliest first
    type(error_type), intent(inout) :: error
    real(dp), parameter :: coastal = 0.02_dp  !< the share of the sea that other coasts may leave without a value [1]
    real(dp), parameter :: rounding = 1.0e-4_dp  !< by which sectors may differ, over the field's range [1]
    real(dp), allocatable :: map(:, :), maps(:, :, :)
    real(dp) :: gaps
    integer :: month

    self%key = key
    self%path = world%config%text(key)
    call read_climatology(self%path, names, world%grid%whole(), self%climatology, error)
    if (error%failed()) return
    gaps = world%grid%mean((1 - world%map%land)*world%grid%folded(merge(0.0_dp, 1.0_dp, all(self%known, dim=3)))) &
           /max(world%grid%mean(1 - world%map%land), tiny(gaps))
    if (gaps > coastal) call world%warnings%add(self%subject()//" has no value for "//to_text(nint(percent*gaps)) &
                                                //" % of this planet's sea, which takes the nearest ones")
    allocate (maps(world%grid%longitudes, world%grid%latitudes, size(self%maps, 3)))
    do month = 1, size(self%maps, 3)
      map = self%maps(:, :, month)
      call fill_gaps(self%known(:, :, month), map)
      call fold(world%config, world%grid, self%subject(), rounding*max(self%highest - self%lowest, 1.0_dp), map, error)
      maps(:, :, month) = map
    end do
    call move_alloc(maps, self%maps)
  end subroutine read

  !> Ring by ring, a cell without a value takes the mean of its neighbours that have one.
  pure subroutine fill_gaps(known, map)
    logical, intent(in) :: known(:, :)
    real(dp), intent(inout) :: map(:, :)  !< 0 in the gaps
    real(dp), dimension(size(map, 1), size(map, 2)) :: filled, neighbours, sums

    filled = merge(1.0_dp, 0.0_dp, known)
    do while (any(filled == 0))
      neighbours = sum_around(filled)
      sums = sum_around(map)
      where (filled == 0 .and. neighbours > 0)
        map = sums/neighbours
        filled = 1
      end where
    end do
  end subroutine fill_gaps

  !> Over each cell's four neighbours; there is none across a pole.
  pure function sum_around(map)
    real(dp), intent(in) :: map(:, :)
    real(dp) :: sum_around(size(map, 1), size(map, 2))

    sum_around = cshift(map, 1, dim=1) + cshift(map, -1, dim=1) + eoshift(map, 1, dim=2) + eoshift(map, -1, dim=2)
  end function sum_around

  !> The file and its variable, for the start of a message.
  pure function subject(self)
    class(sea_forcing), intent(in) :: self
    character(len=:), allocatable :: subject

    subject = self%path//": '"//self%name//"'"
  end function subject

  !> Catches wrong units, and missing values that the file does not declare.
  subroutine require_range(self, low, high, unit, error)
    class(sea_forcing), intent(in) :: self
    real(dp), intent(in) :: low, high     !< in the file's unit
    character(len=*), intent(in) :: unit  !< in words
    type(error_type), intent(inout) :: error
    real(dp), parameter :: usual_markers(*) = [-999, -9999, -32767, -32768, -99999]

    if (any(self%lowest == usual_markers)) then
      call error%raise(bad_input, self%subject()//" has values of "//to_text(self%lowest)//"; if they are missing, declare that " &
                       //"as its _FillValue")
    end if
    if (self%lowest >= low .and. self%highest <= high) return
    call error%raise(bad_input, self%subject()//" runs from "//to_text(self%lowest, 5)//" to "//to_text(self%highest, 5) &
                     //", but "//unit//" it must lie between "//to_text(low, 5)//" and "//to_text(high, 5) &
                     //". Check its units, and that its missing values are declared")
  end subroutine require_range

  !> Each map holds at the middle of its twelfth of the orbit, with straight lines between.
  pure function at(self, season) result(map)
    class(sea_forcing), intent(in) :: self
    real(dp), intent(in) :: season  !< the share of the orbit since the first of January [1]
    real(dp) :: map(size(self%maps, 1), size(self%maps, 2))
    real(dp) :: position
    integer :: before, after

    position = season*size(self%maps, 3) - 0.5_dp
    before = modulo(floor(position), size(self%maps, 3)) + 1
    after = modulo(before, size(self%maps, 3)) + 1
    map = self%maps(:, :, before) + (position - floor(position))*(self%maps(:, :, after) - self%maps(:, :, before))
  end function at

  !> Enough to tell, on resuming, that the file has changed under its name.
  subroutine save(self, set)
    class(sea_forcing), intent(in) :: self
    type(field_set), intent(inout) :: set

    if (allocated(self%key)) call set%put(digest_name(self), digest(self))
  end subroutine save

  logical function changed_since(self, earlier) result(changed)
    class(sea_forcing), intent(in) :: self
    type(earlier_run), intent(in) :: earlier
    real(dp), parameter :: rounding = 1.0e-10_dp  !< that another build may differ by [1]
    type(error_type) :: ignored
    real(dp) :: stored

    changed = .false.
    if (.not. (allocated(self%key) .and. earlier%same_ground)) return
    if (earlier%config%text(self%key) /= self%path) return
    stored = digest(self)
    call earlier%fields%get(digest_name(self), stored, ignored)
    changed = abs(stored - digest(self)) > rounding*sum(abs(self%maps))
  end function changed_since

  pure function digest_name(self) result(name)
    type(sea_forcing), intent(in) :: self
    character(len=:), allocatable :: name

    name = "digest_of_"//self%key(index(self%key, ".") + 1:)
  end function digest_name

  !> A sum in which each cell and month has another weight.
  pure real(dp) function digest(self)
    type(sea_forcing), intent(in) :: self
    integer :: i, j, month

    digest = 0
    do month = 1, size(self%maps, 3)
      do j = 1, size(self%maps, 2)
        do i = 1, size(self%maps, 1)
          digest = digest + self%maps(i, j, month)*(1 + modulo(7*i + 31*j + 59*month, 101)/101.0_dp)
        end do
      end do
    end do
  end function digest
end module ec_sea_forcing
