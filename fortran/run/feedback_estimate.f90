!> The climate feedback as an accelerated spin-up finds it: the fall of the energy imbalance for each kelvin by which the
!> sea has warmed (Gregory et al. 2004). It sets how far the next shift goes.
!>
!> It starts strong, which makes the shifts cautious, and then follows the slope from each shift to the next. One slope
!> may be mostly weather, so it moves the estimate only so far.
module ec_feedback_estimate
  use ec_kinds, only: dp
  use ec_errors, only: error_type
  use ec_field_set, only: field_set
  implicit none (type, external)
  private

  real(dp), parameter :: strong = 1.4_dp                     !< assumed until the run shows otherwise [W m-2 K-1]
  real(dp), parameter :: weakest = 0.5_dp, strongest = 3     !< that are believed; ice answers a shift late [W m-2 K-1]
  real(dp), parameter :: largest_change = 1.5_dp             !< of the estimate at one shift, as a factor [1]
  real(dp), parameter :: largest_cautious = 6, largest_bold = 2.5_dp  !< shifts by `strong`, and by a weaker estimate [K]

  type, public :: feedback_estimate
    real(dp) :: feedback = strong       !< [W m-2 K-1]
    real(dp), private :: imbalance = 0  !< that led to the last shift [W m-2]
    real(dp), private :: warming = 0    !< of the sea since then [K]
    real(dp), private :: travelled = 0  !< by all shifts [K]
  contains
    procedure :: learn, distance, note_shift, lies_ahead, save, restore
  end type feedback_estimate

contains

  !> From the imbalance that the last shift has left.
  pure subroutine learn(self, imbalance)
    class(feedback_estimate), intent(inout) :: self
    real(dp), intent(in) :: imbalance  !< [W m-2]
    real(dp) :: slope                  !< [W m-2 K-1]

    if (self%warming == 0) return
    slope = (self%imbalance - imbalance)/self%warming
    self%feedback = max(weakest, self%feedback/largest_change, min(slope, self%feedback*largest_change, strongest))
  end subroutine learn

  !> The warming of the sea that should remove an imbalance, or as much of it as is safe to make at once [K].
  pure real(dp) function distance(self, imbalance)
    class(feedback_estimate), intent(in) :: self
    real(dp), intent(in) :: imbalance  !< [W m-2]
    real(dp), parameter :: cooling_share = 0.8_dp  !< of the way, since too much could freeze the planet over [1]
    real(dp) :: removed                            !< [W m-2]

    removed = abs(imbalance)*merge(cooling_share, 1.0_dp, imbalance < 0)
    distance = min(removed/max(strong, self%feedback), largest_cautious)
    ! A shift that went too far has shown a stronger feedback, so the way back is never bold.
    if (imbalance*self%warming >= 0) distance = max(distance, min(removed/self%feedback, largest_bold))
    distance = sign(distance, imbalance)
  end function distance

  pure subroutine note_shift(self, imbalance, warming)
    class(feedback_estimate), intent(inout) :: self
    real(dp), intent(in) :: imbalance  !< that led to it [W m-2]
    real(dp), intent(in) :: warming    !< of the sea, by the shift and by itself [K]

    self%imbalance = imbalance
    self%warming = warming
    self%travelled = self%travelled + warming
  end subroutine note_shift

  !> Whether an imbalance would take the climate further the way that the shifts have gone.
  pure logical function lies_ahead(self, imbalance)
    class(feedback_estimate), intent(in) :: self
    real(dp), intent(in) :: imbalance  !< [W m-2]

    lies_ahead = imbalance*self%travelled > 0
  end function lies_ahead

  subroutine save(self, set)
    class(feedback_estimate), intent(in) :: self
    type(field_set), intent(inout) :: set

    call set%put("equilibrium_feedback", [self%feedback, self%imbalance, self%warming, self%travelled])
  end subroutine save

  !> A restart without an estimate begins a new one.
  subroutine restore(self, set, error)
    class(feedback_estimate), intent(inout) :: self
    type(field_set), intent(in) :: set
    type(error_type), intent(inout) :: error
    real(dp) :: saved(4)

    saved = [strong, 0.0_dp, 0.0_dp, 0.0_dp]
    if (set%has("equilibrium_feedback")) call set%get("equilibrium_feedback", saved, error)
    self%feedback = saved(1)
    call self%note_shift(saved(2), saved(3))
    self%travelled = saved(4)
  end subroutine restore
end module ec_feedback_estimate
