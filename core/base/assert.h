/* Invariants are checked in builds without optimization, under AddressSanitizer, and with -DDG_CHECKED=1. */
#ifndef DG_BASE_ASSERT_H
#define DG_BASE_ASSERT_H

#include <assert.h>

#ifndef __has_feature
#define __has_feature(name) 0
#endif

#ifndef DG_CHECKED
#if !defined(__OPTIMIZE__) || defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define DG_CHECKED 1
#else
#define DG_CHECKED 0
#endif
#endif

/* The condition is compiled in every build. */
#define dg_assert(condition) assert(!DG_CHECKED || (condition))

#endif
