! Sums the primes up to a limit with a graph of tasks whose sizes are not known beforehand.
! One task finds the small primes, which several others share to sieve a range each. Those
! give their sizes once they know their input, and shrink their outputs to what they found.
!
!     gfortran $(pkg-config --variable=fortran_source bonsai) graph.f90 $(pkg-config --libs bonsai)
module primes
  use, intrinsic :: iso_c_binding
  use bonsai
  implicit none

  integer(c_int32_t), parameter :: ranges = 8, tasks = ranges + 2, root = 1000, width = root**2 / ranges

contains

  ! Task 1 has two outputs: the small primes, and the largest of them as a result.
  recursive integer(c_int32_t) function compute(task, user) result(status) bind(c)
    type(bonsai_task), intent(inout), target :: task
    type(c_ptr), value :: user
    real(c_double), pointer :: out(:), small(:)
    logical(c_bool), pointer :: prime(:)
    integer :: i, k, first

    if (task%id == tasks) then
      out => bonsai_doubles(task%output)
      out = sum([(sum(bonsai_doubles(bonsai_input(task, k))), k = 1, task%input_count)])
      status = BONSAI_OK
    else if (task%id == 1) then
      status = store(task, pack([(i, i = 2, root)], [(all(mod(i, [(k, k = 2, i - 1)]) /= 0), i = 2, root)]))
      out => bonsai_doubles(bonsai_output_at(task, 2))
      out = maxval(bonsai_doubles(task%output))
    else
      first = (task%id - 2)*width
      small => bonsai_doubles(bonsai_input(task, 1))
      call c_f_pointer(task%scratch%data, prime, [width])
      prime = .true.
      prime(1) = first > 0
      do k = 1, size(small)
        i = nint(small(k))
        prime(max(i, first/i + 1)*i - first::i) = .false.
      end do
      status = store(task, pack([(first + i, i = 1, width)], prime))
    end if
  end function

  recursive integer(c_int32_t) function store(task, numbers) result(status)
    type(bonsai_task), intent(inout), target :: task
    integer, intent(in) :: numbers(:)
    real(c_double), pointer :: out(:)
    status = bonsai_task_resize_output(task, 8*size(numbers, kind=c_int64_t))
    out => bonsai_doubles(task%output)
    if (status == BONSAI_OK) out = numbers
  end function

  recursive integer(c_int32_t) function true_sizes(sizes, user) result(status) bind(c)
    type(bonsai_sizes), intent(inout) :: sizes
    type(c_ptr), value :: user
    integer(c_int64_t), pointer :: outputs(:)
    if (sizes%id > 1 .and. sizes%id < tasks) then
      sizes%scratch = width
      outputs => bonsai_output_sizes(sizes)
      outputs(1) = 80*sum(bonsai_input_sizes(sizes)) ! room for 80 primes for each small one
    end if
    status = BONSAI_OK
  end function

end module

program main
  use primes
  implicit none

  integer(c_int64_t), parameter :: budget = 1000000
  integer(c_int32_t) :: i
  type(bonsai_plan) :: plan
  type(bonsai_run) :: run
  type(bonsai_measured) :: measured
  type(bonsai_buffer) :: total, largest

  ! Every output is declared as 8 bytes, which is far too little.
  call check(bonsai_graph_plan_create(plan, tasks, &
    reads=[(bonsai_read(task=i, producer=1), bonsai_read(task=tasks, producer=i), i = 2, tasks - 1)], &
    output=[(8_c_int64_t, i = 1, tasks)], further=[bonsai_output(task=1, bytes=8)], workers=4, memory=budget))
  call check(bonsai_run_create(plan, run))
  call check(bonsai_run_execute_sized(run, compute, true_sizes, c_null_ptr))
  call check(bonsai_run_output(run, tasks, total))
  call check(bonsai_run_output_at(run, 1, 2, largest))
  call check(bonsai_run_measured(run, measured))
  print '(a, i0, a, i0)', 'sieving with primes up to ', nint(bonsai_doubles(largest)), ', the sum is ', &
    nint(bonsai_doubles(total), c_int64_t)
  print '(a, i0, a, i0, a)', 'peak: budget ', budget, ' bytes, measured ', measured%peak_bytes, ' bytes'

  call check(bonsai_run_close(run))
  call check(bonsai_plan_close(plan))

contains

  subroutine check(status)
    integer(c_int32_t), intent(in) :: status
    character(:), allocatable :: message
    if (status == BONSAI_OK) return
    call bonsai_last_error(message)
    print '(a)', message
    error stop 1
  end subroutine

end program
