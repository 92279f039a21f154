!> A run's calendar and its records: a month is a twelfth of an orbit, counted from the start of the run.
module ec_history
  use ec_kinds, only: dp, i8
  use ec_budgets, only: take_stock, budgets_since, stock_size
  use ec_cf_layout, only: lay_out_monthly, lay_out_annual, lay_out_ocean, zonal
  use ec_constants, only: seconds_per_day
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  use ec_globe, only: globe_type
  use ec_output_variables, only: map_variables, profile_variables, budget_variables
  use ec_record_file, only: record_file
  use ec_schedule, only: months_per_orbit
  use ec_time_means, only: weighted_means
  implicit none (type, external)
  private

  type, public :: history_type
    integer(i8) :: first_step = 0  !< the model's count of steps when the run began
    integer :: months = 0          !< completed
    real(dp), private :: steps_per_month
    integer, allocatable, private :: kept(:)                  !< the maps that this planet has
    real(dp), allocatable, private :: year_maps(:, :)         !< zonal sums over this orbit's completed months
    real(dp), allocatable, private :: year_profiles(:, :, :)  !< likewise
    real(dp), private :: year_stock(stock_size)               !< at the start of this orbit
    real(dp), allocatable, private :: recent(:, :)            !< global sums of the last twelve months, (map, month)
    type(record_file), private :: monthly, annual
    type(record_file), allocatable, private :: ocean
  contains
    procedure :: initialize, restore, save, month_is_over, close_month, begin_orbit, write_open_records, trim_months, last_orbit
    procedure, private :: end_of, write_month, write_year
  end type history_type

contains

  subroutine initialize(self, model, folder)
    class(history_type), intent(out) :: self
    type(globe_type), intent(in) :: model
    character(len=*), intent(in) :: folder

    self%first_step = model%steps
    self%kept = model%means%kept
    self%steps_per_month = model%planet%orbit%year/(months_per_orbit*model%schedule%time_step)
    allocate (self%year_maps(model%air_grid%latitudes, model%means%map_count), source=0.0_dp)
    allocate (self%year_profiles(model%air_grid%latitudes, model%levels%count, model%means%profile_count), source=0.0_dp)
    allocate (self%recent(model%means%map_count, months_per_orbit), source=0.0_dp)
    self%year_stock = take_stock(model)
    call lay_out_monthly(model, folder//"/monthly.nc", self%monthly)
    call lay_out_annual(model, folder//"/annual.nc", self%annual)
    if (.not. allocated(model%sea%deep)) return
    allocate (self%ocean)
    call lay_out_ocean(model, folder//"/ocean.nc", self%ocean)
  end subroutine initialize

  !> The step of the run with which a month ends.
  pure integer(i8) function end_of(self, month)
    class(history_type), intent(in) :: self
    integer, intent(in) :: month

    end_of = nint(max(month, 0)*self%steps_per_month, i8)
  end function end_of

  pure logical function month_is_over(self, model)
    class(history_type), intent(in) :: self
    type(globe_type), intent(in) :: model

    month_is_over = model%steps - self%first_step >= self%end_of(self%months + 1)
  end function month_is_over

  subroutine close_month(self, model, error)
    class(history_type), intent(inout) :: self
    type(globe_type), intent(inout) :: model
    type(error_type), intent(inout) :: error

    call self%write_month(model, error)
    if (modulo(self%months + 1, months_per_orbit) == 0) call self%write_year(model, error)
    self%months = self%months + 1
    self%recent = eoshift(self%recent, 1, global_mean(model, model%means%zonal_maps()), dim=2)
    if (modulo(self%months, months_per_orbit) == 0) then
      self%year_maps = 0
      self%year_profiles = 0
      if (allocated(self%ocean)) call model%sea%deep%means%clear(model%sea%deep%ocean)
    else
      self%year_maps = self%year_maps + model%means%zonal_maps()
      self%year_profiles = self%year_profiles + model%means%zonal_profiles()
    end if
    call model%means%clear()
  end subroutine close_month

  !> Starts the budgets of the next orbit, after any jump of the slow parts.
  subroutine begin_orbit(self, model)
    class(history_type), intent(inout) :: self
    type(globe_type), intent(in) :: model

    self%year_stock = take_stock(model)
  end subroutine begin_orbit

  !> Writes what there is of the present month and orbit, and drops any later records that a lost run left.
  subroutine write_open_records(self, model, error)
    class(history_type), intent(inout) :: self
    type(globe_type), intent(in) :: model
    type(error_type), intent(inout) :: error
    integer :: begun  !< months

    begun = self%months + merge(1, 0, model%means%steps > 0)
    if (begun > self%months) call self%write_month(model, error)
    if (begun > self%months .or. modulo(self%months, months_per_orbit) > 0) call self%write_year(model, error)
    call self%monthly%keep(1, begun, error)
    call self%annual%keep(1, (begun + months_per_orbit - 1)/months_per_orbit, error)
    if (allocated(self%ocean)) call self%ocean%keep(1, (begun + months_per_orbit - 1)/months_per_orbit, error)
    call self%trim_months(model, begun, error)
  end subroutine write_open_records

  !> Applies `output.monthly_years`. Call it only after a checkpoint, which a resumed run then never precedes.
  subroutine trim_months(self, model, last, error)
    class(history_type), intent(inout) :: self
    type(globe_type), intent(in) :: model
    integer, intent(in) :: last  !< the newest month in the file
    type(error_type), intent(inout) :: error
    integer :: years

    years = model%config%whole("output.monthly_years")
    if (years == 0) return
    call self%monthly%keep(last - years*months_per_orbit + 1, huge(last), error)
    if (allocated(self%ocean)) call self%ocean%keep(last/months_per_orbit - years + 1, huge(last), error)
  end subroutine trim_months

  subroutine write_month(self, model, error)
    class(history_type), intent(inout) :: self
    type(globe_type), intent(in) :: model
    type(error_type), intent(inout) :: error
    type(field_set) :: record

    call put_time(self%end_of(self%months), model%steps - self%first_step, model%schedule%time_step, record)
    call model%means%export(record)
    call self%monthly%write_record(self%months + 1, record, error)
  end subroutine write_month

  subroutine write_year(self, model, error)
    class(history_type), intent(inout) :: self
    type(globe_type), intent(in) :: model
    type(error_type), intent(inout) :: error
    type(field_set) :: record
    real(dp), allocatable :: sums(:, :), zonal_means(:, :), means(:, :), profiles(:, :, :), budgets(:)
    real(dp) :: steps
    integer :: years, i

    years = self%months/months_per_orbit
    steps = real(model%steps - self%first_step - self%end_of(years*months_per_orbit), dp)
    call put_time(self%end_of(years*months_per_orbit), model%steps - self%first_step, model%schedule%time_step, record)
    sums = self%year_maps + model%means%zonal_maps()
    zonal_means = weighted_means(sums, steps, sum(model%means%land, dim=1)/model%air_grid%longitudes)
    means = weighted_means(spread(global_mean(model, sums), 1, 1), steps, [model%air_grid%mean(model%means%land)])
    do i = 1, size(self%kept)
      call record%put(trim(map_variables(self%kept(i))%name), means(1, self%kept(i)))
      call record%put(trim(map_variables(self%kept(i))%name)//zonal, zonal_means(:, self%kept(i)))
    end do
    profiles = (self%year_profiles + model%means%zonal_profiles())/steps
    do i = 1, model%means%profile_count
      call record%put(trim(profile_variables(i)%name)//zonal, profiles(:, :, i))
    end do
    if (model%has_physics) then
      budgets = budgets_since(model, self%year_stock, steps*model%schedule%time_step, means(1, :))
      do i = 1, size(budgets)
        if (model%means%has(budget_variables(i))) call record%put(trim(budget_variables(i)%name), budgets(i))
      end do
    end if
    call self%annual%write_record(years + 1, record, error)
    if (.not. allocated(self%ocean)) return
    record = field_set()
    call put_time(self%end_of(years*months_per_orbit), model%steps - self%first_step, model%schedule%time_step, record)
    call model%sea%deep%means%export(model%sea%deep%ocean, record)
    call self%ocean%write_record(years + 1, record, error)
  end subroutine write_year

  subroutine put_time(first_step, last_step, time_step, record)
    integer(i8), intent(in) :: first_step, last_step
    real(dp), intent(in) :: time_step  !< [s]
    type(field_set), intent(inout) :: record
    real(dp) :: days(2)

    days = real([first_step, last_step], dp)*time_step/seconds_per_day
    call record%put("time", sum(days)/2)
    call record%put("time_bnds", days)
  end subroutine put_time

  pure function global_mean(model, zonal_maps) result(means)
    type(globe_type), intent(in) :: model
    real(dp), intent(in) :: zonal_maps(:, :)
    real(dp), allocatable :: means(:)

    means = matmul(model%air_grid%cell_fraction*model%air_grid%longitudes, zonal_maps)
  end function global_mean

  !> Global means of the maps over the last orbit, or over all of a shorter run. The present month displaces
  !> as much of the one an orbit before it.
  function last_orbit(self, model) result(means)
    class(history_type), intent(in) :: self
    type(globe_type), intent(in) :: model
    real(dp), allocatable :: means(:)
    real(dp), allocatable :: sums(:), weighted(:, :)
    real(dp) :: steps, oldest_steps, displaced

    oldest_steps = real(self%end_of(self%months - months_per_orbit + 1) - self%end_of(self%months - months_per_orbit), dp)
    displaced = min(model%means%steps, oldest_steps)
    sums = sum(self%recent, dim=2) + global_mean(model, model%means%zonal_maps()) &
           - self%recent(:, 1)*displaced/max(oldest_steps, 1.0_dp)
    steps = real(self%end_of(self%months) - self%end_of(self%months - months_per_orbit), dp) + model%means%steps - displaced
    weighted = weighted_means(spread(sums, 1, 1), max(steps, 1.0_dp), [model%air_grid%mean(model%means%land)])
    means = weighted(1, :)
  end function last_orbit

  subroutine save(self, set)
    class(history_type), intent(in) :: self
    type(field_set), intent(inout) :: set
    integer :: i

    call set%put("run_first_step", real(self%first_step, dp))
    call set%put("run_months", real(self%months, dp))
    call set%put("year_stock", self%year_stock)
    do i = 1, size(self%kept)
      call set%put("year_"//trim(map_variables(self%kept(i))%name), self%year_maps(:, self%kept(i)))
      call set%put("recent_"//trim(map_variables(self%kept(i))%name), self%recent(self%kept(i), :))
    end do
    do i = 1, size(self%year_profiles, 3)
      call set%put("year_"//trim(profile_variables(i)%name), self%year_profiles(:, :, i))
    end do
  end subroutine save

  !> After `initialize`. It picks up the output files too.
  subroutine restore(self, set, error)
    class(history_type), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp) :: first_step, months
    integer :: i

    call set%get("run_first_step", first_step, error)
    call set%get("run_months", months, error)
    call set%get("year_stock", self%year_stock, error)
    do i = 1, size(self%kept)
      call set%get("year_"//trim(map_variables(self%kept(i))%name), self%year_maps(:, self%kept(i)), error)
      call set%get("recent_"//trim(map_variables(self%kept(i))%name), self%recent(self%kept(i), :), error)
    end do
    do i = 1, size(self%year_profiles, 3)
      call set%get("year_"//trim(profile_variables(i)%name), self%year_profiles(:, :, i), error)
    end do
    if (error%failed()) return
    self%first_step = nint(first_step, i8)
    self%months = nint(months)
    call self%monthly%reopen(self%months, error)
    call self%annual%reopen(self%months/months_per_orbit, error)
    if (allocated(self%ocean)) call self%ocean%reopen(self%months/months_per_orbit, error)
  end subroutine restore
end module ec_history
