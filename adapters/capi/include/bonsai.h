/* Bonsai: run a tree or graph of tasks in parallel inside a memory budget.
 *
 * Make a plan from weights and a parent array, or a list of who reads what. Read the
 * schedule from it, or make a run from it and execute that with a callback. The
 * manual's page "Embed it in your solver" covers threads, stack size, signals and
 * threaded BLAS.
 *
 * Every function may be called from any thread. None keeps a pointer that it was
 * given, and none writes its outputs unless it returns BONSAI_OK.
 *
 * A struct that begins with `size` can grow in later versions. Zero it and set
 * size, as BONSAI_INIT does; zero is the default of every field.
 */
#ifndef BONSAI_H
#define BONSAI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#define BONSAI_INIT(type) ([] { type s{}; s.size = sizeof s; return s; }())
#else
#define BONSAI_INIT(type) {.size = sizeof(type)}
#endif

typedef int32_t bonsai_status;
enum {
  BONSAI_OK = 0,
  BONSAI_FAILED = 1,    /* a callback returned non-zero */
  BONSAI_INVALID = 2,   /* a bad argument, graph or handle */
  BONSAI_BUDGET = 3,    /* the budget is too small; see bonsai_min_memory and bonsai_measured */
  BONSAI_RESERVE = 4,   /* a buffer could not grow */
  BONSAI_CANCELLED = 5, /* by bonsai_run_cancel, or because another task failed */
  BONSAI_SYSTEM = 6,    /* the system refused memory or a file */
  BONSAI_INTERNAL = 7   /* a fault in Bonsai */
};

/* The library's version, such as "0.1.0". */
const char *bonsai_version(void);

/* Why this thread's last failing call failed. Valid until its next call. */
const char *bonsai_last_error(void);

/* Handles. A zeroed or closed one is refused with BONSAI_INVALID. */
typedef struct { uint64_t id; } bonsai_plan;
typedef struct { uint64_t id; } bonsai_run;

/* ---- Planning ---- */

/* A tree or forest. Each array has one entry for each task; a NULL array of weights
 * means zeros. A task's inputs are its children in increasing order. */
typedef struct {
  size_t size;
  int32_t tasks;
  int32_t base;            /* 0 or 1: the first task id and the first worker index */
  const int32_t *parent;   /* base - 1 for a root */
  const double *work;      /* time on one worker, in any unit */
  const int64_t *scratch;  /* bytes held while the task runs */
  const int64_t *output;   /* bytes held from its start until its parent ends */
  const int64_t *keep;     /* bytes held from its start on */
  const double *divisible; /* the share of work, 0 to 1, in bonsai_task_parallel_for */
} bonsai_tree;

/* The parts of a graph. A task's outputs have indexes from base: first the one in the
 * array `output`, then its further ones in the order in which they are listed. */
typedef struct { int32_t task; int64_t bytes; } bonsai_output;
typedef struct { int32_t task, producer, index; } bonsai_read; /* task reads an output of producer */
typedef struct { int32_t task, earlier; } bonsai_wait;         /* task waits, and reads nothing */

/* Any graph without a cycle. The weights are a tree's, but an output is held until its
 * last reader ends. A task's inputs are its reads, in the order in which they are listed. */
typedef struct {
  size_t size;
  int32_t tasks;
  int32_t base;
  const double *work;
  const int64_t *scratch, *output, *keep;
  const double *divisible;
  const int32_t *workers; /* that each task holds while it runs; 0 means 1 */
  int64_t read_count;
  const bonsai_read *reads;
  int64_t wait_count;
  const bonsai_wait *waits;
  int64_t further_count;
  const bonsai_output *further; /* outputs */
} bonsai_graph;

typedef struct {
  size_t size;
  int32_t workers;       /* 0: one for each processor */
  int32_t spill;         /* non-zero: outputs may wait on disk if the budget calls for it */
  int64_t memory;        /* the budget in bytes; 0: none */
  int64_t reserve;       /* bytes of the budget set aside for growth */
  const char *heuristic; /* NULL: "auto" */
} bonsai_plan_options;

typedef struct {
  size_t size;
  int32_t tasks;
  int32_t workers;
  double makespan;     /* in the unit of work */
  int64_t peak_bytes;  /* a ceiling, once the reserve is added */
  int64_t spill_bytes; /* the outputs that wait on disk */
} bonsai_predicted;

/* What no plan can beat. */
typedef struct {
  size_t size;
  double makespan;                /* on the plan's workers, within its budget */
  int64_t least_peak_bytes;       /* the least that was found, without spilling */
  int64_t peak_lower_bound_bytes; /* the same where that is proved, as for every tree */
} bonsai_bounds;

/* The least budget that "auto" accepts, given the options' reserve and spill. The
 * options may be NULL. */
bonsai_status bonsai_min_memory(const bonsai_tree *tree, const bonsai_plan_options *options, int64_t *bytes);
bonsai_status bonsai_graph_min_memory(const bonsai_graph *graph, const bonsai_plan_options *options, int64_t *bytes);

/* Plans a tree or a graph. The options may be NULL. */
bonsai_status bonsai_plan_create(const bonsai_tree *tree, const bonsai_plan_options *options, bonsai_plan *plan);
bonsai_status bonsai_graph_plan_create(const bonsai_graph *graph, const bonsai_plan_options *options, bonsai_plan *plan);

bonsai_status bonsai_plan_predicted(bonsai_plan plan, bonsai_predicted *predicted);
bonsai_status bonsai_plan_bounds(bonsai_plan plan, bonsai_bounds *bounds);

/* Fills order with the task ids in start order, and worker with each task's worker.
 * Here and below, any array may be NULL, and length is the room in the others.
 *
 * A scheduler of your own keeps to the peak if it sets each task's bytes aside in this
 * order, never skipping, while their total is within the peak, and starts only tasks
 * whose bytes are set aside. */
bonsai_status bonsai_plan_schedule(bonsai_plan plan, int32_t length, int32_t *order, int32_t *worker);

/* Fills in each task's predicted times, and 1 if its first output waits on disk or else 0. */
bonsai_status bonsai_plan_tasks(bonsai_plan plan, int32_t length, double *start, double *finish, int32_t *spilled);
bonsai_status bonsai_plan_spilled_at(bonsai_plan plan, int32_t task, int32_t index, int32_t *spilled);

/* Runs that were made from the plan stay usable. */
bonsai_status bonsai_plan_close(bonsai_plan plan);

/* ---- Running ---- */

/* Memory that Bonsai owns: 64-byte aligned, not zeroed, and NULL if empty. */
typedef struct {
  void *data;
  int64_t bytes;
} bonsai_buffer;

/* What a callback receives. It and its buffers are valid until the callback returns.
 * Later versions may add fields at the end. */
typedef struct {
  int32_t id;
  int32_t worker;
  bonsai_buffer scratch, output, keep;
  const bonsai_buffer *inputs; /* read-only, unless no other task reads them, as in a tree */
  const int32_t *input_ids;    /* their producers */
  int32_t input_count;
  int32_t output_count;
  const bonsai_buffer *outputs; /* the first is `output` */
  int32_t workers;              /* that it holds; the others serve only its parallel loops */
} bonsai_task;

/* What a callback for sizes receives. Scratch, keep and outputs arrive as declared, and it
 * sets those that differ. Later versions may add fields at the end. */
typedef struct {
  size_t size; /* set by the library */
  int32_t id;
  int32_t input_count, output_count;
  const int64_t *inputs; /* their lengths, as their producers left them */
  int64_t scratch, keep;
  int64_t *outputs;
} bonsai_sizes;

/* Callbacks run on many threads at once and return 0 for success. They must return:
 * no exception, longjmp or pthread_exit may pass through Bonsai. */
typedef int32_t (*bonsai_task_fn)(bonsai_task *task, void *user);
typedef int32_t (*bonsai_sizes_fn)(bonsai_sizes *sizes, void *user);
typedef int32_t (*bonsai_body_fn)(int32_t worker, int64_t i, void *user);

typedef struct {
  size_t size;
  int32_t record;        /* non-zero: measure each task, for the record and the report */
  int32_t strict;        /* non-zero: each worker runs exactly its planned tasks */
  int32_t no_buffers;    /* non-zero: book and count bytes, but allocate none */
  const char *spill_dir; /* needed if the plan spills; it also lets replanning spill */
  int32_t replan;        /* non-zero: tasks may outgrow their sizes within the whole budget */
} bonsai_run_options;

typedef struct {
  size_t size;
  double makespan_seconds;
  int64_t peak_bytes;
  int64_t spill_bytes;  /* written, after compression */
  int32_t failed_task;  /* the task that ended the run, or base - 1 */
  int32_t failed_code;  /* what its callback returned, or 0 */
  int64_t replans;      /* how often the rest was planned again */
  /* If replanning ended in BONSAI_BUDGET: the bytes that were missing, and a budget to try. */
  int64_t shortfall_bytes, suggested_bytes;
} bonsai_measured;

/* Makes a run, which owns the memory of its tasks. The options may be NULL. */
bonsai_status bonsai_run_create(bonsai_plan plan, const bonsai_run_options *options, bonsai_run *run);

/* Calls fn for each task, and returns when all calls have. The first non-zero return
 * stops the run. Executing again frees the last execution's buffers and reuses their
 * pages, which makes a refactorization cheaper. */
bonsai_status bonsai_run_execute(bonsai_run run, bonsai_task_fn fn, void *user);

/* The same, with replanning, for tasks whose true sizes are known once their inputs are.
 * It calls sizes once for each task, after its predecessors have ended and before it holds
 * anything, so that it can wait for memory safely. */
bonsai_status bonsai_run_execute_sized(bonsai_run run, bonsai_task_fn fn, bonsai_sizes_fn sizes, void *user);

/* Stops the execution under way, or else the next one. No more tasks start, and loops
 * in bonsai_task_parallel_for end. It does not wait, and is not for signal handlers. */
bonsai_status bonsai_run_cancel(bonsai_run run);

/* Forgets a cancel that came too late for the last execution. */
bonsai_status bonsai_run_clear_cancel(bonsai_run run);

/* The figures of the last execution, even if it failed. */
bonsai_status bonsai_run_measured(bonsai_run run, bonsai_measured *measured);

/* Gives sizes to plan the next run from: those that each task ended with, was given or
 * was refused, and otherwise the declared ones. They need options.record or replanning. */
bonsai_status bonsai_run_sizes(bonsai_run run, int32_t length, int64_t *scratch, int64_t *output, int64_t *keep);
bonsai_status bonsai_run_size_at(bonsai_run run, int32_t task, int32_t index, int64_t *bytes);

/* An output that no task reads, such as a root's, and any task's keep, after an execution
 * that succeeded. They are valid until the run is executed again or closed. */
bonsai_status bonsai_run_output(bonsai_run run, int32_t task, bonsai_buffer *buffer);
bonsai_status bonsai_run_output_at(bonsai_run run, int32_t task, int32_t index, bonsai_buffer *buffer);
bonsai_status bonsai_run_keep(bonsai_run run, int32_t task, bonsai_buffer *buffer);

/* Write the last execution as a run record or an HTML page. They need options.record. */
bonsai_status bonsai_run_write_record(bonsai_run run, const char *path);
bonsai_status bonsai_run_write_report(bonsai_run run, const char *path);

/* Frees all the run's memory. It is refused during an execution. */
bonsai_status bonsai_run_close(bonsai_run run);

/* ---- Inside a task's callback, on its own thread ---- */

/* Returns BONSAI_CANCELLED if the execution is stopping. A long callback should ask
 * now and then. */
bonsai_status bonsai_task_check(bonsai_task *task);

/* Calls body for each i from base to base + n - 1, on this worker and on idle ones.
 * No two calls with the same worker overlap. A non-zero return ends the loop with
 * BONSAI_FAILED. Body must not call a bonsai_task function. */
bonsai_status bonsai_task_parallel_for(bonsai_task *task, int64_t n, bonsai_body_fn body, void *user);

/* Give a buffer a new size, keep its contents, and update task, as it may move. Bytes
 * beyond the declared size come from the reserve or, with replanning, from the budget,
 * for which the call may wait; no other thread may touch the task's buffers meanwhile.
 * If the callback returns the status of a failed bonsai_task function, the execution
 * fails with that status and message. */
bonsai_status bonsai_task_grow_scratch(bonsai_task *task, int64_t bytes);
bonsai_status bonsai_task_resize_output(bonsai_task *task, int64_t bytes);
bonsai_status bonsai_task_resize_output_at(bonsai_task *task, int32_t index, int64_t bytes);
bonsai_status bonsai_task_resize_keep(bonsai_task *task, int64_t bytes);

#ifdef __cplusplus
}
#endif

#endif
