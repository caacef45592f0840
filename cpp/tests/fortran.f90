! The module's types and constants match the C ones, and its wrappers take any array section.
program test_fortran
  use, intrinsic :: iso_c_binding
  use morisonkern
  implicit none
  real(c_double) :: table(3, 200)
  type(mk_member) :: member
  type(mk_options) :: options, unset
  type(mk_coefficients) :: out
  type(mk_stream) :: stream
  type(mk_result) :: newest
  type(mk_tracker) :: tracker
  type(mk_fit) :: fit
  integer(c_int8_t), allocatable :: bytes(:)
  integer :: i, status

  options = mk_default_options()
  if (options%ntime /= 4 .or. abs(options%screen_share - 0.1d0) > 0) error stop "defaults"
  if (options%max_condition < huge(1d0)) error stop "layout"
  member = mk_cylinder(1025d0, 0.5d0, 2d0)
  table(1, :) = [(sin(0.1d0*i), i=1, 200)]
  table(2, :) = [(cos(0.1d0*i), i=1, 200)]
  call mk_force(table(1, :), table(2, :), member, 1.2d0, 1.7d0, table(3, :), status)
  table(3, [10, 101]) = 1d6

  call mk_segment_fit(table(1, :), table(2, :), table(3, :), member, options, &
    reshape(int([11, 100, 10, 100, 11, 101], c_int64_t), [2, 3]), out, status)
  if (status /= mk_ok .or. abs(out%cd(1) - 1.2d0) > 1d-12) error stop "segments"
  if (any(abs(out%cd(2:) - 1.2d0) < 1)) error stop "segments count from 1"

  options%screen = 1
  call mk_two_point(table(1, :), table(2, :), table(3, :), member, options, out, status, &
    reshape(int([11, 100], c_int64_t), [2, 1]))
  if (size(out%cd) /= 196 .or. iand(out%flags(150), mk_small_force) == 0) error stop "screening"
  if (all(iand(out%flags(20:90), mk_small_force) /= 0)) error stop "waves"

  call mk_sliding_fit(table(1, :), table(2, :), table(3, :), member, options, out, status)
  if (status /= mk_error_window) error stop "status"
  if (mk_status_message(status) /= "window must be at least 2") error stop "message"
  call mk_two_point(table(1, 2:), table(2, :), table(3, :), member, options, out, status)
  if (status /= mk_error_length) error stop "lengths"
  call stream%create(member, unset, status)
  if (status /= mk_error_options_size) error stop "unset options"

  options%screen = 0
  options%window = 30
  call stream%create(member, options, status)
  call stream%push(table(1, :), table(2, :), table(3, :), status)
  call stream%save(bytes, status)
  call stream%destroy()
  call stream%restore(bytes, status)
  call stream%sliding_fit(newest, status)
  if (stream%count() /= 200 .or. abs(newest%cm - 1.7d0) > 1d-12) error stop "stream"
  call stream%reset(status)
  call stream%two_point(newest, status)
  if (newest%flags /= mk_nonfinite) error stop "reset"
  call stream%destroy()
  call stream%push(0d0, 0d0, 0d0, status)
  if (status /= mk_error_null_pointer) error stop "destroyed stream"

  call tracker%create(member, mk_default_tracker_options(), status)
  call tracker%restore(bytes, status)
  if (status /= mk_error_saved) error stop "foreign bytes"
  call tracker%push(0d0, 0d0, 0d0, status)
  call tracker%run(fit, status)
  if (status /= mk_ok .or. fit%flags /= mk_nonfinite) error stop "too early"
  call mk_force(table(1, :), table(2, :), member, 1.2d0, 1.7d0, table(3, :), status)
  do i = 1, 200
    call tracker%push(0.1d0*i, table(1, i) + 3, table(3, i), status, a=table(2, i), body_u=3d0)
    call tracker%save(bytes, status)
    call tracker%restore(bytes, status)
  end do
  call tracker%cycle(fit, status)
  if (abs(fit%cd - 1.2d0) + abs(fit%cm - 1.7d0) > 1d-12 .or. fit%cycles /= 2) error stop "tracker"
  call tracker%push(1d0, 0d0, 0d0, status)
  if (status /= mk_error_time) error stop "time"
  call tracker%destroy()
  deallocate (bytes)
  out = mk_coefficients()
end program
