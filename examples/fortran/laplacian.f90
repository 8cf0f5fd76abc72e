! Takes a Laplacian from gmls as CSR arrays, and applies it in Fortran.
program laplacian
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none

  ! The functions of <gmls/gmls.h> that this program needs.
  interface
    integer(c_int) function gmls_options_create(options) bind(c)
      import
      type(c_ptr), intent(out) :: options
    end function
    integer(c_int) function gmls_options_set_number(options, name, number) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: number
    end function
    subroutine gmls_options_destroy(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine
    integer(c_int) function gmls_build(axes, points, coordinates, names, options, operators) bind(c)
      import
      integer(c_int), value :: axes
      integer(c_int32_t), value :: points
      real(c_double), intent(in) :: coordinates(axes, points)
      character(kind=c_char), intent(in) :: names(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: operators
    end function
    integer(c_int) function gmls_csr(operators, name, row_offsets, columns, weights) bind(c)
      import
      type(c_ptr), value :: operators
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: row_offsets, columns, weights
    end function
    subroutine gmls_operators_destroy(operators) bind(c)
      import
      type(c_ptr), value :: operators
    end subroutine
    type(c_ptr) function gmls_last_error() bind(c)
      import
    end function
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

  integer, parameter :: n = 500
  real(c_double) :: x(2, n), u(n), f(n), error
  type(c_ptr) :: options, operators, lent(3)
  integer(c_int64_t), pointer :: offsets(:)
  integer(c_int32_t), pointer :: columns(:)
  real(c_double), pointer :: weights(:)
  integer :: i

  ! 1. Points on a sunflower's spiral, and a cubic on them.
  do i = 1, n
    x(:, i) = sqrt(real(i, c_double) / n) * [cos(2.39996d0 * i), sin(2.39996d0 * i)]
  end do
  u = x(1, :)**3 + x(1, :) * x(2, :)**2

  ! 2. The operator. Texts end with a null character.
  call check(gmls_options_create(options))
  call check(gmls_options_set_number(options, "degree"//c_null_char, 3d0))
  call check(gmls_build(2, n, x, "laplacian"//c_null_char, options, operators))
  call gmls_options_destroy(options)

  ! 3. Its arrays, which are not copied. Offsets and columns count from 0.
  call check(gmls_csr(operators, "laplacian"//c_null_char, lent(1), lent(2), lent(3)))
  call c_f_pointer(lent(1), offsets, [n + 1])
  call c_f_pointer(lent(2), columns, [offsets(n + 1)])
  call c_f_pointer(lent(3), weights, [offsets(n + 1)])
  do i = 1, n
    f(i) = sum(weights(offsets(i) + 1:offsets(i + 1)) * u(columns(offsets(i) + 1:offsets(i + 1)) + 1))
  end do
  call gmls_operators_destroy(operators)

  ! 4. Degree 3 is exact for a cubic, whose Laplacian is 8 x.
  error = maxval(abs(f - 8 * x(1, :)))
  print '(a, es8.1)', "largest error ", error
  if (.not. error < 1d-8) error stop 1

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    character(kind=c_char), pointer :: message(:)
    if (status == 0) return
    call c_f_pointer(gmls_last_error(), message, [strlen(gmls_last_error())])
    write (error_unit, '(*(a))') "error: ", message
    error stop 1
  end subroutine

end program
