/* Checks what bonsai.h promises for trees. It uses only what release 0.1.0 had.
 * Its argument is a folder for files. */
#define _GNU_SOURCE
#include <bonsai.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

#include "check.h"

/* Three leaves under a root, counted from 1. One at a time they need 124 bytes. */
static const int32_t parents[] = {4, 4, 4, 0};
static const double work[] = {1, 1, 1, 1};
static const int64_t scratch[] = {100, 100, 100, 0}, output[] = {8, 8, 8, 8}, keep[] = {0, 0, 0, 4};
static const bonsai_tree fork_tree = {sizeof fork_tree, 4, 1, parents, work, scratch, output, keep, NULL};

static bonsai_run open_run(int64_t reserve, int record) {
  bonsai_plan_options options = {.size = sizeof options, .workers = 2, .reserve = reserve};
  bonsai_run_options run_options = {.size = sizeof run_options, .record = record};
  bonsai_plan plan;
  bonsai_run run;
  OK(bonsai_plan_create(&fork_tree, &options, &plan));
  OK(bonsai_run_create(plan, &run_options, &run));
  OK(bonsai_plan_close(plan));
  return run;
}

static void plans(void) {
  int64_t least;
  OK(bonsai_min_memory(&fork_tree, NULL, &least));
  CHECK(least == 124);
  bonsai_plan plan = {0};
  bonsai_plan_options options = {.size = sizeof options, .workers = 3, .memory = 123};
  FAILS(bonsai_plan_create(&fork_tree, &options, &plan), BONSAI_BUDGET, "124");
  options.memory = 0, options.heuristic = "ParDeepestFirst";
  OK(bonsai_plan_create(&fork_tree, &options, &plan));

  bonsai_predicted predicted = BONSAI_INIT(bonsai_predicted);
  int32_t order[4], worker[4];
  OK(bonsai_plan_predicted(plan, &predicted));
  OK(bonsai_plan_schedule(plan, 4, order, worker));
  CHECK(predicted.peak_bytes == 324 && predicted.makespan == 2 && predicted.tasks == 4 && predicted.workers == 3);
  CHECK(order[3] == 4 && worker[0] * worker[1] * worker[2] == 1 * 2 * 3);
  double finish[4];
  int32_t spilled[4];
  OK(bonsai_plan_tasks(plan, 4, NULL, finish, spilled));
  CHECK(finish[0] == 1 && finish[3] == 2 && !spilled[0]);
  FAILS(bonsai_plan_schedule(plan, 3, order, NULL), BONSAI_INVALID, "room for 3");

  OK(bonsai_plan_close(plan));
  FAILS(bonsai_plan_close(plan), BONSAI_INVALID, "closed");
  FAILS(bonsai_plan_predicted(plan, &predicted), BONSAI_INVALID, "closed");
}

static void bad_trees(void) {
  bonsai_plan plan;
  bonsai_tree tree = fork_tree;
  FAILS(bonsai_plan_create(NULL, NULL, &plan), BONSAI_INVALID, "tree is NULL");
  FAILS(bonsai_plan_create(&tree, NULL, NULL), BONSAI_INVALID, "plan is NULL");
  FAILS(bonsai_min_memory(&tree, NULL, NULL), BONSAI_INVALID, "bytes is NULL");
  tree.base = 0;
  FAILS(bonsai_plan_create(&tree, NULL, &plan), BONSAI_INVALID, "task 0: its parent 4");
  tree.base = 1, tree.parent = (const int32_t[]){0, 3, 2, 1};
  FAILS(bonsai_plan_create(&tree, NULL, &plan), BONSAI_INVALID, "cycle");
  tree.parent = parents, tree.work = (const double[]){1, 1, NAN, 1};
  FAILS(bonsai_plan_create(&tree, NULL, &plan), BONSAI_INVALID, "task \"3\"");
  tree.parent = NULL;
  FAILS(bonsai_plan_create(&tree, NULL, &plan), BONSAI_INVALID, "parent is NULL");
  tree.size = 0;
  FAILS(bonsai_plan_create(&tree, NULL, &plan), BONSAI_INVALID, "BONSAI_INIT");
}

static void structs_of_other_versions(void) {
  struct { bonsai_plan_options known; int64_t future; } newer = {{.size = sizeof newer, .workers = 3}, 1};
  bonsai_plan plan;
  FAILS(bonsai_plan_create(&fork_tree, &newer.known, &plan), BONSAI_INVALID, "does not know");
  newer.future = 0;
  OK(bonsai_plan_create(&fork_tree, &newer.known, &plan));
  OK(bonsai_plan_close(plan));

  bonsai_plan_options older = {.size = offsetof(bonsai_plan_options, memory), .workers = 3, .memory = 1};
  bonsai_predicted predicted = {.size = offsetof(bonsai_predicted, peak_bytes), .peak_bytes = -7};
  OK(bonsai_plan_create(&fork_tree, &older, &plan));
  OK(bonsai_plan_predicted(plan, &predicted));
  CHECK(predicted.workers == 3 && predicted.peak_bytes == -7);
  OK(bonsai_plan_close(plan));
}

static bonsai_task *stale;

/* A leaf outputs its id, and the root their digits. */
static int32_t digits(bonsai_task *task, void *user) {
  int64_t value = task->input_count ? 0 : task->id;
  for (int i = 0; i < task->input_count; i++) {
    CHECK(task->input_ids[i] == i + 1 && task->inputs[i].bytes == 8);
    value = 10 * value + *(int64_t *)task->inputs[i].data;
  }
  CHECK(user == (void *)1 && (uintptr_t)task->output.data % 64 == 0 && task->worker >= 1 && task->worker <= 2);
  *(int64_t *)task->output.data = value;
  if (task->id == 4) memcpy(task->keep.data, "kept", 4), stale = task;
  return 0;
}

static void runs(void) {
  bonsai_run run = open_run(0, 1);
  bonsai_buffer buffer;
  bonsai_measured measured = BONSAI_INIT(bonsai_measured);
  FAILS(bonsai_run_measured(run, &measured), BONSAI_INVALID, "not been executed");
  FAILS(bonsai_run_execute(run, NULL, NULL), BONSAI_INVALID, "NULL");
  for (int again = 0; again < 2; again++) {
    OK(bonsai_run_execute(run, digits, (void *)1));
    OK(bonsai_run_output(run, 4, &buffer));
    CHECK(*(int64_t *)buffer.data == 123);
    OK(bonsai_run_keep(run, 4, &buffer));
    CHECK(buffer.bytes == 4 && memcmp(buffer.data, "kept", 4) == 0);
  }
  OK(bonsai_run_measured(run, &measured));
  CHECK(measured.peak_bytes >= 124 && measured.peak_bytes <= 224 && measured.makespan_seconds > 0 && measured.failed_task == 0);
  FAILS(bonsai_run_output(run, 1, &buffer), BONSAI_INVALID, "not a root");
  FAILS(bonsai_run_keep(run, 5, &buffer), BONSAI_INVALID, "no task 5");
  FAILS(bonsai_task_grow_scratch(stale, 1), BONSAI_INVALID, "running callback");
  FAILS(bonsai_task_resize_output(NULL, 1), BONSAI_INVALID, "running callback");
  OK(bonsai_run_write_record(run, "run.record"));
  OK(bonsai_run_write_report(run, "run.html"));
  FAILS(bonsai_run_write_report(run, "run.record/below-a-file"), BONSAI_SYSTEM, "run.record");
  FAILS(bonsai_plan_close((bonsai_plan){run.id}), BONSAI_INVALID, "never made");
  OK(bonsai_run_close(run));
  FAILS(bonsai_run_cancel(run), BONSAI_INVALID, "closed");
}

static int32_t fail_second(bonsai_task *task, void *user) {
  FAILS(bonsai_run_close(*(bonsai_run *)user), BONSAI_INVALID, "executing");
  return task->id == 2 ? -42 : 0;
}

static int32_t grow(bonsai_task *task, void *user) {
  if (task->id != 3) return 0;
  memcpy(task->scratch.data, "stay", 4);
  bonsai_status status = bonsai_task_grow_scratch(task, *(int64_t *)user);
  CHECK(memcmp(task->scratch.data, "stay", 4) == 0 && task->scratch.bytes == (status ? 100 : *(int64_t *)user));
  OK(bonsai_task_resize_output(task, 0));
  OK(bonsai_task_resize_keep(task, 0));
  OK(bonsai_task_check(task));
  CHECK(task->output.data == NULL);
  return status;
}

static void failures(void) {
  bonsai_run run = open_run(5000, 0);
  bonsai_measured measured = BONSAI_INIT(bonsai_measured);
  FAILS(bonsai_run_execute(run, fail_second, &run), BONSAI_FAILED, "task \"2\": the callback returned -42");
  OK(bonsai_run_measured(run, &measured));
  CHECK(measured.failed_task == 2 && measured.failed_code == -42);
  FAILS(bonsai_run_write_record(run, "none"), BONSAI_INVALID, "options.record");
  OK(bonsai_run_execute(run, grow, &(int64_t){5100}));
  OK(bonsai_run_close(run));

  int64_t sizes[4];
  run = open_run(5000, 1);
  FAILS(bonsai_run_execute(run, grow, &(int64_t){5101}), BONSAI_RESERVE, "declared 100 bytes of scratch and wants 5101");
  OK(bonsai_run_sizes(run, 4, sizes, NULL, NULL));
  CHECK(sizes[0] == 100 && sizes[2] == 5101);
  OK(bonsai_run_close(run));
}

static atomic_int workers_seen;

static int32_t note_worker(int32_t worker, int64_t i, void *task) {
  CHECK(i >= 1);
  FAILS(bonsai_task_grow_scratch(task, 1), BONSAI_INVALID, "inside another");
  workers_seen |= worker;
  return 0;
}

static int32_t endless_root(bonsai_task *task, void *user) {
  (void)user;
  if (task->id < 4) return 0;
  FAILS(bonsai_task_parallel_for(task, INT64_MAX / 2, note_worker, task), BONSAI_CANCELLED, "cancel");
  return bonsai_task_check(task);
}

static void *cancel_once_both_work(void *run) {
  while (workers_seen != 3) sched_yield();
  OK(bonsai_run_cancel(*(bonsai_run *)run));
  CHECK(bonsai_last_error()[0] == '\0'); /* errors belong to their thread */
  return NULL;
}

static void cancelling(void) {
  bonsai_run run = open_run(0, 0);
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, cancel_once_both_work, &run) == 0);
  FAILS(bonsai_run_execute(run, endless_root, NULL), BONSAI_CANCELLED, "task \"4\"");
  pthread_join(thread, NULL);
  OK(bonsai_run_cancel(run));
  FAILS(bonsai_run_execute(run, digits, (void *)1), BONSAI_CANCELLED, "not started");
  OK(bonsai_run_execute(run, digits, (void *)1));
  OK(bonsai_run_cancel(run));
  OK(bonsai_run_clear_cancel(run));
  OK(bonsai_run_execute(run, digits, (void *)1));
  OK(bonsai_run_close(run));
}

int main(int argc, char **argv) {
  CHECK(argc == 2 && chdir(argv[1]) == 0);
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  int traps = fegetexcept();
  plans();
  bad_trees();
  structs_of_other_versions();
  runs();
  failures();
  cancelling();
  CHECK(fegetexcept() == traps);
  printf("%s\n", bonsai_version());
  return 0;
}
