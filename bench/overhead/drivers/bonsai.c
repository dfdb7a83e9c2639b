/* Runs the binary tree through libbonsai. It speaks as tbb.cpp does. */
#define _POSIX_C_SOURCE 200809L
#include <bonsai.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec * 1e-9;
}

static void check(bonsai_status status) {
  if (status != BONSAI_OK) fprintf(stderr, "%s\n", bonsai_last_error()), exit(1);
}

/* Numbers heap position i's subtree in postorder, and returns its root. */
static int32_t number(int32_t *parent, long n, long i, int32_t *next) {
  if (2 * i + 2 < n) {
    int32_t left = number(parent, n, 2 * i + 1, next), right = number(parent, n, 2 * i + 2, next);
    parent[left] = parent[right] = *next;
  }
  parent[*next] = -1;
  return (*next)++;
}

static int32_t count(bonsai_task *task, void *user) {
  (void)user;
  int64_t *output = task->output.data;
  if (!output) return 0;
  *output = 1;
  for (int i = 0; i < task->input_count; i++) *output += *(int64_t *)task->inputs[i].data;
  return 0;
}

int main(int argc, char **argv) {
  long n, side, workers, bytes, variant;
  while (argc == 2 && scanf("%ld %ld %ld %ld %ld", &n, &side, &workers, &bytes, &variant) == 5 && side == 0) {
    double began = now(), *work = malloc(n * sizeof *work);
    int64_t *output = malloc(n * sizeof *output);
    int32_t *parent = malloc(n * sizeof *parent), next = 0;
    if (!work || !output || !parent) abort();
    for (long i = 0; i < n; i++) work[i] = 1, output[i] = bytes;
    int32_t root = number(parent, n, 0, &next);
    bonsai_tree tree = {.size = sizeof tree, .tasks = n, .parent = parent, .work = work, .output = output};
    bonsai_plan_options options = {.size = sizeof options, .workers = workers, .heuristic = argv[1]};
    bonsai_plan plan;
    check(bonsai_plan_create(&tree, &options, &plan));

    double planned = now();
    bonsai_run run;
    bonsai_buffer result;
    check(bonsai_run_create(plan, NULL, &run));
    check(bonsai_run_execute(run, count, NULL));
    check(bonsai_run_output(run, root, &result));
    long counted = result.data ? *(int64_t *)result.data : 0;
    check(bonsai_run_close(run));
    printf("%.9f %.9f %ld\n", planned - began, now() - planned, counted);
    fflush(stdout);
    check(bonsai_plan_close(plan));
    free(work), free(output), free(parent);
  }
}
