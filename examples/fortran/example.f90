! Fits a simulated record, in one call and then as a solver would, step by step.
program example
  use morisonkern
  implicit none
  integer, parameter :: n = 1000
  double precision :: u(n), a(n), f(n)
  type(mk_member) :: pile
  type(mk_options) :: options
  type(mk_coefficients) :: out
  type(mk_stream) :: stream
  type(mk_result) :: newest
  type(mk_tracker) :: tracker
  type(mk_fit) :: run
  integer :: i, status

  pile = mk_cylinder(1025d0, 0.5d0, 2d0)
  u = [(2*sin(0.035d0*i), i=0, n - 1)]
  a = [(1.4d0*cos(0.035d0*i), i=0, n - 1)]
  call mk_force(u, a, pile, 1.1d0, 1.8d0, f, status)
  call check(status)
  f = f + [(5*sin(1.7d0*i), i=0, n - 1)]

  options = mk_default_options()
  options%ntime = 8
  options%window = 180
  call mk_two_point(u, a, f, pile, options, out, status)
  call check(status)
  print "(a, 2f15.12)", "interval", out%cd(21), out%cm(21)
  call mk_sliding_fit(u, a, f, pile, options, out, status)
  call check(status)
  print "(a, 2f15.12)", "window", out%cd(21), out%cm(21)

  call stream%create(pile, options, status)
  call check(status)
  do i = 1, n
    call stream%push(u(i), a(i), f(i), status)
  end do
  call stream%sliding_fit(newest, status)
  print "(a, 2f15.12)", "stream", newest%cd, newest%cm
  call stream%destroy()

  ! A tracker takes the time in place of the acceleration, and the steps may be uneven.
  call tracker%create(pile, mk_default_tracker_options(), status)
  call check(status)
  do i = 1, n
    call tracker%push(0.05d0*(i - 1), u(i), f(i), status)
    call check(status)
  end do
  call tracker%run(run, status)
  print "(a, 2f15.12)", "tracker", run%cd, run%cm
  call tracker%destroy()

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == mk_ok) return
    print *, mk_status_message(status)
    error stop
  end subroutine

end program
