/* The declarations of release 0.1.0. Never edit them. */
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
  BONSAI_FAILED = 1,
  BONSAI_INVALID = 2,
  BONSAI_BUDGET = 3,
  BONSAI_RESERVE = 4,
  BONSAI_CANCELLED = 5,
  BONSAI_SYSTEM = 6,
  BONSAI_INTERNAL = 7
};
const char *bonsai_version(void);
const char *bonsai_last_error(void);
typedef struct { uint64_t id; } bonsai_plan;
typedef struct { uint64_t id; } bonsai_run;
typedef struct {
  size_t size;
  int32_t tasks;
  int32_t base;
  const int32_t *parent;
  const double *work;
  const int64_t *scratch;
  const int64_t *output;
  const int64_t *keep;
  const double *divisible;
} bonsai_tree;
typedef struct {
  size_t size;
  int32_t workers;
  int32_t spill;
  int64_t memory;
  int64_t reserve;
  const char *heuristic;
} bonsai_plan_options;
typedef struct {
  size_t size;
  int32_t tasks;
  int32_t workers;
  double makespan;
  int64_t peak_bytes;
  int64_t spill_bytes;
} bonsai_predicted;
bonsai_status bonsai_min_memory(const bonsai_tree *tree, const bonsai_plan_options *options, int64_t *bytes);
bonsai_status bonsai_plan_create(const bonsai_tree *tree, const bonsai_plan_options *options, bonsai_plan *plan);
bonsai_status bonsai_plan_predicted(bonsai_plan plan, bonsai_predicted *predicted);
bonsai_status bonsai_plan_schedule(bonsai_plan plan, int32_t length, int32_t *order, int32_t *worker);
bonsai_status bonsai_plan_tasks(bonsai_plan plan, int32_t length, double *start, double *finish, int32_t *spilled);
bonsai_status bonsai_plan_close(bonsai_plan plan);
typedef struct {
  void *data;
  int64_t bytes;
} bonsai_buffer;
typedef struct {
  int32_t id;
  int32_t worker;
  bonsai_buffer scratch, output, keep;
  const bonsai_buffer *inputs;
  const int32_t *input_ids;
  int32_t input_count;
} bonsai_task;
typedef int32_t (*bonsai_task_fn)(bonsai_task *task, void *user);
typedef int32_t (*bonsai_body_fn)(int32_t worker, int64_t i, void *user);
typedef struct {
  size_t size;
  int32_t record;
  int32_t strict;
  int32_t no_buffers;
  const char *spill_dir;
} bonsai_run_options;
typedef struct {
  size_t size;
  double makespan_seconds;
  int64_t peak_bytes;
  int64_t spill_bytes;
  int32_t failed_task;
  int32_t failed_code;
} bonsai_measured;
bonsai_status bonsai_run_create(bonsai_plan plan, const bonsai_run_options *options, bonsai_run *run);
bonsai_status bonsai_run_execute(bonsai_run run, bonsai_task_fn fn, void *user);
bonsai_status bonsai_run_cancel(bonsai_run run);
bonsai_status bonsai_run_clear_cancel(bonsai_run run);
bonsai_status bonsai_run_measured(bonsai_run run, bonsai_measured *measured);
bonsai_status bonsai_run_sizes(bonsai_run run, int32_t length, int64_t *scratch, int64_t *output, int64_t *keep);
bonsai_status bonsai_run_output(bonsai_run run, int32_t task, bonsai_buffer *buffer);
bonsai_status bonsai_run_keep(bonsai_run run, int32_t task, bonsai_buffer *buffer);
bonsai_status bonsai_run_write_record(bonsai_run run, const char *path);
bonsai_status bonsai_run_write_report(bonsai_run run, const char *path);
bonsai_status bonsai_run_close(bonsai_run run);
bonsai_status bonsai_task_check(bonsai_task *task);
bonsai_status bonsai_task_parallel_for(bonsai_task *task, int64_t n, bonsai_body_fn body, void *user);
bonsai_status bonsai_task_grow_scratch(bonsai_task *task, int64_t bytes);
bonsai_status bonsai_task_resize_output(bonsai_task *task, int64_t bytes);
bonsai_status bonsai_task_resize_keep(bonsai_task *task, int64_t bytes);
#ifdef __cplusplus
}
#endif
#endif
