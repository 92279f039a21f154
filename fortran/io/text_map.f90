!> A map as rows of longitude, latitude and height, in any order.
module ec_text_map
  use ec_kinds, only: dp, i8
  use ec_errors, only: error_type, bad_input
  use ec_number_table, only: read_number_table
  use ec_source_map, only: source_map, new_map_axes, most_map_points
  use ec_text, only: to_text, lower_case
  implicit none (type, external)
  private
  public :: read_text_map

contains

  !> Heights are in metres, unless the heading says km. Latitude may come first: only longitude spans over 180 degrees.
  subroutine read_text_map(path, map, error)
    character(len=*), intent(in) :: path
    type(source_map), intent(out) :: map
    type(error_type), intent(inout) :: error
    real(dp), parameter :: metres_per_km = 1000
    character(len=:), allocatable :: heading
    real(dp), allocatable :: table(:, :)
    integer :: longitude

    call read_number_table(path, 3, table, error, heading)
    if (error%failed()) return
    longitude = merge(2, 1, maxval(abs(table(1, :))) <= 90 .and. maxval(abs(table(2, :))) > 90)
    call new_map_axes(path, table(longitude, :), table(3 - longitude, :), map%axes, error)
    if (error%failed()) return
    if (int(size(map%axes%longitude), i8)*size(map%axes%latitude) > min(2*size(table, 2), most_map_points)) then
      call error%raise(bad_input, path//": its "//to_text(size(table, 2))//" points do not fill a grid of " &
                       //to_text(size(map%axes%longitude))//" longitudes and "//to_text(size(map%axes%latitude))//" latitudes")
      return
    end if
    call fill_grid(path, table(longitude, :), table(3, :), map, error)
    if (names_kilometres(heading)) map%height = metres_per_km*map%height
  end subroutine read_text_map

  subroutine fill_grid(path, longitude, height, map, error)
    character(len=*), intent(in) :: path
    real(dp), intent(in) :: longitude(:), height(:)  !< by row
    type(source_map), intent(inout) :: map
    type(error_type), intent(inout) :: error
    integer, allocatable :: rows(:, :), last_row(:, :)
    integer :: row

    allocate (map%height(size(map%axes%longitude), size(map%axes%latitude)), source=0.0_dp)
    allocate (rows(size(map%height, 1), size(map%height, 2)), last_row(size(map%height, 1), size(map%height, 2)), source=0)
    do row = 1, size(height)
      associate (i => map%axes%column(row), j => map%axes%row(row))
        if (rows(i, j) > 0) then
          if (abs(longitude(row) - longitude(last_row(i, j))) < 180 .and. height(row) /= height(last_row(i, j))) then
            call error%raise(bad_input, path//" gives two heights at "//map%axes%place([i, j]))
          end if
        end if
        map%height(i, j) = map%height(i, j) + height(row)
        rows(i, j) = rows(i, j) + 1
        last_row(i, j) = row
      end associate
    end do
    if (minval(rows) == 0) then
      call error%raise(bad_input, path//": heights are missing at "//to_text(count(rows == 0))//" points of its grid, " &
                       //"such as "//map%axes%place(minloc(rows)))
    else
      map%height = map%height/rows
    end if
  end subroutine fill_grid

  !> Only the last line counts, and only its end, since a resolution may be given in km too.
  pure logical function names_kilometres(heading)
    character(len=*), intent(in) :: heading
    character(len=:), allocatable :: text

    text = lower_case(heading)
    text = "  "//text(:verify(text, " )]""'"//achar(9), back=.true.))
    names_kilometres = text(len(text) - 1:) == "km" .and. scan(text(max(1, len(text) - 3):), "0123456789") == 0
  end function names_kilometres
end module ec_text_map
