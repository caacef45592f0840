! Fortran 2008 over the C interface. Compile this file with your own code.
! Waves and segments are arrays of shape (2, n): each one's first and last sample, counted from 1.
module morisonkern
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: mk_member, mk_options, mk_result, mk_coefficients, mk_stream
  public :: mk_version, mk_instruction_set, mk_status_message, mk_cylinder, mk_default_options
  public :: mk_two_point, mk_sliding_fit, mk_segment_fit, mk_force
  public :: mk_tracker, mk_tracker_options, mk_default_tracker_options, mk_fit

  integer, parameter, public :: mk_ok = 0, mk_error_null_pointer = 1, mk_error_length = 2, &
    mk_error_member = 3, mk_error_options_size = 4, mk_error_ntime = 5, mk_error_stride = 6, &
    mk_error_procedure = 7, mk_error_window = 8, mk_error_weight_power = 9, mk_error_screen = 10, &
    mk_error_segments = 11, mk_error_threads = 12, mk_error_capacity = 13, mk_error_overlap = 14, &
    mk_error_memory = 15, mk_error_internal = 16, mk_error_time = 17, mk_error_step = 18, &
    mk_error_tracker_options = 19, mk_error_saved = 20, mk_error_saved_version = 21
  integer(c_int16_t), parameter, public :: mk_nonfinite = 1, mk_singular = 2, mk_small_force = 4, &
    mk_inertia_only = 8, mk_drag_only = 16, mk_ill_conditioned = 32, mk_negative_cd = 64, &
    mk_negative_cm = 128
  integer, parameter, public :: mk_endpoint = 0, mk_average = 1, mk_integral = 2

  type, bind(c) :: mk_member
    real(c_double) :: density, area, volume
  end type

  ! Start from mk_default_options(). morisonkern.h describes the fields.
  type, bind(c) :: mk_options
    integer(c_int64_t) :: size = 0
    integer(c_int64_t) :: threads, stride, ntime, procedure, window
    real(c_double) :: weight_power
    integer(c_int64_t) :: screen
    real(c_double) :: screen_force, screen_velocity, screen_acceleration, screen_share
    real(c_double) :: max_condition
  end type

  type, bind(c) :: mk_result
    real(c_double) :: cd, cm, condition
    integer(c_int16_t) :: flags
  end type

  ! Start from mk_default_tracker_options().
  type, bind(c) :: mk_tracker_options
    integer(c_int64_t) :: size = 0
    real(c_double) :: start, diameter, level, hysteresis, mass
  end type

  type, bind(c) :: mk_fit
    real(c_double) :: cd, cm, kc, r_squared, condition, start, stop, cd_scatter, cm_scatter
    integer(c_int64_t) :: cycles
    integer(c_int16_t) :: flags
  end type

  ! Its arrays are allocated as needed, and kept if they already have the right size.
  type :: mk_coefficients
    real(c_double), allocatable :: cd(:), cm(:), condition(:)
    integer(c_int16_t), allocatable :: flags(:)
  end type

  ! Call destroy when done. A copy of one refers to the same stream.
  type :: mk_stream
    type(c_ptr), private :: handle = c_null_ptr
  contains
    procedure :: create => stream_create
    procedure :: destroy => stream_destroy
    procedure :: reset => stream_reset
    procedure :: count => stream_count
    procedure :: two_point => stream_two_point
    procedure :: sliding_fit => stream_sliding_fit
    procedure :: save => stream_save
    procedure :: restore => stream_restore
    procedure, private :: push_one, push_block
    generic :: push => push_one, push_block
  end type

  ! Call destroy when done. A copy of one refers to the same tracker.
  type :: mk_tracker
    type(c_ptr), private :: handle = c_null_ptr
  contains
    procedure :: create => tracker_create
    procedure :: destroy => tracker_destroy
    procedure :: push => tracker_push
    procedure :: cycle => tracker_cycle
    procedure :: run => tracker_run
    procedure :: save => tracker_save
    procedure :: restore => tracker_restore
  end type

  interface mk_force
    module procedure force_constant, force_varying
  end interface

  abstract interface
    integer(c_int32_t) function counter(length, options, count) bind(c)
      import
      integer(c_int64_t), value :: length
      type(mk_options), intent(in) :: options
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int32_t) function reader(stream, result) bind(c)
      import
      type(c_ptr), value :: stream
      type(mk_result), intent(out) :: result
    end function
    integer(c_int32_t) function fitter(tracker, fit) bind(c)
      import
      type(c_ptr), value :: tracker
      type(mk_fit), intent(out) :: fit
    end function
    integer(c_int32_t) function saver(handle, buffer, capacity, size) bind(c)
      import
      type(c_ptr), value :: handle, buffer
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(out) :: size
    end function
    integer(c_int32_t) function restorer(buffer, size, handle) bind(c)
      import
      integer(c_int8_t), intent(in) :: buffer(*)
      integer(c_int64_t), value :: size
      type(c_ptr), intent(out) :: handle
    end function
    type(c_ptr) function namer() bind(c)
      import
    end function
  end interface

  procedure(counter), bind(c, name="mk_two_point_length") :: c_two_point_length
  procedure(counter), bind(c, name="mk_sliding_fit_length") :: c_sliding_fit_length
  procedure(reader), bind(c, name="mk_stream_two_point") :: c_stream_two_point
  procedure(reader), bind(c, name="mk_stream_sliding_fit") :: c_stream_sliding_fit
  procedure(fitter), bind(c, name="mk_tracker_cycle") :: c_tracker_cycle
  procedure(fitter), bind(c, name="mk_tracker_run") :: c_tracker_run
  procedure(saver), bind(c, name="mk_stream_save") :: c_stream_save
  procedure(saver), bind(c, name="mk_tracker_save") :: c_tracker_save
  procedure(restorer), bind(c, name="mk_stream_restore") :: c_stream_restore
  procedure(restorer), bind(c, name="mk_tracker_restore") :: c_tracker_restore
  procedure(namer), bind(c, name="mk_version") :: c_version
  procedure(namer), bind(c, name="mk_instruction_set") :: c_instruction_set

  interface
    type(mk_member) function mk_cylinder(density, diameter, length) bind(c)
      import
      real(c_double), value :: density, diameter, length
    end function
    type(c_ptr) function c_status_message(status) bind(c, name="mk_status_message")
      import
      integer(c_int32_t), value :: status
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
    integer(c_int32_t) function c_options_init(options, size) bind(c, name="mk_options_init")
      import
      type(mk_options), intent(out) :: options
      integer(c_int64_t), value :: size
    end function
    integer(c_int32_t) function c_two_point(u, a, f, length, member, options, waves, wave_count, &
        capacity, cd, cm, condition, flags) bind(c, name="mk_two_point")
      import
      real(c_double), intent(in) :: u(*), a(*), f(*)
      integer(c_int64_t), value :: length, wave_count, capacity
      type(mk_member), intent(in) :: member
      type(mk_options), intent(in) :: options
      integer(c_int64_t), intent(in) :: waves(*)
      real(c_double), intent(inout) :: cd(*), cm(*), condition(*)
      integer(c_int16_t), intent(inout) :: flags(*)
    end function
    integer(c_int32_t) function c_sliding_fit(u, a, f, length, member, options, capacity, cd, cm, &
        condition, flags) bind(c, name="mk_sliding_fit")
      import
      real(c_double), intent(in) :: u(*), a(*), f(*)
      integer(c_int64_t), value :: length, capacity
      type(mk_member), intent(in) :: member
      type(mk_options), intent(in) :: options
      real(c_double), intent(inout) :: cd(*), cm(*), condition(*)
      integer(c_int16_t), intent(inout) :: flags(*)
    end function
    integer(c_int32_t) function c_segment_fit(u, a, f, length, member, options, segments, count, &
        cd, cm, condition, flags) bind(c, name="mk_segment_fit")
      import
      real(c_double), intent(in) :: u(*), a(*), f(*)
      integer(c_int64_t), value :: length, count
      type(mk_member), intent(in) :: member
      type(mk_options), intent(in) :: options
      integer(c_int64_t), intent(in) :: segments(*)
      real(c_double), intent(inout) :: cd(*), cm(*), condition(*)
      integer(c_int16_t), intent(inout) :: flags(*)
    end function
    integer(c_int32_t) function c_force(u, a, length, member, cd, cm, count, f) &
        bind(c, name="mk_force")
      import
      real(c_double), intent(in) :: u(*), a(*), cd(*), cm(*)
      integer(c_int64_t), value :: length, count
      type(mk_member), intent(in) :: member
      real(c_double), intent(inout) :: f(*)
    end function
    integer(c_int32_t) function c_stream_create(member, options, stream) &
        bind(c, name="mk_stream_create")
      import
      type(mk_member), intent(in) :: member
      type(mk_options), intent(in) :: options
      type(c_ptr), intent(out) :: stream
    end function
    subroutine c_stream_destroy(stream) bind(c, name="mk_stream_destroy")
      import
      type(c_ptr), value :: stream
    end subroutine
    integer(c_int32_t) function c_stream_reset(stream) bind(c, name="mk_stream_reset")
      import
      type(c_ptr), value :: stream
    end function
    integer(c_int32_t) function c_stream_count(stream, count) bind(c, name="mk_stream_count")
      import
      type(c_ptr), value :: stream
      integer(c_int64_t), intent(out) :: count
    end function
    integer(c_int32_t) function c_stream_push(stream, u, a, f) bind(c, name="mk_stream_push")
      import
      type(c_ptr), value :: stream
      real(c_double), value :: u, a, f
    end function
    integer(c_int32_t) function c_stream_push_block(stream, u, a, f, length) &
        bind(c, name="mk_stream_push_block")
      import
      type(c_ptr), value :: stream
      real(c_double), intent(in) :: u(*), a(*), f(*)
      integer(c_int64_t), value :: length
    end function
    integer(c_int32_t) function c_tracker_options_init(options, size) &
        bind(c, name="mk_tracker_options_init")
      import
      type(mk_tracker_options), intent(out) :: options
      integer(c_int64_t), value :: size
    end function
    integer(c_int32_t) function c_tracker_create(member, options, tracker) &
        bind(c, name="mk_tracker_create")
      import
      type(mk_member), intent(in) :: member
      type(mk_tracker_options), intent(in) :: options
      type(c_ptr), intent(out) :: tracker
    end function
    subroutine c_tracker_destroy(tracker) bind(c, name="mk_tracker_destroy")
      import
      type(c_ptr), value :: tracker
    end subroutine
    integer(c_int32_t) function c_tracker_push(tracker, time, u, f, a, body_u, body_a) &
        bind(c, name="mk_tracker_push_motion")
      import
      type(c_ptr), value :: tracker, a, body_u, body_a
      real(c_double), value :: time, u, f
    end function
  end interface

contains

  function mk_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  function mk_instruction_set() result(text)
    character(:), allocatable :: text
    text = from_c(c_instruction_set())
  end function

  function mk_status_message(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    text = from_c(c_status_message(int(status, c_int32_t)))
  end function

  type(mk_options) function mk_default_options() result(options)
    if (c_options_init(options, int(c_sizeof(options), c_int64_t)) /= mk_ok) options%size = 0
  end function

  subroutine mk_two_point(u, a, f, member, options, out, status, waves)
    real(c_double), intent(in), contiguous :: u(:), a(:), f(:)
    type(mk_member), intent(in) :: member
    type(mk_options), intent(in) :: options
    type(mk_coefficients), intent(inout) :: out
    integer, intent(out) :: status
    integer(c_int64_t), intent(in), optional :: waves(:, :)
    integer(c_int64_t), allocatable :: bounds(:, :)
    integer(c_int64_t) :: count
    count = 0
    status = c_two_point_length(common_length(u, a, f), options, count)
    if (status == mk_ok) call to_bounds(waves, bounds, status)
    if (status == mk_ok) call resize(out, count, status)
    if (status == mk_ok) status = c_two_point(u, a, f, common_length(u, a, f), member, options, &
      bounds, size(bounds, 2, c_int64_t), count, out%cd, out%cm, out%condition, out%flags)
  end subroutine

  subroutine mk_sliding_fit(u, a, f, member, options, out, status)
    real(c_double), intent(in), contiguous :: u(:), a(:), f(:)
    type(mk_member), intent(in) :: member
    type(mk_options), intent(in) :: options
    type(mk_coefficients), intent(inout) :: out
    integer, intent(out) :: status
    integer(c_int64_t) :: count
    count = 0
    status = c_sliding_fit_length(common_length(u, a, f), options, count)
    if (status == mk_ok) call resize(out, count, status)
    if (status == mk_ok) status = c_sliding_fit(u, a, f, common_length(u, a, f), member, options, &
      count, out%cd, out%cm, out%condition, out%flags)
  end subroutine

  subroutine mk_segment_fit(u, a, f, member, options, segments, out, status)
    real(c_double), intent(in), contiguous :: u(:), a(:), f(:)
    type(mk_member), intent(in) :: member
    type(mk_options), intent(in) :: options
    integer(c_int64_t), intent(in) :: segments(:, :)
    type(mk_coefficients), intent(inout) :: out
    integer, intent(out) :: status
    integer(c_int64_t), allocatable :: bounds(:, :)
    call to_bounds(segments, bounds, status)
    if (status == mk_ok) call resize(out, size(bounds, 2, c_int64_t), status)
    if (status == mk_ok) status = c_segment_fit(u, a, f, common_length(u, a, f), member, options, &
      bounds, size(bounds, 2, c_int64_t), out%cd, out%cm, out%condition, out%flags)
  end subroutine

  subroutine force_varying(u, a, member, cd, cm, f, status)
    real(c_double), intent(in), contiguous :: u(:), a(:), cd(:), cm(:)
    type(mk_member), intent(in) :: member
    real(c_double), intent(inout), contiguous :: f(:)
    integer, intent(out) :: status
    status = c_force(u, a, common_length(u, a, f), member, cd, cm, common_length(cd, cm, cm), f)
  end subroutine

  subroutine force_constant(u, a, member, cd, cm, f, status)
    real(c_double), intent(in), contiguous :: u(:), a(:)
    type(mk_member), intent(in) :: member
    real(c_double), intent(in) :: cd, cm
    real(c_double), intent(inout), contiguous :: f(:)
    integer, intent(out) :: status
    call force_varying(u, a, member, [cd], [cm], f, status)
  end subroutine

  subroutine stream_create(self, member, options, status)
    class(mk_stream), intent(inout) :: self
    type(mk_member), intent(in) :: member
    type(mk_options), intent(in) :: options
    integer, intent(out) :: status
    call self%destroy()
    status = c_stream_create(member, options, self%handle)
  end subroutine

  subroutine stream_destroy(self)
    class(mk_stream), intent(inout) :: self
    call c_stream_destroy(self%handle)
    self%handle = c_null_ptr
  end subroutine

  subroutine stream_reset(self, status)
    class(mk_stream), intent(inout) :: self
    integer, intent(out) :: status
    status = c_stream_reset(self%handle)
  end subroutine

  ! 0 for a stream that has not been created.
  integer(c_int64_t) function stream_count(self) result(count)
    class(mk_stream), intent(in) :: self
    if (c_stream_count(self%handle, count) /= mk_ok) count = 0
  end function

  subroutine push_one(self, u, a, f, status)
    class(mk_stream), intent(inout) :: self
    real(c_double), intent(in) :: u, a, f
    integer, intent(out) :: status
    status = c_stream_push(self%handle, u, a, f)
  end subroutine

  subroutine push_block(self, u, a, f, status)
    class(mk_stream), intent(inout) :: self
    real(c_double), intent(in), contiguous :: u(:), a(:), f(:)
    integer, intent(out) :: status
    status = c_stream_push_block(self%handle, u, a, f, common_length(u, a, f))
  end subroutine

  subroutine stream_two_point(self, result, status)
    class(mk_stream), intent(in) :: self
    type(mk_result), intent(out) :: result
    integer, intent(out) :: status
    status = c_stream_two_point(self%handle, result)
  end subroutine

  subroutine stream_sliding_fit(self, result, status)
    class(mk_stream), intent(inout) :: self
    type(mk_result), intent(out) :: result
    integer, intent(out) :: status
    status = c_stream_sliding_fit(self%handle, result)
  end subroutine

  subroutine stream_save(self, bytes, status)
    class(mk_stream), intent(in) :: self
    integer(c_int8_t), allocatable, intent(out) :: bytes(:)
    integer, intent(out) :: status
    call save_with(c_stream_save, self%handle, bytes, status)
  end subroutine

  ! Bytes that are refused leave the stream as it was.
  subroutine stream_restore(self, bytes, status)
    class(mk_stream), intent(inout) :: self
    integer(c_int8_t), intent(in), contiguous :: bytes(:)
    integer, intent(out) :: status
    type(c_ptr) :: restored
    status = c_stream_restore(bytes, size(bytes, kind=c_int64_t), restored)
    if (status /= mk_ok) return
    call self%destroy()
    self%handle = restored
  end subroutine

  type(mk_tracker_options) function mk_default_tracker_options() result(options)
    integer(c_int64_t) :: size
    size = int(c_sizeof(options), c_int64_t)
    if (c_tracker_options_init(options, size) /= mk_ok) options%size = 0
  end function

  subroutine tracker_create(self, member, options, status)
    class(mk_tracker), intent(inout) :: self
    type(mk_member), intent(in) :: member
    type(mk_tracker_options), intent(in) :: options
    integer, intent(out) :: status
    call self%destroy()
    status = c_tracker_create(member, options, self%handle)
  end subroutine

  subroutine tracker_destroy(self)
    class(mk_tracker), intent(inout) :: self
    call c_tracker_destroy(self%handle)
    self%handle = c_null_ptr
  end subroutine

  subroutine tracker_push(self, time, u, f, status, a, body_u, body_a)
    class(mk_tracker), intent(inout) :: self
    real(c_double), intent(in) :: time, u, f
    integer, intent(out) :: status
    real(c_double), intent(in), optional, target :: a, body_u, body_a
    status = c_tracker_push(self%handle, time, u, f, address(a), address(body_u), address(body_a))
  end subroutine

  subroutine tracker_cycle(self, fit, status)
    class(mk_tracker), intent(in) :: self
    type(mk_fit), intent(out) :: fit
    integer, intent(out) :: status
    status = c_tracker_cycle(self%handle, fit)
  end subroutine

  subroutine tracker_run(self, fit, status)
    class(mk_tracker), intent(in) :: self
    type(mk_fit), intent(out) :: fit
    integer, intent(out) :: status
    status = c_tracker_run(self%handle, fit)
  end subroutine

  subroutine tracker_save(self, bytes, status)
    class(mk_tracker), intent(in) :: self
    integer(c_int8_t), allocatable, intent(out) :: bytes(:)
    integer, intent(out) :: status
    call save_with(c_tracker_save, self%handle, bytes, status)
  end subroutine

  ! Bytes that are refused leave the tracker as it was.
  subroutine tracker_restore(self, bytes, status)
    class(mk_tracker), intent(inout) :: self
    integer(c_int8_t), intent(in), contiguous :: bytes(:)
    integer, intent(out) :: status
    type(c_ptr) :: restored
    status = c_tracker_restore(bytes, size(bytes, kind=c_int64_t), restored)
    if (status /= mk_ok) return
    call self%destroy()
    self%handle = restored
  end subroutine

  subroutine save_with(c_save, handle, bytes, status)
    procedure(saver) :: c_save
    type(c_ptr), intent(in) :: handle
    integer(c_int8_t), allocatable, target, intent(out) :: bytes(:)
    integer, intent(out) :: status
    integer(c_int64_t) :: needed
    status = c_save(handle, c_null_ptr, 0_c_int64_t, needed)
    if (status /= mk_ok) return
    allocate (bytes(needed), stat=status)
    if (status /= 0) status = mk_error_memory
    if (status == mk_ok) status = c_save(handle, c_loc(bytes), size(bytes, kind=c_int64_t), needed)
  end subroutine

  type(c_ptr) function address(value)
    real(c_double), intent(in), optional, target :: value
    address = c_null_ptr
    if (present(value)) address = c_loc(value)
  end function

  ! -1, which the library refuses, if the lengths differ.
  pure integer(c_int64_t) function common_length(u, a, f) result(length)
    real(c_double), intent(in) :: u(:), a(:), f(:)
    length = size(u, kind=c_int64_t)
    if (size(a, kind=c_int64_t) /= length .or. size(f, kind=c_int64_t) /= length) length = -1
  end function

  subroutine to_bounds(ranges, bounds, status)
    integer(c_int64_t), intent(in), optional :: ranges(:, :)
    integer(c_int64_t), allocatable, intent(out) :: bounds(:, :)
    integer, intent(out) :: status
    integer(c_int64_t) :: count
    count = 0
    if (present(ranges)) count = size(ranges, 2, c_int64_t)
    allocate (bounds(2, count), stat=status)
    if (status /= 0) status = mk_error_memory
    if (status /= mk_ok .or. count == 0) return
    if (size(ranges, 1) /= 2) then
      status = mk_error_segments
    else
      bounds(1, :) = ranges(1, :) - 1
      bounds(2, :) = ranges(2, :)
    end if
  end subroutine

  subroutine resize(out, count, status)
    type(mk_coefficients), intent(inout) :: out
    integer(c_int64_t), intent(in) :: count
    integer, intent(out) :: status
    status = mk_ok
    if (allocated(out%cd) .and. allocated(out%cm) .and. allocated(out%condition) .and. &
        allocated(out%flags)) then
      if (common_length(out%cd, out%cm, out%condition) == count .and. &
          size(out%flags, kind=c_int64_t) == count) return
    end if
    out = mk_coefficients()
    allocate (out%cd(count), out%cm(count), out%condition(count), out%flags(count), stat=status)
    if (status /= 0) status = mk_error_memory
  end subroutine

  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: characters(:)
    call c_f_pointer(pointer, characters, [c_strlen(pointer)])
    allocate (character(size(characters)) :: text)
    text = transfer(characters, text)
  end function

end module
