/* Checks what bonsai.h promises for graphs and for wrong sizes. It writes files where it is run. */
#include <bonsai.h>

#include "check.h"

/* Counted from 1. Tasks 2 and 3 share the second output of 1, whose first is a result:
 *
 *     1 -+-> 2 -+-> 4 ...> 5
 *        +-> 3 -+
 */
static const int64_t scratch[] = {0, 100, 100, 0, 0}, output[] = {8, 8, 8, 8, 0};
static const int32_t workers[] = {0, 2, 1, 1, 1};
static const bonsai_output further[] = {{1, 16}, {4, 8}};
static const bonsai_read reads[] = {{2, 1, 2}, {3, 1, 2}, {4, 3, 1}, {4, 2, 1}};
static const bonsai_wait waits[] = {{5, 4}};
static const bonsai_graph diamond = {
    .size = sizeof diamond, .tasks = 5, .base = 1, .scratch = scratch, .output = output, .workers = workers,
    .read_count = 4, .reads = reads, .wait_count = 1, .waits = waits, .further_count = 2, .further = further};

static bonsai_run open_run(int64_t memory, bonsai_run_options run_options) {
  bonsai_plan_options options = {.size = sizeof options, .workers = 2, .memory = memory};
  bonsai_plan plan;
  bonsai_run run;
  run_options.size = sizeof run_options;
  OK(bonsai_graph_plan_create(&diamond, &options, &plan));
  OK(bonsai_run_create(plan, &run_options, &run));
  OK(bonsai_plan_close(plan));
  return run;
}

static void plans(void) {
  int64_t least;
  int32_t spilled = -1;
  bonsai_plan plan;
  bonsai_bounds bounds = BONSAI_INIT(bonsai_bounds);
  bonsai_plan_options options = {.size = sizeof options, .memory = 139};
  OK(bonsai_graph_min_memory(&diamond, NULL, &least));
  CHECK(least == 140);
  FAILS(bonsai_graph_plan_create(&diamond, &options, &plan), BONSAI_BUDGET, "140");
  options.memory = 0, options.heuristic = "par-subtrees";
  FAILS(bonsai_graph_plan_create(&diamond, &options, &plan), BONSAI_INVALID, "needs a tree");
  OK(bonsai_graph_plan_create(&diamond, NULL, &plan));
  OK(bonsai_plan_bounds(plan, &bounds));
  CHECK(bounds.least_peak_bytes == 140 && bounds.peak_lower_bound_bytes >= 124 && bounds.peak_lower_bound_bytes <= 140);
  OK(bonsai_plan_spilled_at(plan, 1, 2, &spilled));
  CHECK(spilled == 0);
  FAILS(bonsai_plan_spilled_at(plan, 2, 2, &spilled), BONSAI_INVALID, "task 2 has no output 2");
  OK(bonsai_plan_close(plan));
}

static void bad_graphs(void) {
  int64_t least;
  bonsai_graph graph = diamond;
  FAILS(bonsai_graph_min_memory(NULL, NULL, &least), BONSAI_INVALID, "graph is NULL");
  graph.waits = &(bonsai_wait){1, 4};
  FAILS(bonsai_graph_min_memory(&graph, NULL, &least), BONSAI_INVALID, "cycle");
  graph.waits = &(bonsai_wait){1, 6};
  FAILS(bonsai_graph_min_memory(&graph, NULL, &least), BONSAI_INVALID, "graph.waits: 6 is not a task from 1 to 5");
  graph.further_count = 0;
  FAILS(bonsai_graph_min_memory(&graph, NULL, &least), BONSAI_INVALID, "task 1 has outputs 1 to 1, and not 2");
  graph.reads = NULL;
  FAILS(bonsai_graph_min_memory(&graph, NULL, &least), BONSAI_INVALID, "graph.reads is NULL");
  graph.read_count = -1;
  FAILS(bonsai_graph_min_memory(&graph, NULL, &least), BONSAI_INVALID, "-1 entries");
}

static void *shared;

/* Each task's last output starts with its inputs' digits, and then its id. */
static int32_t digits(bonsai_task *task, void *user) {
  (void)user;
  int64_t value = 0;
  if (task->id == 5) return 0;
  for (int i = 0; i < task->input_count; i++) value = 100 * value + *(int64_t *)task->inputs[i].data;
  CHECK(task->workers == (task->id == 2 ? 2 : 1) && task->outputs[0].data == task->output.data);
  if (task->id == 1) shared = task->outputs[1].data;
  if (task->id == 2 || task->id == 3) CHECK(task->inputs[0].data == shared && task->input_ids[0] == 1);
  if (task->id == 4) FAILS(bonsai_task_resize_output_at(task, 3, 0), BONSAI_INVALID, "no output 3");
  *(int64_t *)task->outputs[task->output_count - 1].data = 10 * value + task->id;
  return 0;
}

static void check_result(bonsai_run run) {
  bonsai_buffer buffer;
  OK(bonsai_run_output_at(run, 4, 2, &buffer));
  CHECK(*(int64_t *)buffer.data == 13124);
  OK(bonsai_run_output(run, 1, &buffer));
  FAILS(bonsai_run_output_at(run, 1, 2, &buffer), BONSAI_INVALID, "has been freed");
}

static void runs(void) {
  bonsai_run run = open_run(140, (bonsai_run_options){.record = 1});
  bonsai_measured measured = BONSAI_INIT(bonsai_measured);
  OK(bonsai_run_execute(run, digits, NULL));
  check_result(run);
  OK(bonsai_run_measured(run, &measured));
  CHECK(measured.peak_bytes == 140 && measured.replans == 0);
  OK(bonsai_run_write_record(run, "run.record"));
  OK(bonsai_run_write_report(run, "run.html"));
  OK(bonsai_run_close(run));
}

/* The shared output has the size that user gives, and its readers as much scratch. */
static int32_t true_sizes(bonsai_sizes *sizes, void *user) {
  if (sizes->id == 1) sizes->outputs[1] = *(int64_t *)user;
  if (sizes->id == 2 || sizes->id == 3) sizes->scratch = sizes->inputs[0];
  return *(int64_t *)user == 0 ? 7 : 0;
}

static int32_t grow(bonsai_task *task, void *user) {
  if (task->id == 1) OK(bonsai_task_resize_output_at(task, 2, 500));
  if (task->id == 3) CHECK(task->inputs[0].bytes == 500);
  return digits(task, user);
}

static void wrong_sizes(void) {
  bonsai_run run = open_run(1000, (bonsai_run_options){0});
  bonsai_measured measured = BONSAI_INIT(bonsai_measured);
  int64_t bytes, sizes[5];
  OK(bonsai_run_execute_sized(run, digits, true_sizes, &(int64_t){480}));
  check_result(run);
  OK(bonsai_run_measured(run, &measured));
  CHECK(measured.peak_bytes == 984);

  FAILS(bonsai_run_execute_sized(run, digits, true_sizes, &(int64_t){600}), BONSAI_BUDGET, "task");
  OK(bonsai_run_measured(run, &measured));
  CHECK(measured.peak_bytes <= 1000 && measured.replans > 0 && measured.shortfall_bytes > 0 && measured.suggested_bytes >= 1216);
  OK(bonsai_run_size_at(run, 1, 2, &bytes));
  OK(bonsai_run_sizes(run, 5, sizes, NULL, NULL));
  CHECK(bytes == 600 && sizes[measured.failed_task - 1] == 600);

  FAILS(bonsai_run_execute_sized(run, digits, true_sizes, &(int64_t){0}), BONSAI_FAILED, "returned 7");
  FAILS(bonsai_run_execute_sized(run, digits, true_sizes, &(int64_t){-1}), BONSAI_INVALID, "-1 bytes");
  FAILS(bonsai_run_execute_sized(run, digits, NULL, NULL), BONSAI_INVALID, "sizes is NULL");
  OK(bonsai_run_close(run));

  run = open_run(1000, (bonsai_run_options){.replan = 1});
  OK(bonsai_run_execute(run, grow, NULL));
  check_result(run);
  OK(bonsai_run_close(run));
  run = open_run(1000, (bonsai_run_options){.replan = 1, .strict = 1});
  FAILS(bonsai_run_execute(run, grow, NULL), BONSAI_INVALID, "strict");
  OK(bonsai_run_close(run));
}

int main(void) {
  plans();
  bad_graphs();
  runs();
  wrong_sizes();
  printf("%s\n", bonsai_version());
  return 0;
}
