! Bonsai for Fortran 2008. bonsai.h documents every function and field.
!
! Compiled modules differ from one compiler to the next, so compile this file with
! your program; `pkg-config --variable=fortran_source bonsai` gives its path.
!
! The differences from C:
!   - Tasks, outputs, workers and loop indexes count from 1, and a root's parent is 0.
!   - Trees, graphs and options are optional arguments, and text is ordinary strings.
!   - A callback is a bind(c) function. Make it `recursive`, and give it no saved
!     variables, because many threads run it at once.
module bonsai
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: bonsai_version, bonsai_last_error, bonsai_min_memory
  public :: bonsai_plan_create, bonsai_plan_predicted, bonsai_plan_schedule, bonsai_plan_tasks, bonsai_plan_close
  public :: bonsai_run_create, bonsai_run_execute, bonsai_run_cancel, bonsai_run_clear_cancel, bonsai_run_measured, bonsai_run_sizes
  public :: bonsai_run_output, bonsai_run_keep, bonsai_run_write_record, bonsai_run_write_report, bonsai_run_close
  public :: bonsai_task_check, bonsai_task_parallel_for
  public :: bonsai_task_grow_scratch, bonsai_task_resize_output, bonsai_task_resize_keep
  public :: bonsai_task_fn, bonsai_body_fn, bonsai_input, bonsai_input_id, bonsai_doubles
  public :: bonsai_graph_min_memory, bonsai_graph_plan_create, bonsai_plan_bounds, bonsai_plan_spilled_at
  public :: bonsai_run_output_at, bonsai_run_size_at, bonsai_task_resize_output_at, bonsai_output_at
  public :: bonsai_run_execute_sized, bonsai_sizes_fn, bonsai_input_sizes, bonsai_output_sizes

  integer(c_int32_t), parameter, public :: BONSAI_OK = 0, BONSAI_FAILED = 1, BONSAI_INVALID = 2, BONSAI_BUDGET = 3, &
    BONSAI_RESERVE = 4, BONSAI_CANCELLED = 5, BONSAI_SYSTEM = 6, BONSAI_INTERNAL = 7

  type, bind(c), public :: bonsai_plan
    integer(c_int64_t) :: id = 0
  end type

  type, bind(c), public :: bonsai_run
    integer(c_int64_t) :: id = 0
  end type

  type, bind(c), public :: bonsai_buffer
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: bytes = 0
  end type

  type, bind(c), public :: bonsai_task
    integer(c_int32_t) :: id, worker
    type(bonsai_buffer) :: scratch, output, keep
    type(c_ptr) :: inputs, input_ids ! see bonsai_input and bonsai_input_id
    integer(c_int32_t) :: input_count
    integer(c_int32_t) :: output_count = 0
    type(c_ptr) :: outputs = c_null_ptr ! see bonsai_output_at
    integer(c_int32_t) :: workers = 1
  end type

  type, bind(c), public :: bonsai_sizes
    integer(c_size_t) :: size
    integer(c_int32_t) :: id, input_count, output_count
    type(c_ptr) :: inputs ! see bonsai_input_sizes
    integer(c_int64_t) :: scratch, keep
    type(c_ptr) :: outputs ! see bonsai_output_sizes
  end type

  type, bind(c), public :: bonsai_output
    integer(c_int32_t) :: task
    integer(c_int64_t) :: bytes
  end type

  type, bind(c), public :: bonsai_read
    integer(c_int32_t) :: task, producer, index = 1
  end type

  type, bind(c), public :: bonsai_wait
    integer(c_int32_t) :: task, earlier
  end type

  type, bind(c), public :: bonsai_bounds
    integer(c_size_t) :: size = 0
    real(c_double) :: makespan = 0
    integer(c_int64_t) :: least_peak_bytes = 0, peak_lower_bound_bytes = 0
  end type

  type, bind(c), public :: bonsai_predicted
    integer(c_size_t) :: size = 0
    integer(c_int32_t) :: tasks = 0, workers = 0
    real(c_double) :: makespan = 0
    integer(c_int64_t) :: peak_bytes = 0, spill_bytes = 0
  end type

  type, bind(c), public :: bonsai_measured
    integer(c_size_t) :: size = 0
    real(c_double) :: makespan_seconds = 0
    integer(c_int64_t) :: peak_bytes = 0, spill_bytes = 0
    integer(c_int32_t) :: failed_task = 0, failed_code = 0
    integer(c_int64_t) :: replans = 0, shortfall_bytes = 0, suggested_bytes = 0
  end type

  type, bind(c) :: c_tree
    integer(c_size_t) :: size = 0
    integer(c_int32_t) :: tasks = 0, base = 1
    type(c_ptr) :: parent = c_null_ptr, work = c_null_ptr, scratch = c_null_ptr, output = c_null_ptr, &
      keep = c_null_ptr, divisible = c_null_ptr
  end type

  type, bind(c) :: c_graph
    integer(c_size_t) :: size = 0
    integer(c_int32_t) :: tasks = 0, base = 1
    type(c_ptr) :: work = c_null_ptr, scratch = c_null_ptr, output = c_null_ptr, keep = c_null_ptr, &
      divisible = c_null_ptr, workers = c_null_ptr
    integer(c_int64_t) :: read_count = 0
    type(c_ptr) :: reads = c_null_ptr
    integer(c_int64_t) :: wait_count = 0
    type(c_ptr) :: waits = c_null_ptr
    integer(c_int64_t) :: further_count = 0
    type(c_ptr) :: further = c_null_ptr
  end type

  type, bind(c) :: c_plan_options
    integer(c_size_t) :: size = 0
    integer(c_int32_t) :: workers = 0, spill = 0
    integer(c_int64_t) :: memory = 0, reserve = 0
    type(c_ptr) :: heuristic = c_null_ptr
  end type

  type, bind(c) :: c_run_options
    integer(c_size_t) :: size = 0
    integer(c_int32_t) :: record = 0, strict = 0, no_buffers = 0
    type(c_ptr) :: spill_dir = c_null_ptr
    integer(c_int32_t) :: replan = 0
  end type

  abstract interface
    integer(c_int32_t) function bonsai_task_fn(task, user) bind(c)
      import
      type(bonsai_task), intent(inout), target :: task
      type(c_ptr), value :: user
    end function
    integer(c_int32_t) function bonsai_sizes_fn(sizes, user) bind(c)
      import
      type(bonsai_sizes), intent(inout) :: sizes
      type(c_ptr), value :: user
    end function
    integer(c_int32_t) function bonsai_body_fn(worker, i, user) bind(c)
      import
      integer(c_int32_t), value :: worker
      integer(c_int64_t), value :: i
      type(c_ptr), value :: user
    end function
  end interface

  ! Functions that Fortran calls as they are.
  interface
    integer(c_int32_t) function bonsai_plan_close(plan) bind(c)
      import
      type(bonsai_plan), value :: plan
    end function
    integer(c_int32_t) function bonsai_run_cancel(run) bind(c)
      import
      type(bonsai_run), value :: run
    end function
    integer(c_int32_t) function bonsai_run_output(run, task, buffer) bind(c)
      import
      type(bonsai_run), value :: run
      integer(c_int32_t), value :: task
      type(bonsai_buffer), intent(inout) :: buffer
    end function
    integer(c_int32_t) function bonsai_run_keep(run, task, buffer) bind(c)
      import
      type(bonsai_run), value :: run
      integer(c_int32_t), value :: task
      type(bonsai_buffer), intent(inout) :: buffer
    end function
    integer(c_int32_t) function bonsai_run_close(run) bind(c)
      import
      type(bonsai_run), value :: run
    end function
    integer(c_int32_t) function bonsai_task_grow_scratch(task, bytes) bind(c)
      import
      type(bonsai_task), intent(inout), target :: task
      integer(c_int64_t), value :: bytes
    end function
    integer(c_int32_t) function bonsai_task_resize_output(task, bytes) bind(c)
      import
      type(bonsai_task), intent(inout), target :: task
      integer(c_int64_t), value :: bytes
    end function
    integer(c_int32_t) function bonsai_task_resize_keep(task, bytes) bind(c)
      import
      type(bonsai_task), intent(inout), target :: task
      integer(c_int64_t), value :: bytes
    end function
    integer(c_int32_t) function bonsai_task_check(task) bind(c)
      import
      type(bonsai_task), intent(inout), target :: task
    end function
    integer(c_int32_t) function bonsai_run_clear_cancel(run) bind(c)
      import
      type(bonsai_run), value :: run
    end function
    integer(c_int32_t) function bonsai_plan_tasks(plan, length, start, finish, spilled) bind(c)
      import
      type(bonsai_plan), value :: plan
      integer(c_int32_t), value :: length
      real(c_double), intent(out) :: start(length), finish(length)
      integer(c_int32_t), intent(out) :: spilled(length)
    end function
    integer(c_int32_t) function bonsai_run_sizes(run, length, scratch, output, keep) bind(c)
      import
      type(bonsai_run), value :: run
      integer(c_int32_t), value :: length
      integer(c_int64_t), intent(out) :: scratch(length), output(length), keep(length)
    end function
    integer(c_int32_t) function bonsai_plan_schedule(plan, length, order, worker) bind(c)
      import
      type(bonsai_plan), value :: plan
      integer(c_int32_t), value :: length
      integer(c_int32_t), intent(out) :: order(length), worker(length)
    end function
    integer(c_int32_t) function bonsai_plan_spilled_at(plan, task, index, spilled) bind(c)
      import
      type(bonsai_plan), value :: plan
      integer(c_int32_t), value :: task, index
      integer(c_int32_t), intent(out) :: spilled
    end function
    integer(c_int32_t) function bonsai_run_output_at(run, task, index, buffer) bind(c)
      import
      type(bonsai_run), value :: run
      integer(c_int32_t), value :: task, index
      type(bonsai_buffer), intent(inout) :: buffer
    end function
    integer(c_int32_t) function bonsai_run_size_at(run, task, index, bytes) bind(c)
      import
      type(bonsai_run), value :: run
      integer(c_int32_t), value :: task, index
      integer(c_int64_t), intent(out) :: bytes
    end function
    integer(c_int32_t) function bonsai_task_resize_output_at(task, index, bytes) bind(c)
      import
      type(bonsai_task), intent(inout), target :: task
      integer(c_int32_t), value :: index
      integer(c_int64_t), value :: bytes
    end function
  end interface

  ! Functions that the module wraps.
  interface
    type(c_ptr) function c_version() bind(c, name='bonsai_version')
      import
    end function
    type(c_ptr) function c_last_error() bind(c, name='bonsai_last_error')
      import
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
      import
      type(c_ptr), value :: text
    end function
    integer(c_int32_t) function c_min_memory(tree, options, bytes) bind(c, name='bonsai_min_memory')
      import
      type(c_tree), intent(in) :: tree
      type(c_plan_options), intent(in) :: options
      integer(c_int64_t), intent(out) :: bytes
    end function
    integer(c_int32_t) function c_plan_create(tree, options, plan) bind(c, name='bonsai_plan_create')
      import
      type(c_tree), intent(in) :: tree
      type(c_plan_options), intent(in) :: options
      type(bonsai_plan), intent(inout) :: plan
    end function
    integer(c_int32_t) function c_plan_predicted(plan, predicted) bind(c, name='bonsai_plan_predicted')
      import
      type(bonsai_plan), value :: plan
      type(bonsai_predicted), intent(inout) :: predicted
    end function
    integer(c_int32_t) function c_run_create(plan, options, run) bind(c, name='bonsai_run_create')
      import
      type(bonsai_plan), value :: plan
      type(c_run_options), intent(in) :: options
      type(bonsai_run), intent(inout) :: run
    end function
    integer(c_int32_t) function c_run_execute(run, fn, user) bind(c, name='bonsai_run_execute')
      import
      type(bonsai_run), value :: run
      type(c_funptr), value :: fn
      type(c_ptr), value :: user
    end function
    integer(c_int32_t) function c_run_measured(run, measured) bind(c, name='bonsai_run_measured')
      import
      type(bonsai_run), value :: run
      type(bonsai_measured), intent(inout) :: measured
    end function
    integer(c_int32_t) function c_write_record(run, path) bind(c, name='bonsai_run_write_record')
      import
      type(bonsai_run), value :: run
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_write_report(run, path) bind(c, name='bonsai_run_write_report')
      import
      type(bonsai_run), value :: run
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_parallel_for(task, n, body, user) bind(c, name='bonsai_task_parallel_for')
      import
      type(bonsai_task), intent(inout), target :: task
      integer(c_int64_t), value :: n
      type(c_funptr), value :: body
      type(c_ptr), value :: user
    end function
    integer(c_int32_t) function c_graph_min_memory(graph, options, bytes) bind(c, name='bonsai_graph_min_memory')
      import
      type(c_graph), intent(in) :: graph
      type(c_plan_options), intent(in) :: options
      integer(c_int64_t), intent(out) :: bytes
    end function
    integer(c_int32_t) function c_graph_plan_create(graph, options, plan) bind(c, name='bonsai_graph_plan_create')
      import
      type(c_graph), intent(in) :: graph
      type(c_plan_options), intent(in) :: options
      type(bonsai_plan), intent(inout) :: plan
    end function
    integer(c_int32_t) function c_plan_bounds(plan, bounds) bind(c, name='bonsai_plan_bounds')
      import
      type(bonsai_plan), value :: plan
      type(bonsai_bounds), intent(inout) :: bounds
    end function
    integer(c_int32_t) function c_run_execute_sized(run, fn, sizes, user) bind(c, name='bonsai_run_execute_sized')
      import
      type(bonsai_run), value :: run
      type(c_funptr), value :: fn, sizes
      type(c_ptr), value :: user
    end function
  end interface

contains

  ! These two fill a string: gfortran keeps the length of a function's deferred-length
  ! result in static memory, which is not safe in callbacks.
  recursive subroutine bonsai_version(text)
    character(:), allocatable, intent(out) :: text
    call from_c(c_version(), text)
  end subroutine

  recursive subroutine bonsai_last_error(text)
    character(:), allocatable, intent(out) :: text
    call from_c(c_last_error(), text)
  end subroutine

  ! Here and in the next three, each array of weights has tasks entries.
  recursive integer(c_int32_t) function bonsai_min_memory(bytes, tasks, parent, scratch, output, keep, reserve, spill)
    integer(c_int64_t), intent(out) :: bytes
    integer(c_int32_t), intent(in) :: tasks
    integer(c_int32_t), intent(in), target :: parent(tasks)
    integer(c_int64_t), intent(in), target, optional :: scratch(tasks), output(tasks), keep(tasks)
    integer(c_int64_t), intent(in), optional :: reserve
    logical, intent(in), optional :: spill
    bonsai_min_memory = c_min_memory(tree_of(tasks, parent, scratch, output, keep), options_of(reserve, spill), bytes)
  end function

  recursive integer(c_int32_t) function bonsai_plan_create(plan, tasks, parent, work, scratch, output, keep, divisible, &
      workers, memory, reserve, spill, heuristic)
    type(bonsai_plan), intent(out) :: plan
    integer(c_int32_t), intent(in) :: tasks
    integer(c_int32_t), intent(in), target :: parent(tasks)
    real(c_double), intent(in), target, optional :: work(tasks), divisible(tasks)
    integer(c_int64_t), intent(in), target, optional :: scratch(tasks), output(tasks), keep(tasks)
    integer(c_int32_t), intent(in), optional :: workers
    integer(c_int64_t), intent(in), optional :: memory, reserve
    logical, intent(in), optional :: spill
    character(*), intent(in), optional :: heuristic
    type(c_tree) :: tree
    character(:, c_char), allocatable, target :: name

    tree = tree_of(tasks, parent, scratch, output, keep)
    if (present(work)) tree%work = c_loc(work)
    if (present(divisible)) tree%divisible = c_loc(divisible)
    call to_c(heuristic, name)
    bonsai_plan_create = c_plan_create(tree, options_of(reserve, spill, workers, memory, c_loc(name)), plan)
  end function

  ! A graph's lists may have any length, and task_workers is bonsai_graph's workers.
  recursive integer(c_int32_t) function bonsai_graph_min_memory(bytes, tasks, reads, scratch, output, keep, further, waits, &
      reserve, spill)
    integer(c_int64_t), intent(out) :: bytes
    integer(c_int32_t), intent(in) :: tasks
    type(bonsai_read), intent(in), target, contiguous, optional :: reads(:)
    integer(c_int64_t), intent(in), target, optional :: scratch(tasks), output(tasks), keep(tasks)
    type(bonsai_output), intent(in), target, contiguous, optional :: further(:)
    type(bonsai_wait), intent(in), target, contiguous, optional :: waits(:)
    integer(c_int64_t), intent(in), optional :: reserve
    logical, intent(in), optional :: spill
    bonsai_graph_min_memory = c_graph_min_memory(graph_of(tasks, reads, scratch, output, keep, further, waits), &
      options_of(reserve, spill), bytes)
  end function

  recursive integer(c_int32_t) function bonsai_graph_plan_create(plan, tasks, reads, work, scratch, output, keep, further, &
      waits, divisible, task_workers, workers, memory, reserve, spill, heuristic)
    type(bonsai_plan), intent(out) :: plan
    integer(c_int32_t), intent(in) :: tasks
    type(bonsai_read), intent(in), target, contiguous, optional :: reads(:)
    real(c_double), intent(in), target, optional :: work(tasks), divisible(tasks)
    integer(c_int64_t), intent(in), target, optional :: scratch(tasks), output(tasks), keep(tasks)
    type(bonsai_output), intent(in), target, contiguous, optional :: further(:)
    type(bonsai_wait), intent(in), target, contiguous, optional :: waits(:)
    integer(c_int32_t), intent(in), target, optional :: task_workers(tasks)
    integer(c_int32_t), intent(in), optional :: workers
    integer(c_int64_t), intent(in), optional :: memory, reserve
    logical, intent(in), optional :: spill
    character(*), intent(in), optional :: heuristic
    type(c_graph) :: graph
    character(:, c_char), allocatable, target :: name

    graph = graph_of(tasks, reads, scratch, output, keep, further, waits)
    if (present(work)) graph%work = c_loc(work)
    if (present(divisible)) graph%divisible = c_loc(divisible)
    if (present(task_workers)) graph%workers = c_loc(task_workers)
    call to_c(heuristic, name)
    bonsai_graph_plan_create = c_graph_plan_create(graph, options_of(reserve, spill, workers, memory, c_loc(name)), plan)
  end function

  recursive integer(c_int32_t) function bonsai_plan_bounds(plan, bounds)
    type(bonsai_plan), intent(in) :: plan
    type(bonsai_bounds), intent(out) :: bounds
    bounds%size = c_sizeof(bounds)
    bonsai_plan_bounds = c_plan_bounds(plan, bounds)
  end function

  recursive integer(c_int32_t) function bonsai_plan_predicted(plan, predicted)
    type(bonsai_plan), intent(in) :: plan
    type(bonsai_predicted), intent(out) :: predicted
    predicted%size = c_sizeof(predicted)
    bonsai_plan_predicted = c_plan_predicted(plan, predicted)
  end function

  recursive integer(c_int32_t) function bonsai_run_create(plan, run, record, strict, no_buffers, spill_dir, replan)
    type(bonsai_plan), intent(in) :: plan
    type(bonsai_run), intent(out) :: run
    logical, intent(in), optional :: record, strict, no_buffers, replan
    character(*), intent(in), optional :: spill_dir
    type(c_run_options) :: options
    character(:, c_char), allocatable, target :: folder

    call to_c(spill_dir, folder)
    options = c_run_options(c_sizeof(options), flag(record), flag(strict), flag(no_buffers), c_loc(folder), flag(replan))
    bonsai_run_create = c_run_create(plan, options, run)
  end function

  recursive integer(c_int32_t) function bonsai_run_execute(run, fn, user)
    type(bonsai_run), intent(in) :: run
    procedure(bonsai_task_fn) :: fn
    type(c_ptr), intent(in) :: user
    bonsai_run_execute = c_run_execute(run, c_funloc(fn), user)
  end function

  recursive integer(c_int32_t) function bonsai_run_execute_sized(run, fn, sizes, user)
    type(bonsai_run), intent(in) :: run
    procedure(bonsai_task_fn) :: fn
    procedure(bonsai_sizes_fn) :: sizes
    type(c_ptr), intent(in) :: user
    bonsai_run_execute_sized = c_run_execute_sized(run, c_funloc(fn), c_funloc(sizes), user)
  end function

  recursive integer(c_int32_t) function bonsai_run_measured(run, measured)
    type(bonsai_run), intent(in) :: run
    type(bonsai_measured), intent(out) :: measured
    measured%size = c_sizeof(measured)
    bonsai_run_measured = c_run_measured(run, measured)
  end function

  recursive integer(c_int32_t) function bonsai_run_write_record(run, path)
    type(bonsai_run), intent(in) :: run
    character(*), intent(in) :: path
    bonsai_run_write_record = c_write_record(run, trim(path)//c_null_char)
  end function

  recursive integer(c_int32_t) function bonsai_run_write_report(run, path)
    type(bonsai_run), intent(in) :: run
    character(*), intent(in) :: path
    bonsai_run_write_report = c_write_report(run, trim(path)//c_null_char)
  end function

  recursive integer(c_int32_t) function bonsai_task_parallel_for(task, n, body, user)
    type(bonsai_task), intent(inout), target :: task
    integer(c_int64_t), intent(in) :: n
    procedure(bonsai_body_fn) :: body
    type(c_ptr), intent(in) :: user
    bonsai_task_parallel_for = c_parallel_for(task, n, c_funloc(body), user)
  end function

  ! A task's k-th input, from 1 to task%input_count.
  recursive type(bonsai_buffer) function bonsai_input(task, k)
    type(bonsai_task), intent(in) :: task
    integer(c_int32_t), intent(in) :: k
    type(bonsai_buffer), pointer :: inputs(:)
    call c_f_pointer(task%inputs, inputs, [task%input_count])
    bonsai_input = inputs(k)
  end function

  ! The task that made the k-th input.
  recursive integer(c_int32_t) function bonsai_input_id(task, k)
    type(bonsai_task), intent(in) :: task
    integer(c_int32_t), intent(in) :: k
    integer(c_int32_t), pointer :: ids(:)
    call c_f_pointer(task%input_ids, ids, [task%input_count])
    bonsai_input_id = ids(k)
  end function

  ! A task's k-th output, from 1 to task%output_count.
  recursive type(bonsai_buffer) function bonsai_output_at(task, k)
    type(bonsai_task), intent(in) :: task
    integer(c_int32_t), intent(in) :: k
    type(bonsai_buffer), pointer :: outputs(:)
    call c_f_pointer(task%outputs, outputs, [task%output_count])
    bonsai_output_at = outputs(k)
  end function

  ! In a callback for sizes: the lengths of the inputs, and those of the outputs to be set.
  recursive function bonsai_input_sizes(sizes) result(array)
    type(bonsai_sizes), intent(in) :: sizes
    integer(c_int64_t), pointer, contiguous :: array(:)
    call c_f_pointer(sizes%inputs, array, [sizes%input_count])
  end function

  recursive function bonsai_output_sizes(sizes) result(array)
    type(bonsai_sizes), intent(in) :: sizes
    integer(c_int64_t), pointer, contiguous :: array(:)
    call c_f_pointer(sizes%outputs, array, [sizes%output_count])
  end function

  ! A buffer as an array of doubles. Use c_f_pointer for other types and shapes.
  recursive function bonsai_doubles(buffer) result(array)
    type(bonsai_buffer), intent(in) :: buffer
    real(c_double), pointer, contiguous :: array(:)
    real(c_double), target, save :: none(1)
    array => none(1:0)
    if (c_associated(buffer%data)) call c_f_pointer(buffer%data, array, [buffer%bytes / c_sizeof(0.0_c_double)])
  end function

  recursive type(c_tree) function tree_of(tasks, parent, scratch, output, keep) result(tree)
    integer(c_int32_t), intent(in) :: tasks
    integer(c_int32_t), intent(in), target :: parent(tasks)
    integer(c_int64_t), intent(in), target, optional :: scratch(tasks), output(tasks), keep(tasks)
    tree = c_tree(c_sizeof(tree), tasks, 1, c_loc(parent))
    if (present(scratch)) tree%scratch = c_loc(scratch)
    if (present(output)) tree%output = c_loc(output)
    if (present(keep)) tree%keep = c_loc(keep)
  end function

  recursive type(c_graph) function graph_of(tasks, reads, scratch, output, keep, further, waits) result(graph)
    integer(c_int32_t), intent(in) :: tasks
    type(bonsai_read), intent(in), target, optional :: reads(:)
    integer(c_int64_t), intent(in), target, optional :: scratch(tasks), output(tasks), keep(tasks)
    type(bonsai_output), intent(in), target, optional :: further(:)
    type(bonsai_wait), intent(in), target, optional :: waits(:)
    graph = c_graph(c_sizeof(graph), tasks)
    if (present(scratch)) graph%scratch = c_loc(scratch)
    if (present(output)) graph%output = c_loc(output)
    if (present(keep)) graph%keep = c_loc(keep)
    if (present(reads)) graph%read_count = size(reads)
    if (present(further)) graph%further_count = size(further)
    if (present(waits)) graph%wait_count = size(waits)
    if (graph%read_count > 0) graph%reads = c_loc(reads(1))
    if (graph%further_count > 0) graph%further = c_loc(further(1))
    if (graph%wait_count > 0) graph%waits = c_loc(waits(1))
  end function

  recursive type(c_plan_options) function options_of(reserve, spill, workers, memory, heuristic) result(options)
    integer(c_int64_t), intent(in), optional :: reserve, memory
    logical, intent(in), optional :: spill
    integer(c_int32_t), intent(in), optional :: workers
    type(c_ptr), intent(in), optional :: heuristic
    options = c_plan_options(size=c_sizeof(options), spill=flag(spill))
    if (present(reserve)) options%reserve = reserve
    if (present(workers)) options%workers = workers
    if (present(memory)) options%memory = memory
    if (present(heuristic)) options%heuristic = heuristic
  end function

  recursive integer(c_int32_t) function flag(on)
    logical, intent(in), optional :: on
    flag = 0
    if (present(on)) flag = merge(1, 0, on)
  end function

  ! Text that is absent becomes empty, which the library takes for the default.
  recursive subroutine to_c(text, terminated)
    character(*), intent(in), optional :: text
    character(:, c_char), allocatable, intent(out) :: terminated
    terminated = c_null_char
    if (present(text)) terminated = trim(text)//c_null_char
  end subroutine

  recursive subroutine from_c(pointer, text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(pointer, letters, [c_strlen(pointer)])
    text = transfer(letters, repeat(' ', size(letters)))
  end subroutine

end module
