#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) \
  ((condition) ? (void)0 : (printf("line %d: %s\nlast error: %s\n", __LINE__, #condition, bonsai_last_error()), exit(1)))
#define OK(call) CHECK((call) == BONSAI_OK)
#define FAILS(call, status, text) CHECK((call) == (status) && strstr(bonsai_last_error(), text))
