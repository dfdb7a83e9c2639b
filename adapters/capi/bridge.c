//go:build cgo

#include <string.h>

#include "_cgo_export.h"

bridge_mode bridge_enter(void) {
  bridge_mode callers = {0};
  fegetenv((fenv_t *)&callers);
  fesetenv(FE_DFL_ENV);
  return callers;
}

void bridge_leave(bridge_mode callers) { fesetenv((fenv_t *)&callers); }

static _Thread_local char last_error[2048];

void bridge_set_error(const char *message, size_t length) {
  if (length >= sizeof last_error) length = sizeof last_error - 1;
  memcpy(last_error, message, length);
  last_error[length] = '\0';
}

const char *bonsai_last_error(void) { return last_error; }

int32_t bridge_call_task(uintptr_t fn, bonsai_task *task, uintptr_t user) {
  return ((bonsai_task_fn)fn)(task, (void *)user);
}

int32_t bridge_call_sizes(uintptr_t fn, bonsai_sizes *sizes, uintptr_t user) {
  return ((bonsai_sizes_fn)fn)(sizes, (void *)user);
}

int32_t bridge_call_body(uintptr_t fn, int32_t worker, int64_t i, uintptr_t user) {
  return ((bonsai_body_fn)fn)(worker, i, (void *)user);
}

bonsai_status bonsai_run_execute(bonsai_run run, bonsai_task_fn fn, void *user) {
  return bridgeExecute(run, (uintptr_t)fn, 0, (uintptr_t)user);
}

bonsai_status bonsai_run_execute_sized(bonsai_run run, bonsai_task_fn fn, bonsai_sizes_fn sizes, void *user) {
  if (sizes == NULL) {
    strcpy(last_error, "sizes is NULL");
    return BONSAI_INVALID;
  }
  return bridgeExecute(run, (uintptr_t)fn, (uintptr_t)sizes, (uintptr_t)user);
}

bonsai_status bonsai_task_parallel_for(bonsai_task *task, int64_t n, bonsai_body_fn body, void *user) {
  return bridgeParallelFor(task, n, (uintptr_t)body, (uintptr_t)user);
}
