!> Reads a stellar spectrum from a user's text file, converts it to flux per micrometre, and checks it against a blackbody.
module ec_spectrum_file
  use ec_kinds, only: dp
  use ec_config, only: config_type
  use ec_constants, only: percent
  use ec_errors, only: error_type, bad_input
  use ec_number_table, only: number_table, read_number_table
  use ec_spectrum_units, only: axis_units, in_microns, in_metres, shortest_median, longest_median, unstated, per_wavelength, &
                               wavelength_powers, flux_kinds, column_names, is_axis_label, is_flux_label, labelled_axis, &
                               guessed_axis, flux_kind_in, flux_fault, is_frequency_label
  use ec_starlight, only: energy_below, median_wavelength, lit_range, colour_temperature, blackbody_below
  use ec_table_heading, only: says, heading_words, column_labels
  use ec_text, only: string, string_list, to_text
  implicit none (type, external)
  private
  public :: read_spectrum

  character(len=*), parameter :: columns_key = "star.spectrum_columns"

  !> A table, and what is known of it so far.
  type, extends(number_table) :: spectrum_table
    type(string), allocatable :: labels(:)
    character(len=:), allocatable :: prose  !< the heading's plain words
    integer :: axis = 1, flux = 2           !< columns
    integer :: unit = 0                     !< among `axis_units`
    integer :: kind = unstated              !< of flux
  end type spectrum_table

contains

  !> From `star.spectrum_file`.
  subroutine read_spectrum(config, wavelength, flux, note, warnings, error)
    type(config_type), intent(in) :: config
    real(dp), allocatable, intent(out) :: wavelength(:)  !< ascending, with a repeat at a step [um]
    real(dp), allocatable, intent(out) :: flux(:)        !< per um, in any scale; noise may be negative
    character(len=:), allocatable, intent(out) :: note   !< how the file was read, for the log
    type(string_list), intent(inout) :: warnings
    type(error_type), intent(inout) :: error
    type(spectrum_table) :: table
    real(dp) :: ends(2)  !< [um]

    note = ""
    call read_number_table(config%text("star.spectrum_file"), 2, table%number_table, error)
    if (error%failed()) return
    call column_labels(table%number_table, column_names, table%labels)
    table%prose = heading_words(table%number_table)
    call choose_columns(config, table, error)
    if (.not. error%failed()) call read_labels(table, warnings, error)
    if (.not. error%failed()) call check_rows(table, error)
    if (.not. error%failed()) call tabulate(table, wavelength, flux, error)
    if (.not. error%failed()) call convert_to_microns(table, wavelength, flux, warnings, error)
    if (error%failed()) return
    call compare_with_blackbody(table%path, wavelength, flux, warnings)
    ends = lit_range(wavelength, flux)
    note = "Spectrum "//table%path//": column "//to_text(table%axis)//" in "//trim(axis_units(table%unit)%name)//", column " &
           //to_text(table%flux)//" as "//trim(flux_kinds(table%kind))//"; "//to_text(ends(1), 4)//" to "//to_text(ends(2), 4) &
           //" um, colour temperature "//to_text(nint(colour_temperature(wavelength, flux)))//" K"
    if (any(flux < 0)) note = note//"; "//to_text(count(table%values(table%flux, :) < 0))//" negative fluxes are summed as noise"
  end subroutine read_spectrum

  subroutine choose_columns(config, table, error)
    type(config_type), intent(in) :: config
    type(spectrum_table), intent(inout) :: table
    type(error_type), intent(inout) :: error
    real(dp), allocatable :: given(:)
    integer :: axes, fluxes, axis, flux, i

    allocate (given, source=config%list(columns_key))
    if (size(given) > 0) then
      if (size(given) /= 2 .or. any(given /= aint(given)) .or. any(given > size(table%labels)) .or. all(given == given(1))) then
        call config%refuse(columns_key, "needs two different whole numbers, up to the "//to_text(size(table%labels)) &
                           //" columns of "//table%path, error)
      else
        table%axis = nint(given(1))
        table%flux = nint(given(2))
      end if
      return
    end if
    axes = 0
    fluxes = 0
    do i = 1, size(table%labels)
      if (is_axis_label(table%labels(i)%text)) then
        axes = axes + 1
        axis = i
      else if (is_flux_label(table%labels(i)%text)) then
        fluxes = fluxes + 1
        flux = i
      end if
    end do
    if (axes == 1 .and. fluxes == 1 .and. size(table%labels) == 2 .and. is_sorted(table%values(1, :))) then
      ! Prose such as "flux in Jy, wavelength in nm" need not follow the order of the columns.
      if (axis == 2) table%labels = [table%labels(2), table%labels(1)]
    else if (axes == 1 .and. fluxes == 1) then
      table%axis = axis
      table%flux = flux
    else if (size(table%labels) > 2) then
      call error%raise(bad_input, table%place(1)//": there are "//to_text(size(table%labels))//" columns, and no heading " &
                       //"names just one wavelength and one flux. Give their numbers in "//columns_key &
                       //"; or, if a comma is a decimal sign here, write decimal points")
    end if
  end subroutine choose_columns

  pure logical function is_sorted(values)
    real(dp), intent(in) :: values(:)

    is_sorted = all(values(2:) >= values(:size(values) - 1)) .or. all(values(2:) <= values(:size(values) - 1))
  end function is_sorted

  !> A column's own label wins over the prose.
  subroutine read_labels(table, warnings, error)
    type(spectrum_table), intent(inout) :: table
    type(string_list), intent(inout) :: warnings
    type(error_type), intent(inout) :: error
    character(len=:), allocatable :: fault

    associate (axis => table%labels(table%axis)%text, flux => table%labels(table%flux)%text)
      fault = flux_fault(flux)
      if (fault == "") fault = flux_fault(axis)
      if (fault /= "") then
        call error%raise(bad_input, table%path//": by the heading, a column is "//fault &
                         //". Give the wavelength itself, and the flux per unit wavelength")
      end if
      table%unit = labelled_axis(axis)
      table%kind = flux_kind_in(flux, is_label=.true.)
    end associate
    if (table%kind == unstated) then
      table%kind = flux_kind_in(table%prose, is_label=.false.)
      if (table%kind > per_wavelength) then
        call warnings%add(table%path//": the spectrum is read as "//trim(flux_kinds(table%kind))//", which the text above it " &
                          //"mentions. To be sure, put the unit in the label of the flux")
      end if
    end if
    if (table%unit == 0) then
      if (.not. is_frequency_label(table%labels(table%axis)%text)) return
      call error%raise(bad_input, table%path//": the heading gives no known unit for the frequency; use Hz, THz, cm-1 or eV")
    else if (axis_units(table%unit)%is_inverse .and. table%kind == unstated) then
      call error%raise(bad_input, table%path//": the spectrum is against "//trim(axis_units(table%unit)%name)//", so the label " &
                       //"of its flux must say whether that is per frequency (/Hz, /cm-1) or per wavelength (/um)")
    end if
  end subroutine read_labels

  !> Rows may run either way. A first wavelength that has been rounded to 0 must be dark.
  subroutine check_rows(table, error)
    type(spectrum_table), intent(in) :: table
    type(error_type), intent(inout) :: error
    real(dp), parameter :: usual_markers(*) = [-99.0_dp, -99.99_dp, -999.0_dp, -999.9_dp, -999.99_dp, -9999.0_dp, -99999.0_dp]
    real(dp), parameter :: dark = 1.0e-6_dp  !< of the largest flux [1]
    real(dp) :: direction, brightest
    integer :: row

    associate (axis => table%values(table%axis, :), flux => table%values(table%flux, :))
      brightest = maxval(flux)
      direction = sign(1.0_dp, real(count(axis(2:) > axis(:size(axis) - 1)) - count(axis(2:) < axis(:size(axis) - 1)), dp))
      do row = 1, size(axis)
        if (axis(row) < 0 .or. (axis(row) == 0 .and. abs(flux(row)) > dark*brightest)) then
          call error%raise(bad_input, table%place(row)//": the wavelength must be positive, but is "//to_text(axis(row), 6))
        else if (any(flux(row) == usual_markers)) then
          call error%raise(bad_input, table%place(row)//": a flux of "//to_text(flux(row))//" marks a missing value. " &
                           //"Remove the row")
        else if (direction*(axis(row) - axis(max(1, row - 1))) < 0) then
          call error%raise(bad_input, table%place(row)//": the wavelength "//to_text(axis(row), 9)//" is out of order after " &
                           //to_text(axis(row - 1), 9)//". Column "//to_text(table%axis)//" must be the sorted wavelength")
        end if
        if (error%failed()) return
      end do
      if (brightest <= 0) call error%raise(bad_input, table%path//": no flux is above 0; give the flux, not its logarithm")
    end associate
  end subroutine check_rows

  !> Flux per wavelength, against a wavelength whose scale is still the file's.
  subroutine tabulate(table, wavelength, flux, error)
    type(spectrum_table), intent(in) :: table
    real(dp), allocatable, intent(out) :: wavelength(:), flux(:)
    type(error_type), intent(inout) :: error
    real(dp), parameter :: most_noise = 0.1_dp  !< negative over positive energy [1]
    real(dp), parameter :: widest = 1.0e30_dp   !< wavelengths lie between this and its inverse, in any unit
    real(dp), allocatable :: positive(:)
    real(dp) :: largest
    logical :: is_inverse, backward
    integer :: i, row, rows

    is_inverse = .false.
    if (table%unit > 0) is_inverse = axis_units(table%unit)%is_inverse
    associate (axis => table%values(table%axis, :), given => table%values(table%flux, :))
      backward = is_inverse .neqv. axis(1) > axis(size(axis))
      largest = maxval(abs(given))
      allocate (wavelength(count(axis > 0)), flux(count(axis > 0)))
      rows = 0
      do i = 1, size(axis)
        row = merge(size(axis) + 1 - i, i, backward)
        if (axis(row) == 0) cycle
        if (axis(row) > widest .or. axis(row) < 1/widest) then
          call error%raise(bad_input, table%place(row)//": "//to_text(axis(row), 6)//" is no wavelength in any unit")
          return
        end if
        rows = rows + 1
        wavelength(rows) = merge(1/axis(row), axis(row), is_inverse)
        flux(rows) = given(row)/largest*wavelength(rows)**wavelength_powers(table%kind)
      end do
      call merge_repeats(wavelength, flux)
      allocate (positive, mold=flux)
      positive(:) = max(flux, 0.0_dp)
      if (energy_below(widest, wavelength, positive) == 0) then
        call error%raise(bad_input, table%place(1)//": a spectrum needs light between two different wavelengths or more")
      else if (energy_below(widest, wavelength, flux) < (1 - most_noise)*energy_below(widest, wavelength, positive)) then
        row = minloc(given, dim=1)
        call error%raise(bad_input, table%place(row)//": the flux is "//to_text(given(row), 6)//". Negative fluxes cancel over " &
                         //to_text(nint(percent*most_noise))//" % of the light, which is too much for noise")
      end if
    end associate
  end subroutine tabulate

  !> Two rows at one wavelength are a step, as between bins. More are the work of rounding, and are averaged.
  pure subroutine merge_repeats(wavelength, flux)
    real(dp), allocatable, intent(inout) :: wavelength(:), flux(:)
    real(dp), allocatable :: shorter(:)
    integer :: first, last, kept

    kept = 0
    first = 1
    do while (first <= size(flux))
      do last = first, size(flux) - 1
        if (wavelength(last + 1) /= wavelength(first)) exit
      end do
      if (last == first + 1) then
        kept = kept + 1
        wavelength(kept) = wavelength(first)
        flux(kept) = flux(first)
        first = last
      end if
      kept = kept + 1
      wavelength(kept) = wavelength(first)
      flux(kept) = sum(flux(first:last))/(last - first + 1)
      first = last + 1
    end do
    allocate (shorter, source=wavelength(:kept))
    call move_alloc(shorter, wavelength)
    allocate (shorter, source=flux(:kept))
    call move_alloc(shorter, flux)
  end subroutine merge_repeats

  !> A unit that no label gives is the one that makes a star of the spectrum.
  subroutine convert_to_microns(table, wavelength, flux, warnings, error)
    type(spectrum_table), intent(inout) :: table
    real(dp), intent(inout) :: wavelength(:)
    real(dp), intent(in) :: flux(:)
    type(string_list), intent(inout) :: warnings
    type(error_type), intent(inout) :: error
    real(dp) :: median

    median = median_wavelength(wavelength, flux)
    ! A wrong encoding turns the sign for micro into one that is no letter.
    if (table%unit == in_metres .and. guessed_axis(median) == in_microns) table%unit = in_microns
    if (table%unit == 0) then
      table%unit = guessed_axis(median)
      if (table%unit == 0) then
        call error%raise(bad_input, table%path//": half of the light lies below a wavelength of "//to_text(median, 4) &
                         //", which suits no star in um, nm, angstrom, cm or m. Name the unit in a heading")
        return
      else if (table%unit /= in_microns .and. .not. says(table%prose, trim(axis_units(table%unit)%spellings))) then
        call warnings%add(table%path//": the spectrum's wavelengths have no unit, and by their size are read as " &
                          //trim(axis_units(table%unit)%name)//". To be sure, add a heading such as 'wavelength (nm), flux'")
      end if
    end if
    associate (microns => axis_units(table%unit)%microns)
      wavelength = microns*wavelength
      if (microns*median >= shortest_median .and. microns*median <= longest_median) return
      call error%raise(bad_input, table%path//": the heading says "//trim(axis_units(table%unit)%name)//", but then half of " &
                       //"the light lies below "//to_text(microns*median, 4)//" um; for a star that is between " &
                       //to_text(shortest_median)//" and "//to_text(longest_median)//" um")
    end associate
  end subroutine convert_to_microns

  !> Warns of a spectrum that is cut short or has a hole, and of one whose tail suggests a flux per frequency.
  subroutine compare_with_blackbody(path, wavelength, flux, warnings)
    character(len=*), intent(in) :: path
    real(dp), intent(in) :: wavelength(:), flux(:)  !< [um], per um
    type(string_list), intent(inout) :: warnings
    !> Shares of the light. Real stars have far less ultraviolet than a blackbody [1].
    real(dp), parameter :: most_missing_red = 0.02_dp, most_missing_blue = 0.05_dp, most_in_hole = 0.1_dp
    real(dp), parameter :: tail_start = 3, most_tail = 1.7_dp  !< in medians; over the blackbody's share [1]
    integer, parameter :: finely_sampled = 100                 !< rows
    real(dp) :: ends(2), below(2), temperature, total, tail, expected
    integer :: i

    ends = lit_range(wavelength, flux)
    temperature = colour_temperature(wavelength, flux)
    below = blackbody_below(ends, temperature)
    if (1 - below(2) > most_missing_red) call warn_of_end("ends", ends(2), 1 - below(2))
    if (below(1) > most_missing_blue) call warn_of_end("begins", ends(1), below(1))
    total = energy_below(ends(2), wavelength, flux)
    associate (start => min(ends(2), tail_start*median_wavelength(wavelength, flux)))
      tail = 1 - energy_below(start, wavelength, flux)/total
      expected = (below(2) - blackbody_below(start, temperature))/max(below(2) - below(1), tiny(tail))
    end associate
    if (tail > max(most_tail*expected, most_missing_red)) then
      call warnings%add(path//": the spectrum has far more infrared than a star of its colour. If its flux is per frequency " &
                        //"or counts photons, say so in a heading such as 'wavelength (um), flux (Jy)'")
    end if
    do i = 2, merge(size(flux), 0, size(flux) >= finely_sampled)
      if ((wavelength(i) - wavelength(i - 1))*(flux(i) + flux(i - 1))/2 <= most_in_hole*total) cycle
      call warnings%add(path//": the spectrum has no rows between "//to_text(wavelength(i - 1), 4)//" and " &
                        //to_text(wavelength(i), 4)//" um, where a straight line gives it much of its light")
    end do

  contains

    subroutine warn_of_end(verb, limit, missing)
      character(len=*), intent(in) :: verb
      real(dp), intent(in) :: limit, missing  !< [um], [1]

      call warnings%add(path//": the spectrum "//verb//" at "//to_text(limit, 4)//" um, and a blackbody of its colour has " &
                        //to_text(nint(percent*missing))//" % of its light beyond; the model's star is dark there")
    end subroutine warn_of_end
  end subroutine compare_with_blackbody
end module ec_spectrum_file
