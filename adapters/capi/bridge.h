/* What the Go side needs from C and cannot say itself. Not installed. */
#ifndef BONSAI_BRIDGE_H
#define BONSAI_BRIDGE_H

#include <fenv.h>
#include <stdlib.h>

#include "include/bonsai.h"

/* Go has no const. With these, its exports have exactly the types in bonsai.h, and
 * the compiler checks one against the other. */
typedef const char const_char;
typedef const bonsai_tree const_tree;
typedef const bonsai_graph const_graph;
typedef const bonsai_plan_options const_plan_options;
typedef const bonsai_run_options const_run_options;

/* Go needs the default floating-point mode, and the caller may have turned traps on. */
typedef struct { uint64_t words[(sizeof(fenv_t) + 7) / 8]; } bridge_mode;
bridge_mode bridge_enter(void);
void bridge_leave(bridge_mode callers);

void bridge_set_error(const char *message, size_t length);

/* A callback and its user pointer travel as integers: the pointer may be any value,
 * and Go's collector checks what it takes for pointers. */
int32_t bridge_call_task(uintptr_t fn, bonsai_task *task, uintptr_t user);
int32_t bridge_call_sizes(uintptr_t fn, bonsai_sizes *sizes, uintptr_t user);
int32_t bridge_call_body(uintptr_t fn, int32_t worker, int64_t i, uintptr_t user);

#endif
